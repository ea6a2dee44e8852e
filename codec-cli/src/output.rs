//! Where a decoded file goes.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use crate::escape::shown;
use crate::failure::{Context, Failure, Result, Status};
use crate::shards::folder::remove_unfinished;
use crate::shards::names::UNFINISHED;
use crate::system::access::Access;
use crate::system::identity::{FileId, stream_file};
use crate::system::paths::{exists, parent};
use crate::system::scratch::Scratch;
use crate::system::sparse::Sparse;
use crate::system::sync;

/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

pub enum Kind {
    Stdout,
    /// A device, a pipe or an open descriptor, which is written to and not replaced.
    Stream,
    /// The place of a regular file, at the end of any links.
    File(PathBuf),
}

pub struct Output<'a> {
    pub name: &'a Path,
    pub kind: Kind,
    pub id: Option<FileId>,
    /// Whether messages would land among the data.
    pub is_stderr: bool,
    force: bool,
}

/// Whether `path` is like `/dev/fd/3`, whose holder would not see a file that replaced it.
fn is_descriptor(path: &Path) -> bool {
    let is_table =
        |at: PathBuf| at.ends_with("fd") && (at.starts_with("/proc") || at == Path::new("/dev/fd"));
    let hops = std::iter::successors(Some(path.to_owned()), |link| {
        Some(parent(link).join(link.read_link().ok()?))
    });
    hops.take(MOST_LINKS).any(|hop| parent(&hop).canonicalize().is_ok_and(is_table))
}

impl<'a> Output<'a> {
    pub fn new(path: &'a Path, force: bool) -> Result<Self> {
        let refuse = |why: &str| Err(Status::Usage.because(format!("{} {why}", shown(path))));
        let [stdout, stderr] = [stream_file(io::stdout()), stream_file(io::stderr())]
            .map(|stream| FileId::of(&stream.ok()?));
        let is_dash = path == Path::new("-");
        let (id, found) = (if is_dash { stdout } else { FileId::at(path) }, fs::metadata(path));
        let is_stream = found.as_ref().is_ok_and(|found| !found.is_file() || is_descriptor(path));
        let kind = match found {
            _ if is_dash => Kind::Stdout,
            Ok(found) if found.is_dir() => return refuse("is a folder; name a file"),
            _ if is_stream && id.is_some() && id == stdout => Kind::Stdout,
            _ if !force && exists(path) => return refuse("exists; add --force to replace it"),
            _ if is_stream => Kind::Stream,
            Ok(_) if path.is_symlink() => Kind::File(path.canonicalize().cannot("follow", path)?),
            Err(_) if path.is_symlink() => {
                return refuse("is a symbolic link that leads nowhere; name the file itself");
            }
            _ => Kind::File(path.into()),
        };
        let is_stderr = !matches!(kind, Kind::File(_))
            && id.is_some()
            && id == stderr
            && !io::stderr().is_terminal();
        let name = if is_dash { Path::new("standard output") } else { path };
        Ok(Self { name, kind, id, is_stderr, force })
    }

    /// Has `write` fill a stream, and syncs it if a disk or a file is behind it.
    pub fn stream(
        &self,
        stdout: &mut (dyn Write + Send),
        write: impl FnOnce(&mut (dyn Write + Send)) -> Result<()>,
    ) -> Result<()> {
        let file = if matches!(self.kind, Kind::Stdout) {
            write(stdout)?;
            stdout.flush().cannot("write", self.name)?;
            stream_file(io::stdout())
        } else {
            let opened = File::options().write(true).truncate(self.name.is_file()).open(self.name);
            let mut file = opened.cannot("write", self.name)?;
            write(&mut file)?;
            Ok(file)
        };
        file.and_then(|file| sync::stream(&file)).cannot("sync", self.name)
    }

    /// Puts a file at `place` once `write` has filled it. It allows no more than `shards` do.
    pub fn replace(
        &self,
        place: &Path,
        shards: Access,
        is_input: impl Fn(&Path) -> bool,
        write: impl FnOnce(&mut Sparse<'_>) -> Result<()>,
    ) -> Result<()> {
        let folder = parent(place);
        remove_unfinished(folder, |path| {
            is_input(path) || self.id.is_some_and(|id| id.is_at(path))
        });
        let access = match File::open(place) {
            Ok(old) => shards.for_replacing(Access::of(&old)),
            Err(_) if exists(place) => Access::PRIVATE,
            Err(_) => shards.for_new_file(),
        };
        let (file, scratch) = loop {
            let (file, scratch) =
                Scratch::file(folder, UNFINISHED, access).cannot("write in", folder)?;
            // The lock shows that this run is alive. Before it, another may have swept the file.
            if file.lock().is_err() || exists(scratch.path()) {
                break (file, scratch);
            }
        };
        let mut sparse = Sparse::new(&file);
        write(&mut sparse)?;
        let len = sparse.finish().cannot("write", self.name)?;
        sync::file(&file).cannot("sync", self.name)?;
        let kept = if self.force { scratch.keep_as(place) } else { scratch.keep_as_new(place) };
        kept.cannot("write", self.name)?;
        sync::new_name(place)?;
        let is_there = fs::metadata(place).is_ok_and(|found| found.len() == len);
        is_there.then_some(()).ok_or_else(|| Failure::vanished(self.name))
    }
}
