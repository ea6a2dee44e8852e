// What Ceph expects of a plugin. No package has these declarations, so `ceph/build` checks them against the
// installed isa plugin. Only the order and the types of the virtual functions matter.
#pragma once

#include <rados/buffer.h>

#include <map>
#include <memory>
#include <ostream>
#include <set>
#include <string>
#include <vector>

#if CEPH_MAJOR >= 20
#include "containers.h"
#endif

class CrushWrapper;

namespace ceph {

using Profile = std::map<std::string, std::string>;
using Indices = std::set<int>;
using Chunks = std::map<int, bufferlist>;
/// The first sub-chunk and the number of them, for each run that is to be read of a chunk.
using Runs = std::vector<std::pair<int, int>>;

#if CEPH_MAJOR >= 20
using Position = shard_id_t;
#else
using Position = int;
#endif

// The calls that Ceph 20 added for its optimized path lie between the older ones.
#if CEPH_MAJOR >= 20
#define SINCE_20(...) __VA_ARGS__
#else
#define SINCE_20(...)
#endif

class ErasureCodeInterface {
public:
    virtual ~ErasureCodeInterface() = default;
    virtual int init(Profile &profile, std::ostream *errors) = 0;
    virtual const Profile &get_profile() const = 0;
    virtual int create_rule(const std::string &name, CrushWrapper &crush, std::ostream *errors) const = 0;
    virtual unsigned get_chunk_count() const = 0;
    virtual unsigned get_data_chunk_count() const = 0;
    virtual unsigned get_coding_chunk_count() const = 0;
    virtual int get_sub_chunk_count() = 0;
    virtual unsigned get_chunk_size(unsigned stripe_width) const = 0;
    SINCE_20(virtual int minimum_to_decode(const IdSet &wanted, const IdSet &available, IdSet &reads,
                                           IdMap<Runs> *runs) = 0;)
    virtual int minimum_to_decode(const Indices &wanted, const Indices &available, std::map<int, Runs> *reads) = 0;
    SINCE_20(virtual int minimum_to_decode_with_cost(const IdSet &wanted, const IdMap<int> &costs, IdSet *reads) = 0;)
    virtual int minimum_to_decode_with_cost(const Indices &wanted, const std::map<int, int> &costs, Indices *reads) = 0;
    SINCE_20(virtual size_t get_minimum_granularity() = 0;)
    SINCE_20(virtual int encode(const IdSet &wanted, const bufferlist &stripe, IdMap<bufferlist> *chunks) = 0;)
    virtual int encode(const Indices &wanted, const bufferlist &stripe, Chunks *chunks) = 0;
    virtual int encode_chunks(const Indices &wanted, Chunks *chunks) = 0;
    SINCE_20(virtual int encode_chunks(const IdMap<bufferptr> &data, IdMap<bufferptr> &parity) = 0;)
    SINCE_20(virtual void encode_delta(const bufferptr &before, const bufferptr &after, bufferptr *delta) = 0;)
    SINCE_20(virtual void apply_delta(const IdMap<bufferptr> &deltas, IdMap<bufferptr> &parity) = 0;)
    SINCE_20(virtual int decode(const IdSet &wanted, const IdMap<bufferlist> &chunks, IdMap<bufferlist> *decoded,
                                int chunk_size) = 0;)
    virtual int decode(const Indices &wanted, const Chunks &chunks, Chunks *decoded, int chunk_size) = 0;
    SINCE_20(virtual int decode_chunks(const IdSet &wanted, IdMap<bufferptr> &chunks, IdMap<bufferptr> &lost) = 0;)
    virtual int decode_chunks(const Indices &wanted, const Chunks &chunks, Chunks *decoded) = 0;
    virtual const std::vector<Position> &get_chunk_mapping() const = 0;
    SINCE_20(virtual int decode_concat(const Indices &wanted, const Chunks &chunks, bufferlist *data) = 0;)
    virtual int decode_concat(const Chunks &chunks, bufferlist *data) = 0;
    SINCE_20(virtual uint64_t get_supported_optimizations() const = 0;)
    SINCE_20(virtual std::string get_optimizations_flags_string() const = 0;)
};

using CodeRef = std::shared_ptr<ErasureCodeInterface>;

class ErasureCodePlugin {
public:
    virtual ~ErasureCodePlugin() = default;
    virtual int factory(const std::string &folder, Profile &profile, CodeRef *code, std::ostream *errors) = 0;

    /// Ceph keeps the handle from dlopen here.
    void *library = nullptr;
};

/// The daemons export this.
class __attribute__((visibility("default"))) ErasureCodePluginRegistry {
public:
    int add(const std::string &name, ErasureCodePlugin *plugin);
    int factory(const std::string &name, const std::string &folder, Profile &profile, CodeRef *code,
                std::ostream *errors);

    static ErasureCodePluginRegistry singleton;
};

} // namespace ceph
