//! Drawing codes, losses and buffers from a fuzzer's bytes.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::LazyLock;

use arbitrary::Error::IncorrectFormat;
use arbitrary::{Result, Unstructured};
use pyramid_codec::{Backend, Code, CodeBuf, Codec, SpecBuf};
use pyramid_codec_core::internal::Notation;

const MATRICES: [&str; 7] =
    ["default", "isal-cauchy", "isal-vandermonde", "backblaze", "zfec", "jerasure", "subspace"];

static CPUS: LazyLock<Vec<Backend>> = LazyLock::new(|| {
    let cpus = Backend::cpus();
    crate::announce(&cpus.iter().map(|cpu| cpu.name()).collect::<Vec<_>>().join(" "));
    cpus
});

/// A power of two. About one input in that many has it, or a higher one.
///
/// Only rare inputs make large cases. Left to choose, a fuzzer would drift to those and slow down a
/// hundredfold. This way, nearly any change to a large case makes it small.
pub fn rarity(bytes: &[u8]) -> usize {
    let sum = bytes.iter().fold(u8::MAX, |sum, &byte| sum.wrapping_add(byte));
    1 << sum.trailing_zeros()
}

/// A number in `range`, which for all but the rarest inputs is at most `usual`.
pub fn size(
    u: &mut Unstructured<'_>,
    range: std::ops::RangeInclusive<usize>,
    usual: usize,
    rarity: usize,
) -> Result<usize> {
    let (least, drawn) = (*range.start(), u.int_in_range(range)?);
    Ok(if rarity >= 128 { drawn } else { least + (drawn - least) % (usual.max(least) - least + 1) })
}

fn cpu(u: &mut Unstructured<'_>) -> Result<Backend> {
    // A whole byte, so that a case reads the same on machines with different back ends.
    Ok(CPUS[usize::from(u.arbitrary::<u8>()?) % CPUS.len()])
}

pub fn rng(u: &mut Unstructured<'_>) -> Result<fastrand::Rng> {
    Ok(fastrand::Rng::with_seed(u.arbitrary::<u16>()?.into()))
}

/// Up to `most` different numbers below `n`, in any order.
pub fn shards(u: &mut Unstructured<'_>, n: usize, most: usize) -> Result<Vec<usize>> {
    let mut rest: Vec<_> = (0..n).collect();
    (0..u.int_in_range(0..=most.min(n))?)
        .map(|_| Ok(rest.remove(u.choose_index(rest.len())?)))
        .collect()
}

/// Rows with the patterns that back ends take shortcuts for, and with any others.
pub fn matrix(u: &mut Unstructured<'_>, rows: usize, columns: usize) -> Result<Vec<u8>> {
    let (mut rng, ones, mut cells) = (rng(u)?, u.int_in_range(0..=3)?, Vec::new());
    for _ in 0..rows {
        let kind = u.int_in_range(0..=5)?;
        for column in 0..columns {
            cells.push(match kind {
                0 if column < ones => 1,
                0 => rng.u8(..),
                1 => 1,
                2 => pyramid_codec_core::field::pow(2, column),
                3 => rng.u8(..2),
                4 => rng.u8(..) * u8::from(rng.bool()),
                _ => u.arbitrary()?,
            });
        }
    }
    if rng.u8(..4) == 0 {
        make_dyadic(&mut cells, columns, 2 << rng.u8(..2), &mut rng);
    } else if rows > 1 && rng.u8(..4) == 0 {
        for column in 0..columns {
            cells[column] = (1..rows).fold(1, |sum, row| sum ^ cells[row * columns + column]);
        }
    }
    Ok(cells)
}

/// Gives each block of `side` rows and columns the entries `r[i ^ j]`, and now and then one wrong entry.
fn make_dyadic(cells: &mut [u8], columns: usize, side: usize, rng: &mut fastrand::Rng) {
    let adds_up_to_one = rng.bool();
    for rows in cells.chunks_mut(side * columns) {
        for first in (0..columns).step_by(side) {
            let mut r: Vec<_> = (0..side)
                .map(|j| rows.get(first + j).copied().unwrap_or(0) ^ rng.u8(..2))
                .collect();
            if adds_up_to_one {
                r[0] = r[1..].iter().fold(1, |sum, weight| sum ^ weight);
            }
            for (i, row) in rows.chunks_mut(columns).enumerate() {
                row[first..]
                    .iter_mut()
                    .take(side)
                    .enumerate()
                    .for_each(|(j, cell)| *cell = r[i ^ j]);
            }
        }
    }
    if !cells.is_empty() && rng.u8(..4) == 0 {
        cells[rng.usize(..cells.len())] ^= 1;
    }
}

/// `mr:` with up to `most` data shards, and as many parities.
pub fn overlapping(u: &mut Unstructured<'_>, most: usize) -> Result<String> {
    let (k, mut room) = (u.int_in_range(1..=most)?, most);
    let (mut spec, mut bare) = (format!("mr:{k}"), (1u32 << k) - 1);
    while bare != 0 || (room > 0 && u.arbitrary()?) {
        let parities = u.int_in_range(1..=room.min(3))?;
        room -= parities;
        let members = u.int_in_range(1..=(1 << k) - 1)? | if room == 0 { bare } else { 0 };
        bare &= !members;
        let members: Vec<_> =
            (0..k).filter(|data| (members >> data) & 1 == 1).map(|d| d.to_string()).collect();
        spec += &format!(",{}x{parities}", members.join("+"));
    }
    Ok(spec)
}

fn nested(u: &mut Unstructured<'_>, first: usize, last: usize, depth: usize) -> Result<String> {
    let mut groups = String::new();
    if depth > 0 && first < last && u.arbitrary()? {
        let cut = u.int_in_range(first..=last - 1)?;
        for (first, last) in [(first, cut), (cut + 1, last)] {
            if u.ratio(3, 4)? {
                groups += &nested(u, first, last, depth - 1)?;
            }
        }
    }
    Ok(format!("{groups},{first}-{last}x{}", u.int_in_range(1..=2)?))
}

/// The data shards, the groups and the global parities of a uniform LRC.
fn uniform_shape(u: &mut Unstructured<'_>, k: usize) -> Result<[usize; 3]> {
    let groups = u.int_in_range(1..=k.min(5))?;
    let most_that_fit = (k + groups - 1).checked_div(groups - 1).unwrap_or(usize::MAX);
    Ok([k, groups, u.int_in_range(0..=most_that_fit.min(5))?])
}

/// A spec of any family, with at most `most` data shards. Building it is quick.
pub fn spec(u: &mut Unstructured<'_>, most: usize) -> Result<SpecBuf> {
    let k = u.int_in_range(1..=most)?;
    // The two RAIDs share one chance.
    let notations = Notation::ALL.iter().filter(|&&notation| notation != Notation::Raid6);
    let text = match u.choose(&Vec::from_iter(notations))? {
        Notation::ReedSolomon => {
            format!("rs:{k}+{},matrix={}", u.int_in_range(0..=most.min(14))?, u.choose(&MATRICES)?)
        }
        Notation::Raid5 | Notation::Raid6 => format!("raid{}:{k}", u.int_in_range(5..=6)?),
        Notation::Pyramid => {
            format!("pyramid:{k}{},matrix={}", nested(u, 0, k - 1, 2)?, u.choose(&MATRICES)?)
        }
        Notation::MaximallyRecoverable => overlapping(u, most.min(6))?,
        Notation::Lrc if u.arbitrary()? => {
            let [k, groups, globals] = uniform_shape(u, k)?;
            format!("lrc:{k},{groups},{globals},form=uniform")
        }
        Notation::Lrc => {
            let globals = u.int_in_range(0..=if k <= 8 { 4 } else { 2 })?;
            format!("lrc:{k},{},{globals}", u.int_in_range(1..=k.min(4))?)
        }
        Notation::Simplex => format!("simplex:{}", (2 + k / 3).min(5)),
        Notation::Less => {
            let m = u.int_in_range(2..=5)?;
            format!("less:{}+{m},alpha={}", k.min(20), u.int_in_range(2..=m.min(4))?)
        }
        Notation::Msr => {
            let k = k.min(5);
            let d = (2 * k - 2).max(1) + u.int_in_range(0..=2)?;
            let form = u.choose(&["sparse", "dense"])?;
            format!("msr:{},{k},{d},form={form}", d + u.int_in_range(1..=3)?)
        }
    };
    text.parse().map_err(|_| IncorrectFormat)
}

/// Reed-Solomon, with at most `most` data shards and as many parities, and mostly enough for an FFT.
pub fn wide_spec(u: &mut Unstructured<'_>, most: usize) -> Result<SpecBuf> {
    let k = u.int_in_range(4..=most)?;
    let m = u.int_in_range(4..=most.min(256 - k))?;
    let matrix = u.choose(&[
        "isal-cauchy",
        "backblaze",
        "backblaze",
        "subspace",
        "jerasure",
        "default",
        "zfec",
    ])?;
    format!("rs:{k}+{m},matrix={matrix}").parse().map_err(|_| IncorrectFormat)
}

/// What was built for recent cases. Most inputs differ from an earlier one only after their code.
pub struct Built<K, V>(RefCell<HashMap<K, Rc<V>>>);

impl<K: Eq + std::hash::Hash, V> Built<K, V> {
    pub fn new() -> Self {
        Self(RefCell::default())
    }

    pub fn get(&self, key: K, build: impl FnOnce() -> V) -> Rc<V> {
        let mut all = self.0.borrow_mut();
        if all.len() == 4000 {
            all.clear();
        }
        all.entry(key).or_insert_with(|| Rc::new(build())).clone()
    }
}

thread_local! {
    static CODES: Built<String, CodeBuf> = Built::new();
    static CODECS: Built<(Vec<u8>, Backend), Codec> = Built::new();
}

/// The code that `spec` names.
pub fn built(spec: &SpecBuf) -> Rc<CodeBuf> {
    CODES.with(|codes| codes.get(spec.to_string(), || CodeBuf::new(spec.as_spec()).unwrap()))
}

/// A code of any family or with any matrix.
pub fn code(u: &mut Unstructured<'_>, most: usize) -> Result<Rc<CodeBuf>> {
    if !u.ratio(1, 6)? {
        return Ok(built(&spec(u, most)?));
    }
    let (k, m, alpha) = (u.int_in_range(1..=most)?, u.int_in_range(0..=6)?, u.int_in_range(1..=3)?);
    Ok(Rc::new(Code::custom(k, alpha, &matrix(u, m * alpha, k * alpha)?).unwrap().into()))
}

/// The same, on any CPU back end.
pub fn codec(u: &mut Unstructured<'_>, most: usize) -> Result<Rc<Codec>> {
    on_any_cpu(&*code(u, most)?, u)
}

/// A code of [`wide_spec`], on any CPU back end.
pub fn wide_codec(u: &mut Unstructured<'_>, most: usize) -> Result<Rc<Codec>> {
    on_any_cpu(&built(&wide_spec(u, most)?), u)
}

fn on_any_cpu(owned: &CodeBuf, u: &mut Unstructured<'_>) -> Result<Rc<Codec>> {
    let cpu = cpu(u)?;
    let (code, mut image) = (owned.as_code(), vec![0; owned.as_code().image_len()]);
    code.write_image(&mut image).unwrap();
    let build = || Codec::from_code(code).unwrap().with_backend(cpu).unwrap();
    Ok(CODECS.with(|codecs| codecs.get((image, cpu), build)))
}

#[test]
fn every_family_is_drawn() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let cases = crate::oracle::noise(rng, 1000, 40);
    let specs = cases.iter().filter_map(|bytes| spec(&mut Unstructured::new(bytes), 20).ok());
    let family = |spec| built(&spec).as_code().family();
    let drawn = Vec::from_iter(specs.map(family));
    for example in Notation::all_examples() {
        assert!(drawn.contains(&family(example.spec.parse().unwrap())), "{}", example.spec);
    }
}
