/* Every kernel of this core against arithmetic a byte at a time: any matrix, length and alignment, with and without
 * a plan. The kernels differ from core to core, and the host's fuzzers do not reach those in assembly. */
#include "board.h"
#include "plain.h"

enum { CASES = 2500, MAX_DATA = 34, MAX_PARITY = 7, MAX_SHARDS = MAX_DATA + MAX_PARITY, MAX_LEN = 8400, MARGIN = 16 };
enum { UNTOUCHED = 0xee };

static uint8_t room[MAX_SHARDS + 1][MAX_LEN + 2 * MARGIN] __attribute__((aligned(16)));
static uint8_t *shards[MAX_SHARDS + 1], rows[MAX_PARITY * MAX_DATA], corrupt[MAX_SHARDS], saved[2][MAX_LEN];
static uint8_t code_memory[PYRAMID_CODE_SIZE], encode_memory[32 << 10], memory[32 << 10];
static plain_table products[256];
static const pyramid_code *code;
static const pyramid_plan *encode;
static size_t k, m, len;

static size_t below(size_t end)
{
    uint16_t number;
    board_noise((uint8_t *)&number, sizeof number);
    return number % end;
}

/* Matrices that each pick other kernels: any weights, RAID-6, zeros and ones, a row near the one before, and gaps. */
static void draw_matrix(void)
{
    size_t kind = below(6);
    m = kind == 1 ? 2 : 1 + below(MAX_PARITY);
    for (size_t row = 0; row < m; row++) {
        uint8_t *weights = rows + row * k, power = 1;
        for (size_t column = 0; column < k; column++, power = products[2][power]) {
            uint8_t any = (uint8_t)below(256);
            weights[column] = kind == 0   ? any
                              : kind == 1 ? (row ? power : 1)
                              : kind == 2 ? (row ? any & 1 : 1)
                              : kind == 3 ? (row ? weights[column - k] ^ (any & 1) : any)
                              : kind == 4 ? (row == 1 ? 0 : any | 0xf0)
                                          : 0xff;
        }
    }
}

/* All aligned, all out of line alike, or each in its own way. */
static void place_shards(void)
{
    size_t kind = below(4), common = kind == 2 ? below(MARGIN) : 0;
    for (size_t shard = 0; shard <= k + m; shard++) {
        memset(room[shard], UNTOUCHED, len + 2 * MARGIN);
        board_noise(shards[shard] = room[shard] + 1 + (kind == 3 ? below(MARGIN) : (common + MARGIN - 1) % MARGIN), len);
    }
}

static void check_stripe(void)
{
    for (size_t row = 0; row < m; row++) {
        for (size_t at = 0; at < len; at++) {
            uint8_t sum = 0;
            for (size_t column = 0; column < k; column++)
                sum ^= products[rows[row * k + column]][shards[column][at]];
            CHECK(shards[k + row][at] == sum);
        }
    }
    for (size_t shard = 0; shard <= k + m; shard++)
        for (uint8_t *byte = room[shard]; byte < room[shard] + len + 2 * MARGIN; byte++)
            if (byte == shards[shard] && len)
                byte += len - 1;
            else
                CHECK(*byte == UNTOUCHED);
}

static void check_update(bool has_plan)
{
    size_t shard = below(k), offset = below(2) ? below(len + 1) : 0, count, changed = len - offset;
    const uint8_t *old = shards[shard] + offset, *covering;
    uint8_t *new = shards[k + m] + offset, *parity[MAX_PARITY];
    const uint8_t *inputs[] = {new, old};
    bool is_difference = below(2);
    const pyramid_plan *plan;

    changed -= below(2) ? below(changed + 1) : 0;
    if (has_plan) {
        MUST((is_difference ? pyramid_plan_add : pyramid_plan_update)(code, shard, memory, sizeof memory, &plan));
        MUST(pyramid_plan_outputs(plan, &covering, &count));
        for (size_t i = 0; i < count; i++)
            parity[i] = shards[covering[i]];
        MUST(pyramid_run_at(plan, offset, inputs, 2 - is_difference, changed, parity, count, len));
    } else if (is_difference) {
        MUST(pyramid_update_by_difference(code, shard, offset, new, changed, shards + k, m, len, memory, sizeof memory));
    } else {
        MUST(pyramid_update(code, shard, offset, old, new, changed, shards + k, m, len, memory, sizeof memory));
    }
    for (size_t at = 0; at < changed; at++)
        shards[shard][offset + at] = new[at] ^ (is_difference ? old[at] : 0);
    check_stripe();
}

static bool is_clean(void)
{
    pyramid_status status = pyramid_scrub(code, encode, shards, k + m, len, 0, memory, sizeof memory, corrupt);
    CHECK(status == PYRAMID_OK || status == PYRAMID_AMBIGUOUS);
    for (size_t shard = 0; shard < k + m && status == PYRAMID_OK; shard++)
        if (corrupt[shard])
            return false;
    return status == PYRAMID_OK;
}

/* The ends are where a comparison is most likely to miss a byte. */
static void check_comparison(void)
{
    CHECK(is_clean());
    for (size_t round = 0; round < 3 && len; round++) {
        uint8_t *byte = shards[k + below(m)] + (round == 0 ? below(len) : round == 1 ? 0 : len - 1);
        uint8_t flaw = (uint8_t)(1 << below(8));
        *byte ^= flaw;
        CHECK(!is_clean());
        *byte ^= flaw;
    }
}

static void check_rebuild(void)
{
    size_t lost[] = {below(k + m), 0}, count = m < 2 ? 1 : 2;
    lost[1] = (lost[0] + 1 + below(k + m - 1)) % (k + m);
    for (size_t i = 0; i < count; i++) {
        memcpy(saved[i], shards[lost[i]], len);
        memset(shards[lost[i]], 0, len);
    }
    pyramid_status status = pyramid_rebuild(code, shards, k + m, len, lost, count, memory, sizeof memory);
    for (size_t i = 0; i < count && status != PYRAMID_SINGULAR; i++)
        CHECK(status == PYRAMID_OK && memcmp(saved[i], shards[lost[i]], len) == 0);
}

int main(void)
{
    for (size_t weight = 0; weight < 256; weight++)
        plain_fill_table(products[weight], (uint8_t)weight);
    for (size_t done = 0; done < CASES; done++) {
        bool is_long = done % 100 == 0;
        k = 1 + below(below(4) || is_long ? 8 : MAX_DATA), len = below(is_long ? MAX_LEN : 200);
        draw_matrix();
        place_shards();
        MUST(pyramid_code_from_matrix(k, 1, rows, k * m, code_memory, sizeof code_memory, &code));
        MUST(pyramid_plan_encode(code, encode_memory + below(4), sizeof encode_memory - 4, &encode));
        bool has_plan = below(2) || pyramid_scratch_size(code) == 0;
        MUST(has_plan ? pyramid_run(encode, (const uint8_t *const *)shards, k, len, shards + k, m, len)
                      : pyramid_encode(code, shards, k + m, len, memory, sizeof memory));
        check_stripe();
        check_comparison();
        check_update(has_plan);
        if (!has_plan)
            check_rebuild();
    }
    board_print_number(CASES);
    board_print(" cases of encode, compare, update and rebuild are right\n");
    return 0;
}
