//! The `pyramid` command on damaged sets of shards: the original bytes, or an error.

use std::fs;
use std::path::{Path, PathBuf};

use arbitrary::{Arbitrary, Result, Unstructured};

use crate::{draw, oracle};

#[derive(Arbitrary, Debug)]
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
}

/// Bytes before a shard, and zeros after it.
#[derive(Arbitrary, Clone, Copy, Debug)]
struct Wrap {
    head: u8,
    padding: u16,
}

impl Wrap {
    fn apply(self, bytes: &[u8]) -> Vec<u8> {
        [&vec![self.head; self.head.into()], bytes, &vec![0; self.padding.into()]].concat()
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

fn encode(root: &Path, spec: &str, bytes: &[u8]) -> Vec<(PathBuf, Vec<u8>)> {
    let (file, folder) = (root.join("file"), root.join("shards"));
    fs::write(&file, bytes).unwrap();
    assert_eq!(run(&[&"encode", &file, &"--code", &spec, &"--out", &folder, &"--force"]).0, 0);
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    crate::announce_fastest();
    let u = &mut Unstructured::new(bytes);
    let (spec, len) = (draw::spec(u, 5)?, u.int_in_range(0..=12_000)?);
    let tolerance = draw::built(&spec).as_code().tolerance();
    let versions = oracle::noise(&mut draw::rng(u)?, 2, len);
    let root = tempfile::tempdir().unwrap();
    let [older, whole] =
        [1, 0].map(|version| encode(root.path(), &spec.to_string(), &versions[version]));
    let (n, folder) = (whole.len(), root.path().join("shards"));

    let (mut touched, mut has_rival) = (std::collections::BTreeSet::new(), false);
    let mut log = String::new();
    for _ in 0..u.int_in_range(0..=8)? {
        let (shard, damage) = (u.choose_index(n)?, u.arbitrary()?);
        let (path, other) = (&whole[shard].0, |from: u8, is_older| {
            &[&whole, &older][usize::from(is_older)][usize::from(from) % n].1
        });
        let mut bytes = fs::read(path).unwrap_or_default();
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
            Damage::Remove => {
                let _ = fs::remove_file(path);
                continue;
            }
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
            Damage::Wrap(wrap) => bytes = wrap.apply(&bytes),
            Damage::Relabel(at, value) => {
                let sum_at = 80 + spec.to_string().len();
                if let Some((body, rest)) =
                    bytes.get_mut(..sum_at + 8).map(|label| label.split_at_mut(sum_at))
                {
                    body[usize::from(at) % sum_at] = value;
                    rest.copy_from_slice(&xxhash_rust::xxh3::xxh3_64(body).to_le_bytes());
                }
            }
        }
        fs::write(path, bytes).unwrap();
    }

    // That loses no block, so it may be done to all the other shards at once.
    if let Some(wrap) = u.arbitrary::<Option<Wrap>>()?.filter(|_| !has_rival) {
        log += &format!("the rest: {wrap:?}");
        for (path, bytes) in (0..n).filter(|at| !touched.contains(at)).map(|at| &whole[at]) {
            fs::write(path, wrap.apply(bytes)).unwrap();
        }
    }

    let (decoded, output) = run(&[&"decode", &folder, &"--out", &"-"]);
    let (verified, _) = run(&[&"verify", &folder]);
    let is_safe = touched.len() <= tolerance && (!has_rival || 2 * touched.len() < n);
    match decoded {
        0 if is_safe || !has_rival => assert!(output == versions[0] && verified <= 1),
        0 => assert!(versions.contains(&output) && verified <= 1),
        _ => assert!(decoded == 3 && verified == 3 && output.is_empty() && !is_safe),
    }
    if !has_rival {
        let start = u.int_in_range(0..=len)?;
        let offset = start.to_string();
        let (status, rest) =
            run(&[&"decode", &folder, &"--out", &"-", &"--partial", &"--offset", &offset]);
        let is_right = |(got, true_byte): (&u8, &u8)| got == true_byte || *got == 0;
        match status {
            0 => assert!(rest == versions[0][start..]),
            _ => assert!(
                status == 3 && !is_safe && rest.iter().zip(&versions[0][start..]).all(is_right)
            ),
        }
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
    if decoded == 0 && output == versions[0] && (is_safe || !has_rival) {
        let now: Vec<_> = fs::read_dir(folder)
            .unwrap()
            .map(|entry| fs::read(entry.unwrap().path()).unwrap())
            .collect();
        assert!(whole.iter().all(|(_, shard)| now.contains(shard)));
    }
    Ok(())
}
