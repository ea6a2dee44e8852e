/* A controller that uses each call which release 3539d26 added. Never edit it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pyramid.h>

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))
#define MUST(call) CHECK((call) == PYRAMID_OK)

enum { K = 6, M = 3, N = K + M, LEN = 600, CUT = 77 };

static uint8_t stripe[N][LEN], sound[N][LEN], flags[N], *shards[N];
static const uint8_t *readable[N];
static const pyramid_code *code;
static const pyramid_plan *encode;

/* The sizes may change between releases, so every piece of memory is as large as the library says. */
static void *memory(size_t size)
{
    void *start = malloc(size);
    CHECK(size != 0 && start != NULL);
    return start;
}

static size_t wrong_parities(void)
{
    size_t size = M * pyramid_code_alpha(code), wrong = 0;
    void *scratch = memory(size);
    MUST(pyramid_verify(encode, readable, K, LEN, readable + K, M, LEN, scratch, size, flags));
    for (size_t parity = 0; parity < M; parity++)
        wrong += flags[parity];
    free(scratch);
    return wrong;
}

/* The data arrives a shard at a time, each in two fragments. */
static void encode_as_it_arrives(void)
{
    pyramid_fragment pieces[N][2];
    pyramid_buffer buffers[N];
    size_t size = pyramid_fragments_size(encode, PYRAMID_ALLOW_SHORT | PYRAMID_ADD, 2 * M);
    void *scratch = memory(size);
    for (size_t arrived = 0; arrived < K; arrived++) {
        for (size_t shard = 0; shard < N; shard++) {
            pieces[shard][0] = (pyramid_fragment){stripe[shard], CUT};
            pieces[shard][1] = (pyramid_fragment){stripe[shard] + CUT, LEN - CUT};
            buffers[shard] = (pyramid_buffer){pieces[shard], shard == arrived || shard >= K ? 2 : 0};
        }
        uint32_t how = PYRAMID_ALLOW_SHORT | (arrived == 0 ? 0 : PYRAMID_ADD);
        MUST(pyramid_run_fragments(encode, buffers, K, buffers + K, M, LEN, how, scratch, size));
    }
    CHECK(pyramid_fragments_size(encode, 1u << 31, 0) == 0 && wrong_parities() == 0);
    free(scratch);
}

static void write_a_shard(void)
{
    static uint8_t fresh[LEN] = "new contents", parity[M][LEN];
    const size_t changed = 2, size = pyramid_plan_write_size(code);
    const uint8_t *listed, *inputs[N + 1] = {fresh};
    uint8_t *outputs[M];
    size_t reads, writes;
    const pyramid_plan *plan;
    void *room = memory(size);
    MUST(pyramid_plan_write(code, &changed, 1, NULL, 0, NULL, 0, 1000, room, size, &plan));
    MUST(pyramid_plan_inputs(plan, &listed, &reads));
    for (size_t input = 1; input < reads; input++)
        inputs[input] = stripe[listed[input]];
    MUST(pyramid_plan_outputs(plan, &listed, &writes));
    for (size_t output = 0; output < writes; output++) {
        outputs[output] = memset(parity[output], 0xff, LEN);
        if (pyramid_plan_accumulates(plan))
            memcpy(parity[output], stripe[listed[output]], LEN);
    }
    MUST(pyramid_run(plan, inputs, reads, LEN, outputs, writes, LEN));
    memcpy(stripe[changed], fresh, LEN);
    CHECK(wrong_parities() == writes);
    for (size_t output = 0; output < writes; output++)
        memcpy(stripe[listed[output]], parity[output], LEN);
    CHECK(wrong_parities() == 0 && pyramid_plan_accumulates(encode) == 0);
    free(room);
}

static void correct_two_shards(void)
{
    size_t size = pyramid_correct_size(code);
    void *scratch = memory(size);
    memcpy(sound, stripe, sizeof stripe);
    stripe[1][5] ^= 1;
    stripe[K][9] ^= 0x80;
    CHECK(pyramid_correct(code, shards, N, LEN, NULL, 0, 0, scratch, size, flags) == PYRAMID_AMBIGUOUS);
    MUST(pyramid_correct(code, shards, N, LEN, NULL, 0, 1, scratch, size, flags));
    for (size_t shard = 0; shard < N; shard++)
        CHECK(flags[shard] == (shard == 1 || shard == K));
    CHECK(memcmp(sound, stripe, sizeof stripe) == 0);
    free(scratch);
}

int main(void)
{
    static const char *const specs[] = {"rs:6+3", "rs:6+3,matrix=subspace", "lrc:6,2,1", "less:6+3"};
    for (size_t spec = 0; spec < sizeof specs / sizeof *specs; spec++) {
        size_t size;
        MUST(pyramid_code_size(specs[spec], &size));
        void *for_code = memory(size);
        MUST(pyramid_code_init(specs[spec], for_code, size, &code));
        void *for_plan = memory(size = pyramid_plan_size(code, M));
        MUST(pyramid_plan_encode(code, for_plan, size, &encode));
        for (size_t shard = 0; shard < N; shard++) {
            readable[shard] = shards[shard] = stripe[shard];
            for (size_t at = 0; at < LEN; at++)
                stripe[shard][at] = (uint8_t)rand();
        }
        encode_as_it_arrives();
        write_a_shard();
        correct_two_shards();
        free(for_plan);
        free(for_code);
    }
    puts("A client of release 3539d26 works.");
    return 0;
}
