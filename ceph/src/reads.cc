#include "reads.h"

#include <cerrno>

namespace pyramid {

Shards whole_reads(const Code &code, const Shards &wanted, const Shards &available)
{
    if ((wanted & ~(available & code.data())).none())
        return wanted;
    const Shards basis = code.basis(available, wanted);
    return (wanted & ~basis).none() ? wanted : (wanted & basis) | code.decoder(wanted, basis)->reads();
}

Shards partial_reads(const Code &code, const Shards &wanted, const Shards &available)
{
    const bool are_few = wanted.count() < code.k(), are_available = (wanted & ~available).none();
    if (are_few && (wanted & ~code.data()).none())
        return are_available ? wanted : (wanted & available) | code.decoder(wanted, code.basis(available))->reads();

    const Shards basis = code.basis(available), never_blank = ~code.data() | Shards(1);
    const bool gives_all = basis.count() == code.k();
    // Parities may be read as they are if, should one fail, the basis is sure to have something left to read.
    if (are_few && are_available && (!gives_all || (basis & never_blank & ~wanted).any()))
        return wanted;
    if (!gives_all)
        throw Failure(EIO, "the available shards do not give all the data");
    return basis;
}

} // namespace pyramid
