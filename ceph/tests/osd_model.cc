// A model of how each path of an OSD reads, run against `reads.h`. It meets far more cases than a cluster does, and
// needs no Ceph 20. Each CHECK stands for an assertion of the OSD, or for a wrong byte.
#include <algorithm>
#include <optional>
#include <random>

#include "host.h"
#include "reads.h"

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

/// A recovery on the old path, with up to `errors` failed reads. The shard on the lowest OSD of each round is asked for
/// the attributes until one gives them.
void recover(const Code &code, std::minstd_rand &random, const Shards &wanted, Shards available, int errors)
{
    Shards got, reads;
    bool has_attributes = false;
    while (!succeeds([&] { pyramid::whole_reads(code, wanted, got); })) {
        if (!succeeds([&] { reads = pyramid::whole_reads(code, wanted, available); })) {
            CHECK(!succeeds([&] { code.decoder(wanted, available); }));
            return;
        }
        const Shards asked = reads & ~got;
        CHECK(asked.any() && (reads & ~available).none());
        size_t lowest = 0;
        do
            lowest = random() % code.n();
        while (!asked[lowest]);
        for (size_t shard = 0; shard < code.n(); shard++)
            if (asked[shard] && random() % (shard == lowest ? 2 : 8) == 0 && errors-- > 0)
                available.reset(shard);
        got |= asked & available;
        has_attributes = has_attributes || got[lowest];
    }
    CHECK(has_attributes);
}

/// One read of one stripe of an object, on the optimized path.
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
        if (const Shards moved = some(1 + random() % 8); moved.any())
            recover(code, random, moved, code.all() & ~some(random() % 2), 3);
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

/// The groups are those of the rule for racks in docs/ceph.md.
void a_uniform_lrc_repairs_within_a_group()
{
    const Code code("lrc:8,2,2,form=uniform");
    const Shards first = 0x11f, last = 0xee0;
    for (size_t shard = 0; shard < code.n(); shard++) {
        host::subject = "shard " + std::to_string(shard) + " of a uniform LRC";
        const Shards lost = Shards().set(shard), rest = (first[shard] ? first : last) & ~lost;
        CHECK(pyramid::whole_reads(code, lost, code.all() & ~lost) == rest);
        // The optimized path reads from a basis that has all the live data, and so never has all of the last group.
        const Shards partial = pyramid::partial_reads(code, lost, code.all() & ~lost);
        CHECK(first[shard] && shard < code.k() ? partial == rest : partial.count() == code.k());
    }
}

/// With up to `others` more shards down, safety costs the old path no read.
void a_repair_reads_the_fewest(const std::string &spec, size_t others)
{
    const Code code(spec);
    for (size_t mask = 0; mask < size_t{1} << code.n(); mask++)
        for (size_t shard = 0; shard < code.n(); shard++) {
            const Shards down(mask), lost = Shards().set(shard), available = code.all() & ~down;
            if (!down[shard] || down.count() > others + 1)
                continue;
            host::subject = spec + ", shard " + std::to_string(shard) + " of the lost " + std::to_string(mask);
            const size_t fewest = code.decoder(lost, available)->reads().count();
            CHECK(pyramid::whole_reads(code, lost, available).count() == fewest);
        }
}

} // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): an exception fails the test, as it should.
int main()
{
    common_reads_are_few();
    a_uniform_lrc_repairs_within_a_group();
    for (const char *spec : {"rs:8+4", "lrc:8,2,2", "lrc:12,2,2", "lrc:8,2,2,form=uniform"})
        a_repair_reads_the_fewest(spec, 2);
    for (const char *spec : {"lrc:6,3,3", "simplex:3", "simplex:4", "pyramid:8,0-3x2,4-7x2,0-7", "mr:6,0-2,3-5,0+3,1+4,2+5,0-5"})
        a_repair_reads_the_fewest(spec, 1);
    for (const char *spec : {"rs:4+2", "rs:8+4", "raid6:5", "lrc:8,2,2", "lrc:12,2,2", "lrc:6,3,3", "simplex:3",
                             "simplex:4", "pyramid:8,0-3x2,4-7x2,0-7", "mr:6,0-2,3-5,0+3,1+4,2+5,0-5",
                             "lrc:8,2,2,form=uniform", "lrc:9,3,2,form=uniform"})
        no_read_aborts(spec);
    std::puts("No read aborts the model of an OSD.");
}
