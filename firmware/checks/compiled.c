/* The compiled codes: their bytes beside those of a plan, and what they refuse.
 *
 * With MOST_OF_USUAL, it counts their instructions on a sector, and holds each call to so many hundredths of the
 * library's usual one. MOST_GENERAL is then the limit for encoding 100 bytes with four parities. With MOST_STACK, it holds
 * a rebuild of raid6:8 to so many bytes of stack, and its other calls to 256. */
#include "board.h"
#include "plain.h"
#include "pyramid_codes.h"

enum { MAX_PARITY = 4, MAX_SHARDS = 15, MAX_LEN = 576, SECTOR = 520, ROUNDS = 8 };

typedef uint8_t shard[MAX_LEN] __attribute__((aligned(64)));

struct compiled {
    const char *spec;
    size_t k, n, alpha;
    pyramid_status (*encode)(uint8_t *const *, size_t);
    pyramid_status (*verify)(uint8_t *const *, size_t, bool *);
    pyramid_status (*update)(size_t, size_t, const uint8_t *, const uint8_t *, size_t, uint8_t *const *, size_t);
    pyramid_status (*rebuild)(uint8_t *const *, size_t, const size_t *, size_t);
    pyramid_status (*self_test)(void *, size_t);
};

#define COMPILED(spec, name, NAME)                                                                              \
    {spec, PYRAMID_##NAME##_K, PYRAMID_##NAME##_N, PYRAMID_##NAME##_ALPHA, pyramid_##name##_encode,             \
     pyramid_##name##_verify, pyramid_##name##_update, pyramid_##name##_rebuild, pyramid_##name##_self_test}

static const struct compiled codes[] = {
    COMPILED("raid5:8", raid5, RAID5), COMPILED("raid6:8", raid6, RAID6), COMPILED("raid6:13", wide, WIDE),
    COMPILED("rs:10+4", rs, RS),       COMPILED("less:4+2", less, LESS),
};

static shard stripe[MAX_SHARDS], kept[MAX_SHARDS], fresh;
static uint8_t *shards[MAX_SHARDS];
static uint8_t code_memory[2048], memory[32 << 10];
static const struct compiled *own;
static const pyramid_code *code;
static const pyramid_plan *plan;
static size_t k, n;

static bool is_right(size_t len)
{
    bool answer;
    MUST(own->verify(shards, len, &answer));
    return answer;
}

static void fill(size_t len, size_t skew)
{
    for (size_t i = 0; i < n; i++) {
        board_noise(stripe[i], len + 16);
        shards[i] = stripe[i] + 4 + (skew * i) % 4;
    }
}

static void keep(void)
{
    memcpy(kept, stripe, n * sizeof *stripe);
}

static bool is_as_kept(void)
{
    return memcmp(kept, stripe, n * sizeof *stripe) == 0;
}

static void encode_by_plan(size_t len)
{
    MUST(pyramid_run(plan, (const uint8_t *const *)shards, k, len, shards + k, n - k, len));
}

/* Each call must give what the plan does, and touch no byte beside its shards. */
static void check_bytes(size_t len, size_t skew)
{
    fill(len, skew);
    encode_by_plan(len);
    keep();
    for (size_t i = k; i < n; i++)
        board_noise(shards[i], len);
    MUST(own->encode(shards, len));
    CHECK(is_as_kept() && is_right(len));
    if (len == 0)
        return;
    uint8_t *flipped = &shards[len % n][len * 7 / 8];
    *flipped ^= 0x40;
    CHECK(!is_right(len));
    *flipped ^= 0x40;

    size_t lost[MAX_PARITY], count = 1 + len / own->alpha % (n - k);
    for (size_t i = 0; i < count; i++)
        board_noise(shards[lost[i] = (len / 3 + i * (n - 1)) % n], len);
    MUST(own->rebuild(shards, len, lost, count));
    CHECK(is_as_kept());

    /* Each data shard has an update of its own. */
    for (size_t changed = 0, offset = skew ? len / 3 : 0; changed < k; changed++) {
        board_noise(fresh, len);
        MUST(own->update(changed, offset, shards[changed] + offset, fresh, len - offset, shards + k, len));
        memcpy(shards[changed] + offset, fresh, len - offset);
    }
    keep();
    encode_by_plan(len);
    CHECK(is_as_kept());
}

static void check_dead_parity(size_t len)
{
    fill(len, 0);
    encode_by_plan(len);
    uint8_t *dead = shards[n - 1];
    size_t lost[] = {n - 1, 1};
    board_noise(dead, len);
    keep();
    shards[n - 1] = NULL;
    if (n - k > 1) {
        board_noise(shards[k], len);
        MUST(own->encode(shards, len));
        board_noise(shards[1], len);
        MUST(own->rebuild(shards, len, lost, 2));
    }
    CHECK(is_as_kept() && is_right(len));
    MUST(own->update(k - 1, 0, shards[k - 1], fresh, len, shards + k, len));
    memcpy(shards[k - 1], fresh, len);
    CHECK(is_right(len) && memcmp(kept[n - 1], stripe[n - 1], sizeof *stripe) == 0);
    CHECK(own->rebuild(shards, len, lost + 1, 1) == PYRAMID_NULL_POINTER);
}

static void check_refusals(void)
{
    enum { LEN = 64 };
    size_t lost[] = {0, 1, 2, 3, 4}, twice[] = {1, 1};
    bool answer;
    fill(LEN, 0);
    keep();
    CHECK(own->encode(NULL, LEN) == PYRAMID_NULL_POINTER);
    CHECK(own->verify(shards, LEN, NULL) == PYRAMID_NULL_POINTER);
    CHECK(own->encode(shards, SIZE_MAX - 1) == PYRAMID_BAD_LENGTH);
    CHECK(own->alpha == 1 || own->encode(shards, LEN - 1) == PYRAMID_BAD_LENGTH);
    CHECK(own->rebuild(shards, LEN, lost, n - k + 1) == PYRAMID_UNRECOVERABLE);
    CHECK(own->rebuild(shards, LEN, twice, 2) == PYRAMID_DUPLICATE);
    CHECK(own->rebuild(shards, LEN, &n, 1) == PYRAMID_BAD_INDEX);
    CHECK(own->rebuild(shards, LEN, NULL, 1) == PYRAMID_NULL_POINTER);
    CHECK(own->update(k, 0, fresh, fresh, LEN, shards + k, LEN) == PYRAMID_BAD_INDEX);
    CHECK(own->update(0, 1, fresh, fresh, LEN, shards + k, LEN) == PYRAMID_BAD_LENGTH);
    CHECK(own->update(0, 0, NULL, fresh, LEN, shards + k, LEN) == PYRAMID_NULL_POINTER);
    CHECK(own->update(0, 0, fresh, shards[n - 1] + LEN - 1, 1, shards + k, LEN) == PYRAMID_OVERLAP);
    for (size_t i = 0; i < n - 1; i++) {
        uint8_t *was = shards[i];
        shards[i] = shards[n - 1] + LEN - 1;
        CHECK(own->encode(shards, LEN) == PYRAMID_OVERLAP);
        CHECK(own->rebuild(shards, LEN, &i, 1) == PYRAMID_OVERLAP);
        MUST(own->verify(shards, LEN, &answer));
        shards[i] = NULL;
        CHECK(i >= k || own->encode(shards, LEN) == PYRAMID_NULL_POINTER);
        shards[i] = was;
    }
    shards[k] = (uint8_t *)shards;
    CHECK(own->encode(shards, LEN) == PYRAMID_OVERLAP);
    CHECK(is_as_kept());
}

#ifdef MOST_OF_USUAL
static uint8_t differs[MAX_PARITY], scratch[16 << 10];

#define COUNT(work)                                 \
    __extension__({                                 \
        uint32_t start = board_instructions();      \
        for (int left = ROUNDS; left != 0; left--)  \
            work;                                   \
        (board_instructions() - start) / ROUNDS;    \
    })

/* `usual` is for the same work by a plan that was made beforehand, or for a rebuild by the call without one. */
static void report(const char *job, uint32_t compiled, uint32_t usual, uint32_t plain)
{
    board_print(own->spec), board_print(" "), board_print(job), board_print(": "), board_print_number(compiled);
    board_print(" instructions, "), board_print_number(usual), board_print(" not compiled");
    if (plain != 0)
        board_print(", "), board_print_number(plain), board_print(" in plain C");
    board_print("\n");
    CHECK(100 * compiled <= MOST_OF_USUAL * usual);
}

/* Plain C takes only whole steps, so it gets the first 512 bytes, and its count is scaled. */
#define PLAIN(work) (COUNT(work) * SECTOR / 512)

static void count_instructions(void)
{
    static const size_t lost[] = {0, 1, 2, 3};
    size_t m = n - k;
    const uint8_t *const *read = (const uint8_t *const *)shards, *changes[] = {stripe[0], fresh};
    uint8_t **parity = shards + k;
    for (size_t i = 0; i < n; i++)
        shards[i] = stripe[i];
    uint32_t plain = m == 1 ? PLAIN(plain_xor(shards, k, parity[0], 512)) : 0;
    if (m == 2)
        plain = PLAIN(plain_pq(shards, k, parity[0], parity[1], 512));
    uint32_t encode = COUNT(MUST(own->encode(shards, SECTOR)));
    report("encode", encode, COUNT(encode_by_plan(SECTOR)), plain);
    CHECK(m != 4 || 100 * encode <= MOST_GENERAL * k * SECTOR);

    plain = m == 1 ? PLAIN(plain_xor_matches(shards, k, parity[0], 512)) : 0;
    if (m == 2)
        plain = PLAIN(plain_pq_matches(shards, k, parity[0], parity[1], 512));
    report("verify", COUNT(CHECK(is_right(SECTOR))),
           COUNT(MUST(pyramid_verify(plan, read, k, SECTOR, read + k, m, SECTOR, scratch, 256, differs))), plain);

    for (size_t count = 1;; count = m) {
        report(count == 1 ? "rebuild one" : "rebuild m", COUNT(MUST(own->rebuild(shards, SECTOR, lost, count))),
               COUNT(MUST(pyramid_rebuild(code, shards, n, SECTOR, lost, count, scratch, sizeof scratch))), 0);
        if (count == m)
            break;
    }

    plain = m == 1 ? PLAIN(plain_xor_update(changes[0], fresh, parity[0], 512)) : 0;
    if (m == 2)
        plain = PLAIN(plain_pq_update(changes[0], fresh, k - 1, parity[0], parity[1], 512));
    for (size_t changed = 0; changed < k; changed++) {
        MUST(pyramid_plan_update(code, changed, memory, sizeof memory, &plan));
        uint32_t compiled = COUNT(MUST(own->update(changed, 0, changes[0], fresh, SECTOR, parity, SECTOR))),
                 usual = COUNT(MUST(pyramid_run_at(plan, 0, changes, 2, SECTOR, parity, m, SECTOR)));
        CHECK(100 * compiled <= MOST_OF_USUAL * usual);
        if (changed == k - 1)
            report("update of the last shard", compiled, usual, plain);
    }
}
#endif

#ifdef MOST_STACK
enum { PAINTED_WORDS = 512, PAINT = 0x5afec0de };

static __attribute__((noinline)) void check_stack(size_t len, bool rebuilds)
{
    static const size_t lost[] = {2, 5};
    static bool answer;
    static pyramid_status failures;
    volatile uint32_t *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (size_t word = 1; word <= PAINTED_WORDS; word++)
        top[-word] = PAINT;
    if (rebuilds)
        failures = pyramid_raid6_rebuild(shards, len, lost, 2);
    else
        failures = pyramid_raid6_encode(shards, len) | pyramid_raid6_verify(shards, len, &answer) |
                   pyramid_raid6_update(7, 0, fresh, fresh, len, shards + 8, len);
    size_t words = PAINTED_WORDS;
    while (top[-words] == PAINT)
        words--;
    board_print(rebuilds ? "raid6:8 rebuild on " : "raid6:8 other calls on "), board_print_number(len);
    board_print(" bytes: "), board_print_number(4 * words), board_print(" bytes of stack\n");
    CHECK(failures == 0 && 4 * words <= (rebuilds ? MOST_STACK : 256));
}
#endif

int main(void)
{
    for (own = codes; own < codes + sizeof codes / sizeof *codes; own++) {
        k = own->k, n = own->n;
        MUST(pyramid_code_init(own->spec, code_memory, sizeof code_memory, &code));
        CHECK(pyramid_code_k(code) == k && pyramid_code_n(code) == n);
        MUST(own->self_test(memory + 1, PYRAMID_SELF_TEST_SIZE));
        CHECK(own->self_test(memory, PYRAMID_SELF_TEST_SIZE - 1) == PYRAMID_SHORT_MEMORY);
        MUST(pyramid_plan_encode(code, memory, sizeof memory, &plan));
        for (size_t len = 0; len <= SECTOR; len += own->alpha * (len < 72 ? 1 : 37)) {
            check_bytes(len, 0);
            check_bytes(len, 1);
        }
        check_dead_parity(2);
        check_dead_parity(SECTOR);
        check_refusals();
#ifdef MOST_OF_USUAL
        if (own->alpha == 1)
            count_instructions();
#endif
    }
#ifdef MOST_STACK
    for (size_t i = 0; i < MAX_SHARDS; i++)
        shards[i] = stripe[i];
    for (int rebuilds = 0; rebuilds < 2; rebuilds++) {
        check_stack(3, rebuilds);
        check_stack(SECTOR, rebuilds);
    }
#endif
    board_print("The compiled codes agree with the plans.\n");
    return 0;
}
