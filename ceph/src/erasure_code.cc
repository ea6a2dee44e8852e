// The calls that every Ceph has.
#include "erasure_code.h"

#include <algorithm>
#include <cstring>
#include <forward_list>

#include "reads.h"

namespace pyramid {
namespace {

constexpr unsigned CACHE_LINE = 64;

int index_of(int shard)
{
    return shard;
}

template <typename Value> int index_of(const std::pair<const int, Value> &entry)
{
    return entry.first;
}

/// One allocation for all the chunks that a call makes: for small ones, allocating takes as long as coding.
class Block {
public:
    Block(size_t chunks, unsigned len) : len(len)
    {
        if (chunks * len > UINT32_MAX)
            throw Failure(EINVAL, "the stripe is too long");
        if (chunks * len != 0)
            all = ceph::buffer::create_aligned(chunks * len, CACHE_LINE);
    }

    /// Appends the next chunk to `list`, and returns its bytes.
    char *lend(ceph::bufferlist &list)
    {
        if (len == 0)
            return nullptr;
        list.push_back(ceph::bufferptr(all, used, len));
        used += len;
        return all.c_str() + used - len;
    }

private:
    ceph::bufferptr all;
    unsigned len, used = 0;
};

/// The bytes of a chunk, which are copied into `spare` if they lie in pieces.
const char *bytes_of(const ceph::bufferlist &chunk, std::forward_list<ceph::bufferlist> &spare)
{
    return chunk.get_num_buffers() == 1 ? chunk.front().c_str() : spare.emplace_front(chunk).c_str();
}

} // namespace

ErasureCode::~ErasureCode() = default;

template <typename Keyed> Shards ErasureCode::shards_of(const Keyed &keyed) const
{
    Shards shards;
    for (const auto &entry : keyed)
        shards.set(index_of(entry));
    if ((shards & ~code->all()).any())
        throw Failure(EINVAL, "the code has no such shard");
    return shards;
}

int ErasureCode::init(ceph::Profile &given, std::ostream *errors)
{
    const auto read = [&] {
        const Settings settings = read_profile(given);
        profile = given;
        code = settings.code;
        alignment = settings.alignment;
    };
    return guarded(read, errors);
}

/// A rule depends only on the number of shards, so a stock plugin can make it.
int ErasureCode::create_rule(const std::string &name, CrushWrapper &crush, std::ostream *errors) const
{
    int rule = 0;
    const auto forward = [&] {
        ceph::Profile stock{{"technique", "reed_sol_van"}, {"k", profile.at("k")}, {"m", profile.at("m")}};
        for (const auto &entry : profile)
            if (is_for_crush(entry.first))
                stock.insert(entry);
        ceph::CodeRef other;
        rule = ceph::ErasureCodePluginRegistry::singleton.factory("jerasure", folder, stock, &other, errors);
        if (rule == 0)
            rule = other->create_rule(name, crush, errors);
    };
    const int failure = guarded(forward, errors);
    return failure != 0 ? failure : rule;
}

unsigned ErasureCode::get_chunk_size(unsigned stripe_width) const
{
    const uint64_t unit = code->k() * alignment;
    return (stripe_width + unit - 1) / unit * alignment;
}

int ErasureCode::minimum_to_decode(const Indices &wanted, const Indices &available, std::map<int, ceph::Runs> *reads)
{
    return guarded([&] {
        const Shards shards = whole_reads(*code, shards_of(wanted), shards_of(available));
        for (const int shard : available)
            if (shards[shard])
                (*reads)[shard] = {{0, 1}};
    });
}

int ErasureCode::minimum_to_decode_with_cost(const Indices &wanted, const std::map<int, int> &costs, Indices *reads)
{
    return guarded([&] {
        Costs by_shard{};
        for (const auto &[shard, cost] : costs)
            by_shard.at(shard) = std::max(cost, 0);
        const Shards want = shards_of(wanted), available = shards_of(costs);
        Shards shards = want & available;
        if (shards != want)
            shards |= code->decoder(want, available, by_shard)->reads();
        for (const auto &entry : costs)
            if (shards[entry.first])
                reads->insert(entry.first);
    });
}

int ErasureCode::encode(const Indices &wanted, const List &stripe, Chunks *chunks)
{
    return guarded([&] {
        const Shards kept = shards_of(wanted);
        const size_t k = code->k(), n = code->n(), len = get_chunk_size(stripe.length());
        const size_t whole = len == 0 ? 0 : stripe.length() / len;
        Block block(n - whole, len);
        Inputs data;
        Outputs made;
        chunks->clear();
        for (size_t shard = 0; shard < n; shard++) {
            List &chunk = chunks->emplace_hint(chunks->end(), shard, List())->second;
            if (shard < whole) {
                chunk.substr_of(stripe, shard * len, len);
                data[shard] = chunk.c_str();
                continue;
            }
            data[shard] = made[shard] = block.lend(chunk);
            if (shard < k && len != 0) {
                const size_t rest = shard == whole ? stripe.length() % len : 0;
                if (rest != 0)
                    stripe.begin(shard * len).copy(rest, made[shard]);
                std::memset(made[shard] + rest, 0, len - rest);
            }
        }
        code->encoder().run(data, made, len);
        for (auto chunk = chunks->begin(); chunk != chunks->end();)
            chunk = kept[chunk->first] ? std::next(chunk) : chunks->erase(chunk);
    });
}

int ErasureCode::encode_chunks(const Indices & /*wanted*/, Chunks *chunks)
{
    return guarded([&] {
        if (shards_of(*chunks) != code->all())
            throw Failure(EINVAL, "there must be a buffer for every shard");
        Inputs data;
        Outputs parity;
        Length len;
        for (auto &[shard, chunk] : *chunks) {
            len.note(chunk.length());
            data[shard] = parity[shard] = chunk.c_str();
        }
        code->encoder().run(data, parity, len.get());
    });
}

template <typename Place> void ErasureCode::decode_into(const Shards &wanted, const Chunks &chunks, Place place) const
{
    const Shards available = shards_of(chunks), lost = wanted & ~available;
    const auto plan = lost.any() ? code->decoder(wanted, available) : nullptr;
    const Shards reads = plan ? plan->reads() : Shards();
    std::forward_list<List> spare;
    Inputs helpers;
    Length len;
    for (const auto &[shard, chunk] : chunks) {
        len.note(chunk.length());
        if (reads[shard])
            helpers[shard] = bytes_of(chunk, spare);
    }
    Block block(lost.count(), len.get());
    Outputs rebuilt;
    for (size_t shard = 0, n = code->n(); shard < n; shard++) {
        if (lost[shard])
            rebuilt[shard] = block.lend(place(shard));
        else if (wanted[shard])
            place(shard).append(chunks.at(static_cast<int>(shard)));
    }
    if (plan)
        plan->run(helpers, rebuilt, len.get());
}

int ErasureCode::decode(const Indices &wanted, const Chunks &chunks, Chunks *decoded, int /*chunk_size*/)
{
    return guarded([&] {
        Chunks found;
        const auto place = [&](size_t shard) -> List & { return found.emplace_hint(found.end(), shard, List())->second; };
        decode_into(shards_of(wanted), chunks, place);
        decoded->swap(found);
    });
}

/// `decoded` has a buffer for each shard, whose bytes are to be filled where they lie.
int ErasureCode::decode_chunks(const Indices &wanted, const Chunks &chunks, Chunks *decoded)
{
    Chunks found;
    const int failure = decode(wanted, chunks, &found, 0);
    return failure != 0 ? failure : guarded([&] {
        for (const auto &[shard, chunk] : found) {
            if (chunks.count(shard) != 0)
                continue;
            List &buffer = decoded->at(shard);
            if (buffer.length() != chunk.length())
                throw Failure(EINVAL, "the chunks differ in length");
            chunk.begin().copy(chunk.length(), buffer.c_str());
        }
    });
}

int ErasureCode::decode_concat(const Chunks &chunks, List *data)
{
    return guarded([&] {
        List found;
        decode_into(code->data(), chunks, [&](size_t) -> List & { return found; });
        data->claim_append(found);
    });
}

#if CEPH_MAJOR >= 20
int ErasureCode::decode_concat(const Indices &wanted, const Chunks &chunks, List *data)
{
    return guarded([&] {
        List found;
        decode_into(shards_of(wanted) & code->data(), chunks, [&](size_t) -> List & { return found; });
        data->claim_append(found);
    });
}
#endif

} // namespace pyramid
