use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use pyramid_codec::{Backend, Codec};
use serde_json::json;

use crate::args::Encode;
use crate::console::{Console, list, progress};
use crate::escape::shown;
use crate::failure::{Context, Result, Status};
use crate::input::Input;
use crate::overlap::overlap;
use crate::shards::ends::Ends;
use crate::shards::folder::Locked;
use crate::shards::format::{SHORT_FILE, Shape, Stripe, build_code};
use crate::shards::label::Set;
use crate::shards::names::{self, TEMPORARY, shard_name};
use crate::shards::survival::{Placement, Survival, shared_file_systems};
use crate::shards::switch::{Staged, commit};
use crate::shards::writer::{Batch, Output, Writer};
use crate::system::identity::FileId;
use crate::system::paths::{entries, exists};
use crate::system::sync;

pub fn run(args: &Encode, backend: Backend, console: &mut Console<'_>) -> Result<()> {
    let spec = &args.code;
    let codec = Codec::from_code(build_code(spec)?.as_code())?.with_backend(backend)?;
    let source = Input::open(&args.file)?;
    let (input, file, len) = (&source.file, source.name, source.len());
    let mut head = Vec::new();
    input.take(SHORT_FILE as u64).read_to_end(&mut head).cannot("read", file)?;
    let mut set = Set::new(spec, codec.code(), Shape::choose(codec.code(), head.len()))?;

    let folders = lock_all(&args.out)?;
    folders.iter().try_for_each(|folder| check_replaceable(folder, &source, args.force))?;
    if head.is_empty() && len.is_none() {
        folders.iter().try_for_each(|folder| check_holds_no_data(folder, file))?;
    }
    folders.iter().try_for_each(Locked::sweep)?;
    for idle in args.out.iter().skip(set.shape.n) {
        console.warn(format_args!("{spec} has no shard left for {}", shown(idle)));
    }
    warn_of_placement(&args.out, &codec, console);
    let staged = folders.iter().map(Staged::new).collect::<Result<Vec<_>>>()?;
    let create = |(shard, staged): (usize, &Staged<'_>)| {
        let path = staged.folder.path.join(shard_name(shard));
        let file =
            staged.shards.create(&shard_name(shard), source.access).cannot("create", &path)?;
        Ok(Output::new(shard, file, path))
    };
    let outputs = (0..set.shape.n).zip(staged.iter().cycle()).map(create);
    let writer = Writer::new(outputs.collect::<Result<_>>()?, &set, None);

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
    let mut write = |batch: &Batch| {
        writer.write(batch);
        writer.failures().next().cloned().map_or(Ok(()), Err)
    };
    overlap(fill, [&mut |batch| batch.hash(&mut hasher), &mut write])?;
    source.check_unchanged()?;
    (set.file_len, set.content_hash) = (file_len, hasher.finalize().into());
    writer.finish(&set).into_iter().collect::<Result<()>>()?;
    commit(staged, &set)?;
    drop(bar);

    let (n, shard_len, hash) = (set.shape.n, set.shard_len(), set.hash_text());
    console.report(
        format!("Encoded {} bytes with {spec} into {n} shards of {shard_len} bytes in {}.", set.file_len, list(args.out.iter().map(shown))),
        json!({"code": set.spec, "length": set.file_len, "blake3": hash, "shards": n, "shard_length": shard_len}),
    )
}

fn lock_all(paths: &[PathBuf]) -> Result<Vec<Locked<'_>>> {
    let mut folders = Vec::<Locked<'_>>::new();
    for path in paths {
        if !exists(path) {
            fs::create_dir_all(path).cannot("create", path)?;
            sync::new_name(path)?;
        }
        if FileId::at(path).is_some_and(|id| folders.iter().any(|folder| id.is_at(folder.path))) {
            let path = shown(path);
            return Err(
                Status::Usage.because(format!("{path} is named twice; name each folder once"))
            );
        }
        folders.push(Locked::new(path)?);
    }
    Ok(folders)
}

/// Refuses to remove the input, and without `force`, any shard.
fn check_replaceable(folder: &Locked<'_>, input: &Input<'_>, force: bool) -> Result<()> {
    let (shards, id) = (folder.shard_files()?, FileId::of(&input.file));
    let mut stale = folder.entries()?;
    stale.retain(|path| names::starts_with(path, TEMPORARY));
    let inner: Vec<_> = stale.iter().flat_map(|path| entries(path).unwrap_or_default()).collect();
    let is_input = |path: &Path| id.is_some_and(|id| id.is_at(path));
    if let Some(path) = shards.iter().chain(&stale).chain(&inner).find(|path| is_input(path)) {
        let path = shown(path);
        return Err(Status::Usage.because(format!("{path} is the input; choose another folder")));
    }
    if let (false, Some(shard)) = (force, shards.first()) {
        let advice = "choose another folder, or add --force to replace its shards";
        return Err(Status::Usage.because(format!("{} exists; {advice}", shown(shard))));
    }
    Ok(())
}

/// A pipe gives nothing if the command before it fails, and that must not cost the only copy.
fn check_holds_no_data(folder: &Locked<'_>, input: &Path) -> Result<()> {
    let is_empty = |ends: Ends| ends.claims().next().is_some_and(|(set, _)| set.file_len == 0);
    if folder.shard_files()?.iter().all(|shard| Ends::read(shard).is_ok_and(is_empty)) {
        return Ok(());
    }
    Err(Status::Usage.because(format!(
        "{} is empty, so the shards in {} were not replaced; check the command that feeds it, or \
         name an empty file if that is what you mean",
        shown(input),
        shown(folder.path)
    )))
}

fn warn_of_placement(folders: &[PathBuf], codec: &Codec, console: &mut Console<'_>) {
    let (n, count) = (codec.code().n(), folders.len());
    let used: Vec<_> = folders.iter().take(n).map(PathBuf::as_path).collect();
    if used.len() > 1 && Survival::new(codec.code()).folders(&Placement::dealt(n, count)) == 0 {
        console.warn(format_args!(
            "with up to {} of its {n} shards in a folder, the set cannot survive the loss of one \
             of its folders; name more folders, or choose a code with more parity",
            n.div_ceil(count)
        ));
    }
    shared_file_systems(&used).iter().for_each(|warning| console.warn(warning));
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
