//! Drawing codes, losses and buffers from a fuzzer's bytes.

use std::sync::LazyLock;

use arbitrary::Error::IncorrectFormat;
use arbitrary::{Result, Unstructured};
use pyramid_codec::{Backend, Code, Codec, SpecBuf};

const MATRICES: [&str; 6] =
    ["default", "isal-cauchy", "isal-vandermonde", "backblaze", "zfec", "jerasure"];

static CPUS: LazyLock<Vec<Backend>> = LazyLock::new(|| {
    let cpus = Backend::cpus();
    crate::announce(&cpus.iter().map(|cpu| cpu.name()).collect::<Vec<_>>().join(" "));
    cpus
});

pub fn cpu(u: &mut Unstructured<'_>) -> Result<Backend> {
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
    if rows > 1 && rng.u8(..4) == 0 {
        for column in 0..columns {
            cells[column] = (1..rows).fold(1, |sum, row| sum ^ cells[row * columns + column]);
        }
    }
    Ok(cells)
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

/// A spec of any family, with at most `most` data shards. Building it is quick.
pub fn spec(u: &mut Unstructured<'_>, most: usize) -> Result<SpecBuf> {
    let k = u.int_in_range(1..=most)?;
    let text = match u.int_in_range(0..=7)? {
        0 => {
            format!("rs:{k}+{},matrix={}", u.int_in_range(0..=most.min(14))?, u.choose(&MATRICES)?)
        }
        1 => format!("raid{}:{k}", u.int_in_range(5..=6)?),
        2 => format!("pyramid:{k}{},matrix={}", nested(u, 0, k - 1, 2)?, u.choose(&MATRICES)?),
        3 => overlapping(u, most.min(6))?,
        4 => {
            let globals = u.int_in_range(0..=if k <= 8 { 4 } else { 2 })?;
            format!("lrc:{k},{},{globals}", u.int_in_range(1..=k.min(4))?)
        }
        5 => format!("simplex:{}", (2 + k / 3).min(5)),
        7 => {
            let m = u.int_in_range(2..=5)?;
            format!("less:{}+{m},alpha={}", k.min(20), u.int_in_range(2..=m.min(4))?)
        }
        _ => {
            let k = k.min(5);
            let d = (2 * k - 2).max(1) + u.int_in_range(0..=2)?;
            let form = u.choose(&["sparse", "dense"])?;
            format!("msr:{},{k},{d},form={form}", d + u.int_in_range(1..=3)?)
        }
    };
    text.parse().map_err(|_| IncorrectFormat)
}

/// A code of any family or with any matrix, on any CPU back end.
pub fn codec(u: &mut Unstructured<'_>, most: usize) -> Result<Codec> {
    let codec = if u.ratio(1, 6)? {
        let (k, m, alpha) =
            (u.int_in_range(1..=most)?, u.int_in_range(0..=6)?, u.int_in_range(1..=3)?);
        Codec::from_code(Code::custom(k, alpha, &matrix(u, m * alpha, k * alpha)?).unwrap())
    } else {
        Codec::new(spec(u, most)?)
    };
    Ok(codec.unwrap().with_backend(cpu(u)?).unwrap())
}
