/* The C ABI as C99 and as C++: an MSR repair across "nodes", and each kind of refusal. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "pyramid.h"

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))
#define MUST(call) CHECK((call) == PYRAMID_OK)

enum { N = 8, K = 4, D = 6, PIECE = 100, LEN = 3 * PIECE };

static uint8_t stripe[N][LEN], code_memory[4096], memory[1 << 18], *shards[N];
static const uint8_t *data[N];
static const pyramid_code *code;
static const pyramid_plan *plan;

static void regenerate(size_t failed)
{
    uint8_t pieces[D][PIECE], rebuilt[LEN], *output;
    const uint8_t *inputs[D];
    size_t helpers[D], offset, len;

    MUST(pyramid_plan_helper(code, failed, memory, pyramid_plan_size(code, 1), &plan));
    MUST(pyramid_plan_read_range(plan, LEN, &offset, &len));
    CHECK(len == (failed < 3 ? PIECE : LEN));
    for (size_t i = 0; i < D; i++) {
        const uint8_t *read = stripe[helpers[i] = (failed + N - 1 - i) % N] + offset;
        inputs[i] = output = pieces[i];
        MUST(pyramid_run(plan, &read, 1, len, &output, 1, PIECE));
    }
    CHECK(pyramid_plan_newcomer(code, failed, helpers, D - 1, memory, sizeof memory, &plan) == PYRAMID_BAD_COUNT);
    MUST(pyramid_plan_newcomer(code, failed, helpers, D, memory, sizeof memory, &plan));
    output = rebuilt;
    MUST(pyramid_run(plan, inputs, D, PIECE, &output, 1, LEN));
    CHECK(memcmp(rebuilt, stripe[failed], LEN) == 0);
}

static void refusals(void)
{
    static uint8_t before[N][LEN];
    const size_t lost[] = {0, 1, 2, 3, 4, 4, N};
    uint8_t *outputs[K], *bad[] = {NULL, stripe[0] + LEN - 1, stripe[K] + 1, memory, (uint8_t *)outputs};
    const pyramid_plan *other;
    size_t size;

    memcpy(before, stripe, sizeof before);
    MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        memcpy(outputs, shards + K, sizeof outputs);
        outputs[1] = bad[i];
        CHECK(pyramid_run(plan, data, K, LEN, outputs, K, LEN) == (i ? PYRAMID_OVERLAP : PYRAMID_NULL_POINTER));
    }
    CHECK(pyramid_run(NULL, data, K, LEN, shards + K, K, LEN) == PYRAMID_NULL_POINTER);
    CHECK(pyramid_run((const pyramid_plan *)code, data, K, LEN, shards + K, K, LEN) == PYRAMID_BAD_HANDLE);
    CHECK(pyramid_run(plan, data, K - 1, LEN, shards + K, K, LEN) == PYRAMID_BAD_COUNT);
    CHECK(pyramid_run(plan, data, K, 10, shards + K, K, 10) == PYRAMID_BAD_LENGTH);
    CHECK(pyramid_encode(code, shards, N, LEN, memory, sizeof memory) == PYRAMID_NOT_APPLICABLE);
    CHECK(pyramid_plan_encode(code, memory, pyramid_plan_size(code, K) - 1, &other) == PYRAMID_SHORT_MEMORY);
    CHECK(pyramid_plan_encode(code, code_memory, sizeof memory, &other) == PYRAMID_OVERLAP);
    CHECK(pyramid_plan_rebuild(code, lost, 5, lost, 1, memory, sizeof memory, &other) == PYRAMID_UNRECOVERABLE);
    CHECK(pyramid_run(plan, data, K, LEN, shards + K, K, LEN) == PYRAMID_BAD_HANDLE);
    CHECK(pyramid_plan_rebuild(code, lost + 4, 2, lost, 1, memory, sizeof memory, &other) == PYRAMID_DUPLICATE);
    CHECK(pyramid_plan_rebuild(code, lost + 6, 1, lost, 1, memory, sizeof memory, &other) == PYRAMID_BAD_INDEX);
    CHECK(pyramid_code_size("rs:4", &size) == PYRAMID_BAD_SPEC);
    CHECK(pyramid_code_size("rs:200+57", &size) == PYRAMID_TOO_LARGE);
    CHECK(pyramid_code_from_image(stripe[0], LEN, memory, sizeof memory, &code) == PYRAMID_BAD_MATRIX);
    CHECK(memcmp(before, stripe, sizeof before) == 0);
    for (pyramid_status status = 0; status <= PYRAMID_AMBIGUOUS; status++)
        CHECK(strcmp(pyramid_status_text(status), pyramid_status_text(-1)) != 0);
}

/* A batch, and small writes from a difference, each against pyramid_encode. */
static void batches_and_differences(void)
{
    static const uint8_t rows[] = {1, 1, 1, 2};
    static uint8_t scratch[1024], parity[4][LEN], difference[7] = {1, 2, 3, 4, 5, 6, 7};
    uint8_t *outputs[] = {parity[0], parity[1], parity[2], parity[3]};
    const uint8_t *inputs[] = {stripe[0], stripe[1], stripe[4], stripe[5]}, *twice[] = {stripe[1], stripe[1]};

    MUST(pyramid_code_from_matrix(2, 1, rows, sizeof rows, code_memory, PYRAMID_CODE_SIZE, &code));
    MUST(pyramid_encode(code, shards, 4, LEN, scratch, sizeof scratch));
    MUST(pyramid_encode(code, shards + 4, 4, LEN, scratch, sizeof scratch));
    MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    CHECK(pyramid_run_batch(plan, inputs, 3, LEN, outputs, 4, LEN) == PYRAMID_BAD_COUNT);
    outputs[3] = stripe[5] + LEN - 1;
    CHECK(pyramid_run_batch(plan, inputs, 4, LEN, outputs, 4, LEN) == PYRAMID_OVERLAP);
    outputs[3] = NULL;
    CHECK(pyramid_run_batch(plan, inputs, 4, LEN, outputs, 4, LEN) == PYRAMID_NULL_POINTER);
    CHECK(memcmp(parity[0], parity[3], LEN) == 0);
    outputs[3] = parity[3];
    MUST(pyramid_run_batch(plan, NULL, 0, LEN, NULL, 0, LEN));
    MUST(pyramid_run_batch(plan, inputs, 4, LEN, outputs, 4, LEN));
    CHECK(memcmp(parity[0], stripe[2], 2 * LEN) == 0 && memcmp(parity[2], stripe[6], 2 * LEN) == 0);

    /* Stripes may share their parity: adding a shard twice changes nothing. */
    MUST(pyramid_plan_add(code, 1, memory, sizeof memory, &plan));
    outputs[2] = parity[0];
    outputs[3] = parity[1];
    MUST(pyramid_run_batch(plan, twice, 2, LEN, outputs, 4, LEN));
    CHECK(memcmp(parity[0], stripe[2], 2 * LEN) == 0);

    for (size_t at = 0; at < sizeof difference; at++) {
        stripe[1][9 + at] ^= difference[at];
        stripe[1][LEN - 7 + at] ^= difference[at];
    }
    inputs[0] = difference;
    MUST(pyramid_run_at(plan, 9, inputs, 1, 7, outputs, 2, LEN));
    CHECK(pyramid_update_by_difference(code, 1, LEN - 6, difference, 7, outputs, 2, LEN, scratch, sizeof scratch) ==
          PYRAMID_BAD_LENGTH);
    MUST(pyramid_update_by_difference(code, 1, LEN - 7, difference, 7, outputs, 2, LEN, scratch, sizeof scratch));
    MUST(pyramid_encode(code, shards, 4, LEN, scratch, sizeof scratch));
    CHECK(memcmp(parity[0], stripe[2], 2 * LEN) == 0);
}

/* Two inputs and three outputs at every distance from each other, in every order. */
static void overlap_to_the_byte(void)
{
    enum { SIZE = 3, PLACES = 5 * SIZE };
    static const uint8_t rows[] = {1, 1, 1, 2, 1, 4};
    MUST(pyramid_code_from_matrix(2, 1, rows, sizeof rows, code_memory, PYRAMID_CODE_SIZE, &code));
    MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    for (int all = 0; all < PLACES * PLACES * PLACES * PLACES * PLACES; all++) {
        uint8_t *buffers[5];
        int overlaps = 0;
        for (int i = 0, rest = all; i < 5; i++, rest /= PLACES)
            buffers[i] = stripe[0] + rest % PLACES;
        for (int output = 2; output < 5; output++)
            for (int other = 0; other < output; other++)
                overlaps |= labs(buffers[output] - buffers[other]) < SIZE;
        CHECK(pyramid_run(plan, (const uint8_t *const *)buffers, 2, SIZE, buffers + 2, 3, SIZE) ==
              (overlaps ? PYRAMID_OVERLAP : PYRAMID_OK));
        MUST(pyramid_run(plan, (const uint8_t *const *)buffers, 2, 0, buffers + 2, 3, 0));
    }
}

/* Plans of one pass take a shorter way to the kernel, which must refuse as much. */
static void refusals_of_one_pass(void)
{
    static uint8_t before[N][LEN];
    static struct { uint8_t *inputs[2], gap[LEN], *outputs[3], tail[LEN]; } lists;
    const uint8_t *const *inputs = (const uint8_t *const *)lists.inputs;
    uint8_t *taken[] = {memory + 1, (uint8_t *)(lists.inputs + 2) - 1, (uint8_t *)lists.outputs - LEN + 1};

    memcpy(before, stripe, sizeof before);
    for (size_t i = 0; i < 5; i++) {
        memcpy(lists.inputs, shards, sizeof lists.inputs);
        memcpy(lists.outputs, shards + 2, sizeof lists.outputs);
        uint8_t **place = i < 2 ? lists.inputs + i : lists.outputs + i - 2;
        for (size_t j = 0; i >= 2 && j < sizeof taken / sizeof *taken; j++) {
            *place = taken[j];
            CHECK(pyramid_run(plan, inputs, 2, LEN, lists.outputs, 3, LEN) == PYRAMID_OVERLAP);
        }
        *place = NULL;
        CHECK(pyramid_run(plan, inputs, 2, LEN, lists.outputs, 3, LEN) == PYRAMID_NULL_POINTER);
        *place = (uint8_t *)(UINTPTR_MAX - 9);
        CHECK(pyramid_run(plan, inputs, 2, LEN, lists.outputs, 3, LEN) == PYRAMID_BAD_LENGTH);
    }
    CHECK(pyramid_run(plan, NULL, 2, LEN, shards + 2, 3, LEN) == PYRAMID_NULL_POINTER);
    CHECK(pyramid_run(plan, data, 2, LEN, NULL, 3, LEN) == PYRAMID_NULL_POINTER);
    CHECK(pyramid_run(plan, data, 2, LEN, shards + 2, 2, LEN) == PYRAMID_BAD_COUNT);
    CHECK(pyramid_run(plan, data, 2, LEN, shards + 2, 3, LEN - 1) == PYRAMID_BAD_LENGTH);
    CHECK(pyramid_run_at(plan, 0, data, 2, LEN, shards + 2, 3, LEN) == PYRAMID_NOT_APPLICABLE);
    MUST(pyramid_plan_add(code, 1, memory, sizeof memory, &plan));
    CHECK(pyramid_run_at(plan, 1, data, 1, LEN, shards + 2, 3, LEN) == PYRAMID_BAD_LENGTH);
    CHECK(pyramid_run_at(plan, SIZE_MAX, data, 1, 2, shards + 2, 3, LEN) == PYRAMID_BAD_LENGTH);
    CHECK(memcmp(before, stripe, sizeof before) == 0);
}

/* A LESS repair, from buffers that hold nothing but their ranges. */
static void ranges(void)
{
    static uint8_t rebuilt[LEN];
    uint8_t *const output = rebuilt;
    const uint8_t *reads, *inputs[N];
    size_t lost = 5, count, offset, len, total = 0;

    MUST(pyramid_code_init("less:5+3", code_memory, sizeof code_memory, &code));
    MUST(pyramid_plan_encode_in_stages(code, memory, sizeof memory, &plan));
    MUST(pyramid_run(plan, data, 5, LEN, shards + 5, 3, LEN));
    MUST(pyramid_plan_cheapest(code, &lost, 1, &lost, 1, NULL, 0, 1000, memory, sizeof memory, &plan));
    MUST(pyramid_plan_inputs(plan, &reads, &count));
    for (size_t i = 0; i < count; i++) {
        MUST(pyramid_plan_input_range(plan, i, LEN, &offset, &len));
        inputs[i] = stripe[reads[i]] + offset;
        total += len;
    }
    MUST(pyramid_run_ranges(plan, inputs, count, &output, 1, LEN));
    CHECK(total == 3 * LEN && memcmp(rebuilt, stripe[lost], LEN) == 0);
    CHECK(pyramid_run_ranges(plan, inputs, count, &output, 1, LEN - 1) == PYRAMID_BAD_LENGTH);
    CHECK(pyramid_run_ranges(plan, inputs, count - 1, &output, 1, LEN) == PYRAMID_BAD_COUNT);
}

/* Shards 2 and 3 are one page of zeros. That is refused only by a call that would write to it. */
static void shared_inputs(void)
{
    static uint8_t sound[8][LEN], own[8][LEN], damaged[8][LEN], scratch[1 << 16], corrupt[8];
    uint8_t *all[] = {own[0], own[1], own[2], own[2], own[4], own[5], own[6], own[7]};
    const size_t apart[] = {1, 7}, shared[] = {1, 3}, size = sizeof scratch;
    size_t code_size;
    MUST(pyramid_code_size("raid6:6", &code_size));
    MUST(pyramid_code_init("raid6:6", code_memory, code_size, &code));
    MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    memset(own[0], 3, 2 * LEN);
    MUST(pyramid_encode(code, all, 8, LEN, scratch, size));
    memcpy(sound, own, sizeof own);

    own[1][0] = own[7][5] = 99;
    memcpy(damaged, own, sizeof own);
    CHECK(pyramid_rebuild(code, all, 8, LEN, shared, 2, scratch, size) == PYRAMID_OVERLAP);
    all[4] = own[0] + 1;
    CHECK(pyramid_rebuild(code, all, 8, LEN, apart, 2, scratch, size) == PYRAMID_OVERLAP);
    all[4] = scratch;
    CHECK(pyramid_rebuild(code, all, 8, LEN, apart, 2, scratch, size) == PYRAMID_OVERLAP);
    CHECK(pyramid_scrub(code, plan, all, 8, LEN, 0, scratch, size, corrupt) == PYRAMID_OVERLAP);
    all[4] = own[4];
    CHECK(memcmp(own, damaged, sizeof own) == 0);
    MUST(pyramid_rebuild(code, all, 8, LEN, apart, 2, scratch, size));
    CHECK(memcmp(own, sound, sizeof own) == 0);

    for (int call = 0; call < 3; call++) {
        own[1][9] ^= 1;
        MUST(call < 2 ? pyramid_scrub(code, plan, all, 8, LEN, call, scratch, size, corrupt)
                      : pyramid_correct(code, all, 8, LEN, NULL, 0, 1, scratch, size, corrupt));
        own[1][9] ^= call == 0;
        CHECK(memcmp(corrupt, "\0\1\0\0\0\0\0\0", 8) == 0 && memcmp(own, sound, sizeof own) == 0);
    }

    /* This damage to P and Q is just what a wrong byte in shard 2 would give. */
    own[6][4] ^= 1;
    own[7][4] ^= 4;
    MUST(pyramid_scrub(code, plan, all, 8, LEN, 0, scratch, size, corrupt));
    CHECK(corrupt[2] && pyramid_scrub(code, plan, all, 8, LEN, 1, scratch, size, corrupt) == PYRAMID_OVERLAP);
    own[0][0] ^= 1;
    memcpy(damaged, own, sizeof own);
    CHECK(pyramid_correct(code, all, 8, LEN, NULL, 0, 1, scratch, size, corrupt) == PYRAMID_OVERLAP);
    CHECK(memcmp(own, damaged, sizeof own) == 0 && own[2][4] == 0);
}

/* A caller's own rows get the decoder, and any other code gets a search whose effort can be limited. */
static void corrections(void)
{
    static uint8_t own[18][64], rows[4][10], zeros[18][64], corrupt[18], *all[18], room[1 << 16];
    const size_t lost[] = {2};
    size_t reach = 0;
    for (size_t shard = 0; shard < 18; shard++)
        all[shard] = own[shard];
    MUST(pyramid_code_init("rs:10+4", room, sizeof room, &code));
    for (size_t shard = 0; shard < 10; shard++)
        own[shard][shard] = 1;
    MUST(pyramid_encode(code, all, 14, 64, memory, sizeof memory));
    for (size_t row = 0; row < 4; row++)
        memcpy(rows[row], own[10 + row], 10);
    memset(own, 0, sizeof own);

    MUST(pyramid_code_from_matrix(10, 1, rows[0], sizeof rows, code_memory, sizeof code_memory, &code));
    MUST(pyramid_correction_reach(code, NULL, 0, room, pyramid_correct_size(code), &reach));
    CHECK(reach == 2);
    MUST(pyramid_correction_reach(code, lost, 1, room, sizeof room, &reach));
    CHECK(reach == 1);
    CHECK(pyramid_correction_reach(code, lost, 1, room, 9, &reach) == PYRAMID_SHORT_MEMORY);
    CHECK(pyramid_correction_reach(code, lost, 1, room, sizeof room, NULL) == PYRAMID_NULL_POINTER);
    own[1][9] = 5, own[3][9] = 77;
    MUST(pyramid_correct(code, all, 14, 64, NULL, 0, 2, room, pyramid_correct_size(code), corrupt));
    own[1][9] = 5, own[3][20] = 77;
    MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    MUST(pyramid_scrub(code, plan, all, 14, 64, 1, room, pyramid_scrub_size(code), corrupt));
    CHECK(corrupt[1] && corrupt[3] && memcmp(own, zeros, sizeof own) == 0);

    static uint8_t lrc[1 << 16];
    MUST(pyramid_code_init("lrc:12,2,4", lrc, sizeof lrc, &code));
    own[1][9] = 5, own[11][9] = 77;
    CHECK(pyramid_correct_within(code, all, 18, 64, NULL, 0, 2, 1000, room, sizeof room, corrupt) == PYRAMID_GAVE_UP);
    CHECK(pyramid_correct_within(code, all, 18, 64, NULL, 0, 1, 0, room, sizeof room, corrupt) == PYRAMID_AMBIGUOUS);
    CHECK(own[1][9] == 5 && own[11][9] == 77);
    MUST(pyramid_correct_within(code, all, 18, 64, NULL, 0, 2, 0, room, sizeof room, corrupt));
    CHECK(memcmp(own, zeros, sizeof own) == 0);
}

/* The widest code that needs no plan, whose parities have numbers above 31. */
static void without_plans(void)
{
    static uint8_t wide[36][40], sound[36][40], room[8192];
    const size_t lost[] = {31, 35, 0}, dead = 33;
    uint8_t *all[36];

    for (size_t shard = 0; shard < 36; shard++)
        memcpy(all[shard] = wide[shard], stripe[shard % N] + shard, 40);
    MUST(pyramid_code_init("rs:33+3", code_memory, sizeof code_memory, &code));
    CHECK(pyramid_encode(code, all, 36, 40, room, sizeof room) == PYRAMID_NOT_APPLICABLE);
    MUST(pyramid_code_init("rs:32+4", code_memory, sizeof code_memory, &code));
    MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    MUST(pyramid_run(plan, (const uint8_t *const *)all, 32, 40, all + 32, 4, 40));
    memcpy(sound, wide, sizeof wide);
    memset(wide[32], 0, 40);
    MUST(pyramid_encode(code, all, 36, 40, room, sizeof room));
    wide[0][1] ^= 1, wide[31][2] ^= 1, wide[35][3] ^= 1;
    MUST(pyramid_rebuild(code, all, 36, 40, lost, 3, room, sizeof room));
    CHECK(memcmp(wide, sound, sizeof wide) == 0);

    all[dead] = NULL;
    CHECK(pyramid_encode(code, all, 36, 40, room, sizeof room) == PYRAMID_NULL_POINTER);
    memset(wide[34], 0, 40);
    MUST(pyramid_encode_without(code, all, 36, 40, &dead, 1, room, sizeof room));
    wide[0][1] ^= 1, wide[31][2] ^= 1, wide[35][3] ^= 1;
    MUST(pyramid_rebuild_without(code, all, 36, 40, lost, 3, &dead, 1, room, sizeof room));
    CHECK(memcmp(wide, sound, sizeof wide) == 0);
    CHECK(pyramid_encode_without(code, all, 36, 40, lost, 1, room, sizeof room) == PYRAMID_BAD_INDEX);
    CHECK(pyramid_update_without(code, 0, 0, data, 3, 40, all + 32, 4, 40, &dead, 1, room, sizeof room) == PYRAMID_BAD_COUNT);
    CHECK(pyramid_update_without(code, 0, 0, NULL, 2, 40, all + 32, 4, 40, &dead, 1, room, sizeof room) == PYRAMID_NULL_POINTER);
}

static void texts(void)
{
    char text[256] = "stale", cut[5];
    CHECK(strspn(pyramid_version(), "0123456789.") >= 5);
    MUST(pyramid_spec_problem("rs:10+4", text, sizeof text));
    CHECK(text[0] == 0);
    MUST(pyramid_spec_problem("rs:200+57", text, sizeof text));
    CHECK(strstr(text, "the limit is 256"));
    MUST(pyramid_spec_problem("rs:200+57", cut, sizeof cut));
    CHECK(strlen(cut) == 4 && memcmp(cut, text, 4) == 0);
    CHECK(pyramid_spec_problem(text, text + 1, 9) == PYRAMID_OVERLAP);
    CHECK(pyramid_spec_problem("", text, 0) == PYRAMID_SHORT_MEMORY);
    CHECK(pyramid_spec_problem(NULL, text, 9) == PYRAMID_NULL_POINTER);
}

int main(void)
{
    size_t size;
    for (size_t shard = 0; shard < N; shard++) {
        data[shard] = shards[shard] = stripe[shard];
        for (size_t at = 0; at < LEN; at++)
            stripe[shard][at] = (uint8_t)rand();
    }
    MUST(pyramid_code_size("msr:8,4,6", &size));
    MUST(pyramid_code_init("msr:8,4,6", code_memory + 1, size, &code));
    CHECK(pyramid_code_k(code) == K && pyramid_code_n(code) == N && pyramid_code_d(code) == D);
    MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    MUST(pyramid_run(plan, data, K, LEN, shards + K, N - K, LEN));
    for (size_t failed = 0; failed < N; failed++)
        regenerate(failed);
    refusals();
    batches_and_differences();
    overlap_to_the_byte();
    refusals_of_one_pass();
    ranges();
    shared_inputs();
    corrections();
    without_plans();
    texts();
    puts("The C ABI is right on the host.");
    return 0;
}
