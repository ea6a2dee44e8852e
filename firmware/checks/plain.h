/* What a controller would do without the library: words or vectors for XOR, Horner's rule for Q, and a table for
 * each other coefficient. Buffers are aligned, and lengths are multiples of 64. */
#ifndef PLAIN_H
#define PLAIN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint8_t plain_table[256];

uint8_t plain_multiply(uint8_t a, uint8_t b);
void plain_fill_table(plain_table table, uint8_t weight);

void plain_xor(uint8_t *const *inputs, size_t count, uint8_t *output, size_t len);
bool plain_xor_matches(uint8_t *const *inputs, size_t count, const uint8_t *output, size_t len);
void plain_xor_update(const uint8_t *old, const uint8_t *new, uint8_t *p, size_t len);

void plain_pq(uint8_t *const *inputs, size_t count, uint8_t *p, uint8_t *q, size_t len);
bool plain_pq_matches(uint8_t *const *inputs, size_t count, const uint8_t *p, const uint8_t *q, size_t len);
void plain_pq_update(const uint8_t *old, const uint8_t *new, size_t shard, uint8_t *p, uint8_t *q, size_t len);

/* Rebuilds two data shards, which `stripe` gives as zeros, from the syndromes of P and Q. */
void plain_pq_rebuild(uint8_t *const *stripe, size_t k, const plain_table of_p, const plain_table of_q,
                      uint8_t *first, uint8_t *second, size_t len);

void plain_row(uint8_t *const *inputs, size_t count, plain_table *tables, uint8_t *output, size_t len);
bool plain_equal(const uint8_t *a, const uint8_t *b, size_t len);
void plain_row_update(const uint8_t *old, const uint8_t *new, const plain_table table, uint8_t *output, size_t len);

#endif
