//! `pyramid gpu`.

use crate::Site;

#[test]
#[cfg(not(feature = "gpu"))]
fn a_build_without_the_gpu_says_so() {
    assert!(Site::empty().run(2, "gpu").contains("no GPU back end"));
}

#[test]
#[cfg(feature = "gpu")]
fn the_report_has_every_time_and_labels_software() {
    let site = Site::empty();
    if site.json(0, "backends")["adapter"].is_null() {
        assert!(std::env::var("PYRAMID_REQUIRE_GPU").is_err());
        return crate::skip("pyramid gpu: there is no adapter");
    }
    // Whole stripes, stripes with a remainder, and less than one.
    for (line, length, sub_block) in [
        ("4+2 --size 1M", 1 << 20, 64 << 10),
        ("msr:6,3,4 --size 100000 --sub-block 520 --backend portable", 102_960, 520),
        ("less:4+2 --size 1", 8, 1),
    ] {
        let report = site.json(0, &format!("gpu {line}"));
        assert_eq!(report["passed"], true, "{report}");
        assert_eq!([&report["length"], &report["sub_block_length"]], [length, sub_block]);
        assert!(!line.contains("portable") || report["cpu_backend"] == "portable");
        for side in ["gpu_seconds", "cpu_seconds"] {
            let seconds = |name: &str| report[side][name].as_f64().unwrap();
            assert!(seconds("end_to_end") > 0.0 && seconds("own_buffers") > 0.0, "{report}");
            assert!(seconds("thread_without_filling") <= seconds("thread_with_filling"));
        }
        assert_eq!(report["shader"], "specialized");
        assert!(
            report["cpu_threads"].as_u64().unwrap() > 0
                && report["passed_over"] == serde_json::json!([])
        );
        for (side, names) in [
            ("gpu_seconds", ["resident", "copy"]),
            ("all_threads_seconds", ["end_to_end", "own_buffers"]),
        ] {
            assert!(
                names.iter().all(|name| report[side][name].as_f64().unwrap() > 0.0),
                "{report}"
            );
        }
        if report["adapter"]["name"].as_str().unwrap().contains("llvmpipe") {
            assert_eq!(report["adapter"]["software"], true);
            assert!(report["gpu_seconds"]["kernel"].as_f64().unwrap() > 0.0);
            assert!(report["use"].as_object().unwrap().values().eq(["cpu"; 3]), "{report}");
        }
    }
    let text = site.run(0, "gpu raid5:2 --size 10K");
    assert!(text.contains("To finish soonest, use the"), "{text}");
    assert!(
        text.contains("Shader:  specialized") && text.contains("stays on the device"),
        "{text}"
    );
    assert!(!text.contains("llvmpipe") || text.contains("nothing about a real GPU"), "{text}");
}

#[test]
#[cfg(feature = "gpu")]
fn a_job_that_cannot_be_timed_is_refused_by_name() {
    for (line, word) in [
        ("--size 0", "--size"),
        ("--size 15E", "--size"),
        ("--sub-block 0", "--sub-block"),
        ("--size 1T --sub-block 1T", "--sub-block"),
        ("rs:3+0", "no parity"),
        ("msr:60,30,58", "too large"),
    ] {
        assert!(Site::empty().run(2, &format!("gpu {line}")).contains(word), "{line}");
    }
}

#[test]
#[cfg(all(target_os = "linux", feature = "gpu"))]
fn no_adapter_is_a_failure_of_the_device() {
    let mut command = Site::empty().command("gpu");
    command
        .current_dir("/")
        .envs([("WGPU_BACKEND", "vulkan"), ("VK_ICD_FILENAMES", "/nonexistent")]);
    assert!(crate::said(4, &command.output().unwrap()).contains("no GPU adapter"));
}
