// Our 8+4 beside the stock isa plugin, through the calls that an OSD makes for each stripe.
#include <algorithm>
#include <chrono>
#include <functional>

#include "host.h"

namespace {

using Work = std::function<void(ceph::ErasureCodeInterface &)>;

double median(std::vector<double> values)
{
    std::sort(values.begin(), values.end());
    return values[values.size() / 2];
}

/// The two take turns, and the ratio is the median over the rounds.
void race(const char *name, unsigned len, const ceph::CodeRef &ours, const ceph::CodeRef &stock, const Work &work)
{
    const unsigned calls = (1U << 20) / len;
    const auto speed = [&](const ceph::CodeRef &code) {
        work(*code);
        const auto start = std::chrono::steady_clock::now();
        for (unsigned call = 0; call < calls; call++)
            work(*code);
        const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
        return 8.0 * len * calls / time.count();
    };
    std::vector<double> our_speeds, stock_speeds, ratios;
    for (int round = 0; round < 201; round++) {
        our_speeds.push_back(speed(ours));
        stock_speeds.push_back(speed(stock));
        ratios.push_back(our_speeds.back() / stock_speeds.back());
    }
    std::printf("| %s | %u KiB | %.1f | %.1f | %.2f |\n", name, len >> 10, median(our_speeds), median(stock_speeds),
                median(ratios));
}

} // namespace

int main(int argc, char **argv)
{
    host::start(argc, argv);
    const auto stock = host::code("plugin=isa technique=reed_sol_van k=8 m=4");
    const auto ours = host::code("k=8 m=4 matrix=isal-vandermonde");
    const ceph::Indices all = host::below(12);
    std::puts("| Work | Chunk | Ours, GB/s | isa, GB/s | Ratio |\n|---|---|---|---|---|");
    for (const unsigned len : {4U << 10, 64U << 10}) {
        const ceph::bufferlist stripe = host::noise(8 * len);
        race("encode", len, ours, stock, [&](auto &code) {
            ceph::Chunks chunks;
            CHECK(code.encode(all, stripe, &chunks) == 0);
        });
        for (const unsigned lost : {1U, 4U}) {
            const ceph::Indices wanted = host::below(lost);
            ceph::Chunks read = host::encode(*stock, stripe);
            for (int shard = 0; shard < 12; shard++)
                if (wanted.count(shard) != 0 || shard >= static_cast<int>(8 + lost))
                    read.erase(shard);
            race(lost == 1 ? "recover 1 shard" : "recover 4 shards", len, ours, stock, [&](auto &code) {
                ceph::Chunks decoded;
                CHECK(code.decode(wanted, read, &decoded, static_cast<int>(len)) == 0);
            });
            race(lost == 1 ? "read without 1 shard" : "read without 4 shards", len, ours, stock, [&](auto &code) {
                ceph::bufferlist data;
                CHECK(code.decode_concat(read, &data) == 0);
            });
        }
    }
}
