// Has the isa plugin of Ceph 20 read and fill the containers, as they are declared here.
#include "host.h"

int main(int argc, char **argv)
{
    host::start(argc, argv);
    const auto isa = host::code("plugin=isa technique=cauchy k=30 m=2");
    const ceph::bufferlist stripe = host::noise(30 * 64);
    const ceph::Chunks expected = host::encode(*isa, stripe);

    ceph::IdSet wanted, available, reads;
    for (const int shard : {1, 4, 31})
        wanted.add(shard);
    ceph::IdMap<ceph::bufferlist> chunks(32);
    CHECK(isa->encode(wanted, stripe, &chunks) == 0 && chunks.count == 3 && chunks.find(0) == nullptr);
    CHECK(chunks.find(31) != nullptr && *chunks.find(31) == expected.at(31));

    for (size_t shard = 2; shard < 32; shard++)
        available.add(shard);
    ceph::IdMap<ceph::Runs> runs(32);
    CHECK(isa->minimum_to_decode(wanted, available, reads, &runs) == 0);
    CHECK(reads.words == available.words && runs.count == 30 && runs[2] == ceph::Runs(1, {0, 1}));

    // The flags that the plugin claims are those of this technique.
    const auto van = host::code("plugin=isa technique=reed_sol_van k=4 m=2");
    CHECK((van->get_supported_optimizations() & 0x7f) == 0x57);
}
