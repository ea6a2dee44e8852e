// Which shards an OSD is told to read.
//
// The OSD assumes more than the interface promises, and aborts where an answer shows otherwise. Its assumptions hold if
// helpers come only from `Code::basis`. No shard of a basis follows from the others, so one that fails is always missed.
// The next basis then keeps the rest, and adds a shard.
#pragma once

#include "code.h"

namespace pyramid {

/// For the old path, which reads the same extent of each shard. It throws if the available shards will not do.
///
/// A recovery asks just one of the shards for the object's attributes. If that read fails, the OSD asks another only if
/// the shards that it has got so far will not do. So no read may be one that it can do without, even after a retry.
Shards whole_reads(const Code &code, const Shards &wanted, const Shards &available);

/// For the optimized path of Ceph 20, which reads a different extent of each shard. It throws likewise.
///
/// 1. Of more than k wanted shards, that path names only the first k, and expects their reads to give the rest.
/// 2. It reads a wanted shard at its own extent, and widens the others only for a shard that it knows to be lost. After
///    a read error it asks whether the shards that it got will do, whatever their extents. If they will, it decodes.
///    So the answer must be no, as it is for an MDS code, until it has asked again and read the missing extents.
/// 3. When it does ask again, it expects to be told of a shard that it has still to read. Data shards past the end of
///    an object do not count, since it takes them for zeros. Only shard 0 and the parities are never past the end.
/// 4. It gets a parity by decoding all data and encoding it, with zeros for what it lacks.
Shards partial_reads(const Code &code, const Shards &wanted, const Shards &available);

} // namespace pyramid
