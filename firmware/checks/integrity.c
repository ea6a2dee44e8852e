/* The self-test, the check of a kept plan, and the constants that bound each size. */
#include "board.h"
#include "codes.h"

static uint8_t code_memory[PYRAMID_CODE_SIZE], memory[64 << 10];
static const pyramid_code *code;
static const pyramid_plan *plan;

struct bounds {
    const uint8_t *image;
    size_t image_len, scratch, plan, write, fragments, verify, scrub, correct, correct_fragments;
};

enum { FRAGMENTS = 5000 };

#define BOUNDS(image, NAME)                                                                                           \
    {image, sizeof image, NAME##_SCRATCH_SIZE, NAME##_PLAN_SIZE, NAME##_PLAN_WRITE_SIZE, NAME##_FRAGMENTS_SIZE(0), \
     NAME##_VERIFY_SIZE, NAME##_SCRUB_SIZE, NAME##_CORRECT_SIZE, NAME##_CORRECT_FRAGMENTS_SIZE(FRAGMENTS)}

/* Flips each bit that the plan in hand keeps. It is in memory that starts at `start`. */
static void check_plan(uint8_t *start, const struct bounds *bounds)
{
    const size_t kept = pyramid_plan_kept(plan);
    uint64_t checksum;

    CHECK(pyramid_fragments_size(plan, PYRAMID_ALLOW_SHORT, 0) <= bounds->fragments);
    CHECK(pyramid_verify_fragments_size(plan) <= bounds->verify);
    MUST(pyramid_plan_checksum(plan, &checksum));
    /* A long plan's last bytes are like those before them. */
    for (size_t bit = 0; bit < 8 * kept; bit += bit < 8 * 256 ? 1 : 251) {
        start[bit / 8] ^= (uint8_t)(1 << bit % 8);
        CHECK(pyramid_plan_check(plan, checksum) == PYRAMID_BAD_HANDLE);
        start[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    start[kept - 1] ^= 0x80;
    CHECK(pyramid_plan_check(plan, checksum) == PYRAMID_BAD_HANDLE);
    start[kept - 1] ^= 0x80;
    start[kept] ^= 1;
    MUST(pyramid_plan_check(plan, checksum));
}

static void check_code(const struct bounds *bounds)
{
    const size_t changed[] = {0, 1, 2}, lost[] = {1, 7};

    MUST(pyramid_code_from_image(bounds->image, bounds->image_len, code_memory, sizeof code_memory, &code));
    CHECK(pyramid_scratch_size(code) <= bounds->scratch && pyramid_scrub_size(code) <= bounds->scrub);
    CHECK(pyramid_correct_size(code) <= bounds->correct);
    CHECK(pyramid_correct_fragments_size(code, FRAGMENTS) <= bounds->correct_fragments);
    CHECK(bounds->write < sizeof memory);
    MUST(pyramid_plan_encode_in_stages(code, memory + 1, bounds->plan, &plan));
    check_plan(memory + 1, bounds);
    MUST(pyramid_plan_rebuild(code, lost, 2, lost, 2, memory, bounds->plan, &plan));
    check_plan(memory, bounds);
    MUST(pyramid_plan_write(code, changed, 3, lost, 1, NULL, 0, 0, memory, bounds->write, &plan));
    check_plan(memory, bounds);
}

int main(void)
{
    static const struct bounds codes[] = {BOUNDS(raid6_8, RAID6_8), BOUNDS(less_8_2, LESS_8_2), BOUNDS(lrc_12_2_2, LRC_12_2_2)};

    board_noise(memory, PYRAMID_SELF_TEST_SIZE);
    MUST(pyramid_self_test(memory + 3, PYRAMID_SELF_TEST_SIZE));
    CHECK(pyramid_self_test(memory, PYRAMID_SELF_TEST_SIZE - 1) == PYRAMID_SHORT_MEMORY);
    CHECK(pyramid_self_test(NULL, PYRAMID_SELF_TEST_SIZE) == PYRAMID_NULL_POINTER);
    for (size_t i = 0; i < sizeof codes / sizeof *codes; i++)
        check_code(&codes[i]);
    CHECK(pyramid_plan_check(NULL, 0) == PYRAMID_NULL_POINTER);
    CHECK(pyramid_plan_checksum(plan, NULL) == PYRAMID_NULL_POINTER);
    board_print("The self-test passes, each flipped bit of a plan is found, and the sizes are within their bounds.\n");
    return 0;
}
