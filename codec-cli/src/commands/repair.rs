use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use pyramid_codec::Backend;
use serde_json::{Value, json};

use crate::console::Console;
use crate::failure::{Context, Result, Status};
use crate::shards::folder::{self, Locked, shard_name};
use crate::shards::format::Stripe;
use crate::shards::reader::Reader;
use crate::shards::scan::{Ends, Found, scan};
use crate::shards::writer::{Batch, Output, Writer};

/// A shard file to write.
struct Target {
    shard: usize,
    path: PathBuf,
}

pub fn run(
    folders: &[PathBuf],
    missing_only: bool,
    backend: Backend,
    console: &mut Console<'_>,
) -> Result<()> {
    if let Some(file) = folders.iter().find(|path| path.is_file()) {
        return Err(Status::Usage.because(format!("{} is a file; name its folder", file.display())));
    }
    fs::read_dir(&folders[0]).cannot("read", &folders[0])?;
    let distinct: BTreeSet<_> =
        folders.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let _locks = distinct.iter().map(|path| Locked::new(path)).collect::<Result<Vec<_>>>()?;
    let found = scan(folders, console)?;
    let reader = &mut Reader::new(&found, backend)?;
    let surveyed = if missing_only { Ok(()) } else { reader.survey() };
    let (known, targets) = (reader.complaints(), targets(reader, &folders[0], missing_only));
    known.iter().for_each(|complaint| console.warn(complaint));
    surveyed?;

    let mut lines = Vec::new();
    let result = rewrite(reader, &targets, missing_only, &mut lines);
    if missing_only {
        let met = reader.complaints().into_iter().filter(|complaint| !known.contains(complaint));
        met.for_each(|complaint| console.warn(format!("{complaint}; run a full repair")));
    }
    result?;
    let shards_read = reader.bytes_read as f64 / found.set.shard_len() as f64;
    let outcome = if targets.is_empty() { "Nothing to repair" } else { "Repaired" };
    lines.push(format!(
        "{outcome}; read {} bytes, {shards_read:.3} shards' worth.",
        reader.bytes_read
    ));
    let repaired = targets
        .iter()
        .map(|target| json!({"shard": target.shard, "path": target.path.to_string_lossy()}));
    console.report(
        lines.join("\n"),
        json!({"repaired": Value::from_iter(repaired), "bytes_read": reader.bytes_read, "shards_read": shards_read}),
    )
}

/// Damaged copies come first, so that a spare copy is never replaced before its twin is whole.
fn targets(reader: &Reader<'_>, home: &Path, missing_only: bool) -> Vec<Target> {
    let found = reader.found;
    let place = |shard| {
        let path = home.join(shard_name(shard));
        let holds =
            |path: &Path| found.copies.iter().find(|copy| copy.path == path).map(|copy| copy.shard);
        // Another shard of this file may have taken the name. It stays, unless it is a spare.
        let is_spare = |other| !missing_only && holds(&home.join(shard_name(other))) == Some(other);
        let path = match holds(&path) {
            Some(other) if !is_spare(other) => {
                folder::free_name(|n| path.with_extension(format!("{n}.pyr")))
            }
            _ => path,
        };
        Target { shard, path }
    };
    let missing: Vec<_> = found.missing().into_iter().map(place).collect();
    let damaged = found.copies.iter().enumerate().filter(|&(index, copy)| {
        reader.damage(index).is_some() && missing.iter().all(|target| target.path != copy.path)
    });
    let damaged: Vec<_> =
        damaged.map(|(_, copy)| Target { shard: copy.shard, path: copy.path.clone() }).collect();
    damaged.into_iter().chain(missing).collect()
}

fn rewrite(
    reader: &mut Reader<'_>,
    targets: &[Target],
    missing_only: bool,
    lines: &mut Vec<String>,
) -> Result<()> {
    if targets.is_empty() {
        return Ok(());
    }
    let (found, mut temporaries, mut outputs) = (reader.found, Vec::new(), Vec::new());
    for Target { shard, path } in targets {
        let (file, temporary) = folder::temporary_beside(path)?.into_parts();
        if let Some(replaced) = fs::metadata(path).ok().filter(fs::Metadata::is_file) {
            file.set_permissions(replaced.permissions()).cannot("write", path)?;
        }
        outputs.push(Output { shard: *shard, file, path: path.clone() });
        temporaries.push(temporary);
    }
    let writer = Writer::new(outputs, &found.set, Some(found.set.identity()))?;
    let (sum, mut write) =
        (|batch: &mut Batch| writer.sum(batch), |batch: &Batch| writer.write(batch));
    if missing_only {
        let want =
            Vec::from_iter(targets.iter().map(|target| target.shard).collect::<BTreeSet<_>>());
        reader.stream(
            "repairing",
            |reader, stripe| reader.fetch(stripe, &want),
            sum,
            [&mut write],
        )?;
    } else {
        // From the data, so that the file's hash vouches for what is written.
        let data = reader.data_shards();
        let load = |reader: &mut Reader<'_>, stripe: &mut Stripe| {
            Ok(reader.fetch(stripe, &data)? && reader.encode(stripe).map(|()| true)?)
        };
        reader.stream_file("repairing", load, sum, write)?;
    }
    writer.finish(&found.set)?;
    for (Target { shard, path }, temporary) in targets.iter().zip(temporaries) {
        if is_worth_keeping(path, found) {
            lines.push(format!(
                "Set aside {} as {}.",
                path.display(),
                folder::set_aside(path)?.display()
            ));
        }
        temporary.persist(path).map_err(io::Error::from).cannot("write", path)?;
        folder::sync(folder::parent(path))?;
        lines.push(format!("Wrote shard {shard} to {}.", path.display()));
    }
    Ok(())
}

/// Whether what is at `path` is, or may be, a shard of something else.
fn is_worth_keeping(path: &Path, found: &Found) -> bool {
    let is_foreign =
        |ends: Ends| ends.has_label() && ends.claims().all(|(set, _)| *set != found.set);
    folder::exists(path) && Ends::read(path).map_or(true, is_foreign)
}
