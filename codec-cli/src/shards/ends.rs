//! What the two ends of a file say about it.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use super::label::{Label, MAGIC, PREFIX_LEN, Set};
use super::names::named_shard;
use super::probe::Probe;
use crate::system::access::Access;

/// How far from its ends labels are sought in a file that is not named as a shard.
const STRANGER_REACH: u64 = 64 << 10;

/// Bounds the work on a file that is full of what only starts like a label.
const MOST_FALSE_STARTS: usize = 1024;

/// A label, and where in the file it starts.
struct Placed {
    label: Label,
    offset: u64,
}

pub struct Ends {
    labels: [Option<Placed>; 2],
    /// Whether a label stands at the very start or end. An archive of shards has them only inside.
    pub is_labelled: bool,
    has_magic: bool,
    pub len: u64,
    /// A read that failed, though a label was had.
    pub error: Option<io::Error>,
    pub access: Access,
    pub bytes_read: u64,
}

fn label_bytes(probe: &mut Probe, offset: u64) -> Option<Vec<u8>> {
    let len = Label::len(&probe.read(offset, PREFIX_LEN)?)?;
    probe.read(offset, len)
}

fn label_at(probe: &mut Probe, offset: u64) -> Option<Placed> {
    Some(Placed { label: Label::parse(&label_bytes(probe, offset)?)?, offset })
}

fn back_label(probe: &mut Probe) -> Option<Placed> {
    let end = probe.len.checked_sub(2)?;
    let len = u16::from_le_bytes(probe.read(end, 2)?.try_into().ok()?);
    let offset = end.checked_sub(len.into())?;
    Some(Placed { label: Label::parse(&probe.read(offset, len.into())?)?, offset })
}

/// The first and the last label within `reach` of the ends.
fn inner_labels(probe: &mut Probe, reach: u64) -> [Option<Placed>; 2] {
    let len = probe.len;
    let mut nearest = |within, from| {
        let mut tries = 0..MOST_FALSE_STARTS;
        probe.find(MAGIC, within, from, |probe, at| tries.next().and_then(|_| label_at(probe, at)))
    };
    let first = nearest(0..reach, 0);
    let is_hopeless = first.is_none() && reach >= len;
    let last = if is_hopeless { None } else { nearest(len.saturating_sub(reach)..len, len) };
    // The file that was encoded may itself hold shards, which are shorter than those that hold them.
    let size = |placed: &Option<Placed>| match placed.as_ref().map(|placed| &placed.label) {
        Some(Label::Shard(set, _)) => set.shard_len(),
        _ => 0,
    };
    let longest = size(&first).max(size(&last));
    [first, last].map(|placed| if size(&placed) == longest { placed } else { None })
}

impl Ends {
    pub fn read(path: &Path) -> io::Result<Self> {
        // Opening a pipe would wait for a writer.
        if !fs::metadata(path)?.is_file() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is not a regular file"));
        }
        let mut probe = Probe::new(File::open(path)?)?;
        let mut labels = [label_at(&mut probe, 0), back_label(&mut probe)];
        let is_labelled = labels.iter().any(Option::is_some);
        let has_magic = is_labelled || probe.read(0, MAGIC.len()).is_some_and(|head| head == MAGIC);
        // A label that is intact and outside the limits was written so, and is no accident.
        let is_forged = |probe: &mut Probe| {
            label_bytes(probe, 0).is_some_and(|bytes| Label::body(&bytes).is_some())
        };
        // A failing disk is not asked for the whole file.
        if !is_labelled && probe.error.is_none() && !is_forged(&mut probe) {
            let is_likely = has_magic || named_shard(path).is_some();
            labels = inner_labels(&mut probe, if is_likely { u64::MAX } else { STRANGER_REACH });
        }
        let Probe { file, len, bytes_read, error } = probe;
        match error {
            Some(error) if labels.iter().all(Option::is_none) => Err(error),
            error => {
                let access = Access::of(&file);
                Ok(Self { labels, is_labelled, has_magic, len, error, access, bytes_read })
            }
        }
    }

    /// The shards that it claims to be. A file that was half overwritten has two claims.
    pub fn claims(&self) -> impl Iterator<Item = (&Set, usize)> {
        self.labels.iter().flatten().filter_map(|placed| match &placed.label {
            Label::Shard(set, shard) => Some((set, *shard)),
            Label::Version(_) => None,
        })
    }

    pub fn has_label(&self) -> bool {
        self.labels.iter().any(Option::is_some)
    }

    /// Whether its name or its outermost bytes say that it is a shard, and nothing more.
    pub fn is_shard_file(&self, path: &Path) -> bool {
        self.is_labelled || self.has_magic || named_shard(path).is_some()
    }

    /// How far its blocks may have moved, going by where the labels are.
    pub fn shifts(&self, set: &Set) -> Vec<i64> {
        let [front, back] = self.labels.each_ref().map(|placed| Some(placed.as_ref()?.offset));
        // A lone label that a search found may be either of the two.
        let front = if self.is_labelled { front } else { front.or(back) };
        let back = if self.is_labelled { back } else { back.or(front) };
        let back = back.map(|offset| offset as i64 - set.trailer_offset() as i64);
        front.map(|offset| offset as i64).into_iter().chain(back).collect()
    }

    pub fn flaw(&self, set: &Set) -> Option<String> {
        let [front, back] = self.labels.each_ref().map(|placed| Some(&placed.as_ref()?.label));
        match (self.len, set.shard_len()) {
            _ if let Some(error) = &self.error => Some(format!("a label is unreadable: {error}")),
            (found, whole) if found < whole => {
                Some(format!("truncated to {found} of {whole} bytes"))
            }
            (found, whole) if found > whole => Some(format!("{} bytes too long", found - whole)),
            _ => (front != back || !self.is_labelled).then(|| "a label is damaged".into()),
        }
    }

    /// Why a file with no claim to the chosen set is worth a mention, if it is.
    pub fn rejection(&self, path: &Path) -> Option<String> {
        self.is_shard_file(path).then(|| match self.labels.iter().flatten().next() {
            Some(Placed { label: Label::Shard(..), .. }) => {
                "a shard of another file, or of another version of this one".into()
            }
            Some(Placed { label: Label::Version(version), .. }) => {
                format!("in shard format {version}, which needs a later release")
            }
            None if self.len == 0 => "empty".into(),
            None => "damaged beyond recognition".into(),
        })
    }
}
