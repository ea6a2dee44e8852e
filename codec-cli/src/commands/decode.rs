use std::io;
use std::path::Path;

use pyramid_codec::Backend;
use serde_json::{Value, json};

use crate::args::Decode;
use crate::console::{Console, Voice};
use crate::escape::shown;
use crate::failure::{Context, Result, Status};
use crate::output::{Kind, Output};
use crate::shards::choose::find;
use crate::shards::extract::Extent;
use crate::shards::reader::Reader;
use crate::system::identity::FileId;

/// So much is held in memory on its way to a stream, and so is read only once.
const MOST_HELD: u64 = 4 << 20;

/// `--partial` makes up so many zeros past the reach of the shard files on a label's word alone. In a
/// file they are one hole, but a stream has to take each.
const MOST_HOLE_LEN: u64 = 8 << 40;
const MOST_STREAMED_ZEROS: u64 = 4 << 30;

/// Larger shard files back a larger claim.
const ZEROS_PER_STORED_BYTE: u64 = 1024;

pub fn run(args: &Decode, backend: Backend, console: &mut Console<'_>) -> Result<()> {
    let output = Output::new(&args.out, args.force)?;
    if output.is_stderr {
        console.voice = Voice::Errors;
    }
    let found = find(&args.shards, args.choice.hash.as_deref(), backend, console)?;
    let copies = found.files().map(|copy| &copy.path);
    let inputs = copies.chain(found.rejects.iter().map(|reject| &reject.path)).chain(&args.shards);
    let inputs: Vec<_> = inputs.filter_map(|path| FileId::at(path)).collect();
    if output.id.is_some_and(|id| inputs.contains(&id)) {
        let name = shown(output.name);
        return Err(
            Status::Usage.because(format!("{name} is one of the inputs; name another file"))
        );
    }
    let extent = extent(args, found.set.file_len)?;
    let (reader, name) = (&mut Reader::new(&found, backend)?, output.name);
    if args.partial && args.length.is_none() {
        check_claim(reader, &extent, &output.kind)?;
    }
    let result = match &output.kind {
        Kind::File(place) => {
            let is_input = |path: &Path| FileId::at(path).is_some_and(|id| inputs.contains(&id));
            reader.on_a_true_replica(|reader| {
                output.replace(place, found.access(), is_input, |file| {
                    reader.copy(&extent, file, name)
                })
            })
        }
        Kind::Stdout | Kind::Stream => rehearse(reader, &extent, name).and_then(|held| {
            if output.is_stderr {
                console.voice = Voice::Nothing;
            }
            output.stream(console.out, |mut to| match held {
                Some(bytes) => to.write_all(&bytes).cannot("write", name),
                None => reader.copy(&extent, &mut to, name),
            })
        }),
    };
    reader.complaints().iter().for_each(|complaint| console.warn(complaint));
    if reader.has_doubts() {
        console.warn("some shards pass their checksums and yet are wrong; run `pyramid repair`");
    }
    result?;
    if !matches!(output.kind, Kind::Stdout) {
        report(reader, &extent, name, console)?;
    }
    reader.check_losses().map_err(|failure| {
        failure.status.because(format!("{}; zeros stand in their place", failure.message))
    })
}

fn extent(args: &Decode, file_len: u64) -> Result<Extent> {
    let end = args.length.map_or(Some(file_len), |length| args.offset.checked_add(length));
    let end = end.filter(|end| (args.offset..=file_len).contains(end)).ok_or_else(|| {
        Status::Usage.because(format!(
            "the range reaches past the end of the file, which has {file_len} bytes; \
             leave out --length to read to the end"
        ))
    })?;
    Ok(Extent { bytes: args.offset..end, is_partial: args.partial })
}

/// Refuses a length that is out of all proportion to the shard files.
fn check_claim(reader: &Reader<'_>, extent: &Extent, output: &Kind) -> Result<()> {
    let (zeros, stored) = (reader.unreachable(&extent.bytes), reader.stored_len());
    let most = if matches!(output, Kind::File(_)) { MOST_HOLE_LEN } else { MOST_STREAMED_ZEROS };
    if zeros.end - zeros.start <= most.max(stored.saturating_mul(ZEROS_PER_STORED_BYTE)) {
        return Ok(());
    }
    Err(Status::Unrecoverable.because(format!(
        "the label claims a file of {} bytes, but the shard files hold only {stored}, so all from \
         byte {} on would be zeros; name more shards, or say with --length how much to write",
        reader.found.set.file_len, zeros.start
    )))
}

/// What has gone down a pipe cannot be taken back, so it is decoded and checked once before.
fn rehearse(reader: &mut Reader<'_>, extent: &Extent, name: &Path) -> Result<Option<Vec<u8>>> {
    reader.on_a_true_replica(|reader| {
        if extent.bytes.end - extent.bytes.start > MOST_HELD {
            return reader.copy(extent, &mut io::sink(), name).map(|()| None);
        }
        let mut held = Vec::new();
        reader.copy(extent, &mut held, name).map(|()| Some(held))
    })
}

fn report(
    reader: &Reader<'_>,
    extent: &Extent,
    name: &Path,
    console: &mut Console<'_>,
) -> Result<()> {
    let (len, lost) = (extent.bytes.end - extent.bytes.start, &reader.losses.bytes);
    let verdict = match lost.iter().map(|bytes| bytes.end - bytes.start).sum::<u64>() {
        0 if len == reader.found.set.file_len => "they match the file's hash".into(),
        0 => "their blocks match their checksums".into(),
        lost => format!("{lost} of them are lost"),
    };
    let lost = Value::from_iter(lost.iter().map(|bytes| [bytes.start, bytes.end]));
    console.report(
        format!("Decoded {len} bytes to {}; {verdict}.", shown(name)),
        json!({"length": len, "bytes_read": reader.bytes_read(), "lost_bytes": lost}),
    )
}
