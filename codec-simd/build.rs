//! Tells the code what `cfg` cannot on stable Rust: the features of a 32-bit Arm core, and whether
//! the target allows unaligned access.

use std::env::var;

fn main() {
    let (target, arch) = (var("TARGET").unwrap(), var("CARGO_CFG_TARGET_ARCH").unwrap());
    let flags = var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let is_bare = var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "none");
    // The last mention of a feature counts.
    let asked = |feature: &str| {
        let mut words = flags.rsplit(['\x1f', ',', '=']);
        words.find_map(|word| match word.strip_suffix(feature)? {
            "+" => Some(true),
            "-" => Some(false),
            _ => None,
        })
    };
    let is_one_of = |names: &[&str]| names.iter().any(|name| target.starts_with(name));

    let allows_unaligned = match arch.as_str() {
        "x86" | "x86_64" | "s390x" | "powerpc64" | "wasm32" => true,
        "aarch64" => !is_bare,
        _ => {
            is_one_of(&["thumbv7m", "thumbv7em", "thumbv8m.main", "armv7r", "armebv7r", "armv8r"])
                || !is_bare && is_one_of(&["armv7", "thumbv7"])
        }
    };
    let has_neon = asked("neon").unwrap_or(target.contains("neon"));
    let is_little = var("CARGO_CFG_TARGET_ENDIAN").is_ok_and(|order| order == "little");
    let is_thumb_1 = is_one_of(&["thumbv6m", "thumbv8m.base"]);
    let is_v7 = is_one_of(&["thumbv7", "thumbv8m.main", "thumbv8r", "armv7", "armv8r"]);
    for (name, holds) in [
        ("strict_align", is_thumb_1 || asked("strict-align").unwrap_or(!allows_unaligned)),
        ("arm_neon", arch == "arm" && is_little && has_neon),
        ("arm_v7", is_v7),
        ("microcontroller", is_thumb_1 || is_one_of(&["thumbv7m", "thumbv7em", "thumbv8m"])),
        ("thumb_1", is_thumb_1),
    ] {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if holds {
            println!("cargo::rustc-cfg={name}");
        }
    }
    println!("cargo::rerun-if-changed=build.rs");
}
