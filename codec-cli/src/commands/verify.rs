use std::path::PathBuf;

use pyramid_codec::Backend;
use serde_json::{Value, json};

use crate::console::Console;
use crate::failure::{Result, Status};
use crate::shards::reader::Reader;
use crate::shards::scan::scan;

pub fn run(shards: &[PathBuf], backend: Backend, console: &mut Console<'_>) -> Result<Status> {
    let found = scan(shards, console)?;
    let mut reader = Reader::new(&found, backend)?;
    let (result, mut lines) = (reader.survey(), reader.complaints());
    let (status, word, verdict) = match &result {
        Ok(()) if lines.is_empty() => (Status::Done, "intact", "All shards are intact."),
        Ok(()) => (Status::Repairable, "repairable", "The file is whole; run `pyramid repair`."),
        Err(failure) if failure.status == Status::Unrecoverable => {
            (failure.status, "unrecoverable", "The file cannot be recovered.")
        }
        Err(_) => return result.map(|()| Status::Io),
    };
    lines.push(verdict.into());
    let damaged = found.copies.iter().enumerate().filter_map(|(index, copy)| {
        Some(json!({"shard": copy.shard, "path": copy.path.to_string_lossy(), "damage": reader.damage(index)?}))
    });
    let rejected = found
        .rejects
        .iter()
        .map(|(path, reason)| json!({"path": path.to_string_lossy(), "reason": reason}));
    let report = json!({
        "status": word,
        "code": found.set.spec,
        "length": found.set.file_len,
        "missing": found.missing(),
        "damaged": Value::from_iter(damaged),
        "rejected": Value::from_iter(rejected),
        "lost_bytes": Value::from_iter(reader.lost_bytes().map(|bytes| [bytes.start, bytes.end])),
        "bytes_read": reader.bytes_read,
    });
    console.report(lines.join("\n"), report)?;
    result.map(|()| status)
}
