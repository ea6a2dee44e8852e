/* Peak stack and instruction counts on the Cortex-M4. It needs QEMU's -icount shift=0. */
#include "board.h"
#include "codes.h"

enum { LEN = 4096, MAX_SHARDS = 17, PAINTED_WORDS = 4096, INSTRUCTIONS_PER_TICK = 40 };

#define TIMER ((volatile uint32_t *)0x40000000)
#define PAINT 0x5afec0deu

static uint8_t stripe[MAX_SHARDS][LEN] __attribute__((aligned(4)));
static uint8_t expected[4][LEN], products[4][10][256];
static uint8_t *shards[MAX_SHARDS];
static uint8_t code_memory[16 << 10], memory[64 << 10], scratch[32 << 10];
static const pyramid_code *code;
static const pyramid_plan *plan;
static size_t k, m;

static void __attribute__((noinline)) run(void)
{
    MUST(pyramid_run(plan, (const uint8_t *const *)shards, k, LEN, shards + k, m, LEN));
}

static void __attribute__((noinline)) encode(void)
{
    MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    run();
}

static const size_t lost[] = {0, 1};

static void encode_at_once(void)
{
    MUST(pyramid_encode(code, shards, k + m, LEN, scratch, sizeof scratch));
}

static void update_at_once(void)
{
    MUST(pyramid_update(code, 1, 3, stripe[0], stripe[1], 99, shards + k, m, LEN, scratch, sizeof scratch));
}

static void rebuild_at_once(void)
{
    MUST(pyramid_rebuild(code, shards, k + m, LEN, lost, 2, scratch, sizeof scratch));
}

/* Loses the first `count` shards, and checks that the plan brings them back. */
static void run_rebuild(size_t count)
{
    static const uint8_t *reads, *inputs[MAX_SHARDS];
    static uint8_t *outputs[] = {expected[0], expected[1]};
    static size_t read_count, offset, len;
    MUST(pyramid_plan_inputs(plan, &reads, &read_count));
    MUST(pyramid_plan_read_range(plan, LEN, &offset, &len));
    for (size_t i = 0; i < read_count; i++)
        inputs[i] = stripe[reads[i]] + offset;
    memset(expected, 0, sizeof expected);
    MUST(pyramid_run(plan, inputs, read_count, len, outputs, count, LEN));
    CHECK(memcmp(expected, stripe, count * LEN) == 0);
}

static void rebuild(void)
{
    MUST(pyramid_plan_rebuild(code, lost, 2, lost, 2, memory, sizeof memory, &plan));
    run_rebuild(2);
}

static void cheapest(void)
{
    for (size_t count = 1; count <= 2; count++) {
        MUST(pyramid_plan_cheapest(code, lost, count, lost, count, NULL, 0, 100000, memory, sizeof memory, &plan));
        run_rebuild(count);
    }
}

static void scrub(void)
{
    static uint8_t corrupt[MAX_SHARDS];
    stripe[2][77] ^= 1;
    MUST(pyramid_scrub(code, plan, shards, k + m, LEN, 1, scratch, sizeof scratch, corrupt));
    CHECK(corrupt[2]);
}

static const char *spec;

static void count_shards(void)
{
    k = pyramid_code_k(code);
    m = pyramid_code_n(code) - k;
}

static void build(void)
{
    MUST(pyramid_code_init(spec, code_memory, sizeof code_memory, &code));
    count_shards();
}

static void use(const uint8_t *image, size_t len)
{
    MUST(pyramid_code_from_image(image, len, code_memory, sizeof code_memory, &code));
    count_shards();
}

/* The bytes of stack that `work` takes, its own frame included. */
static uint32_t __attribute__((noinline)) stack(void (*work)(void))
{
    volatile uint32_t *top, *word;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (word = top - PAINTED_WORDS; word < top; word++)
        *word = PAINT;
    work();
    for (word = top - PAINTED_WORDS; *word == PAINT; word++)
        ;
    return (uint32_t)(top - word) * 4;
}

static uint32_t instructions(void (*work)(void))
{
    TIMER[1] = TIMER[2] = UINT32_MAX;
    TIMER[0] = 1;
    work();
    return (UINT32_MAX - TIMER[1]) * INSTRUCTIONS_PER_TICK;
}

/* The baseline: a table of 256 products for each coefficient, applied a shard at a time. */
static void by_tables(void)
{
    for (size_t row = 0; row < m; row++) {
        for (size_t at = 0; at < LEN; at++)
            expected[row][at] = products[row][0][stripe[0][at]];
        for (size_t column = 1; column < k; column++)
            for (size_t at = 0; at < LEN; at++)
                expected[row][at] ^= products[row][column][stripe[column][at]];
    }
}

static void fill_tables(const uint8_t *image)
{
    enum { IMAGE_HEADER = 9 };
    for (size_t cell = 0; cell < m * k; cell++) {
        uint8_t *table = products[cell / k][cell % k];
        for (unsigned x = 1; x < 256; x++) {
            uint8_t half = table[x / 2];
            table[x] = (uint8_t)(half << 1 ^ (half & 0x80 ? 0x1d : 0) ^ (x & 1 ? image[IMAGE_HEADER + cell] : 0));
        }
    }
}

static void report(const char *name, const char *what, uint32_t value, const char *unit)
{
    board_print(name);
    board_print(what);
    board_print_number(value);
    board_print(unit);
}

/* Prints and returns the instructions for 100 data bytes. */
static uint32_t speed(const char *name, const uint8_t *image, size_t len, uint32_t *baseline)
{
    use(image, len);
    fill_tables(image);
    encode();
    uint32_t ours = instructions(run) * 100 / (k * LEN);
    *baseline = instructions(by_tables) * 100 / (k * LEN);
    CHECK(memcmp(expected, stripe[k], m * LEN) == 0);
    report(name, " encode: ", ours, " instructions for 100 data bytes");
    report("", ", against ", *baseline, " by tables\n");
    return ours;
}

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

int main(void)
{
    static const char *const specs[] = {"rs:10+4", "pyramid:8,0-3,4-7,0-7x2", "mr:4,0-1,2-3,0+2,1+3",
                                        "lrc:12,2,2", "simplex:4", "msr:9,5,8"};
    uint32_t baseline, raid6[3], peak[5] = {0};

    for (size_t shard = 0; shard < MAX_SHARDS; shard++)
        board_noise(shards[shard] = stripe[shard], LEN);
    uint32_t p_and_q = speed("raid6:8", raid6_8, sizeof raid6_8, &baseline);
    raid6[0] = stack(encode_at_once);
    memcpy(expected, stripe, 2 * LEN);
    memset(stripe, 0, 2 * LEN);
    raid6[2] = stack(rebuild_at_once);
    CHECK(memcmp(expected, stripe, 2 * LEN) == 0);
    raid6[1] = stack(update_at_once);
    report("raid6:8", " stack: encode ", raid6[0], "");
    report("", ", update ", raid6[1], "");
    report("", ", rebuild ", raid6[2], " bytes\n");
    report("raid6:8", " memory: scratch ", pyramid_scratch_size(code), "");
    report("", ", a plan ", pyramid_plan_size(code, 2), " bytes\n");
    speed("rs:10+4,matrix=isal-cauchy", rs_10_4_matrix_isal_cauchy, sizeof rs_10_4_matrix_isal_cauchy, &baseline);
    uint32_t ten_and_four = speed("rs:10+4", rs_10_4, sizeof rs_10_4, &baseline);

    for (size_t i = 0; i < sizeof specs / sizeof *specs; i++) {
        spec = specs[i];
        peak[0] = larger(peak[0], stack(build));
        peak[1] = larger(peak[1], stack(encode));
        peak[2] = larger(peak[2], stack(scrub));
        peak[3] = larger(peak[3], stack(cheapest));
        peak[4] = larger(peak[4], stack(rebuild));
    }
    report("all families", " stack: build from a spec ", peak[0], "");
    report("", ", encode ", peak[1], "");
    report("", ", scrub ", peak[2], "");
    report("", ", rebuild ", peak[4], "");
    report("", ", cheapest rebuild ", peak[3], " bytes\n");

    CHECK(p_and_q <= 300);
    CHECK(2 * ten_and_four <= baseline);
    CHECK(larger(larger(raid6[0], raid6[1]), raid6[2]) <= 1024);
    return 0;
}
