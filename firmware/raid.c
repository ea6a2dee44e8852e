#include "raid.h"

#include "board.h"
#include "engine.h"
#include "host_list.h"

enum { EFFORT = 100000 };

#define TRY(call)                     \
    do {                              \
        pyramid_status status = call; \
        if (status != PYRAMID_OK)     \
            return status;            \
    } while (0)

/* The first parity moves back by a disk in each stripe, from the last one. The data follows the parities. */
size_t raid_disk_of(const struct raid *raid, size_t stripe, size_t shard)
{
    size_t first_parity = raid->n - 1 - stripe % raid->n;
    return (first_parity + raid->n - raid->k + shard) % raid->n;
}

/* The address on its disk of the sector that has a byte of a unit. */
static size_t address_of(const struct raid *raid, size_t stripe, size_t offset)
{
    return (stripe * raid->unit_len + offset) / SECTOR_LEN;
}

static uint8_t *on_disk(struct raid *raid, size_t stripe, size_t shard, size_t offset)
{
    return raid->disks[raid_disk_of(raid, stripe, shard)] + address_of(raid, stripe, offset) * raid->stored_len;
}

static bool is_lost(const struct raid *raid, size_t stripe, size_t shard)
{
    return raid->failed[raid_disk_of(raid, stripe, shard)];
}

/* Begins work on a stripe, and lists its lost shards. Returns how many there are. */
static size_t begin(struct raid *raid, size_t stripe, size_t *lost)
{
    size_t count = 0;
    for (size_t shard = 0; shard < raid->n; shard++) {
        raid->is_cached[shard] = false;
        if (is_lost(raid, stripe, shard))
            lost[count++] = shard;
    }
    return count;
}

static void read_sectors(struct raid *raid, size_t stripe, size_t shard, size_t offset, const pyramid_fragment *to)
{
    for (size_t at = 0; at < to->len; at += SECTOR_LEN, raid->sectors_read++)
        memcpy((uint8_t *)to->start + at, on_disk(raid, stripe, shard, offset + at), SECTOR_LEN);
}

/* A parity sector gets its protection here, as any other does. Q computed over 520 bytes would have a wrong guard. */
static void write_unit(struct raid *raid, size_t stripe, size_t shard, const uint8_t *from)
{
    for (size_t at = 0; at < raid->unit_len; at += SECTOR_LEN) {
        uint8_t *sector = memcpy(on_disk(raid, stripe, shard, at), from + at, SECTOR_LEN);
        if (raid->stored_len == PROTECTED_SECTOR_LEN)
            protection_append(sector, address_of(raid, stripe, at));
    }
}

static uint8_t *load(struct raid *raid, size_t stripe, size_t shard)
{
    if (!raid->is_cached[shard])
        read_sectors(raid, stripe, shard, 0, &(pyramid_fragment){raid->cache[shard], raid->unit_len});
    raid->is_cached[shard] = true;
    return raid->cache[shard];
}

static pyramid_status run(struct raid *raid, const pyramid_plan *plan, const pyramid_buffer *inputs, size_t input_count,
                          const pyramid_buffer *outputs, size_t output_count, uint32_t flags)
{
    return pyramid_run_fragments(plan, inputs, input_count, outputs, output_count, raid->unit_len, flags,
                                 raid->work_memory, sizeof raid->work_memory);
}

/* Gets one shard into the cache. A lost one is added up as its inputs are read, one at a time. */
static pyramid_status fetch(struct raid *raid, size_t stripe, size_t shard, const size_t *lost, size_t lost_count)
{
    uint8_t *rebuilt = raid->cache[shard];
    const pyramid_fragment whole = {rebuilt, raid->unit_len};
    const pyramid_buffer output = {&whole, 1};
    pyramid_buffer inputs[RAID_MAX_DISKS] = {{NULL, 0}};
    const uint8_t *reads, *for_engine[RAID_MAX_DISKS];
    const pyramid_plan *plan;
    size_t count, offset;

    if (!is_lost(raid, stripe, shard)) {
        load(raid, stripe, shard);
        return PYRAMID_OK;
    }
    TRY(pyramid_plan_cheapest(raid->code, lost, lost_count, &shard, 1, NULL, 0, EFFORT, raid->plan_memory,
                              sizeof raid->plan_memory, &plan));
    TRY(pyramid_plan_inputs(plan, &reads, &count));
    for (size_t i = 0; i < count; i++) {
        pyramid_fragment arrived = {raid->input, 0};
        TRY(pyramid_plan_input_range(plan, i, raid->unit_len, &offset, &arrived.len));
        /* The engine takes all of its sources at once. */
        if (raid->has_engine) {
            for_engine[i] = raid->fresh[i];
            arrived.start = raid->fresh[i] + offset;
        }
        read_sectors(raid, stripe, reads[i], offset, &arrived);
        inputs[i] = (pyramid_buffer){&arrived, 1};
        if (!raid->has_engine)
            TRY(run(raid, plan, inputs, count, &output, 1, PYRAMID_ALLOW_SHORT | (i == 0 ? 0 : PYRAMID_ADD)));
        inputs[i].count = 0;
    }
    raid->is_cached[shard] = true;
    return raid->has_engine ? engine_run(plan, for_engine, &rebuilt, SECTOR_LEN, &raid->descriptors) : PYRAMID_OK;
}

pyramid_status raid_init(struct raid *raid, const uint8_t *image, size_t image_len, bool has_protection)
{
    memset(raid, 0, sizeof *raid);
    TRY(pyramid_self_test(raid->plan_memory, sizeof raid->plan_memory));
    TRY(pyramid_code_from_image(image, image_len, raid->code_memory, sizeof raid->code_memory, &raid->code));
    raid->k = pyramid_code_k(raid->code);
    raid->n = pyramid_code_n(raid->code);
    raid->stored_len = has_protection ? PROTECTED_SECTOR_LEN : SECTOR_LEN;
    raid->unit_len = SECTOR_LEN * pyramid_code_alpha(raid->code);
    if (raid->n > RAID_MAX_DISKS || raid->unit_len > RAID_MAX_UNIT)
        return PYRAMID_TOO_LARGE;
    /* An MSR repair is for helpers that compute, which disks do not. */
    if (pyramid_code_d(raid->code) != 0)
        return PYRAMID_NOT_APPLICABLE;
    TRY(pyramid_plan_encode_in_stages(raid->code, raid->encode_memory, sizeof raid->encode_memory, &raid->encode));
    return pyramid_plan_checksum(raid->encode, &raid->encode_checksum);
}

/* Reads what a write's plan needs, and runs it. `inputs` starts with the new units, and has room for the old. */
static pyramid_status store_parity(struct raid *raid, size_t stripe, const pyramid_plan *plan, pyramid_buffer *inputs,
                                   size_t changed_count)
{
    pyramid_fragment old[RAID_MAX_DISKS], parity[RAID_MAX_DISKS];
    pyramid_buffer outputs[RAID_MAX_DISKS];
    const uint8_t *reads, *writes, *sources[2 * RAID_MAX_DISKS];
    uint8_t *targets[RAID_MAX_DISKS];
    size_t input_count, output_count;

    TRY(pyramid_plan_inputs(plan, &reads, &input_count));
    TRY(pyramid_plan_outputs(plan, &writes, &output_count));
    for (size_t i = changed_count; i < input_count; i++) {
        old[reads[i]] = (pyramid_fragment){load(raid, stripe, reads[i]), raid->unit_len};
        inputs[i] = (pyramid_buffer){&old[reads[i]], 1};
        sources[i] = raid->cache[reads[i]];
    }
    for (size_t i = 0; i < output_count; i++) {
        targets[i] = pyramid_plan_accumulates(plan) ? load(raid, stripe, writes[i]) : raid->fresh[writes[i]];
        parity[i] = (pyramid_fragment){targets[i], raid->unit_len};
        outputs[i] = (pyramid_buffer){&parity[i], 1};
    }
    if (raid->has_engine) {
        /* The engine takes no lists. */
        for (size_t i = 0; i < changed_count; i++) {
            host_list_gather(raid->fresh[reads[i]], &inputs[i]);
            sources[i] = raid->fresh[reads[i]];
        }
        TRY(engine_run(plan, sources, targets, SECTOR_LEN, &raid->descriptors));
    } else {
        TRY(run(raid, plan, inputs, input_count, outputs, output_count, 0));
    }
    for (size_t i = 0; i < output_count; i++)
        write_unit(raid, stripe, writes[i], targets[i]);
    return PYRAMID_OK;
}

/* Replaces the bytes from `start` to `end` of a stripe's data with the next ones of the host's. */
static pyramid_status write_in_stripe(struct raid *raid, size_t stripe, size_t start, size_t end, struct host_list *host)
{
    size_t lost[RAID_MAX_DISKS], lost_count = begin(raid, stripe, lost), changed[RAID_MAX_DISKS], count = 0;
    pyramid_buffer inputs[2 * RAID_MAX_DISKS];
    pyramid_fragment *piece = raid->pieces;
    uint32_t costs[RAID_MAX_DISKS];
    const pyramid_plan *plan;

    for (size_t shard = start / raid->unit_len; shard * raid->unit_len < end; shard++, count++) {
        size_t unit_start = shard * raid->unit_len, unit_end = unit_start + raid->unit_len;
        size_t head = start > unit_start ? start - unit_start : 0, tail = end < unit_end ? unit_end - end : 0;
        const pyramid_fragment *first = piece;
        /* Where a unit keeps some of its sectors, its new contents are a list of old bytes and the host's. */
        if (head + tail != 0)
            TRY(fetch(raid, stripe, shard, lost, lost_count));
        if (head != 0)
            *piece++ = (pyramid_fragment){raid->cache[shard], head};
        piece += host_list_take(host, raid->unit_len - head - tail, piece);
        if (tail != 0)
            *piece++ = (pyramid_fragment){raid->cache[shard] + raid->unit_len - tail, tail};
        changed[count] = shard;
        inputs[count] = (pyramid_buffer){first, (size_t)(piece - first)};
    }
    /* What is in the cache costs nothing to read, even if its disk has failed. */
    lost_count = 0;
    for (size_t shard = 0; shard < raid->n; shard++) {
        costs[shard] = !raid->is_cached[shard];
        if (is_lost(raid, stripe, shard) && !raid->is_cached[shard])
            lost[lost_count++] = shard;
    }
    TRY(pyramid_plan_write(raid->code, changed, count, lost, lost_count, costs, raid->n, EFFORT, raid->plan_memory,
                           sizeof raid->plan_memory, &plan));
    TRY(store_parity(raid, stripe, plan, inputs, count));
    for (size_t i = 0; i < count; i++) {
        host_list_gather(raid->input, &inputs[i]);
        if (!is_lost(raid, stripe, changed[i]))
            write_unit(raid, stripe, changed[i], raid->input);
    }
    return PYRAMID_OK;
}

pyramid_status raid_write(struct raid *raid, size_t sector, const pyramid_fragment *list, size_t count)
{
    const size_t stripe_len = raid->k * raid->unit_len, volume_len = RAID_STRIPES * stripe_len;
    struct host_list host = {list, 0};

    if (sector > volume_len / SECTOR_LEN)
        return PYRAMID_BAD_INDEX;
    if (count > RAID_MAX_FRAGMENTS)
        return PYRAMID_BAD_COUNT;
    size_t start = sector * SECTOR_LEN, end = start;
    for (size_t i = 0; i < count; end += list[i++].len)
        if (list[i].len > volume_len - end)
            return PYRAMID_BAD_LENGTH;
    if (end % SECTOR_LEN != 0)
        return PYRAMID_BAD_LENGTH;
    while (start < end) {
        size_t stripe = start / stripe_len, base = stripe * stripe_len;
        size_t stop = end - base < stripe_len ? end : base + stripe_len;
        TRY(write_in_stripe(raid, stripe, start - base, stop - base, &host));
        start = stop;
    }
    return PYRAMID_OK;
}

pyramid_status raid_read(struct raid *raid, size_t unit, uint8_t *data)
{
    size_t stripe = unit / raid->k, shard = unit % raid->k, lost[RAID_MAX_DISKS];

    if (stripe >= RAID_STRIPES)
        return PYRAMID_BAD_INDEX;
    TRY(fetch(raid, stripe, shard, lost, begin(raid, stripe, lost)));
    memcpy(data, raid->cache[shard], raid->unit_len);
    return PYRAMID_OK;
}

pyramid_status raid_rebuild(struct raid *raid, size_t disk)
{
    if (disk >= raid->n)
        return PYRAMID_BAD_INDEX;
    for (size_t stripe = 0; stripe < RAID_STRIPES; stripe++) {
        size_t shard = (disk + raid->n - raid_disk_of(raid, stripe, 0)) % raid->n, lost[RAID_MAX_DISKS];
        TRY(fetch(raid, stripe, shard, lost, begin(raid, stripe, lost)));
        write_unit(raid, stripe, shard, raid->cache[shard]);
    }
    raid->failed[disk] = false;
    return PYRAMID_OK;
}

/* Sets `is_sound` if every parity of a whole stripe agrees with its data. */
static pyramid_status verify(struct raid *raid, uint8_t *const *shards, bool *is_sound)
{
    const uint8_t *const *data = (const uint8_t *const *)shards;
    uint8_t differs[RAID_MAX_DISKS];

    /* This plan has lain in memory since power-on. */
    TRY(pyramid_plan_check(raid->encode, raid->encode_checksum));
    TRY(pyramid_verify(raid->encode, data, raid->k, raid->unit_len, data + raid->k, raid->n - raid->k, raid->unit_len,
                       raid->work_memory, sizeof raid->work_memory, differs));
    *is_sound = true;
    for (size_t parity = 0; parity < raid->n - raid->k; parity++)
        *is_sound &= !differs[parity];
    return PYRAMID_OK;
}

pyramid_status raid_scrub(struct raid *raid, size_t stripe, unsigned *corrupt_disks)
{
    uint8_t *shards[RAID_MAX_DISKS], corrupt[RAID_MAX_DISKS];
    size_t lost[RAID_MAX_DISKS];
    bool is_sound = false;

    if (stripe >= RAID_STRIPES)
        return PYRAMID_BAD_INDEX;
    size_t lost_count = begin(raid, stripe, lost);
    for (size_t shard = 0; shard < raid->n; shard++)
        shards[shard] = is_lost(raid, stripe, shard) ? NULL : load(raid, stripe, shard);
    *corrupt_disks = 0;
    if (lost_count == 0)
        TRY(verify(raid, shards, &is_sound));
    if (is_sound)
        return PYRAMID_OK;
    TRY(pyramid_correct(raid->code, shards, raid->n, raid->unit_len, lost, lost_count, 1, raid->plan_memory,
                        sizeof raid->plan_memory, corrupt));
    for (size_t shard = 0; shard < raid->n; shard++) {
        if (corrupt[shard]) {
            write_unit(raid, stripe, shard, shards[shard]);
            *corrupt_disks |= 1u << raid_disk_of(raid, stripe, shard);
        }
    }
    return PYRAMID_OK;
}
