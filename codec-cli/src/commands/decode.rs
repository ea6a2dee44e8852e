use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use pyramid_codec::Backend;
use serde_json::json;

use crate::console::Console;
use crate::failure::{Context, Result, Status};
use crate::shards::folder;
use crate::shards::reader::Reader;
use crate::shards::scan::scan;

pub fn run(
    shards: &[PathBuf],
    out: &Path,
    force: bool,
    backend: Backend,
    console: &mut Console<'_>,
) -> Result<()> {
    let (is_stdout, kind) =
        (out == Path::new("-"), fs::metadata(out).map(|found| found.file_type()));
    if !is_stdout && kind.as_ref().is_ok_and(fs::FileType::is_dir) {
        return Err(Status::Usage.because(format!("{} is a folder; name a file", out.display())));
    }
    if !is_stdout && !force && folder::exists(out) {
        return Err(
            Status::Usage.because(format!("{} exists; add --force to replace it", out.display()))
        );
    }
    let found = scan(shards, console)?;
    let reader = &mut Reader::new(&found, backend)?;
    let result = if is_stdout {
        to_stream(reader, console.out, Path::new("standard output"))
    } else if kind.is_ok_and(|kind| !kind.is_file()) {
        // A device or a pipe is written to, not replaced.
        to_stream(reader, &mut File::options().write(true).open(out).cannot("write", out)?, out)
    } else {
        to_file(reader, out, force)
    };
    reader.complaints().iter().for_each(|complaint| console.warn(complaint));
    result?;
    if is_stdout {
        return Ok(());
    }
    let len = found.set.file_len;
    console.report(
        format!("Decoded {len} bytes to {}; they match the file's hash.", out.display()),
        json!({"length": len, "bytes_read": reader.bytes_read}),
    )
}

fn copy(reader: &mut Reader<'_>, to: &mut (dyn Write + Send), name: &Path) -> Result<()> {
    let data = reader.data_shards();
    reader.stream_file(
        "decoding",
        |reader, stripe| reader.fetch(stripe, &data),
        |_| {},
        |batch| {
            batch
                .stripes
                .iter()
                .try_for_each(|stripe| to.write_all(stripe.data()))
                .cannot("write", name)
        },
    )?;
    to.flush().cannot("write", name)
}

/// What has gone down a pipe cannot be taken back, so the file is decoded and checked once before.
fn to_stream(reader: &mut Reader<'_>, to: &mut (dyn Write + Send), name: &Path) -> Result<()> {
    copy(reader, &mut io::sink(), name)?;
    reader.bad_blocks.fill(0);
    copy(reader, to, name)
}

fn to_file(reader: &mut Reader<'_>, out: &Path, force: bool) -> Result<()> {
    let parent = folder::parent(out);
    let mut file =
        folder::temporary(".pyramid-out-").tempfile_in(parent).cannot("write in", parent)?;
    if let Ok(replaced) = fs::metadata(out) {
        file.as_file().set_permissions(replaced.permissions()).cannot("write", out)?;
    }
    copy(reader, file.as_file_mut(), out)?;
    file.as_file().sync_all().cannot("sync", out)?;
    let renamed = if force { file.persist(out) } else { file.persist_noclobber(out) };
    renamed.map_err(io::Error::from).cannot("write", out)?;
    folder::sync(parent)
}
