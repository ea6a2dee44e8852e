// A code as Ceph calls it.
#pragma once

#include <cerrno>
#include <new>

#include "ceph.h"
#include "profile.h"

namespace pyramid {

class ErasureCode final : public ceph::ErasureCodeInterface {
public:
    using Chunks = ceph::Chunks;
    using Indices = ceph::Indices;
    using List = ceph::bufferlist;

    /// `folder` has the stock plugins.
    explicit ErasureCode(std::string folder) : folder(std::move(folder)) {}
    ~ErasureCode() override;

    int init(ceph::Profile &given, std::ostream *errors) override;
    const ceph::Profile &get_profile() const override { return profile; }
    int create_rule(const std::string &name, CrushWrapper &crush, std::ostream *errors) const override;
    unsigned get_chunk_count() const override { return code->n(); }
    unsigned get_data_chunk_count() const override { return code->k(); }
    unsigned get_coding_chunk_count() const override { return code->n() - code->k(); }
    int get_sub_chunk_count() override { return 1; }
    unsigned get_chunk_size(unsigned stripe_width) const override;
    const std::vector<ceph::Position> &get_chunk_mapping() const override { return in_order; }

    int minimum_to_decode(const Indices &wanted, const Indices &available, std::map<int, ceph::Runs> *reads) override;
    int minimum_to_decode_with_cost(const Indices &wanted, const std::map<int, int> &costs, Indices *reads) override;
    int encode(const Indices &wanted, const List &stripe, Chunks *chunks) override;
    int encode_chunks(const Indices &wanted, Chunks *chunks) override;
    int decode(const Indices &wanted, const Chunks &chunks, Chunks *decoded, int chunk_size) override;
    int decode_chunks(const Indices &wanted, const Chunks &chunks, Chunks *decoded) override;
    int decode_concat(const Chunks &chunks, List *data) override;

#if CEPH_MAJOR >= 20
    using IdSet = ceph::IdSet;
    using Buffers = ceph::IdMap<ceph::bufferptr>;

    int decode_concat(const Indices &wanted, const Chunks &chunks, List *data) override;

    int minimum_to_decode(const IdSet &wanted, const IdSet &available, IdSet &reads,
                          ceph::IdMap<ceph::Runs> *runs) override;
    int minimum_to_decode_with_cost(const IdSet &wanted, const ceph::IdMap<int> &costs, IdSet *reads) override;
    size_t get_minimum_granularity() override { return code->alpha(); }
    int encode(const IdSet &wanted, const List &stripe, ceph::IdMap<List> *chunks) override;
    int encode_chunks(const Buffers &data, Buffers &parity) override;
    // NOLINTNEXTLINE(bugprone-exception-escape)
    void encode_delta(const ceph::bufferptr &before, const ceph::bufferptr &after,
                      ceph::bufferptr *delta) noexcept override;
    // NOLINTNEXTLINE(bugprone-exception-escape)
    void apply_delta(const Buffers &deltas, Buffers &parity) noexcept override;
    int decode(const IdSet &wanted, const ceph::IdMap<List> &chunks, ceph::IdMap<List> *decoded,
               int chunk_size) override;
    int decode_chunks(const IdSet &wanted, Buffers &chunks, Buffers &lost) override;
    uint64_t get_supported_optimizations() const override;
    std::string get_optimizations_flags_string() const override;
#endif

private:
    /// The shards that a set or a map names. It throws if the code has no such shard.
    template <typename Keyed> Shards shards_of(const Keyed &keyed) const;
    /// The wanted shards that are available, and the helpers for the rest. `costs` may be null.
    /// Appends each wanted chunk to the list that `place` gives for it, in order.
    template <typename Place> void decode_into(const Shards &wanted, const Chunks &chunks, Place place) const;

    std::string folder;
    ceph::Profile profile;
    std::shared_ptr<const Code> code;
    unsigned alignment = 0;
    /// It is empty, which means that chunk i is shard i.
    std::vector<ceph::Position> in_order;
};

/// Runs `work`, and gives what it throws as Ceph's kind of error, so that no exception reaches Ceph.
template <typename Work> int guarded(Work work, std::ostream *errors = nullptr) noexcept
{
    const auto report = [&](const char *cause, int number) {
        if (errors != nullptr)
            *errors << "pyramid: " << cause << '\n';
        return -number;
    };
    try {
        work();
        return 0;
    } catch (const Failure &failure) {
        return report(failure.what(), failure.number);
    } catch (const std::bad_alloc &) {
        return report("out of memory", ENOMEM);
    } catch (const std::exception &other) {
        return report(other.what(), EINVAL);
    }
}

/// The one length that all chunks of a call must have.
class Length {
public:
    void note(size_t found)
    {
        if (is_known && found != len)
            throw Failure(EINVAL, "the chunks differ in length");
        len = found;
        is_known = true;
    }
    size_t get() const { return len; }

private:
    size_t len = 0;
    bool is_known = false;
};

} // namespace pyramid
