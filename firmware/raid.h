/* A small RAID controller over RAM disks.
 *
 * A stripe has a unit on each disk, of one sector for each sub-block of the code, so that a repair which reads a
 * part of a unit still reads whole sectors. The shards rotate as in md's default layout, which is left-symmetric.
 *
 * The disks may have sectors of 520 bytes, which end in protection information. The parity covers only the 512, and
 * every sector that is stored gets protection of its own.
 */
#ifndef RAID_H
#define RAID_H

#include <stdbool.h>

#include "protection.h"
#include "pyramid.h"

enum { RAID_MAX_DISKS = 16, RAID_STRIPES = 20, RAID_MAX_ALPHA = 2, RAID_MAX_FRAGMENTS = 64 };
enum { RAID_MAX_UNIT = RAID_MAX_ALPHA * SECTOR_LEN, RAID_PLAN_MEMORY = 16384, RAID_WORK_MEMORY = 8192 };

struct raid {
    const pyramid_code *code;
    const pyramid_plan *encode;
    uint64_t encode_checksum;
    size_t k, n, unit_len;
    /* The bytes that a sector takes on a disk. */
    size_t stored_len;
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
    /* The one buffer through which a rebuild reads, and a host's data goes to a disk. */
    uint8_t input[RAID_MAX_UNIT];
    /* Cutting a host's list at the units adds a fragment for each, and the old ends of a write add two. */
    pyramid_fragment pieces[RAID_MAX_FRAGMENTS + RAID_MAX_DISKS + 2];
    uint8_t disks[RAID_MAX_DISKS][RAID_STRIPES * RAID_MAX_ALPHA * PROTECTED_SECTOR_LEN];
};

/* Tests the kernels too, as a controller would at power-on. */
pyramid_status raid_init(struct raid *raid, const uint8_t *image, size_t image_len, bool has_protection);

size_t raid_disk_of(const struct raid *raid, size_t stripe, size_t shard);

/* Writes whole sectors of the volume from a host's scatter-gather list, with the fewest reads. */
pyramid_status raid_write(struct raid *raid, size_t sector, const pyramid_fragment *list, size_t count);

/* Reads one unit, from other disks if its own has failed. */
pyramid_status raid_read(struct raid *raid, size_t unit, uint8_t *data);

/* Fills the replacement of a failed disk. */
pyramid_status raid_rebuild(struct raid *raid, size_t disk);

/* Fixes silent corruption in a stripe, even with a disk out, and sets a bit for each disk that had some. */
pyramid_status raid_scrub(struct raid *raid, size_t stripe, unsigned *corrupt_disks);

#endif
