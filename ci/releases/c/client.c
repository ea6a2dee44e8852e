/* The C ABI as C99 and as C++: an MSR repair across "nodes", and each kind of refusal. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pyramid.h>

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
    puts("The C ABI is right on the host.");
    return 0;
}
