#include "code.h"

#include <algorithm>
#include <cerrno>
#include <map>

namespace pyramid {
namespace {

/// The plans that a code keeps: some thousands for 8+4.
constexpr size_t MOST_KEPT_BYTES = size_t{8} << 20;

constexpr size_t MOST_KEPT_BASES = 4096;

/// For each shard. More would serve only a pool that has lost a shard of each.
constexpr size_t MOST_REPAIR_GROUPS = 4;

/// A search of this many steps takes a few milliseconds. One that is cut short still gives a plan.
constexpr uint32_t EFFORT = 500000;

void must(pyramid_status status)
{
    if (status != PYRAMID_OK)
        throw Failure(status == PYRAMID_UNRECOVERABLE ? EIO : EINVAL, pyramid_status_text(status));
}

std::vector<size_t> list(const Shards &shards)
{
    std::vector<size_t> listed;
    for (size_t shard = 0; shard < shards.size(); shard++)
        if (shards[shard])
            listed.push_back(shard);
    return listed;
}

Shards set_of(const uint8_t *listed, size_t count)
{
    Shards shards;
    for (size_t index = 0; index < count; index++)
        shards.set(listed[index]);
    return shards;
}

} // namespace

void Plan::adopt(pyramid_status status)
{
    must(status);
    must(pyramid_plan_inputs(plan, &inputs, &input_count));
    must(pyramid_plan_outputs(plan, &outputs, &output_count));
}

void Plan::run(const Inputs &from, const Outputs &to, size_t len) const
{
    if (len == 0)
        return;
    std::array<const uint8_t *, MOST_SHARDS> reads;
    std::array<uint8_t *, MOST_SHARDS> writes;
    for (size_t index = 0; index < input_count; index++)
        reads.at(index) = reinterpret_cast<const uint8_t *>(from.at(inputs[index]));
    for (size_t index = 0; index < output_count; index++)
        writes.at(index) = reinterpret_cast<uint8_t *>(to.at(outputs[index]));
    must(pyramid_run(plan, reads.data(), input_count, len, writes.data(), output_count, len));
}

void Plan::run(const Inputs &from, const Outputs &to, size_t len, const Shards &given) const
{
    if (len == 0 || ((reads() | writes()) & ~given).none())
        return run(from, to, len);
    std::array<pyramid_fragment, MOST_SHARDS> fragments;
    std::array<pyramid_buffer, MOST_SHARDS> buffers;
    for (size_t index = 0; index < input_count + output_count; index++) {
        const bool is_input = index < input_count;
        const size_t shard = is_input ? inputs[index] : outputs[index - input_count];
        if (given[shard])
            fragments.at(index) = {is_input ? const_cast<char *>(from.at(shard)) : to.at(shard), len};
        buffers.at(index) = {&fragments.at(index), given[shard] ? 1U : 0U};
    }
    std::vector<char> room(pyramid_fragments_size(plan, PYRAMID_ALLOW_SHORT, output_count));
    must(pyramid_run_fragments(plan, buffers.data(), input_count, buffers.data() + input_count, output_count, len,
                               PYRAMID_ALLOW_SHORT, room.data(), room.size()));
}

Shards Plan::reads() const
{
    return set_of(inputs, input_count);
}

Shards Plan::writes() const
{
    return set_of(outputs, output_count);
}

std::shared_ptr<const Code> Code::shared(const std::string &spec)
{
    static std::mutex lock;
    static std::map<std::string, std::weak_ptr<const Code>> codes;
    const std::lock_guard guard(lock);
    for (auto entry = codes.begin(); entry != codes.end();)
        entry = entry->second.expired() ? codes.erase(entry) : std::next(entry);
    std::shared_ptr<const Code> code = codes[spec].lock();
    if (!code)
        codes[spec] = code = std::make_shared<const Code>(spec);
    return code;
}

Code::Code(const std::string &spec)
{
    size_t size = 0;
    if (pyramid_code_size(spec.c_str(), &size) != PYRAMID_OK) {
        std::array<char, 256> problem{};
        must(pyramid_spec_problem(spec.c_str(), problem.data(), problem.size()));
        throw Failure(EINVAL, spec + ": " + problem.data());
    }
    memory.resize(size);
    const pyramid_status status = pyramid_code_init(spec.c_str(), memory.data(), size, &code);
    if (status != PYRAMID_OK)
        throw Failure(EINVAL, spec + ": " + pyramid_status_text(status));
    if (n() > MOST_SHARDS)
        throw Failure(EINVAL, spec + " has " + std::to_string(n()) + " shards, and Ceph takes at most 127");
    if (k() < 2 || k() == n())
        throw Failure(EINVAL, spec + ": Ceph needs at least 2 data shards and 1 parity");

    size = pyramid_plan_size(code, n() - k());
    encode_plan = std::make_unique<Plan>(size, [&](auto... room) { return pyramid_plan_encode(code, room...); });
    for (size_t shard = 0; shard < k(); shard++) {
        const auto make = [&](auto... room) { return pyramid_plan_add(code, shard, room...); };
        add_plans.push_back(std::make_unique<Plan>(size, make));
    }

    std::array<size_t, MOST_SHARDS> group_sizes{};
    for (const auto &plan : add_plans)
        for (const size_t parity : list(plan->writes()))
            group_sizes.at(parity)++;
    parities_by_group_size = list(all() & ~data());
    std::stable_sort(parities_by_group_size.begin(), parities_by_group_size.end(),
                     [&](size_t one, size_t other) { return group_sizes.at(one) < group_sizes.at(other); });
}

size_t Code::Hash::operator()(const Key &key) const
{
    return std::hash<Shards>()(key.first) * 31 + std::hash<Shards>()(key.second);
}

std::shared_ptr<const Plan> Code::decoder(const Shards &wanted, const Shards &available) const
{
    const Key key(wanted, available);
    {
        const std::shared_lock guard(lock);
        if (const auto found = kept.find(key); found != kept.end())
            return found->second;
    }
    Costs costs;
    costs.fill(1);
    auto plan = decoder(wanted, available, costs);

    const std::lock_guard guard(lock);
    if (kept.count(key) == 0) {
        oldest_first.push_back(key);
        kept.emplace(key, plan);
        kept_bytes += plan->size();
    }
    for (; kept_bytes > MOST_KEPT_BYTES && oldest_first.size() > 1; oldest_first.pop_front())
        if (const auto evicted = kept.extract(oldest_first.front()))
            kept_bytes -= evicted.mapped()->size();
    return plan;
}

std::shared_ptr<const Plan> Code::decoder(const Shards &wanted, const Shards &available, Costs costs) const
{
    const std::vector<size_t> lost = list(all() & ~available), outputs = list(wanted & ~available);
    for (const size_t shard : list(wanted & available))
        costs.at(shard) = 0;
    // With no costs to weigh, the library has quicker ways.
    const bool is_even = std::all_of(costs.begin(), costs.begin() + n(), [](uint32_t cost) { return cost == 1; });
    return std::make_shared<const Plan>(pyramid_plan_size(code, outputs.size()), [&](auto... room) {
        return pyramid_plan_cheapest(code, lost.data(), lost.size(), outputs.data(), outputs.size(), costs.data(),
                                     is_even ? 0 : n(), EFFORT, room...);
    });
}

bool Code::follows_from(size_t shard, const Shards &others) const
{
    const std::vector<size_t> lost = list(all() & ~others);
    std::vector<char> room(pyramid_plan_size(code, 1));
    const pyramid_plan *plan = nullptr;
    const pyramid_status status =
        pyramid_plan_rebuild(code, lost.data(), lost.size(), &shard, 1, room.data(), room.size(), &plan);
    if (status != PYRAMID_UNRECOVERABLE)
        must(status);
    return status == PYRAMID_OK;
}

std::vector<Shards> Code::find_repair_groups(size_t shard) const
{
    Costs costs;
    costs.fill(1);
    std::vector<Shards> groups;
    const Shards own = Shards().set(shard);
    for (Shards rest = all() & ~own; groups.size() < MOST_REPAIR_GROUPS && follows_from(shard, rest);) {
        const Shards group = decoder(own, rest, costs)->reads();
        if (group.count() >= k())
            break;
        groups.push_back(group);
        rest &= ~group;
    }
    return groups;
}

std::vector<size_t> Code::basis_order(const Shards &favoured) const
{
    std::vector<size_t> order;
    Shards placed;
    const auto add = [&](const Shards &shards) {
        for (const size_t shard : list(shards & ~placed))
            order.push_back(shard);
        placed |= shards;
    };
    add(favoured);
    for (size_t choice = 0; choice < MOST_REPAIR_GROUPS; choice++)
        for (const size_t shard : list(favoured)) {
            std::call_once(has_repair_groups, [&] {
                repair_groups.resize(n());
                for (size_t each = 0; each < n(); each++)
                    repair_groups.at(each) = find_repair_groups(each);
            });
            if (choice < repair_groups.at(shard).size())
                add(repair_groups.at(shard).at(choice));
        }
    add(data());
    for (const size_t parity : parities_by_group_size)
        add(Shards().set(parity));
    return order;
}

Shards Code::basis(const Shards &available, const Shards &favoured) const
{
    const Key key(favoured, available);
    {
        const std::shared_lock guard(lock);
        if (const auto found = kept_bases.find(key); found != kept_bases.end())
            return found->second;
    }
    Shards basis;
    for (const size_t shard : basis_order(favoured)) {
        const bool is_plain_data = shard < k() && (basis & ~data()).none();
        if (available[shard] && basis.count() < k() && (is_plain_data || !follows_from(shard, basis)))
            basis.set(shard);
    }

    const std::lock_guard guard(lock);
    if (kept_bases.size() == MOST_KEPT_BASES)
        kept_bases.clear();
    kept_bases.emplace(key, basis);
    return basis;
}

} // namespace pyramid
