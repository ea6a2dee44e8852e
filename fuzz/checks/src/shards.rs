//! The `pyramid` command on damaged sets of shards: the original bytes, or an error.

use std::cell::LazyCell;
use std::ffi::OsString;
use std::fs;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use arbitrary::{Arbitrary, Result, Unstructured};

use crate::draw::{self, Built};
use crate::oracle;

#[derive(Debug)]
enum Damage {
    Remove,
    Truncate(u16),
    Append(u8),
    Flip(u16, u8),
    Zero(u16, u16),
    /// Part of another shard, of this file or of its older version, at the same or another place.
    Splice {
        from: u8,
        older: bool,
        at: u16,
        len: u16,
        shift: Option<u16>,
    },
    Replace {
        from: u8,
        older: bool,
    },
    /// A change to the first label that its checksum does not show.
    Relabel(u8, u8),
    Drop {
        at: u16,
        len: u8,
    },
    Insert {
        at: u16,
        len: u16,
    },
    Wrap(Wrap),
    /// Both labels.
    Unlabel,
}

// Deriving these would give wgpu's macros other features in the tests than elsewhere, and so a build of its own.
impl Arbitrary<'_> for Damage {
    fn arbitrary(u: &mut Unstructured<'_>) -> Result<Self> {
        Ok(match (u64::from(u.arbitrary::<u32>()?) * 12) >> 32 {
            0 => Self::Remove,
            1 => Self::Truncate(u.arbitrary()?),
            2 => Self::Append(u.arbitrary()?),
            3 => Self::Flip(u.arbitrary()?, u.arbitrary()?),
            4 => Self::Zero(u.arbitrary()?, u.arbitrary()?),
            5 => {
                let (from, older, at, len, shift) = u.arbitrary()?;
                Self::Splice { from, older, at, len, shift }
            }
            6 => Self::Replace { from: u.arbitrary()?, older: u.arbitrary()? },
            7 => Self::Relabel(u.arbitrary()?, u.arbitrary()?),
            8 => Self::Drop { at: u.arbitrary()?, len: u.arbitrary()? },
            9 => Self::Insert { at: u.arbitrary()?, len: u.arbitrary()? },
            10 => Self::Wrap(u.arbitrary()?),
            _ => Self::Unlabel,
        })
    }
}

impl Arbitrary<'_> for Wrap {
    fn arbitrary(u: &mut Unstructured<'_>) -> Result<Self> {
        Ok(Self { head: u.arbitrary()?, padding: u.arbitrary()? })
    }
}

/// Bytes before a shard, and zeros after it.
#[derive(Clone, Copy, Debug)]
struct Wrap {
    head: u8,
    padding: u16,
}

impl Wrap {
    fn apply(self, bytes: &[u8], is_large: bool) -> Vec<u8> {
        let padding = if is_large { self.padding } else { self.padding % 2048 };
        [&vec![self.head; self.head.into()], bytes, &vec![0; padding.into()]].concat()
    }
}

fn run(line: &[&dyn AsRef<Path>]) -> (u8, Vec<u8>) {
    let (mut out, args) = (Vec::new(), line.iter().map(|word| word.as_ref().as_os_str()));
    (
        pyramid_codec_cli::run(
            ["pyramid".as_ref()].into_iter().chain(args),
            &mut out,
            &mut std::io::sink(),
        ),
        out,
    )
}

/// A file of noise, and the name and bytes of each of its shards.
struct Encoded {
    original: Vec<u8>,
    shards: Vec<(OsString, Vec<u8>)>,
}

/// One of two versions of a file. Unless that is known already, the command encodes it into `root`.
fn encode(root: &Path, spec: &str, len: usize, seed: u16, version: usize) -> Rc<Encoded> {
    thread_local! {
        static KNOWN: Built<(String, usize, u16, usize), Encoded> = Built::new();
    }
    let encode = || {
        let original =
            oracle::noise(&mut fastrand::Rng::with_seed(seed.into()), 2, len).remove(version);
        let (file, folder) = (root.join("file"), root.join("encoded"));
        fs::write(&file, &original).unwrap();
        assert_eq!(run(&[&"encode", &file, &"--code", &spec, &"--out", &folder, &"--force"]).0, 0);
        let read = |entry: fs::DirEntry| (entry.file_name(), fs::read(entry.path()).unwrap());
        let mut shards: Vec<_> =
            fs::read_dir(folder).unwrap().map(|entry| read(entry.unwrap())).collect();
        shards.sort();
        Encoded { original, shards }
    };
    KNOWN.with(|known| known.get((spec.into(), len, seed, version), encode))
}

/// The bytes of `range` that `--partial` names as lost, in order. All others must be right.
fn lost_bytes(folder: &Path, original: &[u8], range: Range<usize>) -> Option<Vec<Range<usize>>> {
    let (out, [offset, length]) =
        (folder.with_extension("out"), [range.start, range.len()].map(|at| at.to_string()));
    let (status, report) = run(&[
        &"decode",
        &folder,
        &"--out",
        &out,
        &"--force",
        &"--json",
        &"--partial",
        &"--offset",
        &offset,
        &"--length",
        &length,
    ]);
    // With no label left, there is no file to report on.
    if status == 3 && report.is_empty() {
        return None;
    }
    let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
    let lost: Vec<[usize; 2]> = serde_json::from_value(report["lost_bytes"].clone()).unwrap();
    let mut expected = original.to_vec();
    lost.iter().for_each(|&[start, end]| expected[start..end].fill(0));
    assert!(fs::read(out).unwrap() == expected[range]);
    assert_eq!(status, if lost.is_empty() { 0 } else { 3 });
    Some(lost.into_iter().map(|[start, end]| start..end).collect())
}

/// Whatever a whole decode, a range or `--partial` can recover, the other two can.
fn check_agreement(folder: &Path, original: &[u8], range: Range<usize>, decoded: u8) {
    let Some(mut lost) = lost_bytes(folder, original, 0..original.len()) else {
        return assert_eq!(decoded, 3);
    };
    assert_eq!(lost.is_empty(), decoded == 0);
    lost.iter_mut().for_each(|at| *at = at.start.max(range.start)..at.end.min(range.end));
    lost.retain(|bytes| !bytes.is_empty());
    let [offset, length] = [range.start, range.len()].map(|at| at.to_string());
    let ranged =
        run(&[&"decode", &folder, &"--out", &"-", &"--offset", &offset, &"--length", &length]);
    assert!(
        ranged
            == if lost.is_empty() { (0, original[range.clone()].into()) } else { (3, Vec::new()) }
    );
    assert_eq!(lost_bytes(folder, original, range), Some(lost));
}

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    crate::announce_fastest();
    let u = &mut Unstructured::new(bytes);
    let is_large = draw::rarity(bytes) >= 64;
    let (most, longest) = if is_large { (5, 12_000) } else { (2, 5000) };
    let (spec, len, seed) = (draw::spec(u, most)?, u.int_in_range(0..=longest)?, u.arbitrary()?);
    let (tolerance, text) = (draw::built(&spec).as_code().tolerance(), spec.to_string());
    let root = tempfile::tempdir().unwrap();
    let whole = encode(root.path(), &text, len, seed, 0);
    let older = LazyCell::new(|| encode(root.path(), &text, len, seed, 1));
    let (n, original) = (whole.shards.len(), &whole.original);
    let mut files: Vec<_> = whole.shards.iter().map(|(_, bytes)| Some(bytes.clone())).collect();

    let (mut touched, mut has_rival) = (std::collections::BTreeSet::new(), false);
    let mut log = String::new();
    for _ in 0..u.int_in_range(0..=8)? {
        let (shard, damage) = (u.choose_index(n)?, u.arbitrary()?);
        let other = |from: u8, is_older| {
            &if is_older { &*older } else { &whole }.shards[usize::from(from) % n].1
        };
        let mut bytes = files[shard].take().unwrap_or_default();
        let within = |at: u16| usize::from(at) % (bytes.len() + 1);
        touched.insert(shard);
        log += &format!("{shard}: {damage:?}; ");
        has_rival |= matches!(
            damage,
            Damage::Splice { older: true, .. }
                | Damage::Replace { older: true, .. }
                | Damage::Relabel(..)
        );
        match damage {
            Damage::Remove => continue,
            Damage::Truncate(at) => bytes.truncate(within(at)),
            Damage::Append(byte) => bytes.push(byte),
            Damage::Flip(at, bits) => {
                let at = within(at);
                bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= bits);
            }
            Damage::Zero(at, len) => {
                let at = within(at);
                bytes.iter_mut().skip(at).take(len.into()).for_each(|byte| *byte = 0);
            }
            Damage::Splice { from, older, at, len, shift } => {
                let (at, source) =
                    (within(at), other(from, older).iter().skip(within(shift.unwrap_or(at))));
                bytes
                    .iter_mut()
                    .skip(at)
                    .zip(source)
                    .take(len.into())
                    .for_each(|(to, from)| *to = *from);
            }
            Damage::Replace { from, older } => bytes.clone_from(other(from, older)),
            Damage::Drop { at, len } => {
                let at = within(at);
                bytes.drain(at..bytes.len().min(at + usize::from(len)));
            }
            Damage::Insert { at, len } => {
                let at = within(at);
                bytes.splice(at..at, (0..len % 2048).map(|byte| byte as u8));
            }
            Damage::Wrap(wrap) => bytes = wrap.apply(&bytes, is_large),
            Damage::Unlabel => {
                bytes.iter_mut().take(40).for_each(|byte| *byte = 0);
                bytes.iter_mut().rev().take(40).for_each(|byte| *byte = 0);
            }
            Damage::Relabel(at, value) => {
                let sum_at = 80 + text.len();
                if let Some((body, rest)) =
                    bytes.get_mut(..sum_at + 8).map(|label| label.split_at_mut(sum_at))
                {
                    body[usize::from(at) % sum_at] = value;
                    rest.copy_from_slice(&xxhash_rust::xxh3::xxh3_64(body).to_le_bytes());
                }
            }
        }
        files[shard] = Some(bytes);
    }

    // That loses no block, so it may be done to all the other shards at once.
    if let Some(wrap) = u.arbitrary::<Option<Wrap>>()?.filter(|_| !has_rival) {
        log += &format!("the rest: {wrap:?}");
        for shard in (0..n).filter(|shard| !touched.contains(shard)) {
            files[shard] = Some(wrap.apply(&whole.shards[shard].1, is_large));
        }
    }
    let folder = root.path().join("shards");
    fs::create_dir(&folder).unwrap();
    for ((name, _), bytes) in whole.shards.iter().zip(files) {
        if let Some(bytes) = bytes {
            fs::write(folder.join(name), bytes).unwrap();
        }
    }

    let (decoded, output) = run(&[&"decode", &folder, &"--out", &"-"]);
    let (verified, _) = run(&[&"verify", &folder]);
    let is_safe = touched.len() <= tolerance && (!has_rival || 2 * touched.len() < n);
    match decoded {
        0 if is_safe || !has_rival => assert!(output == *original && verified <= 1),
        0 => assert!((output == *original || output == older.original) && verified <= 1),
        _ => assert!(decoded == 3 && verified == 3 && output.is_empty() && !is_safe),
    }
    if !has_rival {
        let start = u.int_in_range(0..=len)?;
        let range = start..len.min(start + usize::from(u.arbitrary::<u16>()?) % 4096);
        check_agreement(&folder, original, range, decoded);
    }
    if u.arbitrary()? {
        assert!(matches!(run(&[&"repair", &folder, &"--missing-only"]).0, 0 | 3));
    }
    let repaired = run(&[&"repair", &folder]).0;
    assert!(
        repaired == decoded || (has_rival && !is_safe),
        "{spec}, {len} bytes, {log}: {decoded}, {repaired}"
    );
    if repaired == 0 {
        assert_eq!(run(&[&"verify", &folder]).0, 0);
    }
    if decoded == 0 && output == *original && (is_safe || !has_rival) {
        let now: Vec<_> = fs::read_dir(folder)
            .unwrap()
            .map(|entry| fs::read(entry.unwrap().path()).unwrap())
            .collect();
        assert!(whole.shards.iter().all(|(_, shard)| now.contains(shard)));
    }
    Ok(())
}
