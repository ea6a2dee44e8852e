// A model of how the optimized path of Ceph 20 reads, run against `partial_reads`. It meets far more cases than a
// cluster does, and needs no Ceph 20. Each CHECK stands for an assertion of the OSD, or for a wrong byte.
#include <algorithm>
#include <optional>
#include <random>

#include "host.h"
#include "partial_reads.h"

namespace {

using pyramid::Code;
using pyramid::Shards;

constexpr size_t PAGES = 3;

/// For each page of a chunk, the shards of which that page is meant.
using Extents = std::array<Shards, PAGES>;

Shards shards_of(const Extents &extents)
{
    return extents[0] | extents[1] | extents[2];
}

template <typename Work> bool succeeds(Work work)
{
    try {
        work();
        return true;
    } catch (const pyramid::Failure &) {
        return false;
    }
}

/// One read of one stripe of an object.
struct Read {
    const Code &code;
    std::minstd_rand &random;
    Extents wanted;
    Shards available;
    /// The data shards past the end of the object. They are zeros, and are never read.
    Shards blank;
    Extents got{};

    std::optional<Shards> ask(const Shards &want, const Shards &have) const
    {
        Shards reads;
        const bool will_do = succeeds([&] { reads = pyramid::partial_reads(code, want, have); });
        return will_do ? std::optional(reads) : std::nullopt;
    }

    bool follows(const Shards &want, const Shards &have) const
    {
        return (want & ~have).none() || succeeds([&] { code.decoder(want, have); });
    }

    Shards first_k_wanted() const
    {
        Shards first = shards_of(wanted);
        for (size_t shard = code.n(); first.count() > code.k();)
            first.reset(--shard);
        return first;
    }

    /// Each of `reads` at its own extent, and at those of the wanted shards that are not read.
    Extents extents_for(const Shards &reads) const
    {
        Extents extents;
        for (size_t page = 0; page < PAGES; page++)
            extents.at(page) = (wanted.at(page) & ~reads).any() ? reads : wanted.at(page) & reads;
        return extents;
    }

    /// Reads, and plans again after errors, of which there are at most `errors`.
    void run(int errors)
    {
        for (;;) {
            const auto reads = ask(first_k_wanted(), available);
            if (!reads) {
                CHECK(!follows(code.data(), available));
                return;
            }
            CHECK((*reads & ~available).none());
            const Extents extents = extents_for(*reads);
            Shards asked, failed;
            for (size_t page = 0; page < PAGES; page++)
                asked |= extents.at(page) & ~got.at(page) & ~blank;
            CHECK(asked.any());
            for (size_t shard = 0; shard < code.n(); shard++)
                if (asked[shard] && random() % asked.count() == 0 && errors-- > 0)
                    failed.set(shard);
            available &= ~failed;
            for (size_t page = 0; page < PAGES; page++)
                got.at(page) = (got.at(page) & ~blank & ~failed) | (extents.at(page) & ~failed);
            if (ask(shards_of(wanted), shards_of(got)))
                return decode();
        }
    }

    /// It takes a shard of which it has anything to be whole, and makes a parity from all the data.
    void decode() const
    {
        const Shards lacking = ~shards_of(got);
        for (size_t page = 0; page < PAGES; page++) {
            const Shards &have = got.at(page), lost = wanted.at(page) & ~have;
            CHECK((lost & ~lacking).none());
            const bool encodes = (lost & ~code.data()).any();
            CHECK(!encodes || (code.data() & ~blank & ~have & ~lacking).none());
            CHECK(follows(encodes ? code.data() & ~blank : lost, have));
        }
    }
};

void no_read_aborts(const std::string &spec)
{
    const Code code(spec);
    std::minstd_rand random(1);
    const auto some = [&](size_t in_eight) {
        Shards shards;
        for (size_t shard = 0; shard < code.n(); shard++)
            shards[shard] = random() % 8 < in_eight;
        return shards;
    };
    for (int turn = 0; turn < 20000; turn++) {
        host::subject = spec + ", turn " + std::to_string(turn);
        // A client reads data. A recovery or a write by deltas wants parities too, wherever it wants data.
        const Shards parities = random() % 2 == 0 ? Shards() : some(1 + random() % 8) & ~code.data();
        const Shards blank = random() % 2 == 0 ? code.data() & code.data() << (1 + random() % code.k()) : Shards();
        const Shards data = some(1 + random() % 8) & code.data() & ~blank;
        Extents wanted;
        for (Shards &page : wanted) {
            page = data & some(5);
            page |= page.any() || random() % 2 == 0 ? parities : Shards();
        }
        if (shards_of(wanted).any())
            Read{code, random, wanted, code.all() & ~some(random() % 2), blank}.run(3);
    }
}

void common_reads_are_few()
{
    host::subject = "a parity that moves, and a write by deltas";
    const Code lrc("lrc:8,2,2");
    for (const Shards wanted : {0x100, 0xf02})
        CHECK(pyramid::partial_reads(lrc, wanted, lrc.all()) == wanted);
    for (const char *spec : {"lrc:8,2,2", "pyramid:8,0-7x2,0-3,4-7", "mr:8,0-7,0-3,4-7"}) {
        host::subject = std::string("a lost data shard of ") + spec;
        const Code code(spec);
        for (size_t shard = 0; shard < code.k(); shard++) {
            const Shards lost = Shards().set(shard);
            CHECK(pyramid::partial_reads(code, lost, code.all() & ~lost).count() == 4);
        }
    }
}

} // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): an exception fails the test, as it should.
int main()
{
    common_reads_are_few();
    for (const char *spec : {"rs:4+2", "rs:8+4", "raid6:5", "lrc:8,2,2", "lrc:12,2,2", "lrc:6,3,3", "simplex:3",
                             "simplex:4", "pyramid:8,0-3x2,4-7x2,0-7", "mr:6,0-2,3-5,0+3,1+4,2+5,0-5"})
        no_read_aborts(spec);
    std::puts("No read aborts the model of an optimized OSD.");
}
