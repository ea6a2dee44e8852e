//! An object store on tokio, with a folder for each shard. It puts an object while a disk is down, reads a range of
//! it, and repairs it once the disk is replaced. Give it a spec, such as `lrc:12,2,2`, to try another code.
//!
//! A real store would also keep checksums, and write each shard under another name until it is whole.

use std::io::{self, SeekFrom};
use std::path::{Path, PathBuf};

use pyramid_codec::{Codec, Encoder, Job, Object, ShardRange};
use tokio::fs::{self, File};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncSeekExt, AsyncWrite, AsyncWriteExt};

/// Stores an object so that it would survive the loss of any one more disk, and returns its length.
async fn put(codec: &Codec, paths: &[PathBuf], body: impl AsyncRead + Unpin) -> io::Result<u64> {
    let (mut encoder, mut files) = (Encoder::new(codec, &[], 1)?, Vec::new());
    for path in paths {
        files.push(File::create(path).await.ok());
    }
    let (mut body, mut piece, mut is_last) = (body.take(0), Vec::new(), false);
    while !is_last {
        piece.clear();
        body.set_limit(encoder.stripe_len() as u64);
        is_last = body.read_to_end(&mut piece).await? < encoder.stripe_len();
        for (file, block) in files.iter_mut().zip(encoder.encode(&piece)?) {
            let Some(open) = file else { continue };
            if append(open, block, is_last).await.is_err() {
                *file = None;
            }
        }
        for shard in (0..files.len()).filter(|&shard| files[shard].is_none()) {
            encoder.lose(shard)?;
        }
    }
    Ok(encoder.finish()?.object_len())
}

async fn append(file: &mut File, bytes: &[u8], is_last: bool) -> io::Result<()> {
    file.write_all(bytes).await?;
    // tokio writes in the background, and a flush reports how that went.
    file.flush().await?;
    if is_last { file.sync_all().await } else { Ok(()) }
}

/// The files of one stored object.
struct Shards<'a> {
    paths: &'a [PathBuf],
    len: u64,
}

impl Shards<'_> {
    /// Writes the answer of a read or a repair, and returns how many bytes it fetched.
    async fn run(&self, mut job: Job<'_>, mut out: impl AsyncWrite + Unpin) -> io::Result<usize> {
        let mut bytes_read = 0;
        'stripes: while let Some(needs) = job.needs() {
            let mut fetched = Vec::new();
            for need in needs {
                let Ok(bytes) = self.fetch(need).await else {
                    job.lose(need.shard)?;
                    continue 'stripes;
                };
                bytes_read += bytes.len();
                fetched.push(bytes);
            }
            for piece in job.supply(&fetched)? {
                out.write_all(piece).await?;
            }
        }
        Ok(bytes_read)
    }

    async fn fetch(&self, need: ShardRange) -> io::Result<Vec<u8>> {
        let (mut file, mut bytes) = (File::open(&self.paths[need.shard]).await?, vec![0; need.len]);
        if file.metadata().await?.len() != self.len {
            return Err(io::Error::other("the shard has the wrong length"));
        }
        file.seek(SeekFrom::Start(need.offset)).await?;
        file.read_exact(&mut bytes).await.map(|_| bytes)
    }
}

/// Returns how many bytes were read for the range, and how many for the repair.
pub(crate) async fn day(codec: &Codec, root: &Path, body: &[u8]) -> io::Result<[usize; 2]> {
    let disks = Vec::from_iter((0..codec.code().n()).map(|disk| root.join(format!("disk-{disk}"))));
    let paths = &Vec::from_iter(disks.iter().map(|disk| disk.join("photo")));
    // Disk 0 is down, so it has no folder.
    for disk in &disks[1..] {
        fs::create_dir(disk).await?;
    }
    let object = Object::new(codec, put(codec, paths, body).await?);

    let (shards, mut range) = (Shards { paths, len: object.shard_len() }, Vec::new());
    let for_the_range = shards.run(object.read_job(1000..2000, &[])?, &mut range).await?;
    assert_eq!(range, body[1000..2000]);

    fs::create_dir(&disks[0]).await?;
    let mut replacement = File::create(&paths[0]).await?;
    let for_the_repair = shards.run(object.repair_job(&[0], &[])?, &mut replacement).await?;
    append(&mut replacement, &[], true).await.map(|()| [for_the_range, for_the_repair])
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let codec = Codec::new(std::env::args().nth(1).as_deref().unwrap_or("less:10+4").parse()?)?;
    let body = Vec::from_iter((0..3_000_000).map(|at| (at % 251) as u8));
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let [range, repair] = runtime.block_on(day(&codec, tempfile::tempdir()?.path(), &body))?;
    println!("Reading 1000 bytes took {range}, and repairing a shard took {repair}.");
    Ok(())
}
