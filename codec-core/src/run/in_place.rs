//! Picking a plan's buffers out of a whole stripe.

use heapless::{Vec, VecView};

use crate::buffers::lengths;
use crate::check::same_lengths;
use crate::{Error, MAX_SHARDS, Pass, Plan};

impl Plan<'_> {
    /// Picks the plan's inputs and outputs out of a whole stripe, indexed by shard, and passes them
    /// to `run`. Shards that the plan does not name may be empty, and those that it reads are whole.
    ///
    /// This takes up to four words of stack for each of 256 shards.
    ///
    /// # Errors
    ///
    /// - [`Error::ShardIndex`] if `stripe` is too short for a shard that the plan names.
    /// - [`Error::DuplicateShard`] if the plan names a shard twice.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the plan reads one part of
    ///   each shard, and their lengths do not allow that.
    /// - Whatever `run` returns.
    pub fn with_stripe<T: AsMut<[u8]>, R>(
        &self,
        stripe: &mut [T],
        run: impl FnOnce(&[&[u8]], &mut [&mut [u8]]) -> Result<R, Error>,
    ) -> Result<R, Error> {
        with_buffers(self, stripe, |inputs, outputs| {
            let mut shared = Vec::<&[u8], MAX_SHARDS>::new();
            for input in inputs {
                shared.push(input).map_err(|_| TOO_MANY)?;
            }
            run(&shared, outputs)
        })
    }
}

const TOO_MANY: Error = Error::ShardIndex { index: MAX_SHARDS, limit: MAX_SHARDS };

/// [`Plan::with_stripe`] in half the stack, since one list holds both the inputs and the outputs.
///
/// # Errors
///
/// As for [`Plan::with_stripe`].
#[inline]
pub fn with_buffers<T: AsMut<[u8]>, R>(
    plan: &Plan<'_>,
    stripe: &mut [T],
    run: impl FnOnce(&[&mut [u8]], &mut [&mut [u8]]) -> Result<R, Error>,
) -> Result<R, Error> {
    match plan.lists().len() <= Pass::MAX_BUFFERS {
        true => pick(plan, stripe, &mut Vec::<_, { Pass::MAX_BUFFERS }>::new(), run),
        false => with_many_buffers(plan, stripe, run),
    }
}

/// Out of line, so that a narrow code does not have the frame of a wide one.
#[inline(never)]
fn with_many_buffers<R>(
    plan: &Plan<'_>,
    stripe: &mut [impl AsMut<[u8]>],
    run: impl FnOnce(&[&mut [u8]], &mut [&mut [u8]]) -> Result<R, Error>,
) -> Result<R, Error> {
    pick(plan, stripe, &mut Vec::<_, MAX_SHARDS>::new(), run)
}

/// Each shard's place in a plan's lists, which are its inputs and then its outputs.
pub(super) struct Places {
    /// A shard that is not listed has 0, like the first that is.
    by_shard: [u8; MAX_SHARDS],
    first: usize,
    len: usize,
}

impl Places {
    /// It is filled where it stands, since a move would take its size in stack again.
    #[inline(always)]
    pub(super) fn blank() -> Self {
        Self { by_shard: [0; _], first: usize::MAX, len: 0 }
    }

    /// Checks that the plan lists each shard once, and only those of a stripe of `limit`.
    #[inline(always)]
    pub(super) fn fill(&mut self, plan: &Plan<'_>, limit: usize) -> Result<(), Error> {
        let listed = plan.lists();
        let first = listed.first().map_or(usize::MAX, |&shard| shard.into());
        for (place, &shard) in listed.iter().enumerate() {
            let index = usize::from(shard);
            if index >= limit {
                return Err(Error::ShardIndex { index, limit });
            } else if self.by_shard[index] != 0 || place > 0 && index == first {
                return Err(Error::DuplicateShard { index });
            }
            self.by_shard[index] = place as u8;
        }
        (self.first, self.len) = (first, listed.len());
        Ok(())
    }

    /// The shard that has place 0.
    #[inline(always)]
    pub(super) fn first(&self) -> usize {
        self.first
    }

    /// The shards have the places below this, one each.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The listed shards of `stripe`, each with its place.
    #[inline(always)]
    pub(super) fn of<'b>(
        &self,
        stripe: &'b mut [impl AsMut<[u8]>],
    ) -> impl Iterator<Item = (usize, &'b mut [u8])> {
        let (all, first) = (stripe.iter_mut().zip(&self.by_shard).enumerate(), self.first);
        all.filter(move |&(shard, (_, &place))| place != 0 || shard == first)
            .map(|(_, (buffer, &place))| (place.into(), buffer.as_mut()))
    }
}

/// Fills the list where it stands, since moving a long one costs more than a small rebuild.
#[inline(always)]
fn pick<'b, R>(
    plan: &Plan<'_>,
    stripe: &'b mut [impl AsMut<[u8]>],
    buffers: &mut VecView<&'b mut [u8]>,
    run: impl FnOnce(&[&mut [u8]], &mut [&mut [u8]]) -> Result<R, Error>,
) -> Result<R, Error> {
    let places = &mut Places::blank();
    places.fill(plan, stripe.len())?;
    for _ in plan.lists() {
        buffers.push(&mut []).map_err(|_| TOO_MANY)?;
    }
    for (place, buffer) in places.of(stripe) {
        *buffers.get_mut(place).ok_or(TOO_MANY)? = buffer;
    }
    let (inputs, outputs) = buffers.split_at_mut_checked(plan.inputs().len()).ok_or(TOO_MANY)?;
    if plan.header.has_ranges
        && !plan.takes_short_inputs()
        && let Some(len) = inputs.first().map(|first| first.len())
    {
        same_lengths(lengths(&*inputs), len)?;
        let range = plan.read_range(len)?;
        for input in &mut *inputs {
            *input = core::mem::take(input).get_mut(range.clone()).unwrap_or_default();
        }
    }
    run(inputs, outputs)
}
