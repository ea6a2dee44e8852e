// From an erasure-code profile to a code.
#pragma once

#include "ceph.h"
#include "code.h"

namespace pyramid {

struct Settings {
    std::shared_ptr<const Code> code;
    /// A chunk's length is a multiple of this.
    unsigned alignment = 0;
};

/// Checks the profile, and adds `k` and `m` where it leaves them to the spec. It throws a `Failure`.
Settings read_profile(ceph::Profile &profile);

/// Whether a key says where chunks go, which is Ceph's own affair.
bool is_for_crush(const std::string &key);

} // namespace pyramid
