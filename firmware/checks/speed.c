/* Counts the instructions of each job beside those of plain C, checks that both give the same bytes, and holds the
 * library to its limits. MOST_XOR, MOST_PQ, MOST_GENERAL and MOST_BLOCKS are those for encoding 100 bytes on
 * this core. MOST_UPDATE is the limit for a sector's update of four parities, in hundredths of plain C. */
#include "board.h"
#include "plain.h"

enum { MAX_DATA = 32, MAX_PARITY = 4, MAX_SHARDS = MAX_DATA + MAX_PARITY, MAX_LEN = 4224, SECTOR = 512, PAGE = 4096 };

typedef uint8_t shard[MAX_LEN] __attribute__((aligned(64)));

static shard stripe[MAX_SHARDS], ours[MAX_PARITY], theirs[MAX_PARITY], fresh, zeros, spare;
static uint8_t *shards[MAX_SHARDS], *inputs[MAX_SHARDS], *outputs[MAX_PARITY], differs[MAX_PARITY];
static uint8_t code_memory[1024], memory[16 << 10], scratch[16 << 10];
static plain_table tables[MAX_PARITY][MAX_DATA];
static bool is_xor[MAX_PARITY], is_over;
static const pyramid_code *code;
static const pyramid_plan *plan;
static size_t k, m, len, input_count, output_count, changed;

enum job { ENCODE, UPDATE, REBUILD_ONE, REBUILD_M, VERIFY, JOBS };
static const char *const job_names[JOBS] = {"encode", "update", "rebuild one", "rebuild m", "verify"};

struct counts {
    uint32_t ours, plain;
};

/* A Cortex-M counts in steps of 40, so a fixed cost is the mean of many rounds. */
static uint32_t start, rounds = 1;

#define COUNT(work)                                       \
    __extension__({                                       \
        start = board_instructions();                     \
        for (uint32_t left = rounds; left != 0; left--)   \
            work;                                         \
        (board_instructions() - start) / rounds;          \
    })

/* Lists the plan's buffers, and gives plain C a table for each of its coefficients. */
static void adopt_plan(void)
{
    static pyramid_pass pass;
    const uint8_t *listed;
    MUST(pyramid_plan_inputs(plan, &listed, &input_count));
    for (size_t i = 0; i < input_count; i++)
        inputs[i] = shards[listed[i]];
    CHECK(pyramid_plan_pass_count(plan) == 1);
    MUST(pyramid_plan_pass(plan, 0, &pass));
    output_count = pass.target_count;
    for (size_t row = 0; row < output_count; row++) {
        is_xor[row] = true;
        for (size_t column = 0; column < input_count; column++) {
            plain_fill_table(tables[row][column], pass.coefficients[row * input_count + column]);
            is_xor[row] &= tables[row][column][1] == 1;
        }
    }
}

static void run(void)
{
    MUST(pyramid_run(plan, (const uint8_t *const *)inputs, input_count, len, outputs, output_count, len));
}

static void plain_rows(size_t first, size_t end, shard *to)
{
    for (size_t row = first; row < end; row++, to++) {
        if (is_xor[row])
            plain_xor(inputs, input_count, *to, len);
        else
            plain_row(inputs, input_count, tables[row], *to, len);
    }
}

static void plain_encode(void)
{
    if (m == 2)
        plain_pq(inputs, k, theirs[0], theirs[1], len);
    else
        plain_rows(0, m, theirs);
}

static void plain_update(void)
{
    if (m == 2) {
        plain_pq_update(inputs[0], fresh, changed, theirs[0], theirs[1], len);
        return;
    }
    for (size_t row = 0; row < m; row++) {
        if (is_xor[row])
            plain_xor_update(inputs[0], fresh, theirs[row], len);
        else
            plain_row_update(inputs[0], fresh, tables[row][0], theirs[row], len);
    }
}

static void plain_rebuild(void)
{
    if (output_count != 2) {
        plain_rows(0, output_count, theirs);
        return;
    }
    shards[0] = shards[1] = zeros;
    plain_pq_rebuild(shards, k, tables[0][k - 2], tables[0][k - 1], theirs[0], theirs[1], len);
    shards[0] = stripe[0], shards[1] = stripe[1];
}

static bool plain_verify(void)
{
    if (m == 2)
        return plain_pq_matches(inputs, k, stripe[k], stripe[k + 1], len);
    for (size_t row = 0; row < m; row++) {
        if (!is_xor[row])
            plain_rows(row, row + 1, &spare);
        if (is_xor[row] ? !plain_xor_matches(inputs, k, stripe[k + row], len) : !plain_equal(spare, stripe[k + row], len))
            return false;
    }
    return true;
}

static void verify(void)
{
    const uint8_t *const *data = (const uint8_t *const *)shards;
    MUST(pyramid_verify(plan, data, k, len, data + k, m, len, scratch, sizeof scratch, differs));
}

static void plan_encode(void)
{
    MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
    adopt_plan();
}

static void use(const char *spec)
{
    MUST(pyramid_code_init(spec, code_memory, sizeof code_memory, &code));
    k = pyramid_code_k(code), m = pyramid_code_n(code) - k, changed = k / 2;
    for (size_t i = 0; i < k + m; i++)
        board_noise(shards[i] = stripe[i], MAX_LEN);
    plan_encode();
    MUST(pyramid_run(plan, (const uint8_t *const *)shards, k, MAX_LEN, shards + k, m, MAX_LEN));
}

static struct counts count(enum job job)
{
    static const size_t lost[] = {0, 1, 2, 3};
    size_t lost_count = job == REBUILD_M ? m : 1;
    struct counts counts;
    for (size_t row = 0; row < m; row++) {
        board_noise(outputs[row] = ours[row], len);
        memcpy(theirs[row], ours[row], len);
    }
    if (job == ENCODE) {
        plan_encode();
        counts = (struct counts){COUNT(run()), 0}, counts.plain = COUNT(plain_encode());
    } else if (job == VERIFY) {
        plan_encode();
        counts = (struct counts){COUNT(verify()), 0}, counts.plain = COUNT(CHECK(plain_verify()));
        CHECK(memcmp(differs, zeros, m) == 0);
    } else if (job == UPDATE) {
        MUST(pyramid_plan_update(code, changed, memory, sizeof memory, &plan));
        adopt_plan();
        inputs[1] = fresh;
        counts = (struct counts){COUNT(run()), 0}, counts.plain = COUNT(plain_update());
    } else {
        MUST(pyramid_plan_rebuild(code, lost, lost_count, lost, lost_count, memory, sizeof memory, &plan));
        adopt_plan();
        counts = (struct counts){COUNT(run()), 0}, counts.plain = COUNT(plain_rebuild());
    }
    for (size_t row = 0; row < output_count; row++)
        CHECK(memcmp(ours[row], theirs[row], len) == 0);
    return counts;
}

static void print_rate(uint32_t instructions, size_t bytes)
{
    uint32_t hundredths = (instructions * 100 + bytes / 2) / bytes;
    board_print_number(hundredths / 100);
    board_print(hundredths % 100 < 10 ? ".0" : ".");
    board_print_number(hundredths % 100);
}

static void hold(bool is_within)
{
    board_print(is_within ? " | " : " OVER | ");
    is_over |= !is_within;
}

static void begin_row(const char *spec, const char *what)
{
    board_print("| " CORE " | ");
    board_print(spec);
    board_print(" | ");
    board_print(what);
    board_print(" | ");
}

/* What a call takes apart from its bytes: two sectors in two calls, less two in one. */
static uint32_t fixed_cost(enum job job)
{
    rounds = 11, len = SECTOR;
    uint32_t one = count(job).ours;
    len = 2 * SECTOR;
    uint32_t two = count(job).ours;
    rounds = 1;
    return 2 * one - two;
}

static void against_plain_c(const char *spec)
{
    use(spec);
    for (enum job job = ENCODE; job < JOBS; job++) {
        uint32_t fixed = fixed_cost(job);
        begin_row(spec, job_names[job]);
        for (len = SECTOR; len <= PAGE; len *= PAGE / SECTOR) {
            struct counts counts = count(job);
            size_t bytes = job == UPDATE ? len : k * len;
            print_rate(counts.ours, bytes);
            board_print(" (");
            print_rate(counts.plain, bytes);
            board_print(")");
            bool is_held_whole = job == UPDATE && m == 4 && len == SECTOR;
            hold(10 * (counts.ours - (len == SECTOR ? fixed : 0)) <= 11 * counts.plain &&
                 (!is_held_whole || 100 * counts.ours <= MOST_UPDATE * counts.plain));
        }
        board_print_number(fixed);
        hold((job != ENCODE && job != VERIFY) || m != 2 || fixed <= MOST_FIXED);
        board_print("\n");
    }
}

static void encode_without_plan(void)
{
    MUST(pyramid_encode(code, shards, k + m, len, scratch, sizeof scratch));
}

/* Other lengths, the call without a plan, and buffers that are out of line with each other. */
static void encoding(const char *spec, uint32_t most)
{
    static const size_t lengths[] = {PAGE, PAGE + 8, PAGE + 64 + 3};
    use(spec);
    begin_row(spec, "encode");
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        len = lengths[i];
        uint32_t instructions = COUNT(run());
        print_rate(instructions, k * len);
        hold(100 * instructions <= most * k * len);
    }
    len = PAGE;
    print_rate(COUNT(encode_without_plan()), k * len);
    board_print(" | ");
    for (size_t i = 0; i < k; i++)
        inputs[i] += 1 + i % 3;
    print_rate(COUNT(run()), k * len);
    board_print(" |\n");
}

int main(void)
{
    static const char *const compared[] = {"raid5:8", "raid6:8", "rs:10+4", "rs:10+4,matrix=isal-cauchy"};
    static const char *const xor[] = {"raid5:5", "raid5:8", "raid5:13", "raid5:32"};
    static const char *const p_and_q[] = {"raid6:5", "raid6:8", "raid6:13", "raid6:32"};
    static const char *const general[] = {"rs:7+4", "rs:10+4", "rs:10+4,matrix=isal-cauchy", "rs:17+4"};

    board_noise(fresh, MAX_LEN);
    board_print("| Core | Code | Job | 512 B (plain C) | 4 KiB (plain C) | Fixed cost |\n");
    for (size_t i = 0; i < 4; i++)
        against_plain_c(compared[i]);
    board_print("| Core | Code | Job | 4,096 B | 4,104 B | 4,163 B | No plan | Unaligned |\n");
    for (size_t i = 0; i < 4; i++)
        encoding(xor[i], MOST_XOR);
    for (size_t i = 0; i < 4; i++)
        encoding(p_and_q[i], MOST_PQ);
    for (size_t i = 0; i < 4; i++)
        encoding(general[i], MOST_GENERAL);
    encoding("rs:12+4,matrix=backblaze", MOST_BLOCKS);
    encoding("rs:12+4,matrix=subspace", MOST_BLOCKS);
    return is_over;
}
