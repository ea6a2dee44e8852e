/* What the programs here need of the machine. There is no C library underneath. */
#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>
#include <stdint.h>

#include "pyramid.h"

void board_print(const char *text);
void board_print_number(uint32_t value);
void board_fail(const char *what, const char *why) __attribute__((noreturn));

/* The instructions run so far, to the nearest 40 on a Cortex-M. */
uint32_t board_instructions(void);

/* Fills a buffer with bytes that differ from call to call, and not from run to run. */
void board_noise(uint8_t *bytes, size_t len);

#define CHECK(condition) ((condition) ? (void)0 : board_fail(#condition, "it does not hold"))
#define MUST(call) board_must(#call, call)
void board_must(const char *what, pyramid_status status);

void *memcpy(void *to, const void *from, size_t len);
void *memset(void *to, int byte, size_t len);
int memcmp(const void *a, const void *b, size_t len);

#endif
