// The layouts of the private containers that Ceph 20 passes. `ceph/build` has Ceph's own code fill them, and
// checks what it then finds there.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

struct shard_id_t {
    int8_t id;
};

/// A bit for each key, from the low end of the first word.
template <size_t BITS, typename Key> struct bitset_set {
    bool has(size_t key) const { return (words.at(key / 64) >> (key % 64) & 1) != 0; }
    void add(size_t key) { words.at(key / 64) |= uint64_t{1} << (key % 64); }

    std::array<uint64_t, BITS / 64> words{};
    /// Ceph keeps an iterator to the end here.
    struct {
        const bitset_set *set;
        Key key;
    } end{this, {INT8_MIN}};
};

/// A place for each key, which may be empty.
template <typename Key, typename Value, typename Index> struct mini_flat_map {
    explicit mini_flat_map(size_t keys) : places(keys)
    {
        for (End &end : ends)
            end = {this, {}, {static_cast<Index>(keys)}};
    }
    mini_flat_map(const mini_flat_map &) = delete;
    mini_flat_map &operator=(const mini_flat_map &) = delete;

    const Value *find(size_t key) const { return key < places.size() && places[key] ? &*places[key] : nullptr; }
    Value *find(size_t key) { return key < places.size() && places[key] ? &*places[key] : nullptr; }

    Value &operator[](size_t key)
    {
        std::optional<Value> &place = places.at(key);
        if (place)
            return *place;
        count++;
        return place.emplace();
    }

    std::vector<std::optional<Value>> places;
    /// Ceph keeps two iterators to the end here.
    struct End {
        const mini_flat_map *map;
        std::array<uintptr_t, 3> no_entry;
        Key key;
    };
    std::array<End, 2> ends{};
    size_t count = 0;
};

namespace ceph {

using IdSet = bitset_set<128, shard_id_t>;
template <typename Value> using IdMap = mini_flat_map<shard_id_t, Value, int8_t>;

} // namespace ceph
