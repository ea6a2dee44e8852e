//! What AMD's shader compiler makes of our shaders. Mesa's RADV compiles for a card that is not
//! there, and prints its statistics, so the test runs itself again and reads those.

use std::io::Write;
use std::process::Command;

use pyramid_codec_core::{CodeBuf, PlanBuf, Request, SpecBuf};

use crate::pipelines::Pipelines;
use crate::stages::{MOST_PASSES, schedule};

/// Each is a spec, which is to be encoded, or a spec and `/` and a number of shards to rebuild.
/// `PYRAMID_RADEON_JOBS` replaces them.
const JOBS: &str = "raid6:8 rs:10+4 rs:10+4/4 rs:20+8 rs:32+12 rs:64+16 rs:64+16/16 msr:8,4,6";

const FAMILY: &str = "RADV_FORCE_FAMILY";
const MARK: &str = "compiling ";

fn plan(job: &str) -> PlanBuf {
    let (spec, lost) = job.split_once('/').unwrap_or((job, "0"));
    let owned = CodeBuf::new(spec.parse::<SpecBuf>().unwrap().as_spec()).unwrap();
    let (code, lost) = (owned.as_code(), Vec::from_iter(0..lost.parse().unwrap()));
    match lost[..] {
        [] => code.encode_plan(&mut vec![0; code.workspace_len(code.m())]).unwrap().into(),
        _ => PlanBuf::new(code, &Request::new(&lost)).unwrap(),
    }
}

fn compile(jobs: &str) {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = wgpu::Backends::VULKAN;
    descriptor.flags = wgpu::InstanceFlags::ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER;
    let adapter = wgpu::Instance::new(descriptor).request_adapter(&Default::default());
    let request = pollster::block_on(adapter).unwrap().request_device(&Default::default());
    let (device, queue) = pollster::block_on(request).unwrap();
    let announce = |job| writeln!(std::io::stderr(), "{MARK}{job}").unwrap();
    announce("general");
    let pipelines = Pipelines::new(&device);
    for job in jobs.split_whitespace() {
        for stage in schedule(plan(job).as_plan(), MOST_PASSES) {
            announce(job);
            assert!(pipelines.get(&device, &stage, true) != pipelines.any_matrix);
        }
    }
    // Closing them would wait for a card that is not there.
    std::mem::forget((device, queue));
}

#[test]
#[ignore = "needs Mesa's Radeon driver as the only Vulkan driver: run ci/gpu-shaders"]
fn shaders_are_short_and_do_not_spill() {
    let jobs = std::env::var("PYRAMID_RADEON_JOBS").unwrap_or(JOBS.into());
    if std::env::var_os(FAMILY).is_some() {
        return compile(&jobs);
    }
    let mut faults = Vec::new();
    for family in ["navi21", "gfx1100"] {
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["--ignored", "--exact", std::thread::current().name().unwrap()])
            .envs([(FAMILY, family), ("RADV_DEBUG", "shaderstats,nocache")])
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{}{report}", String::from_utf8_lossy(&output.stdout));
        // A stage that is like an earlier one is not compiled again.
        let shaders: Vec<_> =
            report.split(MARK).skip(1).filter(|text| text.contains(": ")).collect();
        assert!(shaders.len() > 1, "{report}");
        for shader in shaders {
            let job = shader.lines().next().unwrap();
            let figure = |name: &str| -> u32 {
                let line =
                    shader.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
                line.unwrap_or_else(|| panic!("no {name} in {shader}")).parse().unwrap()
            };
            let spilled =
                figure("Spilled SGPRs") + figure("Spilled VGPRs") + figure("Scratch size");
            let [instructions, branches, registers, waves] =
                ["Instructions", "Branches", "VGPRs", "Subgroups per SIMD"].map(figure);
            let line = format!(
                "{family} {job}: {instructions} instructions, {branches} branches, \
                 {registers} registers, {waves} waves, {spilled} spilled"
            );
            println!("{line}");
            if spilled > 0 || ((family, job) == ("navi21", "rs:10+4") && instructions > 850) {
                faults.push(line);
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
