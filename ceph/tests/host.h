// Loading plugins as a daemon does, for programs that start none.
#pragma once

#include <cstdio>
#include <cstdlib>

#include "ceph.h"

#define CHECK(condition) ((condition) ? void() : host::fail(__FILE__, __LINE__, #condition))

namespace host {

/// What a failed check prints as its case.
extern thread_local std::string subject;

[[noreturn]] void fail(const char *file, int line, const char *condition);

/// The one argument is the folder of the plugins.
void start(int argc, char **argv);

/// `profile` is keys and values as on Ceph's command line. Returns null, and says why, if it is refused.
ceph::CodeRef try_code(const std::string &profile, std::string &refusal);
ceph::CodeRef code(const std::string &profile);

ceph::bufferlist noise(unsigned len);
/// The numbers below `end`.
ceph::Indices below(unsigned end);
ceph::Chunks encode(ceph::ErasureCodeInterface &code, const ceph::bufferlist &stripe);

} // namespace host
