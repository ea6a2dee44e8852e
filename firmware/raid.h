/* A small RAID controller over RAM disks, for any code with one sub-block a shard.
 *
 * A stripe has one sector on each disk. Its shards rotate, so that all disks share the parity.
 */
#ifndef RAID_H
#define RAID_H

#include <stdbool.h>

#include "pyramid.h"

enum { RAID_MAX_DISKS = 16, RAID_STRIPES = 20, RAID_MAX_SECTOR = 520, RAID_PLAN_MEMORY = 6144 };

struct raid {
    const pyramid_code *code;
    const pyramid_plan *encode;
    size_t k, n, sector_len;
    bool failed[RAID_MAX_DISKS];
    unsigned sectors_read;
    uint8_t code_memory[PYRAMID_CODE_SIZE];
    uint8_t encode_memory[RAID_PLAN_MEMORY];
    uint8_t scratch[RAID_PLAN_MEMORY];
    uint8_t cache[RAID_MAX_DISKS][RAID_MAX_SECTOR];
    /* An odd length, so that most sectors are unaligned. */
    uint8_t disks[RAID_MAX_DISKS][RAID_STRIPES * RAID_MAX_SECTOR + 1];
};

pyramid_status raid_init(struct raid *raid, const uint8_t *image, size_t image_len, size_t sector_len);

/* Writes k sectors. */
pyramid_status raid_write_stripe(struct raid *raid, size_t stripe, const uint8_t *data);

/* Writes part of one sector, and updates the parity from its old and new bytes. */
pyramid_status raid_write(struct raid *raid, size_t sector, size_t offset, const uint8_t *data, size_t len);

/* Reads one sector, from other disks if its own has failed. */
pyramid_status raid_read(struct raid *raid, size_t sector, uint8_t *data);

/* Fills the replacement of a failed disk. */
pyramid_status raid_rebuild(struct raid *raid, size_t disk);

/* Fixes silent corruption in a stripe of a whole array, and sets a bit for each disk that had some. */
pyramid_status raid_scrub(struct raid *raid, size_t stripe, unsigned *corrupt_disks);

#endif
