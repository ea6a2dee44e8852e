// What Ceph looks for when it loads libec_pyramid.so.
#include "erasure_code.h"

namespace {

class Plugin final : public ceph::ErasureCodePlugin {
    int factory(const std::string &folder, ceph::Profile &profile, ceph::CodeRef *result, std::ostream *errors) override
    {
        ceph::CodeRef code;
        int failure = pyramid::guarded([&] { code = std::make_shared<pyramid::ErasureCode>(folder); }, errors);
        failure = failure != 0 ? failure : code->init(profile, errors);
        if (failure == 0)
            *result = code;
        return failure;
    }
};

} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): Ceph chose these names.

/// A daemon loads the plugin only if this is exactly its own version.
extern "C" __attribute__((visibility("default"))) const char *__erasure_code_version()
{
    return CEPH_VERSION;
}

extern "C" __attribute__((visibility("default"))) int __erasure_code_init(char *name, char * /*folder*/)
{
    return pyramid::guarded([&] {
        auto plugin = std::make_unique<Plugin>();
        if (const int failure = ceph::ErasureCodePluginRegistry::singleton.add(name, plugin.get()))
            throw pyramid::Failure(-failure, "cannot register");
        // The registry owns it now.
        static_cast<void>(plugin.release());
    });
}

// NOLINTEND(bugprone-reserved-identifier)
