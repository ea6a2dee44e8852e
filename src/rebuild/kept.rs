//! The plans that a thread keeps for losses which repeat. No other thread sees them, so none waits.
//!
//! The first time that a loss is met, only its hash is noted. So one that never repeats costs next to nothing.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::cell::RefCell;

use pyramid_codec_core::PreparedBuf;
use pyramid_codec_core::internal::operands_of;
use pyramid_codec_simd::internal::CpuWithLoop;

use super::{Identity, Rebuild};
use crate::Error;

/// Where parity rotates, a lost disk is another shard in each stripe. Each of those has a place of its own.
const PLACES: usize = 64;

/// For all the plans of a thread, with their operands.
const MOST_BYTES: usize = 512 << 10;

struct Kept {
    /// While this is held, no other codec can have its address.
    codec: Identity,
    lost: Box<[usize]>,
    want: Box<[usize]>,
    plan: PreparedBuf<CpuWithLoop>,
}

#[derive(Default)]
struct Place {
    /// The hash of the last loss that came here and was not kept.
    seen: usize,
    kept: Option<Box<Kept>>,
    /// The memory of what is kept.
    bytes: usize,
}

std::thread_local! {
    static PLANS: RefCell<Vec<Place>> = const { RefCell::new(Vec::new()) };
}

/// Has `run` take the plan, unless the loss is new. That is also so while the thread is ending, and in a
/// rebuild within a rebuild, as when a thread of a pool takes up other work while it waits.
#[inline]
pub(super) fn with_plan(
    codec: &Identity,
    rebuild: &Rebuild<'_>,
    run: impl FnOnce(&PreparedBuf<CpuWithLoop>) -> Result<(), Error>,
) -> Option<Result<(), Error>> {
    let find_and_run = |places: &RefCell<Vec<Place>>| {
        let places = &mut *places.try_borrow_mut().ok()?;
        let index = find(places, codec, rebuild)?;
        let result = run(&places[index].kept.as_ref()?.plan);
        if places[index].bytes > MOST_BYTES {
            places[index] = Place::default();
        }
        Some(result)
    };
    PLANS.try_with(find_and_run).ok()?
}

/// The place of the plan, which is made if this is the second time in a row that the loss comes there.
fn find(places: &mut Vec<Place>, codec: &Identity, rebuild: &Rebuild<'_>) -> Option<usize> {
    let (&Rebuild { lost, want, .. }, address) = (rebuild, Arc::as_ptr(&codec.0).addr());
    let index = (address / 16 + lost.iter().sum::<usize>() + want.len()) % PLACES;
    if places.is_empty() {
        places.resize_with(PLACES, Place::default);
    }
    let place = &mut places[index];
    // The lists are short, and a call to `memcmp` takes longer than a loop.
    if let Some(kept) = &place.kept
        && Arc::ptr_eq(&kept.codec.0, &codec.0)
        && kept.lost.iter().eq(lost)
        && kept.want.iter().eq(want)
    {
        return Some(index);
    }
    let mix = |hash: usize, shard: &usize| (hash ^ shard).wrapping_mul(0x9e37_79b1);
    let hash = lost.iter().chain(want).fold(address, mix);
    (core::mem::replace(&mut place.seen, hash) == hash).then_some(())?;
    keep(places, index, codec, rebuild)
}

/// A loss that has no plan is left to the caller, who finds the error again.
#[inline(never)]
fn keep(
    places: &mut [Place],
    index: usize,
    codec: &Identity,
    rebuild: &Rebuild<'_>,
) -> Option<usize> {
    let plan = PreparedBuf::new(
        rebuild.with_plan(|plan| Ok(plan.into())).ok()?,
        rebuild.dispatcher.cpu.into(),
    );
    let new =
        Kept { codec: codec.clone(), lost: rebuild.lost.into(), want: rebuild.want.into(), plan };
    let prepared = new.plan.as_prepared();
    let lists = size_of_val(rebuild.lost) + size_of_val(rebuild.want);
    let bytes =
        size_of::<Kept>() + lists + prepared.plan().stored_len() + operands_of(&prepared).len();
    places[index] = Place { seen: 0, kept: Some(Box::new(new)), bytes };
    // One that is too large by itself is dropped after its run, and displaces no other.
    let mut total: usize = places.iter().map(|place| place.bytes).sum();
    for other in (index + 1..index + PLACES).map(|other| other % PLACES) {
        if total <= MOST_BYTES || bytes > MOST_BYTES {
            break;
        }
        total -= core::mem::take(&mut places[other]).bytes;
    }
    Some(index)
}
