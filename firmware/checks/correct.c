/* Counts the instructions that pyramid_correct takes on the Cortex-M4, and holds it to its limits. */
#include <stdbool.h>

#include "board.h"

enum { LEN = 4160, MAX_SHARDS = 14 };
enum damage { SOUND, ONE_SHARD, SCATTERED, DAMAGES };

static uint8_t stripe[MAX_SHARDS][LEN] __attribute__((aligned(4))), sound[MAX_SHARDS][LEN], noise[LEN];
static uint8_t *shards[MAX_SHARDS], corrupt[MAX_SHARDS], code_memory[1024], memory[16 << 10];
static bool is_over;

/* Prints a row of the table. `most` has a limit for each kind of damage, or is null. */
static void count(const char *spec, const uint32_t *most)
{
    const pyramid_code *code;
    MUST(pyramid_code_init(spec, code_memory, sizeof code_memory, &code));
    size_t n = pyramid_code_n(code), size = pyramid_correct_size(code);
    CHECK(size <= sizeof memory);
    MUST(pyramid_encode(code, shards, n, LEN, memory, sizeof memory));
    memcpy(sound, stripe, sizeof stripe);
    board_print("| ");
    board_print(spec);
    board_print(" | ");
    board_print_number(size);
    for (enum damage damage = SOUND; damage < DAMAGES; damage++) {
        board_noise(noise, LEN);
        for (size_t at = 0; at < LEN && damage != SOUND; at++)
            stripe[damage == ONE_SHARD ? 7 : at % n][at] ^= noise[at] | 1;
        uint32_t start = board_instructions();
        MUST(pyramid_correct(code, shards, n, LEN, NULL, 0, 1, memory, size, corrupt));
        uint32_t instructions = board_instructions() - start;
        CHECK(memcmp(sound, stripe, sizeof stripe) == 0);
        board_print(" | ");
        board_print_number(instructions);
        if (most && instructions > most[damage])
            board_print(", which is OVER its limit"), is_over = true;
    }
    board_print(" |\n");
}

int main(void)
{
    static const uint32_t most[DAMAGES] = {150000, 600000, 1500000};
    for (size_t shard = 0; shard < MAX_SHARDS; shard++)
        board_noise(shards[shard] = stripe[shard], LEN);
    board_print("| Code | Memory | Sound | One wrong shard | Another at each byte |\n");
    count("raid6:8", most);
    count("rs:10+4", NULL);
    return is_over;
}
