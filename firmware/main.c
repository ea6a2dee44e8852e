/* Takes the controller through its life, and checks every result against a plain copy of the data. */
#include "board.h"
#include "codes.h"
#include "raid.h"

static struct raid raid;
static uint8_t truth[RAID_STRIPES * RAID_MAX_DISKS * RAID_MAX_UNIT];
static uint8_t before[RAID_MAX_DISKS][sizeof raid.disks[0]];

static void check_every_unit(void)
{
    uint8_t data[RAID_MAX_UNIT];
    for (size_t unit = 0; unit < RAID_STRIPES * raid.k; unit++) {
        MUST(raid_read(&raid, unit, data));
        CHECK(memcmp(data, truth + unit * raid.unit_len, raid.unit_len) == 0);
    }
}

/* Writes new sectors from a host's pages, the first of which is partly filled. */
static void write_from_pages(size_t sector, size_t count)
{
    enum { PAGE = 1024 };
    uint8_t *data = truth + sector * SECTOR_LEN;
    pyramid_fragment list[RAID_MAX_FRAGMENTS];
    size_t len = count * SECTOR_LEN, pages = 0;

    board_noise(data, len);
    for (size_t room = 1 + sector * 37 % PAGE; len != 0; room = PAGE, pages++) {
        list[pages] = (pyramid_fragment){data, room < len ? room : len};
        data += list[pages].len;
        len -= list[pages].len;
    }
    MUST(raid_write(&raid, sector, list, pages));
}

/* The sectors that a write of one unit reads, if it gets the old unit and then updates the parities. */
static unsigned reads_to_update(size_t unit)
{
    static uint8_t memory[RAID_PLAN_MEMORY], data[RAID_MAX_UNIT];
    unsigned so_far = raid.sectors_read;
    const pyramid_plan *plan;
    const uint8_t *parities;
    size_t count;

    MUST(raid_read(&raid, unit, data));
    unsigned reads = raid.sectors_read - so_far;
    raid.sectors_read = so_far;
    MUST(pyramid_plan_update(raid.code, unit % raid.k, memory, sizeof memory, &plan));
    MUST(pyramid_plan_outputs(plan, &parities, &count));
    for (size_t i = 0; i < count; i++)
        reads += raid.failed[raid_disk_of(&raid, unit / raid.k, parities[i])] ? 0 : raid.unit_len / SECTOR_LEN;
    return reads;
}

/* Makes writes of 1 to 13 sectors, and prints what they read beside what updates of one unit at a time would. */
static void write_here_and_there(const char *state)
{
    const size_t in_unit = raid.unit_len / SECTOR_LEN, all = RAID_STRIPES * raid.k * in_unit;
    unsigned by_updates = 0;

    raid.sectors_read = 0;
    for (size_t sector = 0, count = 1; sector + count <= all; sector += count + 8, count = count * 2 % 13 + 1) {
        for (size_t unit = sector / in_unit; unit * in_unit < sector + count; unit++)
            by_updates += reads_to_update(unit);
        write_from_pages(sector, count);
    }
    CHECK(raid.sectors_read < by_updates);
    board_print(state);
    board_print_number(raid.sectors_read);
    board_print(" sectors, where updating a unit at a time reads ");
    board_print_number(by_updates);
    board_print(".\n");
}

static size_t stored_unit_len(void)
{
    return raid.unit_len / SECTOR_LEN * raid.stored_len;
}

static void fail_disk(size_t disk)
{
    raid.failed[disk] = true;
    board_noise(raid.disks[disk], stored_unit_len() * RAID_STRIPES);
}

/* Works out each stripe as md's left-symmetric RAID-6 has it, a byte at a time. */
static void check_p_and_q(void)
{
    for (size_t stripe = 0; stripe < RAID_STRIPES; stripe++) {
        const size_t n = raid.n, p_disk = n - 1 - stripe % n;
        for (size_t at = 0; at < SECTOR_LEN; at += 7) {
            const size_t place = stripe * raid.stored_len + at;
            uint8_t p = 0, q = 0;
            for (size_t unit = raid.k; unit--;) {
                uint8_t data = raid.disks[(p_disk + 2 + unit) % n][place];
                CHECK(data == truth[(stripe * raid.k + unit) * SECTOR_LEN + at]);
                p ^= data;
                q = (uint8_t)(q << 1 ^ (q & 0x80 ? 0x1d : 0) ^ data);
            }
            CHECK(p == raid.disks[p_disk][place] && q == raid.disks[(p_disk + 1) % n][place]);
        }
    }
}

/* A drive would have taken every sector, whether it holds data or parity. */
static void check_protection(void)
{
    for (size_t disk = 0; disk < raid.n; disk++) {
        for (size_t address = 0; address < RAID_STRIPES * raid.unit_len / SECTOR_LEN; address++) {
            const uint8_t *sector = raid.disks[disk] + address * PROTECTED_SECTOR_LEN;
            CHECK(protection_has_right_guard(sector) && protection_has_right_address(sector, address));
        }
    }
}

/* The wrong way: parity over all 520 bytes. P's guard is right, since a CRC keeps to XOR, and Q's is not. */
static void check_parity_over_protection(void)
{
    static uint8_t sectors[10][PROTECTED_SECTOR_LEN], scratch[RAID6_8_SCRATCH_SIZE];
    uint8_t *stripe[10];

    CHECK(protection_guard((const uint8_t *)"123456789", 9) == 0xd0db);
    for (size_t shard = 0; shard < 10; shard++) {
        board_noise(stripe[shard] = sectors[shard], SECTOR_LEN);
        protection_append(sectors[shard], 5);
    }
    MUST(raid_init(&raid, raid6_8, sizeof raid6_8, true));
    MUST(pyramid_encode(raid.code, stripe, 10, PROTECTED_SECTOR_LEN, scratch, sizeof scratch));
    CHECK(protection_has_right_guard(sectors[8]) && !protection_has_right_address(sectors[8], 5));
    CHECK(!protection_has_right_guard(sectors[9]));
}

static void check_scrub(size_t survives)
{
    unsigned corrupt;
    memcpy(before, raid.disks, sizeof before);
    for (size_t stripe = 0; stripe < RAID_STRIPES; stripe++) {
        size_t disk = stripe * 3 % raid.n;
        MUST(raid_scrub(&raid, stripe, &corrupt));
        CHECK(corrupt == 0);
        raid.disks[disk][stripe * stored_unit_len() + stripe * 25] ^= 0x10;
        MUST(raid_scrub(&raid, stripe, &corrupt));
        CHECK(corrupt == 1u << disk);
    }
    /* Three disks are wrong, each at a position of its own. With a disk out, that takes three parities. */
    const size_t out = raid_disk_of(&raid, 0, 0);
    for (size_t disk = out + 1; disk <= out + 3; disk++)
        raid.disks[disk][disk] ^= 1;
    raid.failed[out] = true;
    if (survives < 3) {
        CHECK(raid_scrub(&raid, 0, &corrupt) == PYRAMID_AMBIGUOUS);
        raid.failed[out] = false;
    }
    MUST(raid_scrub(&raid, 0, &corrupt));
    raid.failed[out] = false;
    CHECK(corrupt == 0xeu << out && memcmp(before, raid.disks, sizeof before) == 0);
}

struct array {
    const char *spec;
    const uint8_t *image;
    size_t image_len, survives;
    /* The sectors read to get a unit of one failed disk, and to rebuild all of that disk. */
    unsigned degraded_reads, rebuild_reads;
};

static void live(const struct array *array, bool has_protection, bool has_engine)
{
    uint8_t data[RAID_MAX_UNIT];

    MUST(raid_init(&raid, array->image, array->image_len, has_protection));
    raid.has_engine = has_engine;
    board_print(array->spec);
    board_print(has_engine ? " on the engine, sectors of " : ", sectors of ");
    board_print_number(raid.stored_len);
    board_print(":\n");
    size_t in_stripe = raid.k * raid.unit_len / SECTOR_LEN;
    for (size_t stripe = 0; stripe < RAID_STRIPES; stripe++)
        write_from_pages(stripe * in_stripe, in_stripe);
    CHECK(raid.sectors_read == 0);
    write_here_and_there("  Writes to a healthy array read ");
    check_every_unit();
    if (array->image == raid6_8)
        check_p_and_q();

    fail_disk(0);
    raid.sectors_read = 0;
    MUST(raid_rebuild(&raid, 0));
    unsigned rebuild_reads = raid.sectors_read;
    CHECK(rebuild_reads == array->rebuild_reads);
    check_every_unit();

    fail_disk(raid_disk_of(&raid, 0, 0));
    raid.sectors_read = 0;
    MUST(raid_read(&raid, 0, data));
    CHECK(raid.sectors_read == array->degraded_reads);
    for (size_t shard = 1; shard < array->survives; shard++)
        fail_disk(raid_disk_of(&raid, 0, shard));
    write_here_and_there("  Writes to a degraded array read ");
    check_every_unit();
    raid.failed[raid_disk_of(&raid, 0, array->survives)] = true;
    CHECK(raid_read(&raid, 0, data) == PYRAMID_UNRECOVERABLE);
    raid.failed[raid_disk_of(&raid, 0, array->survives)] = false;

    for (size_t shard = 0; shard < array->survives; shard++)
        MUST(raid_rebuild(&raid, raid_disk_of(&raid, 0, shard)));
    check_scrub(array->survives);
    check_every_unit();
    if (has_protection)
        check_protection();
    CHECK(has_engine == (raid.descriptors != 0));
    board_print(has_engine ? "  A rebuild read " : "  A rebuild through one buffer read ");
    board_print_number(rebuild_reads);
    board_print(" sectors, where RAID-6 reads ");
    board_print_number(RAID_STRIPES * in_stripe);
    board_print(" for the same data.\n");
}

int main(void)
{
    static const struct array arrays[] = {
        {"raid6:8", raid6_8, sizeof raid6_8, 2, 8, 160},
        {"less:8+2", less_8_2, sizeof less_8_2, 2, 12, 228},
        {"lrc:12,2,2", lrc_12_2_2, sizeof lrc_12_2_2, 3, 6, 144},
    };
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++) {
        live(&arrays[i], false, false);
        live(&arrays[i], true, false);
        live(&arrays[i], false, true);
    }
    check_parity_over_protection();
    return 0;
}
