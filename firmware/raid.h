/* A small RAID controller over RAM disks.
 *
 * A stripe has a unit on each disk, of one sector for each sub-block of the code, so that a repair which reads a
 * part of a unit still reads whole sectors. The shards rotate, so that all disks share the parity.
 */
#ifndef RAID_H
#define RAID_H

#include <stdbool.h>

#include "pyramid.h"

enum { RAID_MAX_DISKS = 16, RAID_STRIPES = 20, RAID_MAX_UNIT = 2 * 520, RAID_MAX_FRAGMENTS = 64 };
enum { RAID_PLAN_MEMORY = 16384, RAID_WORK_MEMORY = 8192 };

struct raid {
    const pyramid_code *code;
    const pyramid_plan *encode;
    size_t k, n, sector_len, unit_len;
    bool failed[RAID_MAX_DISKS];
    /* Whether writes and rebuilds are computed by the engine, and not by the library. */
    bool has_engine;
    unsigned sectors_read, descriptors;
    uint8_t code_memory[PYRAMID_CODE_SIZE];
    uint8_t encode_memory[RAID_PLAN_MEMORY];
    uint8_t plan_memory[RAID_PLAN_MEMORY];
    uint8_t work_memory[RAID_WORK_MEMORY];
    /* The old units of the stripe in hand, and whether each is there. */
    uint8_t cache[RAID_MAX_DISKS][RAID_MAX_UNIT];
    bool is_cached[RAID_MAX_DISKS];
    /* New units that cannot take the place of the old. */
    uint8_t fresh[RAID_MAX_DISKS][RAID_MAX_UNIT];
    /* The one buffer through which a rebuild reads. */
    uint8_t input[RAID_MAX_UNIT];
    /* Cutting a host's list at the units adds a fragment for each, and the old ends of a write add two. */
    pyramid_fragment pieces[RAID_MAX_FRAGMENTS + RAID_MAX_DISKS + 2];
    /* An odd length, so that most units are unaligned. */
    uint8_t disks[RAID_MAX_DISKS][RAID_STRIPES * RAID_MAX_UNIT + 1];
};

pyramid_status raid_init(struct raid *raid, const uint8_t *image, size_t image_len, size_t sector_len);

/* Writes whole sectors of the volume from a host's scatter-gather list, with the fewest reads. */
pyramid_status raid_write(struct raid *raid, size_t sector, const pyramid_fragment *list, size_t count);

/* Reads one unit, from other disks if its own has failed. */
pyramid_status raid_read(struct raid *raid, size_t unit, uint8_t *data);

/* Fills the replacement of a failed disk. */
pyramid_status raid_rebuild(struct raid *raid, size_t disk);

/* Fixes silent corruption in a stripe, even with a disk out, and sets a bit for each disk that had some. */
pyramid_status raid_scrub(struct raid *raid, size_t stripe, unsigned *corrupt_disks);

#endif
