/* Peak stack on the Cortex-M4, by painting, and the memory that raid6:8 asks for. */
#include <stdbool.h>

#include "board.h"

enum { LEN = 4096, SHORT_LEN = 64, MAX_SHARDS = 256, PAINTED_WORDS = 2048, EFFORT = 100000 };
enum { MOST_WITHOUT_A_PLAN = 1024, MOST_WITH_PLANS = 1536, MOST_TO_PLAN = 3072 };

#define PAINT 0x5afec0deu
#define COUNT_OF(array) (sizeof array / sizeof *array)

static uint8_t stripe[MAX_SHARDS][LEN] __attribute__((aligned(4))), rebuilt[4][LEN];
static uint8_t *shards[MAX_SHARDS], corrupt[MAX_SHARDS];
static uint8_t code_memory[128 << 10], memory[2560 << 10];
static uint32_t costs[MAX_SHARDS];
static const pyramid_code *code;
static const pyramid_plan *plan;
static const char *spec;
static size_t k, n, len, lost[4], lost_count, cost_count, changed_count;

static void build(void)
{
    board_must(spec, pyramid_code_init(spec, code_memory, sizeof code_memory, &code));
    k = pyramid_code_k(code), n = pyramid_code_n(code);
}

static void encode_at_once(void)
{
    MUST(pyramid_encode(code, shards, n, len, memory, sizeof memory));
}

static void update_at_once(void)
{
    MUST(pyramid_update(code, 5, 3, rebuilt[0], rebuilt[1], 99, shards + k, n - k, len, memory, sizeof memory));
}

static void rebuild_at_once(void)
{
    MUST(pyramid_rebuild(code, shards, n, len, lost, lost_count, memory, sizeof memory));
}

static void encode(void)
{
    board_must(spec, pyramid_plan_encode(code, memory, sizeof memory, &plan));
    MUST(pyramid_run(plan, (const uint8_t *const *)shards, k, len, shards + k, n - k, len));
}

static void encode_in_stages(void)
{
    MUST(pyramid_plan_encode_in_stages(code, memory, sizeof memory, &plan));
    MUST(pyramid_run(plan, (const uint8_t *const *)shards, k, len, shards + k, n - k, len));
}

/* Replaces some bytes with themselves, and so leaves the stripe as it is. */
static void update(void)
{
    static const uint8_t *const old_and_new[] = {stripe[0] + 3, stripe[0] + 3}, *covering;
    static uint8_t *parity[MAX_SHARDS];
    static size_t count;
    MUST(pyramid_plan_update(code, k - 1, memory, sizeof memory, &plan));
    MUST(pyramid_plan_outputs(plan, &covering, &count));
    for (size_t i = 0; i < count; i++)
        parity[i] = stripe[covering[i]];
    MUST(pyramid_run_at(plan, 3, old_and_new, 2, len - 5, parity, count, len));
}

static void run_rebuild(void)
{
    static const uint8_t *reads, *inputs[MAX_SHARDS];
    static uint8_t *outputs[] = {rebuilt[0], rebuilt[1], rebuilt[2], rebuilt[3]};
    static size_t read_count, offset, read_len;
    MUST(pyramid_plan_inputs(plan, &reads, &read_count));
    MUST(pyramid_plan_read_range(plan, len, &offset, &read_len));
    for (size_t i = 0; i < read_count; i++)
        inputs[i] = stripe[reads[i]] + offset;
    memset(rebuilt, 0, sizeof rebuilt);
    MUST(pyramid_run(plan, inputs, read_count, read_len, outputs, lost_count, len));
    for (size_t i = 0; i < lost_count; i++)
        CHECK(memcmp(rebuilt[i], stripe[lost[i]], len) == 0);
}

static void rebuild(void)
{
    MUST(pyramid_plan_rebuild(code, lost, lost_count, lost, lost_count, memory, sizeof memory, &plan));
    run_rebuild();
}

static void cheapest(void)
{
    MUST(pyramid_plan_cheapest(code, lost, lost_count, lost, lost_count, costs, cost_count, EFFORT, memory,
                               sizeof memory, &plan));
    run_rebuild();
}

static void scrub(void)
{
    size_t kept = pyramid_plan_kept(plan);
    stripe[2][7] ^= 1;
    MUST(pyramid_scrub(code, plan, shards, n, len, 1, memory + kept, sizeof memory - kept, corrupt));
    CHECK(corrupt[2]);
}

static void plan_write(void)
{
    static const size_t changed[] = {0, 2, 3, 1};
    board_must(spec, pyramid_plan_write(code, changed, changed_count, lost, lost_count, costs, cost_count, EFFORT,
                                        memory, sizeof memory, &plan));
}

/* The encode plan is at the start of the memory. */
static void run_fragments(void)
{
    static pyramid_fragment fragments[MAX_SHARDS];
    static pyramid_buffer buffers[MAX_SHARDS];
    size_t kept = pyramid_plan_kept(plan);
    for (size_t i = 0; i < n; i++) {
        fragments[i] = (pyramid_fragment){stripe[i], len};
        buffers[i] = (pyramid_buffer){&fragments[i], 1};
    }
    for (int twice = 0; twice < 2; twice++)
        MUST(pyramid_run_fragments(plan, buffers, k, buffers + k, n - k, len, PYRAMID_ADD, memory + kept,
                                   sizeof memory - kept));
}

static void verify_and_correct(void)
{
    const uint8_t *const *data = (const uint8_t *const *)shards;
    size_t kept = pyramid_plan_kept(plan);
    stripe[k][7] ^= 1;
    MUST(pyramid_verify(plan, data, k, len, data + k, n - k, len, memory + kept, sizeof memory - kept, corrupt));
    CHECK(corrupt[0]);
    MUST(pyramid_correct(code, shards, n, len, NULL, 0, 1, memory + kept, sizeof memory - kept, corrupt));
    CHECK(corrupt[k]);
}

static void check_fragments(void)
{
    static pyramid_fragment fragments[MAX_SHARDS];
    static pyramid_buffer buffers[MAX_SHARDS];
    size_t kept = pyramid_plan_kept(plan), size = sizeof memory - kept;
    for (size_t i = 0; i < n; i++) {
        fragments[i] = (pyramid_fragment){stripe[i], len};
        buffers[i] = (pyramid_buffer){&fragments[i], 1};
    }
    stripe[k][7] ^= 1;
    MUST(pyramid_verify_fragments(plan, buffers, k, buffers + k, n - k, len, 0, memory + kept, size, corrupt));
    CHECK(corrupt[0]);
    MUST(pyramid_correct_fragments(code, buffers, n, len, 0, NULL, 0, 1, 0, memory + kept, size, corrupt));
    CHECK(corrupt[k]);
}

static void rebuild_without_q(void)
{
    static const size_t q = 9;
    MUST(pyramid_rebuild_without(code, shards, n, len, lost, 1, &q, 1, memory, sizeof memory));
}

static void self_test(void)
{
    MUST(pyramid_self_test(memory, sizeof memory));
}

/* Raises `peak` to the bytes of stack that `work` takes, its own frame included. */
static void __attribute__((noinline)) measure(uint32_t *peak, void (*work)(void))
{
    volatile uint32_t *top, *word;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (word = top - PAINTED_WORDS; word < top; word++)
        *word = PAINT;
    work();
    for (word = top - PAINTED_WORDS; *word == PAINT; word++)
        ;
    if ((uint32_t)(top - word) * 4 > *peak)
        *peak = (uint32_t)(top - word) * 4;
}

static bool is_over;

static void report(const char *what, uint32_t bytes, uint32_t most)
{
    board_print(what);
    board_print(": ");
    board_print_number(bytes);
    board_print(bytes <= most ? " bytes\n" : " bytes, which is OVER its limit\n");
    is_over |= bytes > most;
}

static void raid6(void)
{
    uint32_t encoding = 0, updating = 0, rebuilding = 0, without_q = 0, with_plans = 0, writing = 0, testing = 0;
    spec = "raid6:8", len = LEN - 1, lost[0] = 0, lost[1] = 1, lost_count = 2;
    build();
    measure(&encoding, encode_at_once);
    memcpy(rebuilt, stripe, 2 * LEN);
    memset(stripe[0], 0, len);
    memset(stripe[1], 0, len);
    measure(&rebuilding, rebuild_at_once);
    CHECK(memcmp(rebuilt, stripe, 2 * LEN) == 0);
    measure(&without_q, rebuild_without_q);
    measure(&updating, update_at_once);
    measure(&testing, self_test);
    measure(&with_plans, encode);
    measure(&with_plans, update);
    measure(&with_plans, rebuild);
    for (size_t round = 0; round < 24; round++) {
        changed_count = 1 + round % 4, lost_count = round / 4 % 3, cost_count = round / 12 * n;
        measure(&writing, plan_write);
    }
    report("raid6:8 without a plan, stack to encode", encoding, MOST_WITHOUT_A_PLAN);
    report("raid6:8 without a plan, stack to update", updating, MOST_WITHOUT_A_PLAN);
    report("raid6:8 without a plan, stack to rebuild", rebuilding, MOST_WITHOUT_A_PLAN);
    report("raid6:8 without a plan, stack to leave out Q", without_q, 2048);
    report("stack for the self-test", testing, MOST_WITH_PLANS);
    report("raid6:8 with plans, stack", with_plans, MOST_WITH_PLANS);
    report("raid6:8, stack to plan a write", writing, MOST_WITH_PLANS);
    report("raid6:8, scratch", pyramid_scratch_size(code), 81);
    report("raid6:8, memory for a plan", pyramid_plan_size(code, 2), 1767);
    report("raid6:8, memory for the plan of a write", pyramid_plan_write_size(code), 4096);
}

int main(void)
{
    /* Small codes of each family, and those whose searches go deepest. */
    static const char *const specs[] = {
        "rs:10+4", "rs:224+32", "pyramid:12,0-5x2,6-11x2,0-11x2", "pyramid:64,0-7x3,8-15x3,0-15x3,16-31x4,0-31x4,0-63x9",
        "mr:4,0-1,2-3,0+2,1+3", "lrc:12,2,2", "lrc:120,60,2", "simplex:4", "simplex:7", "msr:9,5,8",
        "msr:9,5,8,form=dense", "less:10+4", "less:16+4", "lrc:96,4,5,form=uniform",
    };
    uint32_t building = 0, plans = 0, stages = 0, searching = 0, scrubbing = 0, writing = 0, scattered = 0, correcting = 0;

    for (size_t shard = 0; shard < MAX_SHARDS; shard++) {
        board_noise(shards[shard] = stripe[shard], LEN);
        costs[shard] = 1 + stripe[shard][0] % 7;
    }
    raid6();
    len = SHORT_LEN;
    for (size_t i = 0; i < COUNT_OF(specs); i++) {
        spec = specs[i];
        measure(&building, build);
        measure(&plans, encode);
        measure(&stages, encode_in_stages);
        measure(&scrubbing, scrub);
        measure(&scattered, run_fragments);
        measure(&correcting, verify_and_correct);
        measure(&scattered, check_fragments);
        measure(&plans, update);
        for (size_t round = 0; round < 4; round++) {
            lost[0] = round == 0 ? n - 1 : 0, lost[1] = round == 3 ? k : 1;
            lost_count = 1 + round / 2, cost_count = round == 3 ? n : 0;
            measure(&plans, rebuild);
            measure(&searching, cheapest);
            changed_count = 1 + round;
            measure(&writing, plan_write);
        }
    }
    report("any code, stack to plan and run an encode, an update or a rebuild", plans, MOST_WITH_PLANS);
    report("any code, stack to encode in stages", stages, MOST_TO_PLAN);
    report("any code, stack for the cheapest rebuild", searching, MOST_TO_PLAN);
    report("any code, stack to scrub", scrubbing, MOST_TO_PLAN);
    report("any code, stack to plan a write", writing, MOST_TO_PLAN);
    report("any code, stack to run on fragments, and to check them", scattered, MOST_TO_PLAN);
    report("any code, stack to verify and to correct", correcting, MOST_TO_PLAN);
    report("any code, stack to build it from a spec", building, UINT32_MAX);
    return is_over;
}
