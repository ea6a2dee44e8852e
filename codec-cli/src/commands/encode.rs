use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use pyramid_codec::{Backend, Codec, SpecBuf};
use serde_json::json;

use crate::console::{Console, progress};
use crate::failure::{Context, Result, Status};
use crate::overlap::overlap;
use crate::shards::folder::{self, Locked, shard_name};
use crate::shards::format::{SHORT_FILE, Shape, Stripe, build_code};
use crate::shards::label::Set;
use crate::shards::writer::{Batch, Output, Writer};

pub fn run(
    file: &Path,
    spec: &SpecBuf,
    out: &Path,
    force: bool,
    backend: Backend,
    console: &mut Console<'_>,
) -> Result<()> {
    let codec = Codec::from_code(build_code(spec)?.as_code())?.with_backend(backend)?;
    let (mut input, len): (Box<dyn Read>, _) = if file == Path::new("-") {
        (Box::new(io::stdin().lock()), None)
    } else {
        let input = File::open(file).cannot("read", file)?;
        let len =
            input.metadata().ok().filter(fs::Metadata::is_file).map(|metadata| metadata.len());
        (Box::new(input), len)
    };
    let mut head = Vec::new();
    input.by_ref().take(SHORT_FILE as u64).read_to_end(&mut head).cannot("read", file)?;
    let mut set = Set::new(spec, codec.code(), Shape::choose(codec.code(), head.len()))?;

    if !folder::exists(out) {
        fs::create_dir_all(out).cannot("create", out)?;
        folder::sync(folder::parent(out))?;
    }
    let folder = Locked::new(out)?;
    if let (false, Some(shard)) = (force, folder.shard_files()?.first()) {
        let advice = "choose another folder, or add --force to replace its shards";
        return Err(Status::Usage.because(format!("{} exists; {advice}", shard.display())));
    }
    let staged = folder.stage()?;
    let create = |shard| {
        let path = out.join(shard_name(shard));
        let file =
            File::create_new(staged.path().join(shard_name(shard))).cannot("create", &path)?;
        Ok(Output { shard, file, path })
    };
    let writer = Writer::new((0..set.shape.n).map(create).collect::<Result<_>>()?, &set, None)?;

    // A terminal may give more after it has signalled the end, so a short head is all there is.
    let rest = input.take(if head.len() < SHORT_FILE { 0 } else { u64::MAX });
    let (mut input, mut hasher, bar) =
        (head.chain(rest), blake3::Hasher::new(), progress("encoding", len));
    let mut file_len = 0;
    let fill = |batch: &mut Batch| {
        let goes_on =
            read_stripes(&mut input, &set.shape, &mut file_len, batch).cannot("read", file)?;
        encode_stripes(&codec, &mut batch.stripes)?;
        writer.sum(batch);
        bar.set_position(file_len);
        Ok(goes_on)
    };
    overlap(fill, [&mut |batch| batch.hash(&mut hasher), &mut |batch| writer.write(batch)])?;
    (set.file_len, set.content_hash) = (file_len, hasher.finalize().into());
    writer.finish(&set)?;
    folder.commit(staged)?;
    drop(bar);

    let (n, shard_len, hash) = (set.shape.n, set.shard_len(), hasher.finalize().to_hex());
    console.report(
        format!("Encoded {} bytes with {spec} into {n} shards of {shard_len} bytes in {}.", set.file_len, out.display()),
        json!({"code": set.spec, "length": set.file_len, "blake3": hash.as_str(), "shards": n, "shard_length": shard_len}),
    )
}

/// Fills the batch with the next stripes of the file. Returns whether there may be more.
fn read_stripes(
    input: &mut impl Read,
    shape: &Shape,
    file_len: &mut u64,
    batch: &mut Batch,
) -> io::Result<bool> {
    batch.stripes.resize_with(shape.stripes_per_batch(), Stripe::default);
    for (index, stripe) in batch.stripes.iter_mut().enumerate() {
        stripe.reset(shape, *file_len / shape.data_len() as u64, shape.data_len());
        let len = read_all(input, &mut stripe.blocks[..shape.data_len()])?;
        *file_len += len as u64;
        if len < shape.data_len() {
            stripe.reset(shape, stripe.number, len);
            stripe.blocks[len..].fill(0);
            batch.stripes.truncate(index + usize::from(len != 0));
            return Ok(false);
        }
    }
    Ok(true)
}

fn read_all(input: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match input.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

fn encode_stripes(codec: &Codec, stripes: &mut [Stripe]) -> Result<()> {
    for equals in stripes.chunk_by_mut(|a, b| a.block_len == b.block_len) {
        let (mut data, mut parity) = (Vec::new(), Vec::new());
        for mut blocks in equals.iter_mut().map(Stripe::split) {
            parity.extend(blocks.split_off(codec.code().k()));
            data.extend(blocks);
        }
        codec.encode_plan().run_batch(&data, &mut parity)?;
    }
    Ok(())
}
