//! Telling a shard that has no label by its blocks, whose checksums name its set and its index.

use std::fs::File;
use std::path::Path;

use super::format::{Position, SUM_LEN, digest};
use super::label::Set;
use super::probe::Probe;

/// Which shard of `set` the file is, going by up to `samples` of its blocks, and at what shift.
pub fn identify(path: &Path, set: &Set, samples: u64) -> Option<(usize, i64)> {
    let mut probe = File::open(path).and_then(Probe::new).ok()?;
    let (identity, stripes, last) = (set.identity(), set.stripes(), set.shape.alpha - 1);
    let shifts = [0, probe.len as i64 - set.shard_len() as i64];
    let mut shard_at = |stripe, shift| {
        let part_len = set.part_len(stripe);
        let offset = (set.sums_offset(stripe) - part_len as u64).checked_add_signed(shift)?;
        // A failing disk is not asked again.
        probe.error.is_none().then_some(())?;
        let bytes = probe.read(offset, part_len + (last + 1) * SUM_LEN)?;
        let (digest, sum) = (digest(&bytes[..part_len]), &bytes[bytes.len() - SUM_LEN..]);
        (0..set.shape.n)
            .find(|&shard| Position { identity, stripe, shard }.bind(last, digest) == sum)
    };
    // What ruined the labels has most likely ruined the blocks beside them.
    let samples = samples.min(stripes);
    let spaced =
        |sample| u128::from(2 * sample + 1) * u128::from(stripes) / u128::from(2 * samples);
    (0..samples).map(|sample| spaced(sample) as u64).find_map(|stripe| {
        shifts.into_iter().find_map(|shift| Some((shard_at(stripe, shift)?, shift)))
    })
}
