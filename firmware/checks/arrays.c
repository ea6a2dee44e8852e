/* Runs the recipes of docs/arrays.md on stripes that md, btrfs and ZFS wrote. */
#include <stdbool.h>

#include "board.h"

#include "array_recipes.h"

/* The bytes of a file in tests/vectors/arrays. */
#define VECTORS(name, file)                                                                                  \
    __asm__(".pushsection .rodata\n" #name ": .incbin \"tests/vectors/arrays/" file "\"\n" #name "_end: .byte 0\n" \
            ".balign 4\n.popsection");                                                                       \
    extern const uint8_t name[] __attribute__((visibility("hidden"))), name##_end[] __attribute__((visibility("hidden")))

VECTORS(md_layouts, "md-layouts.bin");
VECTORS(md_5, "md-5-left-symmetric.bin");
VECTORS(md_6, "md-6-left-asymmetric.bin");
VECTORS(md_ddf, "md-6-ddf-zero-restart.bin");
VECTORS(btrfs, "btrfs-raid6.bin");
VECTORS(zfs, "zfs3.bin");
VECTORS(zfs_blocks, "zfs3.blocks");

enum { MAX_SHARDS = 9, PIECE = 32, LONGEST = 64 * PIECE };

static uint8_t code_memory[512], memory[16 << 10], work[8 << 10], sound[MAX_SHARDS][LONGEST], held[MAX_SHARDS][LONGEST];
static uint8_t flags[MAX_SHARDS], zeros[PIECE];
static const pyramid_code *code;
static unsigned losses;

static void use_code(size_t k, size_t m)
{
    char raid[] = "raid?:?", raidz[] = "rs:?+3,matrix=isal-vandermonde";
    raid[4] = (char)('4' + m), raid[6] = raidz[3] = (char)('0' + k);
    MUST(pyramid_code_init(m < 3 ? raid : raidz, code_memory, sizeof code_memory, &code));
}

/* Lists the members of a set, unless it is empty or has more than `most`. */
static size_t members(unsigned set, size_t most, size_t *list)
{
    size_t count = 0;
    for (size_t bit = 0; set >> bit != 0; bit++)
        if (set >> bit & 1)
            list[count++] = bit;
    return count <= most ? count : 0;
}

/* Loses every set of up to `m` disks of a row, whose chunks are `sound`. `stripe` lists those that are `held`. */
static void lose_disks(size_t disks, size_t m, size_t len, uint8_t *const *stripe, const size_t *shard_of_disk)
{
    for (unsigned set = 1; set < 1u << disks; set++) {
        size_t lost[MAX_SHARDS], count = members(set, m, lost);
        if (count == 0)
            continue;
        for (size_t disk = 0; disk < disks; disk++)
            set >> disk & 1 ? board_noise(held[disk], len) : (void)memcpy(held[disk], sound[disk], len);
        for (size_t i = 0; i < count; i++)
            lost[i] = shard_of_disk[lost[i]];
        MUST(pyramid_rebuild(code, stripe, pyramid_code_n(code), len, lost, count, memory, sizeof memory));
        for (size_t disk = 0; disk < disks; disk++)
            CHECK(memcmp(held[disk], sound[disk], len) == 0);
        losses++;
    }
}

enum { BTRFS = -1 };

/* The file has as many rows as disks. If it `is_stamped`, the first byte of each chunk is its number in the volume. */
static void check_rows(const uint8_t *file, size_t disks, size_t m, int layout, size_t len, bool is_stamped)
{
    const bool is_ddf = layout >= DDF_ZERO_RESTART && layout <= DDF_N_CONTINUE;
    const size_t k = disks - m;

    use_code(is_ddf ? disks : k, m);
    for (size_t row = 0; row < disks; row++) {
        const struct parity parity = md_parity(layout == BTRFS ? 0 : layout, disks, m, row);
        uint8_t *chunks[MAX_SHARDS], *stripe[MAX_SHARDS];
        size_t shard_of_disk[MAX_SHARDS];
        for (size_t i = 0; i < disks; i++) {
            memcpy(sound[i], file + (i * disks + row) * len, len);
            chunks[i] = held[i];
            if (is_ddf) {
                shard_of_disk[i] = ddf_shard_of_disk(parity, disks, i);
            } else {
                size_t disk = layout == BTRFS ? btrfs_device_of_shard(disks, row, i) : md_disk_of_shard(parity, disks, k, i);
                shard_of_disk[disk] = i, stripe[i] = held[disk];
            }
        }
        if (is_ddf)
            ddf_stripe(parity, disks, chunks, zeros, stripe);
        for (size_t index = 0; is_stamped && index < k; index++)
            CHECK(sound[md_disk_of_chunk(layout, parity, disks, index)][0] == row * k + index);
        lose_disks(disks, m, len, stripe, shard_of_disk);
    }
}

enum { K = 4, M = 3, N = K + M };

static pyramid_fragment shards[N];

static void restore_block(void)
{
    for (size_t shard = 0; shard < N; shard++)
        memcpy(held[shard], sound[shard], shards[shard].len);
}

static bool are_sound(const pyramid_fragment *list, size_t first, size_t end)
{
    for (size_t shard = first; shard < end; shard++)
        if (memcmp(list[shard].start, sound[shard], list[shard].len) != 0)
            return false;
    return true;
}

/* No checksum is stronger than this. */
static int is_the_data(const pyramid_fragment *list)
{
    return are_sound(list, 0, K);
}

/* Each column in turn has a wrong last byte, which is named and mended where it lies. */
static void scrub_block(void)
{
    const size_t len = shards[K].len;
    pyramid_buffer stripe[N];
    const pyramid_plan *encode;

    MUST(pyramid_plan_encode(code, memory, sizeof memory, &encode));
    for (size_t shard = 0; shard < N; shard++)
        stripe[shard] = (pyramid_buffer){&shards[shard], 1};
    for (size_t wrong = 0; wrong < N; wrong++) {
        const bool exists = shards[wrong].len != 0;
        if (exists)
            held[wrong][shards[wrong].len - 1] ^= 0x40;
        MUST(pyramid_verify_fragments(encode, stripe, K, stripe + K, M, len, PYRAMID_ALLOW_SHORT, work, sizeof work, flags));
        for (size_t parity = 0; parity < M; parity++)
            CHECK(flags[parity] == (exists && (wrong < K || wrong == K + parity)));
        MUST(pyramid_correct_fragments(code, stripe, N, len, PYRAMID_ALLOW_SHORT, NULL, 0, 1, 0, work, sizeof work, flags));
        CHECK(flags[wrong] == exists && are_sound(shards, 0, N));
    }
}

static void check_block(uint64_t first_sector, size_t sectors, size_t first_piece)
{
    static uint8_t spare[M][LONGEST];
    const size_t disk_len = (size_t)(zfs_end - zfs) / N;

    for (size_t index = 0; index < N; index++) {
        const struct column column = raidz_column((struct raidz){K, M, 9}, first_sector << 9, sectors, index);
        const size_t piece = first_piece + (size_t)(column.first_sector - first_sector / N);
        shards[column.shard] = (pyramid_fragment){held[column.shard], column.sectors * PIECE};
        memcpy(sound[column.shard], zfs + column.disk * disk_len + piece * PIECE, column.sectors * PIECE);
    }
    for (unsigned set = 1; set < 1u << N; set++) {
        size_t lost[N], count = members(set, M, lost);
        if (count == 0)
            continue;
        restore_block();
        for (size_t i = 0; i < count; i++)
            board_noise(held[lost[i]], shards[lost[i]].len);
        MUST(raidz_rebuild(code, shards, lost, count, memory, sizeof memory));
        CHECK(are_sound(shards, 0, N));
        losses++;
        /* Now nobody says which are wrong, or only of the first. That takes many rebuilds, so the blocks are few. */
        if (sectors != 3 && sectors != 9)
            continue;
        struct repair repair = {code, shards, {lost[0]}, set % 2, {spare[0], spare[1], spare[2]}, memory, sizeof memory, is_the_data};
        for (size_t i = 0; i < count; i++)
            board_noise(held[lost[i]], shards[lost[i]].len);
        CHECK(repair_by_checksum(&repair) && is_the_data(shards) && repair.count <= count);
    }
    restore_block();
    scrub_block();
}

static size_t next_number(const uint8_t **text)
{
    size_t number = 0;
    for (; **text >= '0'; ++*text)
        number = 10 * number + (size_t)(**text - '0');
    return ++*text, number;
}

int main(void)
{
    enum { DISKS = 6, SHORT_PIECE = 16 };
    const uint8_t *text = zfs_blocks;

    for (const uint8_t *array = md_layouts; array < md_layouts_end; array += 2 + DISKS * DISKS * SHORT_PIECE)
        check_rows(array + 2, DISKS, array[0] - 4u, array[1], SHORT_PIECE, true);
    check_rows(md_5, 7, 1, LEFT_SYMMETRIC, PIECE, false);
    check_rows(md_6, 7, 2, LEFT_ASYMMETRIC, PIECE, false);
    check_rows(md_ddf, 7, 2, DDF_ZERO_RESTART, PIECE, false);
    check_rows(btrfs, 6, 2, BTRFS, PIECE, false);
    use_code(K, M);
    CHECK(next_number(&text) == PIECE);
    while (text < zfs_blocks_end) {
        size_t first_sector = next_number(&text), sectors = next_number(&text);
        check_block(first_sector, sectors, next_number(&text));
    }
    board_print_number(losses);
    board_print(" losses in real stripes of md, DDF, btrfs and RAID-Z came back.\n");
    return 0;
}
