#include "plain.h"

#ifdef __ARM_NEON
#include <arm_neon.h>

typedef uint8x16_t lane;

static inline lane twice(lane x)
{
    return (x + x) ^ (vreinterpretq_u8_s8(vshrq_n_s8(vreinterpretq_s8_u8(x), 7)) & 0x1d);
}

static inline bool is_zero(lane x)
{
    return vget_lane_u64(vreinterpret_u64_u8(vget_low_u8(x) | vget_high_u8(x)), 0) == 0;
}
#else
typedef uint32_t lane;

static inline lane twice(lane x)
{
    return (x << 1 & 0xfefefefe) ^ (x >> 7 & 0x01010101) * 0x1d;
}

static inline bool is_zero(lane x)
{
    return x == 0;
}
#endif

#define LANES(bytes, at) ((lane *)((bytes) + (at)))
#define WORD(bytes, at) (*(uint32_t *)((bytes) + (at)))

static inline uint32_t look_up(const plain_table table, uint32_t word)
{
    return table[word & 255] ^ table[word >> 8 & 255] << 8 ^ table[word >> 16 & 255] << 16 ^
           (uint32_t)table[word >> 24] << 24;
}

uint8_t plain_multiply(uint8_t a, uint8_t b)
{
    uint8_t product = 0;
    for (; b; b >>= 1, a = (uint8_t)(a << 1 ^ (a & 0x80 ? 0x1d : 0)))
        product ^= b & 1 ? a : 0;
    return product;
}

void plain_fill_table(plain_table table, uint8_t weight)
{
    for (unsigned byte = 0; byte < 256; byte++)
        table[byte] = plain_multiply((uint8_t)byte, weight);
}

struct four {
    lane a, b, c, d;
};

static inline struct four plus(struct four sum, const lane *from)
{
    return (struct four){sum.a ^ from[0], sum.b ^ from[1], sum.c ^ from[2], sum.d ^ from[3]};
}

static inline struct four xor_at(uint8_t *const *inputs, size_t count, size_t at)
{
    struct four sum = plus((struct four){0}, LANES(inputs[0], at));
    for (size_t input = 1; input < count; input++)
        sum = plus(sum, LANES(inputs[input], at));
    return sum;
}

static inline void store(lane *to, struct four sum)
{
    to[0] = sum.a, to[1] = sum.b, to[2] = sum.c, to[3] = sum.d;
}

void plain_xor(uint8_t *const *inputs, size_t count, uint8_t *output, size_t len)
{
    for (size_t at = 0; at < len; at += sizeof(struct four))
        store(LANES(output, at), xor_at(inputs, count, at));
}

bool plain_xor_matches(uint8_t *const *inputs, size_t count, const uint8_t *output, size_t len)
{
    for (size_t at = 0; at < len; at += sizeof(struct four)) {
        struct four rest = plus(xor_at(inputs, count, at), LANES(output, at));
        if (!is_zero(rest.a | rest.b | rest.c | rest.d))
            return false;
    }
    return true;
}

void plain_xor_update(const uint8_t *old, const uint8_t *new, uint8_t *p, size_t len)
{
    for (size_t at = 0; at < len; at += sizeof(struct four))
        store(LANES(p, at), plus(plus(plus((struct four){0}, LANES(old, at)), LANES(new, at)), LANES(p, at)));
}

struct syndromes {
    lane p, q;
};

static inline struct syndromes pq_at(uint8_t *const *inputs, size_t count, size_t at)
{
    lane p = *LANES(inputs[count - 1], at), q = p;
    for (size_t input = count - 1; input--;) {
        lane data = *LANES(inputs[input], at);
        p ^= data;
        q = twice(q) ^ data;
    }
    return (struct syndromes){p, q};
}

void plain_pq(uint8_t *const *inputs, size_t count, uint8_t *p, uint8_t *q, size_t len)
{
    for (size_t at = 0; at < len; at += sizeof(lane)) {
        struct syndromes sums = pq_at(inputs, count, at);
        *LANES(p, at) = sums.p;
        *LANES(q, at) = sums.q;
    }
}

bool plain_pq_matches(uint8_t *const *inputs, size_t count, const uint8_t *p, const uint8_t *q, size_t len)
{
    for (size_t at = 0; at < len; at += sizeof(lane)) {
        struct syndromes sums = pq_at(inputs, count, at);
        if (!is_zero((sums.p ^ *LANES(p, at)) | (sums.q ^ *LANES(q, at))))
            return false;
    }
    return true;
}

void plain_pq_update(const uint8_t *old, const uint8_t *new, size_t shard, uint8_t *p, uint8_t *q, size_t len)
{
    for (size_t at = 0; at < len; at += sizeof(lane)) {
        lane change = *LANES(old, at) ^ *LANES(new, at);
        *LANES(p, at) ^= change;
        for (size_t power = shard; power; power--)
            change = twice(change);
        *LANES(q, at) ^= change;
    }
}

void plain_pq_rebuild(uint8_t *const *stripe, size_t k, const plain_table of_p, const plain_table of_q,
                      uint8_t *first, uint8_t *second, size_t len)
{
    const uint8_t *p = stripe[k], *q = stripe[k + 1];
    plain_pq(stripe, k, first, second, len);
    for (size_t at = 0; at < len; at += 4) {
        uint32_t both = WORD(first, at) ^ WORD(p, at);
        uint32_t one = look_up(of_p, both) ^ look_up(of_q, WORD(second, at) ^ WORD(q, at));
        WORD(first, at) = one;
        WORD(second, at) = one ^ both;
    }
}

void plain_row(uint8_t *const *inputs, size_t count, plain_table *tables, uint8_t *output, size_t len)
{
    for (size_t input = 0; input < count; input++) {
        const uint8_t *from = inputs[input], *table = tables[input];
        if (input == 0)
            for (size_t at = 0; at < len; at += 4)
                WORD(output, at) = look_up(table, WORD(from, at));
        else
            for (size_t at = 0; at < len; at += 4)
                WORD(output, at) ^= look_up(table, WORD(from, at));
    }
}

bool plain_equal(const uint8_t *a, const uint8_t *b, size_t len)
{
    for (size_t at = 0; at < len; at += sizeof(lane))
        if (!is_zero(*LANES(a, at) ^ *LANES(b, at)))
            return false;
    return true;
}

void plain_row_update(const uint8_t *old, const uint8_t *new, const plain_table table, uint8_t *output, size_t len)
{
    for (size_t at = 0; at < len; at += 4)
        WORD(output, at) ^= look_up(table, WORD(old, at) ^ WORD(new, at));
}
