#include "profile.h"

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <optional>

namespace pyramid {
namespace {

/// A key of the jerasure plugin, which a pool that is taken over may have.
constexpr const char *WIDE_ALIGNMENT = "jerasure-per-chunk-alignment";

[[noreturn]] void refuse(const std::string &cause)
{
    throw Failure(EINVAL, cause);
}

bool starts_with(const std::string &text, const std::string &start)
{
    return text.compare(0, start.size(), start) == 0;
}

/// A key that is misspelt, or left over from a stock plugin, would otherwise give other chunks than were meant.
void check_keys(const ceph::Profile &profile)
{
    const std::set<std::string> known{"plugin", "directory", "stripe_unit", "k", "m", "spec", "matrix", WIDE_ALIGNMENT};
    for (const auto &[key, value] : profile) {
        // Rook sends this key whether or not it has a value.
        if (key == "technique" && value.empty())
            continue;
        if (key == "technique" || key == "w" || key == "packetsize")
            refuse(key + "= belongs to the stock plugins; leave it out, and give the matrix= that has their bytes");
        if (known.count(key) == 0 && !is_for_crush(key))
            refuse("unknown key " + key + "; the keys are k, m, spec and matrix, and / may stand for a comma in a spec");
        if (value.find('\0') != std::string::npos)
            refuse(key + " has a null byte");
    }
}

std::optional<size_t> number(const ceph::Profile &profile, const std::string &key)
{
    const auto found = profile.find(key);
    if (found == profile.end())
        return std::nullopt;
    const std::string &text = found->second;
    size_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size())
        refuse(key + "=" + text + " is not a number of shards");
    return value;
}

/// In lower case, with no spaces, and with commas for slashes.
std::string plainly(const std::string &text)
{
    std::string plain;
    for (const unsigned char letter : text)
        if (std::isspace(letter) == 0)
            plain += static_cast<char>(letter == '/' ? ',' : std::tolower(letter));
    return plain;
}

std::string spec_of(const ceph::Profile &profile)
{
    const auto k = number(profile, "k"), m = number(profile, "m");
    std::string spec;
    if (profile.count("spec") != 0)
        spec = plainly(profile.at("spec"));
    else if (k && m)
        spec = "rs:" + std::to_string(*k) + "+" + std::to_string(*m);
    else
        refuse("give k and m, or a spec such as spec=lrc:8,2,2");

    if (starts_with(spec, "less:"))
        refuse("an OSD reads equally much of every helper, so it cannot take the unequal reads of a LESS code");
    if (starts_with(spec, "msr:"))
        refuse("an MSR repair needs helpers that compute, and an OSD only sends the bytes that it has stored");
    if (spec.find("matrix=") != std::string::npos)
        refuse("give matrix= as a key of its own, and not within the spec");
    if (profile.count("matrix") == 0)
        return spec;
    const std::string matrix = plainly(profile.at("matrix"));
    // With one parity the isa plugin takes the XOR, whatever its technique. So does the default matrix.
    if (matrix == "isal-cauchy" && starts_with(spec, "rs:")) {
        const auto code = Code::shared(spec);
        if (code->n() == code->k() + 1)
            return spec;
    }
    return spec + ",matrix=" + matrix;
}

void agree(ceph::Profile &profile, const std::string &key, size_t in_spec)
{
    if (number(profile, key).value_or(in_spec) != in_spec)
        refuse(key + "=" + profile[key] + " disagrees with the spec, which has " + key + "=" + std::to_string(in_spec));
    profile.emplace(key, std::to_string(in_spec));
}

} // namespace

bool is_for_crush(const std::string &key)
{
    return starts_with(key, "crush-");
}

Settings read_profile(ceph::Profile &profile)
{
    check_keys(profile);
    const auto wide = profile.find(WIDE_ALIGNMENT);
    const bool is_wide = wide != profile.end() && (wide->second == "true" || wide->second == "yes");
    Settings settings{Code::shared(spec_of(profile)), is_wide ? 128U : 32U};
    agree(profile, "k", settings.code->k());
    agree(profile, "m", settings.code->n() - settings.code->k());
    return settings;
}

} // namespace pyramid
