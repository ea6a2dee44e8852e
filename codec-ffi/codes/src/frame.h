/* The codes that are compiled into this build of pyramid-codec. This file is generated.
 *
 * Their calls need no set-up and no memory but the stack, and any number of threads may make them.
 * A stripe is a list of the code's N shards, with its K data shards first. Each has `len` bytes, at
 * any alignment. `len` is a multiple of ALPHA, and where that is above 1, a call on the same range of
 * each shard gives wrong bytes and no error.
 *
 * encode   computes the parities from the data.
 * verify   sets `is_right` to whether the parities are those of the data, and writes to no shard.
 * update   updates the N - K parities, of `shard_len` bytes each, for a write to data shard `shard`
 *          that replaces the `len` bytes at `offset`.
 * rebuild  rebuilds up to four lost shards in place.
 *
 * self_test checks those four against the code's matrix, a byte at a time, and gives PYRAMID_FAULTY
 * if they differ. It alone needs memory, which is PYRAMID_SELF_TEST_SIZE bytes.
 *
 * To leave out a parity whose disk is dead, pass NULL in its place. To rebuild, list it as lost: a
 * lost shard that is NULL is not computed. Any other null pointer is refused, and so is an output
 * that overlaps anything else in the call. A call that fails writes to no shard.
 */

#ifndef PYRAMID_CODES_H
#define PYRAMID_CODES_H

#include <stdbool.h>

#include "pyramid.h"

#ifdef __cplusplus
extern "C" {
#endif
@CODES@
#ifdef __cplusplus
}
#endif

#endif
