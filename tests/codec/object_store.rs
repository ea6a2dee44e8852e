//! The example of an object store runs, and reads what its code promises.

#[path = "../../examples/object_store.rs"]
#[expect(dead_code, reason = "its `main` takes the arguments of the process")]
mod example;

use pyramid_codec_checks::oracle;

use crate::{codec, rng};

/// A server spawns a task for each request, which it can only do if that may move between threads.
fn spawnable<F: Future + Send>(task: F) -> F {
    task
}

#[test]
fn it_puts_with_a_disk_down_reads_a_range_and_repairs_from_few_bytes() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let body = oracle::noise(&mut rng(), 1, 1_500_001).remove(0);
    // The bytes read for each lost byte of the range, and for each of the lost shard.
    for (spec, costs) in
        [("rs:10+4", [10.0, 10.0]), ("lrc:12,2,2", [6.0, 6.0]), ("less:10+4", [16.0, 4.75])]
    {
        let (codec, root) = (codec(spec), tempfile::tempdir().unwrap());
        let day = spawnable(example::day(&codec, root.path(), &body));
        let [for_the_range, for_the_repair] = runtime.block_on(day).unwrap();

        let mut shards = vec![Vec::new(); codec.code().n()];
        codec.encode_stream(&body[..], &mut shards).unwrap();
        for (disk, shard) in shards.iter().enumerate() {
            let stored = std::fs::read(root.path().join(format!("disk-{disk}/photo"))).unwrap();
            assert!(stored == *shard, "{spec}, shard {disk}");
        }
        let shard_len = shards[0].len() as f64;
        assert_eq!(
            [for_the_range as f64 / 1000.0, for_the_repair as f64 / shard_len],
            costs,
            "{spec}"
        );
    }
}

#[test]
fn the_manual_shows_its_loop() {
    let lines = |text: &'static str| Vec::from_iter(text.lines().map(str::trim));
    let program = lines(include_str!("../../examples/object_store.rs"));
    let block = include_str!("../../docs/objects.md").split("```rust\n").nth(1).unwrap();
    let shown = lines(block.split("```").next().unwrap());
    assert!(program.windows(shown.len()).any(|part| part == shown));
}
