//! RAID-6's P and Q. Horner's rule goes along the inputs, two at a time, so each is read once.

use super::lanes::{Lanes, copy};
use crate::backend::Job;
use crate::field::WORD;

/// P and Q are passed over again and again, so this much of them should stay in cache.
const BLOCK: usize = 2048;

type Word = [u8; WORD];

/// Computes all but the last few bytes, and returns how many that is.
#[inline(never)]
pub(super) fn whole_words(job: &mut Job<'_, '_>) -> Option<usize> {
    let ([p, q], end) = (&mut *job.outputs, job.len / WORD * WORD) else { return None };
    let mut at = 0;
    while at < end {
        let next = end.min(at + BLOCK);
        let (p, q) =
            (p.get_mut(at..next)?.as_chunks_mut().0, q.get_mut(at..next)?.as_chunks_mut().0);
        let mut inputs = job.inputs;
        let mut take = || Some(inputs.split_off_last()?.get(at..)?.as_chunks().0);
        let last = take()?;
        if job.inputs.len() & 1 == 0 {
            fold::<true>(p, q, last, take()?)?;
        } else {
            copy(p.as_flattened_mut(), last.as_flattened());
            copy(q.as_flattened_mut(), last.as_flattened());
        }
        while let Some(upper) = take() {
            fold::<false>(p, q, upper, take()?)?;
        }
        at = next;
    }
    Some(end)
}

#[inline(never)]
fn fold<const IS_FIRST: bool>(
    p: &mut [Word],
    q: &mut [Word],
    upper: &[Word],
    lower: &[Word],
) -> Option<()> {
    let (q, upper, lower) = (q.get_mut(..p.len())?, upper.get(..p.len())?, lower.get(..p.len())?);
    let mut at = 0;
    while at < p.len() {
        let (upper, lower) =
            (usize::from_ne_bytes(*upper.get(at)?), usize::from_ne_bytes(*lower.get(at)?));
        let (p, q) = (p.get_mut(at)?, q.get_mut(at)?);
        let (old_p, old_q) =
            if IS_FIRST { (0, 0) } else { (usize::from_ne_bytes(*p), usize::from_ne_bytes(*q)) };
        *p = (old_p ^ upper ^ lower).to_ne_bytes();
        *q = ((old_q.double() ^ upper).double() ^ lower).to_ne_bytes();
        at += 1;
    }
    Some(())
}
