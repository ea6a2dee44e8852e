//! `pyramid encode` of 1 GiB beside a copy of as many bytes as it writes. The argument is a folder.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::time::Instant;

use measure::{Memory, table};

const LEN: u64 = 1 << 30;

fn main() -> io::Result<()> {
    let folder = tempfile::tempdir_in(std::env::args_os().nth(1).unwrap_or("/dev/shm".into()))?;
    std::env::set_current_dir(folder.path())?;
    let mut noise = Memory::new(1, 1 << 20);
    let (noise, mut file) = (noise.shards(true).remove(0), File::create("file")?);
    (0..LEN >> 20).try_for_each(|_| file.write_all(noise))?;
    table(&["Code", "Encode", "Copy", "Ratio"]);
    for spec in ["rs:10+4", "lrc:12,2,2", "simplex:3", "msr:17,8,15"] {
        let mut rounds = Vec::new();
        for _ in 0..5 {
            let (line, start) =
                (["pyramid", "encode", "file", "--code", spec, "--out", "shards"], Instant::now());
            assert_eq!(pyramid_codec_cli::run(line, &mut io::sink(), &mut io::stderr()), 0);
            let encode = start.elapsed().as_secs_f64();
            let mut left = fs::read_dir("shards")?
                .map(|shard| Ok(shard?.metadata()?.len()))
                .sum::<io::Result<u64>>()?;
            fs::remove_dir_all("shards")?;

            // Between files, `io::copy` stays in the kernel, as `cp` does.
            let (start, mut copy) = (Instant::now(), File::create("copy")?);
            while left > 0 {
                left -= io::copy(&mut File::open("file")?.take(left), &mut copy)?;
            }
            copy.sync_all()?;
            rounds.push([encode, start.elapsed().as_secs_f64()]);
            fs::remove_file("copy")?;
        }
        rounds.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
        let [encode, copy] = rounds[2];
        println!("| `{spec}` | {encode:.2} s | {copy:.2} s | {:.2} |", encode / copy);
    }
    Ok(())
}
