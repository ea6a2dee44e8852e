use pyramid_codec::Backend;
use serde_json::{Value, json};

use crate::args::Verify;
use crate::console::Console;
use crate::escape::json_name;
use crate::failure::{Result, Status};
use crate::shards::choose::find;
use crate::shards::names::home;
use crate::shards::reader::Reader;
use crate::shards::survival::{Placement, Survival, shared_file_systems};

pub fn run(args: &Verify, backend: Backend, console: &mut Console<'_>) -> Result<Status> {
    let found = find(&args.shards, args.choice.hash.as_deref(), backend, console)?;
    let mut reader = Reader::new(&found, backend)?;
    let (result, mut lines) = (reader.survey(), reader.complaints());
    let (status, word, verdict) = match &result {
        Ok(()) if lines.is_empty() => (Status::Done, "intact", "All shards are intact."),
        Ok(()) => (Status::Repairable, "repairable", "The file is whole; run `pyramid repair`."),
        Err(failure) if failure.status == Status::Unrecoverable => {
            (failure.status, "unrecoverable", "The file cannot be recovered.")
        }
        Err(failure) if !reader.losses.bytes.is_empty() && !reader.losses.is_final => {
            (failure.status, "unreadable", "I/O errors keep the file out of reach.")
        }
        Err(_) => return result.map(|()| Status::Io),
    };
    let sound = found.copies.iter().enumerate().filter(|&(index, _)| reader.has_all_blocks(index));
    let placement = Placement::new(&[], sound.map(|(_, copy)| (copy.shard, copy.path.as_path())));
    let survived =
        if result.is_ok() { Survival::new(reader.codec.code()).folders(&placement) } else { 0 };
    if result.is_ok() && placement.folders() > 1 {
        lines.push(format!("The set survives the loss of {survived} of its folders."));
    }
    let homes: Vec<_> = found.copies.iter().map(|copy| home(&copy.path)).collect();
    shared_file_systems(&homes).iter().for_each(|warning| console.warn(warning));
    lines.push(verdict.into());
    let damaged = found.copies.iter().enumerate().filter_map(|(index, copy)| {
        Some(json!({"shard": copy.shard, "path": json_name(&copy.path), "damage": reader.damage(index)?}))
    });
    let rejected = found
        .rejects
        .iter()
        .map(|reject| json!({"path": json_name(&reject.path), "reason": reject.reason}));
    let report = json!({
        "status": word,
        "code": found.set.spec,
        "length": found.set.file_len,
        "blake3": found.set.hash_text(),
        "missing": found.missing(),
        "damaged": Value::from_iter(damaged),
        "rejected": Value::from_iter(rejected),
        "lost_bytes": Value::from_iter(reader.losses.bytes.iter().map(|bytes| [bytes.start, bytes.end])),
        "bytes_read": reader.bytes_read(),
        "folders_survived": survived,
    });
    console.report(lines.join("\n"), report)?;
    result.map(|()| status)
}
