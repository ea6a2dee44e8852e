// A code and its plans, over the C library. It knows nothing of Ceph.
#pragma once

#include <pyramid.h>

#include <array>
#include <bitset>
#include <deque>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <vector>

namespace pyramid {

/// Ceph numbers shards with a signed byte.
constexpr size_t MOST_SHARDS = 127;

using Shards = std::bitset<MOST_SHARDS + 1>;
using Costs = std::array<uint32_t, MOST_SHARDS + 1>;
/// Buffers by shard. Only those that a plan names need be set.
using Inputs = std::array<const char *, MOST_SHARDS + 1>;
using Outputs = std::array<char *, MOST_SHARDS + 1>;

/// Why a call failed, with the `errno` for Ceph.
struct Failure : std::runtime_error {
    Failure(int number, const std::string &cause) : std::runtime_error(cause), number(number) {}
    int number;
};

class Plan {
public:
    /// `make` gets the memory, its size and the place for the plan.
    template <typename Make> Plan(size_t size, Make make) : memory(size)
    {
        adopt(make(memory.data(), size, &plan));
    }
    Plan(const Plan &) = delete;
    Plan &operator=(const Plan &) = delete;

    void run(const Inputs &from, const Outputs &to, size_t len) const;
    /// The same, where an input that is not `given` counts as zeros, and such an output is not wanted.
    void run(const Inputs &from, const Outputs &to, size_t len, const Shards &given) const;
    Shards reads() const;
    Shards writes() const;
    size_t size() const { return memory.size(); }

private:
    void adopt(pyramid_status status);

    std::vector<char> memory;
    const pyramid_plan *plan = nullptr;
    const uint8_t *inputs = nullptr, *outputs = nullptr;
    size_t input_count = 0, output_count = 0;
};

/// Any number of threads may share one.
class Code {
public:
    /// Ceph makes an instance for each placement group, and those of one spec share their code.
    static std::shared_ptr<const Code> shared(const std::string &spec);

    explicit Code(const std::string &spec);

    size_t k() const { return pyramid_code_k(code); }
    size_t n() const { return pyramid_code_n(code); }
    size_t alpha() const { return pyramid_code_alpha(code); }
    Shards all() const { return ~(~Shards() << n()); }
    Shards data() const { return ~(~Shards() << k()); }

    const Plan &encoder() const { return *encode_plan; }
    /// Adds a change of one data shard to the parities that cover it.
    const Plan &adder(size_t shard) const { return *add_plans.at(shard); }

    /// The plan with the fewest reads for those of `wanted` that are not available. The others are
    /// read anyway, and so are free. It throws if there is none.
    std::shared_ptr<const Plan> decoder(const Shards &wanted, const Shards &available) const;
    /// The same at the lowest cost. It is not kept.
    std::shared_ptr<const Plan> decoder(const Shards &wanted, const Shards &available, Costs costs) const;

    /// The available shards that do not follow from those before them in this order: the `favoured` shards, the small
    /// groups that repair those, the data, and the parities from the smallest group up. The order does not depend on
    /// what is available, so if a shard is lost, the others in the basis stay in it.
    Shards basis(const Shards &available, const Shards &favoured = {}) const;

private:
    using Key = std::pair<Shards, Shards>;
    struct Hash {
        size_t operator()(const Key &key) const;
    };

    bool follows_from(size_t shard, const Shards &others) const;
    /// Sets of fewer than k shards that each give `shard` and do not overlap, the smallest first.
    std::vector<Shards> find_repair_groups(size_t shard) const;
    std::vector<size_t> basis_order(const Shards &favoured) const;

    std::vector<char> memory;
    const pyramid_code *code = nullptr;
    std::unique_ptr<Plan> encode_plan;
    std::vector<std::unique_ptr<Plan>> add_plans;
    std::vector<size_t> parities_by_group_size;

    mutable std::shared_mutex lock;
    mutable std::unordered_map<Key, std::shared_ptr<const Plan>, Hash> kept;
    mutable std::deque<Key> oldest_first;
    mutable size_t kept_bytes = 0;
    mutable std::unordered_map<Key, Shards, Hash> kept_bases;
    mutable std::once_flag has_repair_groups;
    mutable std::vector<std::vector<Shards>> repair_groups;
};

} // namespace pyramid
