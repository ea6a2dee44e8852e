//! Tells the code what `cfg` cannot on stable Rust: the features of a 32-bit Arm core, and what the
//! target forbids. What is not known to be allowed is taken to be forbidden, which costs only speed.
//! It also works out which instruction sets `--cfg pyramid_backend` leaves out.

use std::env::var;

/// Each instruction set, and the architectures that have it.
const SETS: [(&str, &[&str]); 7] = [
    ("ssse3", X86),
    ("avx2", X86),
    ("avx2-gfni", X86),
    ("avx512", X86),
    ("avx512-gfni", X86),
    ("neon", &["aarch64", "arm"]),
    ("simd128", &["wasm32"]),
];
const X86: &[&str] = &["x86", "x86_64"];

/// Systems that let any program make unaligned accesses and use r9, on Armv7 and later.
const FULL_SYSTEMS: [&str; 13] = [
    "android", "freebsd", "fuchsia", "illumos", "ios", "linux", "macos", "netbsd", "openbsd",
    "tvos", "visionos", "watchos", "windows",
];

/// What follows the core in the names of Rust's own targets for firmware.
const FIRMWARE_SYSTEMS: [&str; 4] = ["none-eabi", "none-eabihf", "nuttx-eabi", "nuttx-eabihf"];

/// The cores for which those targets allow unaligned access.
const LENIENT_CORES: [&str; 8] = [
    "armebv7r",
    "armv7r",
    "armv8r",
    "thumbv7em",
    "thumbv7m",
    "thumbv7r",
    "thumbv8m.main",
    "thumbv8r",
];

fn main() {
    let (target, arch) = (var("TARGET").unwrap(), var("CARGO_CFG_TARGET_ARCH").unwrap());
    let (core, system) = target.split_once('-').unwrap_or((&target, ""));
    let is_one_of = |names: &[&str]| names.iter().any(|name| core.starts_with(name));
    let is_full = var("CARGO_CFG_TARGET_OS").is_ok_and(|os| FULL_SYSTEMS.contains(&&*os));
    let is_firmware = FIRMWARE_SYSTEMS.contains(&system);

    let flags = var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let words = || flags.rsplit(['\x1f', ',', '=']);
    // The last mention of a feature counts.
    let asked = |feature: &str| {
        words().find_map(|word| match word.strip_suffix(feature)? {
            "+" => Some(true),
            "-" => Some(false),
            _ => None,
        })
    };

    let is_thumb_1 = is_one_of(&["thumbv6m", "thumbv8m.base"]);
    let is_v7 = is_one_of(&["thumbv7", "thumbv8m.main", "thumbv8r", "armv7", "armebv7", "armv8r"]);
    let allows_unaligned = match arch.as_str() {
        "x86" | "x86_64" | "s390x" | "powerpc64" | "wasm32" => true,
        "aarch64" => is_full,
        _ => (is_full && is_v7) || (is_firmware && LENIENT_CORES.contains(&core)),
    };
    let has_neon = asked("neon").unwrap_or(target.contains("neon"));
    let is_little = var("CARGO_CFG_TARGET_ENDIAN").is_ok_and(|order| order == "little");
    // Position-independent data has its base in r9.
    let has_static_base = words().any(|word| matches!(word, "rwpi" | "ropi-rwpi"));
    // A build for size inlines only what it must. Without optimization, that would make a compiled loop enormous.
    let level = var("OPT_LEVEL").unwrap_or_default();
    for (name, holds) in [
        ("strict_align", is_thumb_1 || asked("strict-align").unwrap_or(!allows_unaligned)),
        ("reserve_r9", has_static_base || asked("reserve-r9").unwrap_or(!is_full && !is_firmware)),
        ("execute_only", asked("execute-only").unwrap_or(!is_firmware)),
        ("arm_neon", arch == "arm" && is_little && has_neon),
        ("arm_v7", is_v7),
        ("microcontroller", is_thumb_1 || is_one_of(&["thumbv7m", "thumbv7em", "thumbv8m"])),
        ("thumb_1", is_thumb_1),
        (
            "arm_dsp",
            arch == "arm" && asked("dsp").unwrap_or(is_v7 && !is_one_of(&["thumbv7m", "thumbv8m"])),
        ),
        (
            "inlines_steps",
            level == "s" || level == "z" || (system.contains("none") && level != "0"),
        ),
    ] {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
    leave_out_sets(&arch);
    println!("cargo::rerun-if-changed=build.rs");
}

/// Sets `left_out = "name"` for each set of this architecture that is not wanted, a plain `left_out` if
/// there is any such set, and `portable_only` if none is wanted.
fn leave_out_sets(arch: &str) {
    println!("cargo::rustc-check-cfg=cfg(left_out, values(any()))");
    println!("cargo::rustc-check-cfg=cfg(portable_only)");
    let names = SETS.map(|(name, _)| name);
    let chosen = var("CARGO_CFG_PYRAMID_BACKEND").unwrap_or_else(|_| names.join(","));
    let chosen: Vec<_> = chosen.split(',').collect();
    for name in chosen.iter().filter(|&name| *name != "portable" && !names.contains(name)) {
        println!(
            "cargo::error=--cfg pyramid_backend={name:?} names no instruction set; choose {} or portable",
            names.join(", ")
        );
    }
    let own = SETS.iter().filter(|(_, arches)| arches.contains(&arch)).map(|&(name, _)| name);
    let (kept, left_out): (Vec<_>, Vec<_>) = own.partition(|name| chosen.contains(name));
    for name in &left_out {
        println!("cargo::rustc-cfg=left_out\ncargo::rustc-cfg=left_out={name:?}");
    }
    if kept.is_empty() {
        println!("cargo::rustc-cfg=portable_only");
    }
    println!("cargo::rustc-env=PYRAMID_LEFT_OUT={}", left_out.join(","));
}
