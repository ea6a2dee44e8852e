// The calls that Ceph 20 added for pools with `allow_ec_optimizations`.
#include <algorithm>
#include <functional>

#include "erasure_code.h"
#include "reads.h"

#if CEPH_MAJOR >= 20

namespace pyramid {
namespace {

enum Optimization : uint64_t {
    PARTIAL_READ = 1 << 0,
    PARTIAL_WRITE = 1 << 1,
    ZEROS_GIVE_ZEROS = 1 << 2,
    PARITY_DELTA = 1 << 4,
    OPTIMIZED_PATH = 1 << 6,
};

Shards shards_in(const ceph::IdSet &set, const Code &code)
{
    const Shards shards = Shards(set.words[1]) << 64 | Shards(set.words[0]);
    if ((shards & ~code.all()).any())
        throw Failure(EINVAL, "the code has no such shard");
    return shards;
}

ceph::Indices indices_in(const ceph::IdSet &set)
{
    ceph::Indices indices;
    for (size_t shard = 0; shard <= MOST_SHARDS; shard++)
        if (set.has(shard))
            indices.insert(static_cast<int>(shard));
    return indices;
}

/// Notes where the buffers of `shards` start, and returns those that there are.
template <typename Buffers, typename Pointers>
Shards locate(Buffers &buffers, const Shards &shards, Pointers &pointers, Length &len)
{
    Shards found;
    for (size_t shard = 0; shard < buffers.places.size(); shard++) {
        if (auto *buffer = buffers.find(shard); buffer != nullptr && shards.test(shard)) {
            len.note(buffer->length());
            pointers[shard] = buffer->length() == 0 ? nullptr : buffer->c_str();
            found.set(shard);
        }
    }
    return found;
}

} // namespace

/// The optimized path cuts shards anywhere, which a code with sub-blocks cannot take.
uint64_t ErasureCode::get_supported_optimizations() const
{
    return code->alpha() == 1 ? PARTIAL_READ | PARTIAL_WRITE | ZEROS_GIVE_ZEROS | PARITY_DELTA | OPTIMIZED_PATH : 0;
}

std::string ErasureCode::get_optimizations_flags_string() const
{
    return code->alpha() == 1 ? "partialread,partialwrite,zeroinout,paritydelta,optimizedsupport" : "";
}

int ErasureCode::minimum_to_decode(const IdSet &wanted, const IdSet &available, IdSet &reads,
                                   ceph::IdMap<ceph::Runs> *runs)
{
    return guarded([&] {
        const Shards shards = partial_reads(*code, shards_in(wanted, *code), shards_in(available, *code));
        for (size_t shard = 0; shard < code->n(); shard++) {
            if (shards[shard])
                reads.add(shard);
            if (shards[shard] && runs != nullptr)
                (*runs)[shard] = {{0, 1}};
        }
    });
}

/// The cheapest reads need not be safe ones on this path, so the costs count for nothing.
int ErasureCode::minimum_to_decode_with_cost(const IdSet &wanted, const ceph::IdMap<int> &costs, IdSet *reads)
{
    IdSet available;
    for (size_t shard = 0; shard < costs.places.size(); shard++)
        if (costs.find(shard) != nullptr)
            available.add(shard);
    return minimum_to_decode(wanted, available, *reads, nullptr);
}

int ErasureCode::encode(const IdSet &wanted, const List &stripe, ceph::IdMap<List> *chunks)
{
    return guarded([&] {
        Chunks made;
        if (const int failure = encode(indices_in(wanted), stripe, &made))
            throw Failure(-failure, "cannot encode");
        for (auto &[shard, chunk] : made)
            (*chunks)[shard] = std::move(chunk);
    });
}

int ErasureCode::decode(const IdSet &wanted, const ceph::IdMap<List> &chunks, ceph::IdMap<List> *decoded,
                        int chunk_size)
{
    return guarded([&] {
        Chunks given, found;
        for (size_t shard = 0; shard < chunks.places.size(); shard++)
            if (const List *chunk = chunks.find(shard))
                given.emplace(shard, *chunk);
        if (const int failure = decode(indices_in(wanted), given, &found, chunk_size))
            throw Failure(-failure, "cannot decode");
        for (auto &[shard, chunk] : found)
            (*decoded)[shard] = std::move(chunk);
    });
}

/// Data that is absent counts as zeros, and a parity that is absent is not wanted.
int ErasureCode::encode_chunks(const Buffers &data, Buffers &parity)
{
    return guarded([&] {
        const Shards parities = code->all() & ~code->data();
        Inputs from;
        Outputs to;
        Length len;
        const Shards given = locate(data, code->data(), from, len) | locate(parity, parities, to, len);
        code->encoder().run(from, to, len.get(), given);
    });
}

/// A shard in neither map was not read. It is never taken for zeros.
int ErasureCode::decode_chunks(const IdSet & /*wanted*/, Buffers &chunks, Buffers &lost)
{
    return guarded([&] {
        Inputs from;
        Outputs to;
        Length len;
        const Shards wanted = locate(lost, code->all(), to, len);
        const Shards available = locate(chunks, code->all() & ~wanted, from, len);
        if (wanted.any())
            code->decoder(wanted, available)->run(from, to, len.get());
    });
}

// These two cannot report a failure. To go on would leave a wrong parity, so an exception ends the process.

// NOLINTNEXTLINE(bugprone-exception-escape)
void ErasureCode::encode_delta(const ceph::bufferptr &before, const ceph::bufferptr &after,
                               ceph::bufferptr *delta) noexcept
{
    Length len;
    for (const unsigned each : {before.length(), after.length(), delta->length()})
        len.note(each);
    if (len.get() != 0)
        std::transform(before.c_str(), before.end_c_str(), after.c_str(), delta->c_str(), std::bit_xor<>());
}

// NOLINTNEXTLINE(bugprone-exception-escape)
void ErasureCode::apply_delta(const Buffers &deltas, Buffers &parity) noexcept
{
    const Shards parities = code->all() & ~code->data();
    Inputs from;
    Outputs to;
    Length len;
    const Shards changed = locate(deltas, code->data(), from, len), given = locate(parity, parities, to, len);
    for (size_t shard = 0; shard < code->k(); shard++)
        if (changed[shard])
            code->adder(shard).run(from, to, len.get(), changed | given);
}

} // namespace pyramid

#endif
