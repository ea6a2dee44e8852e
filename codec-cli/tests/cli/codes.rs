//! The commands that describe codes, with the fields and exit codes that scripts rely on.

use serde_json::json;

use crate::Site;

#[test]
fn matrix() {
    let site = Site::empty();
    let expected = json!({"k": 4, "n": 6, "alpha": 1, "parity": ["47a77aba", "a747ba7a"]});
    assert_eq!(site.json(0, "matrix rs:4+2,matrix=isal-cauchy"), expected);
    assert!(
        site.run(0, "matrix raid5:2 --emit c")
            .contains("char raid5_2[15] = {\n    0x50, 0x59, 0x43, 0x01,")
    );
    assert!(site.run(0, "matrix raid5:2 --emit c --name p").contains("\n#define P_PLAN_SIZE "));
    assert!(
        site.run(0, "matrix raid5:2 --emit rust --name P").contains("pub const P: [u8; 15] = [")
    );
    assert!(site.run(2, "matrix rs:200+57").contains("the limit is 256"));
}

#[test]
fn specs_as_people_type_them() {
    let site = Site::empty();
    assert_eq!(site.run(0, "matrix 10+4"), site.run(0, "matrix rs:10+4"));
    for (typed, meanings) in [
        ("RS(14,10)", &["rs:10+4", "rs:14+10"][..]),
        ("RS-6-3-1024k", &["rs:6+3", "rs:6+3,matrix=isal-cauchy"]),
        ("k=4 m=2", &["rs:4+2"]),
        ("EC:4", &["rs:12+4", "rs:4+4"]),
        ("LRC(12,2,2)", &["lrc:12,2,2"]),
        ("LRC(16,12,6)", &["lrc:12,2,2"]),
        ("lrc:100,3,6", &["pyramid:100,0-33,34-66,67-99,0-99x6", "lrc:100,3,6,form=uniform"]),
        ("lrc:48,4,3,uniform", &["lrc:48,4,3,form=uniform"]),
        ("LESS(14,10,4)", &["less:10+4,alpha=4"]),
        ("msr:3,3,3", &[]),
        ("", &[]),
    ] {
        let said = crate::said(2, &site.command("matrix").arg(typed).output().unwrap());
        assert!(meanings.iter().all(|spec| said.contains(&format!("write {spec} "))), "{said}");
        assert!(said.contains("An example of a spec"), "{said}");
    }
    assert!(site.run(2, "encode . --code 4+2 --out s").contains("tar c"));
}

#[test]
fn plan() {
    let site = Site::empty();
    let plan = site.json(0, "plan mr:8,0-3x2,4-7x2,0+4,1+5,2+6,3+7 --lost 2,3,5,6,7 --want 5");
    assert_eq!((&plan["read"], &plan["transfer"]), (&json!([1, 13]), &json!(2.0)));
    assert_eq!(plan["steps"], json!([{"shard": 5, "from": [1, 13], "round": 0}]));
    assert_eq!(
        site.json(0, "plan lrc:8,2,2,form=uniform --lost 10")["read"],
        json!([5, 6, 7, 9, 11])
    );
    assert_eq!(site.json(0, "plan msr:17,8,15 --lost 9")["transfer"], 1.875);
    let parts = |shard, first, count| json!({"shard": shard, "first": first, "count": count});
    assert_eq!(site.json(0, "plan rs:1+1 --lost 0")["parts"], json!([parts(1, 0, 1)]));
    assert_eq!(
        site.json(0, "plan less:4+2 --lost 5")["parts"],
        json!([parts(0, 0, 1), parts(1, 0, 1), parts(2, 1, 1), parts(3, 1, 1), parts(4, 0, 2)])
    );
    assert!(
        site.run(0, "plan less:4+2 --lost 5").contains("Of shards 2, 3, only sub-block 1 of 2.")
    );
    assert_eq!(site.json(0, "plan rs:2+2 --lost 0 --cost 1=5")["read"], json!([2, 3]));
    assert!(site.run(3, "plan rs:2+1 --lost 0,2").contains("shards 1 can still be had"));
    assert!(site.run(2, "plan rs:2+1 --lost 3").contains("below 3"));
}

#[test]
fn plan_for_a_write() {
    let site = Site::empty();
    let lists = |line: &str| {
        let plan = site.json(0, &format!("plan {line}"));
        json!([plan["read"], plan["write"]])
    };
    assert_eq!(lists("raid6:8 --write 2,3"), json!([[2, 3, 8, 9], [8, 9]]));
    assert_eq!(lists("raid6:8 --write 2,3 --lost 3,9"), json!([[0, 1, 4, 5, 6, 7], [8]]));
    assert_eq!(lists("lrc:12,2,2 --write 7"), json!([[7, 13, 14, 15], [13, 14, 15]]));
    assert_eq!(lists("raid5:3 --write 0 --cost 3=5"), json!([[1, 2], [3]]));
    assert!(
        site.run(0, "plan raid5:2 --write 1,0").starts_with("Read nothing.\nStore parities 2.")
    );
    assert!(site.run(2, "plan raid5:3 --write 3").contains("below 3"));
    site.run(3, "plan raid5:3 --write 0 --lost 0,3");
    site.run(2, "plan raid5:3 --write 0 --want 1");
    site.run(2, "plan raid5:3");
}

#[test]
fn analyze() {
    let site = Site::empty();
    let four = &site.json(0, "analyze pyramid:8,0-3,4-7,0-7x2 --decoder stepwise")["failures"][4];
    assert_eq!(
        [&four["patterns"], &four["recoverable"], &four["exact"]],
        [&json!(495), &json!(341), &json!(true)]
    );
    let one = &site.json(0, "analyze lrc:9,3,2,form=uniform")["failures"][1];
    assert_eq!([&one["max_recovery_overhead"], &one["planned"]], [&json!(4.0), &json!(14)]);
    assert!(site.run(0, "analyze lrc:9,3,2,form=uniform").contains("3.714, most 4\n"));
    let less = site.json(0, "analyze less:10+4");
    assert_eq!(
        (&less["distance"], &less["failures"][1]["recovery_overhead"]),
        (&json!(5), &json!(65.0 / 14.0))
    );
    let both = site.json(0, "analyze simplex:3 msr:8,4,6");
    assert_eq!([0, 1].map(|code| &both[code]["failures"][1]["recovery_overhead"]), [2.0, 2.0]);
    assert!(
        site.run(0, "analyze rs:12+4 lrc:12,2,2")
            .contains("100.00% (1820/1820)  86.15% (1568/1820)")
    );
}

#[test]
fn demo_backends_and_help() {
    let site = Site::new("rs:1+0", 10_001);
    let (demo, backends) = (site.json(0, "demo in"), site.json(0, "backends"));
    assert_eq!(
        (&demo["codes"][2]["transfer"], &demo["codes"][0]["rebuilt"]),
        (&json!(6.0), &json!(4))
    );
    assert_eq!([&demo["backend"], &backends["selected"]], [&backends["available"][0]; 2]);
    let arithmetic = |options| {
        site.json(0, &format!("backends rs:32+32,matrix=subspace {options}"))["arithmetic"].clone()
    };
    assert_eq!(
        [arithmetic("--backend portable"), backends["arithmetic"].clone()],
        [json!("dense"), json!(null)]
    );
    assert!(arithmetic("") == "butterflies" || backends["selected"] == "portable");
    assert!(site.run(2, "demo in --backend mmx").contains("portable"));
    assert!(site.run(0, "--help").contains("pyramid encode photos.tar"));
    assert!(site.run(0, "completions bash").contains("--missing-only"));
}

#[test]
fn the_man_page_has_every_command_and_flag_that_the_help_has() {
    let site = Site::empty();
    let page = site.run(0, "man").replace("\\-", "-");
    let help = site.run(0, "--help");
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"encode") && names.contains(&"man"), "{help}");

    for name in names.into_iter().filter(|name| *name != "help") {
        let (shared, _) = page.split_once(".SH COMMANDS").unwrap();
        let (_, rest) = page.split_once(&format!(".SS {name}\n")).expect(name);
        let section = rest.split(".SS ").next().unwrap();
        let help = site.run(0, &format!("{name} --help"));
        let flags = help.lines().filter_map(|line| line.split_whitespace().next());
        for flag in flags.filter(|word| word.starts_with("--")) {
            let entry = format!("\\fB{flag}\\fR");
            assert!(section.contains(&entry) || shared.contains(&entry), "{name} {flag}");
        }
    }
}

#[test]
#[cfg(all(target_os = "linux", feature = "gpu"))]
fn a_missing_adapter_is_a_device_failure() {
    let mut demo = Site::empty().command("demo --backend gpu");
    demo.current_dir("/").envs([("WGPU_BACKEND", "vulkan"), ("VK_ICD_FILENAMES", "/nonexistent")]);
    assert!(crate::said(4, &demo.output().unwrap()).contains("no GPU adapter"));
}

#[test]
fn usage_has_the_name_of_each_call_in_one_process() {
    for name in ["one", "two", "two", "one"] {
        let mut usage = Vec::new();
        let status = pyramid_codec_cli::run([name, "plan", "-h"], &mut usage, &mut std::io::sink());
        let usage = String::from_utf8(usage).unwrap();
        assert!(status == 0 && usage.contains(&format!("Usage: {name} plan")), "{usage}");
    }
}
