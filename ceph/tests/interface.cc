// The plugin through Ceph's interface, beside the stock plugins.
#include <malloc.h>

#include <algorithm>
#include <random>
#include <thread>

#include "host.h"

namespace {

using ceph::bufferlist;
using ceph::Chunks;
using ceph::Indices;
using Code = ceph::ErasureCodeInterface;

Indices members(uint64_t mask)
{
    Indices indices;
    for (int index = 0; index < 64; index++)
        if ((mask >> index & 1) != 0)
            indices.insert(index);
    return indices;
}

Chunks pick(const Chunks &chunks, const Indices &shards)
{
    Chunks picked;
    for (const int shard : shards)
        picked[shard] = chunks.at(shard);
    return picked;
}

/// The same bytes, in pieces of seven.
bufferlist scattered(const bufferlist &whole)
{
    bufferlist pieces;
    const std::string bytes = whole.to_str();
    for (size_t at = 0; at < bytes.size(); at += 7)
        pieces.push_back(ceph::buffer::copy(&bytes[at], std::min<size_t>(7, bytes.size() - at)));
    return pieces;
}

void bad_profiles_are_refused_by_name()
{
    const std::map<std::string, std::string> causes{
        {"k=4", "give k and m"},
        {"k=four m=2", "not a number"},
        {"k=-4 m=2", "not a number"},
        {"k=1 m=2", "at least 2 data shards"},
        {"k=4 m=0", "1 parity"},
        {"k=120 m=8", "at most 127"},
        {"k=300 m=8", "256"},
        {"k=9 spec=lrc:8,2,2", "k=9 disagrees with the spec, which has k=8"},
        {"k=8 m=2 spec=lrc:8/2/2", "m=2 disagrees with the spec, which has m=4"},
        {"spec=lrc:8", "expected"},
        {"spec=lrc:72,4,4", "add ,form=uniform to an lrc: spec, or use a basic Pyramid code (pyramid:): neither needs a search"},
        {"spec=lrc:4,4,4,form=uniform", "even groups"},
        {"spec=LESS:8+4", "unequal reads"},
        {"spec=msr:8,4,6", "helpers that compute"},
        {"spec=lrc:8,2,2 matrix=jerasure", "matrix"},
        {"spec=rs:4+2,matrix=zfec", "a key of its own"},
        {"k=4 m=2 matrix=vandermond", "expected"},
        {"k=22 m=4 matrix=isal-vandermonde", "MDS"},
        {"k=4 m=2 technique=reed_sol_van", "give the matrix="},
        {"k=8 m=4 sepc=lrc:8,2,2", "unknown key sepc"},
    };
    for (const auto &[profile, cause] : causes) {
        std::string refusal;
        CHECK(!host::try_code(profile, refusal));
        host::subject += ": " + refusal;
        CHECK(refusal.find(cause) != std::string::npos);
    }
    const ceph::Profile filled = host::code("spec=pyramid:8/0-3/4-7/0-7x2 crush-root=default")->get_profile();
    CHECK(filled.at("k") == "8" && filled.at("m") == "4");
}

void same_chunks(const std::string &stock_profile, const std::string &our_profile)
{
    const auto stock = host::code(stock_profile), ours = host::code(our_profile);
    const unsigned k = stock->get_data_chunk_count();
    for (const unsigned len : {k * 128 + 1, k * 128, k * 1000 + 1, k * 4096}) {
        const bufferlist stripe = host::noise(len);
        CHECK(ours->get_chunk_size(len) == stock->get_chunk_size(len));
        const Chunks expected = host::encode(*stock, stripe);
        CHECK(host::encode(*ours, stripe) == expected && host::encode(*ours, scattered(stripe)) == expected);
    }
}

void chunks_are_those_of_the_stock_plugins()
{
    same_chunks("plugin=isa technique=cauchy k=4 m=2", "matrix=isal-cauchy technique= k=4 m=2");
    for (const auto &[k, m] : {std::pair{2, 1}, {7, 1}, {2, 2}, {4, 2}, {7, 3}, {8, 4}, {21, 4}, {12, 6}}) {
        const std::string shape = " k=" + std::to_string(k) + " m=" + std::to_string(m);
        if (m <= 4)
            same_chunks("plugin=isa technique=reed_sol_van" + shape, "matrix=isal-vandermonde" + shape);
        same_chunks("plugin=isa technique=cauchy" + shape, "matrix=isal-cauchy" + shape);
        same_chunks("plugin=jerasure technique=reed_sol_van" + shape, "matrix=jerasure" + shape);
        const std::string wide = " jerasure-per-chunk-alignment=true" + shape;
        same_chunks("plugin=jerasure technique=reed_sol_van" + wide, "matrix=jerasure" + wide);
        if (m == 2)
            same_chunks("plugin=jerasure technique=reed_sol_r6_op" + shape, "spec=raid6:" + std::to_string(k));
    }
}

#if CEPH_MAJOR >= 20
/// The same by the optimized calls, where the OSD gets a lost parity by decoding all data.
void check_optimized(Code &code, const Chunks &chunks, const Indices &wanted, const Indices &available)
{
    const size_t n = chunks.size(), len = chunks.at(0).length();
    ceph::IdSet want, have, reads;
    std::for_each(wanted.begin(), wanted.end(), [&](int shard) { want.add(shard); });
    std::for_each(available.begin(), available.end(), [&](int shard) { have.add(shard); });
    if (code.minimum_to_decode(want, have, reads, nullptr) != 0)
        return;
    const bool needs_all_data = std::any_of(wanted.begin(), wanted.end(), [&](unsigned shard) {
        return shard >= code.get_data_chunk_count() && !have.has(shard);
    });
    ceph::IdMap<ceph::bufferptr> read(n), lost(n);
    for (const auto &[shard, chunk] : chunks) {
        CHECK(!reads.has(shard) || have.has(shard));
        if (reads.has(shard))
            read[shard] = chunk.front();
        else if (want.has(shard) || (needs_all_data && unsigned(shard) < code.get_data_chunk_count()))
            lost[shard] = host::noise(len).front();
    }
    CHECK(code.decode_chunks(want, read, lost) == 0);
    for (const auto &[shard, chunk] : chunks)
        CHECK(lost.find(shard) == nullptr || chunk.contents_equal(lost[shard].c_str(), len));
}

void deltas_and_absent_data_give_the_parity_of_the_whole_stripe(const std::string &profile)
{
    const auto code = host::code(profile);
    const unsigned k = code->get_data_chunk_count(), n = code->get_chunk_count(), len = 4096;
    bufferlist before = host::noise(2 * len), after = host::noise(len);
    after.append(before.c_str() + len, len);
    for (bufferlist *stripe : {&before, &after})
        stripe->append_zero((k - 2) * len);
    Chunks old_chunks = host::encode(*code, before), new_chunks = host::encode(*code, after);

    ceph::IdMap<ceph::bufferptr> data(n), parity(n), deltas(n);
    for (const int shard : {0, 1})
        data[shard] = old_chunks[shard].front();
    for (unsigned shard = k; shard < n - 1; shard++)
        parity[shard] = host::noise(len).front();
    const auto parity_is_that_of = [&](Chunks &chunks) {
        for (unsigned shard = k; shard < n - 1; shard++)
            CHECK(chunks[static_cast<int>(shard)].contents_equal(parity[shard].c_str(), len));
    };
    CHECK(code->encode_chunks(data, parity) == 0);
    parity_is_that_of(old_chunks);
    deltas[0] = host::noise(len).front();
    code->encode_delta(data[0], new_chunks[0].front(), &deltas[0]);
    code->apply_delta(deltas, parity);
    parity_is_that_of(new_chunks);
}
#endif

/// Returns the number of reads, or -1 if the plugin refuses. What it accepts must decode from just those reads.
int check_decoding(Code &code, const Chunks &chunks, const Indices &wanted, const Indices &available)
{
    std::map<int, ceph::Runs> runs;
    Chunks decoded;
    if (code.minimum_to_decode(wanted, available, &runs) != 0) {
        CHECK(code.decode(wanted, pick(chunks, available), &decoded, 0) == -EIO && decoded.empty());
        return -1;
    }
    Indices reads;
    for (const auto &[shard, run] : runs) {
        CHECK(available.count(shard) == 1 && run == ceph::Runs(1, {0, 1}));
        reads.insert(shard);
    }
    // Recovery asks again, with what it has read.
    CHECK(code.minimum_to_decode(wanted, reads, &runs) == 0);
    for (const Indices &given : {reads, available}) {
        CHECK(code.decode(wanted, pick(chunks, given), &decoded, 0) == 0);
        CHECK(decoded == pick(chunks, wanted));
    }
#if CEPH_MAJOR >= 20
    check_optimized(code, chunks, wanted, available);
#endif
    return static_cast<int>(reads.size());
}

/// Every wanted set for a small code, and for a larger one each shard, all data and a sample.
void every_loss_decodes_or_is_refused(const std::string &profile, unsigned tolerance)
{
    const auto code = host::code(profile);
    const unsigned k = code->get_data_chunk_count(), n = code->get_chunk_count();
    const bufferlist stripe = host::noise(k * 64);
    const Chunks chunks = host::encode(*code, stripe);
    std::minstd_rand random(n);
    for (uint64_t live = 0; live < 1U << n; live++) {
        const Indices available = members(live);
        const bool must_survive = n - available.size() <= tolerance;
        for (uint64_t turn = 0; turn < (n <= 8 ? 1U << n : n + 4); turn++) {
            const uint64_t want = n <= 8 ? turn : turn < n ? 1U << turn : random() % (1U << n);
            CHECK(check_decoding(*code, chunks, members(want), available) >= 0 || !must_survive);
        }
        bufferlist data;
        const bool survives = check_decoding(*code, chunks, host::below(k), available) >= 0;
        CHECK((code->decode_concat(pick(chunks, available), &data) == 0) == survives);
        CHECK(survives ? data == stripe : data.length() == 0);
    }
}

void reads_are_the_cheapest()
{
    const auto code = host::code("spec=lrc:8,2,2");
    const Chunks chunks = host::encode(*code, host::noise(8 * 32));
    CHECK(check_decoding(*code, chunks, {1}, members(0xffd)) == 4);
    CHECK(check_decoding(*code, chunks, {9}, members(0xdff)) == 4);
    CHECK(check_decoding(*code, chunks, {0, 1}, members(0xffd)) == 4);
    std::map<int, int> costs;
    for (const int shard : members(0xffd))
        costs[shard] = shard == 8 ? 100 : 1;
    Indices reads;
    CHECK(code->minimum_to_decode_with_cost({1}, costs, &reads) == 0 && reads.size() == 8 && reads.count(8) == 0);
}

void buffers_in_place_in_pieces_and_amiss()
{
    const auto code = host::code("spec=lrc:18,2,4");
    const Chunks chunks = host::encode(*code, host::noise(18 * 96));
    Chunks damaged, decoded;
    for (const auto &[shard, chunk] : chunks)
        damaged[shard] = shard < 18 ? scattered(chunk) : host::noise(96);
    CHECK(code->encode_chunks(host::below(24), &damaged) == 0 && damaged == chunks);

    Chunks live = pick(chunks, members(0xfffffc));
    live[5] = scattered(live[5]);
    damaged[0] = host::noise(96);
    CHECK(code->decode_chunks({0}, live, &damaged) == 0 && damaged == chunks);

    CHECK(code->decode({24}, live, &decoded, 0) == -EINVAL && code->decode({-1}, live, &decoded, 0) == -EINVAL);
    CHECK(code->encode_chunks({}, &live) == -EINVAL);
    live[2] = host::noise(64);
    CHECK(code->decode({0}, live, &decoded, 0) == -EINVAL && decoded.empty());
    CHECK(code->encode({0, 20}, bufferlist(), &decoded) == 0 && decoded == (Chunks{{0, {}}, {20, {}}}));
}

/// So many patterns that plans are evicted while other threads run them.
void threads_share_a_bounded_cache()
{
    const auto code = host::code("k=40 m=12");
    const Chunks chunks = host::encode(*code, host::noise(40 * 64));
    const size_t before = mallinfo2().uordblks;
    std::vector<std::thread> threads;
    for (unsigned seed = 0; seed < 6; seed++) {
        threads.emplace_back([&, seed] {
            std::minstd_rand random(1 + seed / 2);
            for (int turn = 0; turn < 1000; turn++) {
                Indices available = host::below(52), wanted;
                while (wanted.size() < 10)
                    available.erase(*wanted.insert(static_cast<int>(random() % 52)).first);
                CHECK(check_decoding(*code, chunks, wanted, available) == 40);
            }
        });
    }
    for (std::thread &thread : threads)
        thread.join();
    CHECK(mallinfo2().uordblks < before + (12 << 20));
}

} // namespace

int main(int argc, char **argv)
{
    host::start(argc, argv);
    bad_profiles_are_refused_by_name();
    chunks_are_those_of_the_stock_plugins();
    reads_are_the_cheapest();
    buffers_in_place_in_pieces_and_amiss();
    threads_share_a_bounded_cache();
    const std::map<std::string, unsigned> tolerances{
        {"k=4 m=3", 3},           {"spec=lrc:4,2,2", 3},
        {"spec=simplex:3", 3},    {"spec=mr:4/0-1/2-3/0+2/1+3", 2},
        {"spec=lrc:8,2,2", 3},    {"spec=pyramid:8/0-3/4-7/0-7x2", 3},
        {"k=8 m=4 matrix=jerasure", 4}, {"spec=pyramid:4/0-1/2-3/0-3x2", 3},
        {"spec=lrc:4/2/2/form=uniform", 3},
    };
    for (const auto &[profile, tolerance] : tolerances) {
        every_loss_decodes_or_is_refused(profile, tolerance);
#if CEPH_MAJOR >= 20
        deltas_and_absent_data_give_the_parity_of_the_whole_stripe(profile);
#endif
    }
    std::puts("The plugin is right through the interface of Ceph " CEPH_VERSION ".");
}
