/* Takes the controller through its life, and checks every result against a plain copy of the data. */
#include "board.h"
#include "codes.h"
#include "raid.h"

static struct raid raid;
static uint8_t truth[RAID_STRIPES * RAID_MAX_DISKS * RAID_MAX_SECTOR];
static uint8_t before[RAID_MAX_DISKS][sizeof raid.disks[0]];

static void check_every_sector(void)
{
    uint8_t data[RAID_MAX_SECTOR];
    for (size_t sector = 0; sector < RAID_STRIPES * raid.k; sector++) {
        MUST(raid_read(&raid, sector, data));
        CHECK(memcmp(data, truth + sector * raid.sector_len, raid.sector_len) == 0);
    }
}

static void write_here_and_there(void)
{
    for (size_t sector = 0; sector < RAID_STRIPES * raid.k; sector += 7) {
        size_t offset = sector % 3 * sector, len = raid.sector_len - offset - sector % 5;
        uint8_t *data = truth + sector * raid.sector_len + offset;
        board_noise(data, len);
        MUST(raid_write(&raid, sector, offset, data, len));
    }
}

static void fail_disk(size_t disk)
{
    raid.failed[disk] = true;
    board_noise(raid.disks[disk], RAID_STRIPES * raid.sector_len);
}

/* Stripe 0 does not rotate, so its P and Q can be worked out here, a byte at a time. */
static void check_p_and_q(void)
{
    for (size_t at = 0; at < raid.sector_len; at++) {
        uint8_t p = 0, q = 0;
        for (size_t disk = raid.k; disk--;) {
            p ^= raid.disks[disk][at];
            q = (uint8_t)(q << 1 ^ (q & 0x80 ? 0x1d : 0) ^ raid.disks[disk][at]);
        }
        CHECK(p == raid.disks[raid.k][at] && q == raid.disks[raid.k + 1][at]);
    }
}

static void check_scrub(void)
{
    unsigned corrupt;
    memcpy(before, raid.disks, sizeof before);
    for (size_t stripe = 0; stripe < RAID_STRIPES; stripe++) {
        size_t disk = stripe * 3 % raid.n;
        MUST(raid_scrub(&raid, stripe, &corrupt));
        CHECK(corrupt == 0);
        raid.disks[disk][stripe * raid.sector_len + stripe * 25] ^= 0x10;
        MUST(raid_scrub(&raid, stripe, &corrupt));
        CHECK(corrupt == 1u << disk);
    }
    raid.disks[0][1] ^= 1;
    raid.disks[1][2] ^= 1;
    CHECK(raid_scrub(&raid, 0, &corrupt) == PYRAMID_AMBIGUOUS);
    raid.disks[0][1] ^= 1;
    raid.disks[1][2] ^= 1;
    CHECK(memcmp(before, raid.disks, sizeof before) == 0);
}

static void live(const char *name, const uint8_t *image, size_t image_len, size_t sector_len, size_t survives,
                 unsigned degraded_reads)
{
    uint8_t data[RAID_MAX_SECTOR];

    MUST(raid_init(&raid, image, image_len, sector_len));
    board_noise(truth, RAID_STRIPES * raid.k * sector_len);
    for (size_t stripe = 0; stripe < RAID_STRIPES; stripe++)
        MUST(raid_write_stripe(&raid, stripe, truth + stripe * raid.k * sector_len));
    write_here_and_there();
    check_every_sector();
    if (image == raid6_8)
        check_p_and_q();

    fail_disk(0);
    raid.sectors_read = 0;
    MUST(raid_read(&raid, 0, data));
    CHECK(raid.sectors_read == degraded_reads);
    for (size_t disk = 1; disk < survives; disk++)
        fail_disk(disk);
    write_here_and_there();
    check_every_sector();
    raid.failed[survives] = true;
    CHECK(raid_read(&raid, 0, data) == PYRAMID_UNRECOVERABLE);
    raid.failed[survives] = false;

    for (size_t disk = 0; disk < survives; disk++)
        MUST(raid_rebuild(&raid, disk));
    check_scrub();
    check_every_sector();
    board_print(name);
    board_print(", sectors of ");
    board_print_number(sector_len);
    board_print(": write, update, degraded read, rebuild and scrub are right\n");
}

int main(void)
{
    for (size_t sector_len = 512; sector_len <= 520; sector_len += 8) {
        live("raid6:8", raid6_8, sizeof raid6_8, sector_len, 2, 8);
        live("lrc:12,2,2", lrc_12_2_2, sizeof lrc_12_2_2, sector_len, 3, 6);
    }
    return 0;
}
