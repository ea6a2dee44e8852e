#include "host.h"

#include <dlfcn.h>
#include <rados/librados.h>

#include <random>
#include <sstream>

namespace {

std::string plugin_folder;
std::map<std::string, ceph::ErasureCodePlugin *> plugins;

} // namespace

namespace ceph {

namespace global {
/// The stock plugins log through this.
__attribute__((visibility("default"))) void *g_ceph_context;
} // namespace global

ErasureCodePluginRegistry ErasureCodePluginRegistry::singleton;

int ErasureCodePluginRegistry::add(const std::string &name, ErasureCodePlugin *plugin)
{
    return plugins.emplace(name, plugin).second ? 0 : -EEXIST;
}

int ErasureCodePluginRegistry::factory(const std::string &name, const std::string &folder, Profile &profile,
                                       CodeRef *code, std::ostream *errors)
{
    if (plugins.count(name) == 0) {
        void *library = dlopen((folder + "/libec_" + name + ".so").c_str(), RTLD_NOW);
        if (library == nullptr)
            host::fail(__FILE__, __LINE__, dlerror());
        const auto version = reinterpret_cast<const char *(*)()>(dlsym(library, "__erasure_code_version"));
        const auto init = reinterpret_cast<int (*)(const char *, const char *)>(dlsym(library, "__erasure_code_init"));
        CHECK(version() == std::string(CEPH_VERSION) && init(name.c_str(), folder.c_str()) == 0);
    }
    const int failure = plugins.at(name)->factory(folder, profile, code, errors);
    CHECK(failure != 0 || (*code)->get_profile() == profile);
    return failure;
}

} // namespace ceph

namespace host {

thread_local std::string subject;

void fail(const char *file, int line, const char *condition)
{
    std::fprintf(stderr, "%s:%d: %s, for %s\n", file, line, condition, subject.c_str());
    std::_Exit(1);
}

void start(int argc, char **argv)
{
    CHECK(argc == 2);
    plugin_folder = argv[1];
    // This reads no configuration, and connects to nothing.
    rados_t handle = nullptr;
    CHECK(rados_create(&handle, nullptr) == 0);
    ceph::global::g_ceph_context = rados_cct(handle);
}

ceph::CodeRef try_code(const std::string &profile, std::string &refusal)
{
    subject = profile;
    ceph::Profile keys;
    std::istringstream words(profile);
    for (std::string word; words >> word;)
        keys[word.substr(0, word.find('='))] = word.substr(word.find('=') + 1);
    std::ostringstream errors;
    ceph::CodeRef code;
    const std::string name = keys.emplace("plugin", "pyramid").first->second;
    const int failure = ceph::ErasureCodePluginRegistry::singleton.factory(name, plugin_folder, keys, &code, &errors);
    refusal = errors.str();
    return failure == 0 ? code : nullptr;
}

ceph::CodeRef code(const std::string &profile)
{
    std::string refusal;
    ceph::CodeRef made = try_code(profile, refusal);
    if (!made)
        fail(__FILE__, __LINE__, refusal.c_str());
    return made;
}

ceph::bufferlist noise(unsigned len)
{
    static thread_local std::minstd_rand random(1);
    ceph::bufferlist list;
    ceph::bufferptr bytes(ceph::buffer::create_aligned(len + 1, 4096));
    for (unsigned at = 0; at < len; at++)
        bytes[at] = static_cast<char>(random() >> 8);
    list.append(bytes, 0, len);
    return list;
}

ceph::Indices below(unsigned end)
{
    ceph::Indices indices;
    for (unsigned index = 0; index < end; index++)
        indices.insert(static_cast<int>(index));
    return indices;
}

ceph::Chunks encode(ceph::ErasureCodeInterface &code, const ceph::bufferlist &stripe)
{
    ceph::Chunks chunks;
    CHECK(code.encode(below(code.get_chunk_count()), stripe, &chunks) == 0);
    return chunks;
}

} // namespace host
