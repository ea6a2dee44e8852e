//! What AMD's shader compiler makes of our shaders. Mesa's RADV compiles for a card that is not there.

use std::collections::HashSet;
use std::io::Write;
use std::process::{Command, Stdio};

use pyramid_codec_shaders::ANY_MATRIX;
use wgpu::naga::back::spv;
use wgpu::naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};

use crate::Tuning;
use crate::pipelines::{GENERAL_WORDS, source};
use crate::sample_plans::job;
use crate::specialized::Programs;

/// Each is the name of a [`job`]. `PYRAMID_RADEON_JOBS` replaces them.
const JOBS: &str =
    "raid6:8 rs:10+4 rs:10+4/4 rs:20+8 rs:32+12 rs:64+16 rs:64+16/16 less:10+4 msr:17,8,15";

/// The chips, unless `PYRAMID_RADEON_FAMILIES` names others. Later versions of Mesa call the second navi31.
const FAMILIES: &str = "navi21 gfx1100";

/// Mesa 22.3 gives a shader on gfx1100 no more than these of the chip's 256 registers. Mesa 25 gives all.
const CAPPED_REGISTERS: u32 = 132;

/// With the options that wgpu takes for RADV, where the hardware checks the bounds of buffers.
fn spirv(source: &str) -> Vec<u32> {
    let module = wgpu::naga::front::wgsl::parse_str(source).unwrap();
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
    let (index, buffer) = (BoundsCheckPolicy::Restrict, BoundsCheckPolicy::Unchecked);
    let options = spv::Options {
        lang_version: (1, 6),
        bounds_check_policies: BoundsCheckPolicies { index, buffer, ..Default::default() },
        force_loop_bounding: true,
        emit_int_div_checks: true,
        ..Default::default()
    };
    spv::write_vec(&module, &info.unwrap(), &options, None).unwrap()
}

/// Returns the compiler's figures by name.
fn compile(family: &str, spirv: &[u32]) -> impl Fn(&str) -> u32 + use<> {
    let mut compiler = Command::new(std::env::var_os("PYRAMID_RADEON_COMPILER").unwrap())
        .envs([("RADV_FORCE_FAMILY", family), ("RADV_DEBUG", "shaderstats,nocache")])
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    compiler.stdin.take().unwrap().write_all(bytemuck::cast_slice(spirv)).unwrap();
    let output = compiler.wait_with_output().unwrap();
    let report = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{report}");
    move |name| {
        let figure = report.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        figure.unwrap_or_else(|| panic!("no {name} in {report}")).parse().unwrap()
    }
}

#[test]
#[ignore = "needs Mesa's Radeon driver, and a program to drive it: run ci/gpu-shaders"]
fn shaders_are_short_and_do_not_spill() {
    let jobs = std::env::var("PYRAMID_RADEON_JOBS").unwrap_or(JOBS.into());
    let families = std::env::var("PYRAMID_RADEON_FAMILIES").unwrap_or(FAMILIES.into());
    let specialized = jobs.split_whitespace().flat_map(|name| {
        let plan = job(name);
        let slots = Vec::from_iter(0..plan.as_plan().slots()[0]);
        let programs = Programs::of(plan.as_plan(), &slots).expect("the plan is too large");
        let whole = |compute: String| (name, source(&compute, programs.words(), Tuning::USUAL));
        Vec::from_iter(programs.sources().map(whole))
    });
    let (mut seen, mut faults) = (HashSet::new(), Vec::new());
    let shaders = [("general", source(ANY_MATRIX, GENERAL_WORDS, Tuning::USUAL))]
        .into_iter()
        .chain(specialized);
    for (job, source) in shaders.filter(|(_, source)| seen.insert(source.clone())) {
        let spirv = spirv(&source);
        let mut is_over_the_cap = false;
        for family in families.split_whitespace() {
            let figure = compile(family, &spirv);
            let spilled =
                figure("Spilled SGPRs") + figure("Spilled VGPRs") + figure("Scratch size");
            let [instructions, branches, registers, waves] =
                ["Instructions", "Branches", "VGPRs", "Subgroups per SIMD"].map(figure);
            let line = format!(
                "{family} {job}: {instructions} instructions, {branches} branches, \
                 {registers} registers, {waves} waves, {spilled} spilled"
            );
            println!("{line}");
            let must_spill =
                is_over_the_cap && (family, registers) == ("gfx1100", CAPPED_REGISTERS);
            is_over_the_cap |= registers > CAPPED_REGISTERS;
            if (spilled > 0 && !must_spill)
                || ((family, job) == ("navi21", "rs:10+4") && instructions > 850)
            {
                faults.push(line);
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
