#include "raid.h"

#include "board.h"
#include "engine.h"

#define TRY(call)                     \
    do {                              \
        pyramid_status status = call; \
        if (status != PYRAMID_OK)     \
            return status;            \
    } while (0)

static size_t disk_of(const struct raid *raid, size_t stripe, size_t shard)
{
    return (shard + stripe) % raid->n;
}

static uint8_t *on_disk(struct raid *raid, size_t stripe, size_t shard)
{
    return raid->disks[disk_of(raid, stripe, shard)] + stripe * raid->unit_len;
}

static bool is_lost(const struct raid *raid, size_t stripe, size_t shard)
{
    return raid->failed[disk_of(raid, stripe, shard)];
}

/* Reads some sectors of a unit to their place in the cache. */
static uint8_t *load_range(struct raid *raid, size_t stripe, size_t shard, size_t offset, size_t len)
{
    raid->sectors_read += len / raid->sector_len;
    memcpy(raid->cache[shard] + offset, on_disk(raid, stripe, shard) + offset, len);
    return raid->cache[shard];
}

static uint8_t *load(struct raid *raid, size_t stripe, size_t shard)
{
    return load_range(raid, stripe, shard, 0, raid->unit_len);
}

static pyramid_status run(struct raid *raid, const pyramid_plan *plan, const uint8_t *const *inputs, size_t input_count,
                          uint8_t *const *outputs, size_t output_count)
{
    if (raid->has_engine)
        return engine_run(plan, inputs, outputs, raid->sector_len, &raid->descriptors);
    return pyramid_run(plan, inputs, input_count, raid->unit_len, outputs, output_count, raid->unit_len);
}

static void store(struct raid *raid, size_t stripe, size_t shard, const uint8_t *unit)
{
    if (!is_lost(raid, stripe, shard))
        memcpy(on_disk(raid, stripe, shard), unit, raid->unit_len);
}

/* Gets one shard into the cache, reading only what the plan lists. */
static pyramid_status fetch(struct raid *raid, size_t stripe, size_t shard)
{
    size_t lost[RAID_MAX_DISKS], lost_count = 0, count;
    const uint8_t *reads, *inputs[RAID_MAX_DISKS];
    uint8_t *output = raid->cache[shard];
    const pyramid_plan *plan;

    if (!is_lost(raid, stripe, shard)) {
        load(raid, stripe, shard);
        return PYRAMID_OK;
    }
    for (size_t other = 0; other < raid->n; other++)
        if (is_lost(raid, stripe, other))
            lost[lost_count++] = other;
    TRY(pyramid_plan_cheapest(raid->code, lost, lost_count, &shard, 1, NULL, 0, 100000, raid->scratch,
                              sizeof raid->scratch, &plan));
    TRY(pyramid_plan_inputs(plan, &reads, &count));
    for (size_t i = 0; i < count; i++) {
        size_t offset, len;
        TRY(pyramid_plan_input_range(plan, i, raid->unit_len, &offset, &len));
        inputs[i] = load_range(raid, stripe, reads[i], offset, len);
    }
    return run(raid, plan, inputs, count, &output, 1);
}

pyramid_status raid_init(struct raid *raid, const uint8_t *image, size_t image_len, size_t sector_len)
{
    memset(raid, 0, sizeof *raid);
    TRY(pyramid_code_from_image(image, image_len, raid->code_memory, sizeof raid->code_memory, &raid->code));
    raid->k = pyramid_code_k(raid->code);
    raid->n = pyramid_code_n(raid->code);
    raid->sector_len = sector_len;
    raid->unit_len = sector_len * pyramid_code_alpha(raid->code);
    if (raid->n > RAID_MAX_DISKS || raid->unit_len > RAID_MAX_UNIT)
        return PYRAMID_TOO_LARGE;
    /* An MSR repair is for helpers that compute, which disks do not. */
    if (pyramid_code_d(raid->code) != 0)
        return PYRAMID_NOT_APPLICABLE;
    return pyramid_plan_encode_in_stages(raid->code, raid->encode_memory, sizeof raid->encode_memory, &raid->encode);
}

pyramid_status raid_write_stripe(struct raid *raid, size_t stripe, const uint8_t *data)
{
    const uint8_t *shards[RAID_MAX_DISKS];
    uint8_t *parity[RAID_MAX_DISKS];
    size_t len = raid->unit_len;

    if (stripe >= RAID_STRIPES)
        return PYRAMID_BAD_INDEX;
    for (size_t shard = 0; shard < raid->n; shard++)
        shards[shard] = shard < raid->k ? data + shard * len : (parity[shard - raid->k] = raid->cache[shard]);
    TRY(run(raid, raid->encode, shards, raid->k, parity, raid->n - raid->k));
    for (size_t shard = 0; shard < raid->n; shard++)
        store(raid, stripe, shard, shards[shard]);
    return PYRAMID_OK;
}

pyramid_status raid_write(struct raid *raid, size_t unit, size_t offset, const uint8_t *data, size_t len)
{
    size_t stripe = unit / raid->k, shard = unit % raid->k, count;
    const uint8_t *covering, *old_and_new[2];
    uint8_t *parity[RAID_MAX_DISKS];
    const pyramid_plan *plan;

    if (stripe >= RAID_STRIPES || offset > raid->unit_len)
        return PYRAMID_BAD_INDEX;
    TRY(fetch(raid, stripe, shard));
    TRY(pyramid_plan_update(raid->code, shard, raid->scratch, sizeof raid->scratch, &plan));
    TRY(pyramid_plan_outputs(plan, &covering, &count));
    /* What is computed for a failed disk is never stored. */
    for (size_t i = 0; i < count; i++)
        parity[i] = is_lost(raid, stripe, covering[i]) ? raid->cache[covering[i]] : load(raid, stripe, covering[i]);
    old_and_new[0] = raid->cache[shard] + offset;
    old_and_new[1] = data;
    TRY(pyramid_run_at(plan, offset, old_and_new, 2, len, parity, count, raid->unit_len));
    memcpy(raid->cache[shard] + offset, data, len);
    store(raid, stripe, shard, raid->cache[shard]);
    for (size_t i = 0; i < count; i++)
        store(raid, stripe, covering[i], parity[i]);
    return PYRAMID_OK;
}

pyramid_status raid_read(struct raid *raid, size_t unit, uint8_t *data)
{
    if (unit / raid->k >= RAID_STRIPES)
        return PYRAMID_BAD_INDEX;
    TRY(fetch(raid, unit / raid->k, unit % raid->k));
    memcpy(data, raid->cache[unit % raid->k], raid->unit_len);
    return PYRAMID_OK;
}

pyramid_status raid_rebuild(struct raid *raid, size_t disk)
{
    if (disk >= raid->n)
        return PYRAMID_BAD_INDEX;
    for (size_t stripe = 0; stripe < RAID_STRIPES; stripe++) {
        size_t shard = (disk + raid->n - stripe % raid->n) % raid->n;
        TRY(fetch(raid, stripe, shard));
        memcpy(on_disk(raid, stripe, shard), raid->cache[shard], raid->unit_len);
    }
    raid->failed[disk] = false;
    return PYRAMID_OK;
}

pyramid_status raid_scrub(struct raid *raid, size_t stripe, unsigned *corrupt_disks)
{
    uint8_t *shards[RAID_MAX_DISKS], corrupt[RAID_MAX_DISKS];

    if (stripe >= RAID_STRIPES)
        return PYRAMID_BAD_INDEX;
    for (size_t shard = 0; shard < raid->n; shard++) {
        if (is_lost(raid, stripe, shard))
            return PYRAMID_NOT_APPLICABLE;
        shards[shard] = load(raid, stripe, shard);
    }
    TRY(pyramid_scrub(raid->code, raid->encode, shards, raid->n, raid->unit_len, 1, raid->scratch,
                      sizeof raid->scratch, corrupt));
    *corrupt_disks = 0;
    for (size_t shard = 0; shard < raid->n; shard++) {
        if (corrupt[shard]) {
            store(raid, stripe, shard, shards[shard]);
            *corrupt_disks |= 1u << disk_of(raid, stripe, shard);
        }
    }
    return PYRAMID_OK;
}
