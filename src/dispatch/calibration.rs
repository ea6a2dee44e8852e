//! Measuring an engine on three jobs: one too small to matter, one of XORs and one of multiplies.

use alloc::vec;
#[cfg(feature = "rayon")]
use alloc::{collections::BTreeMap, sync::Arc};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use pyramid_codec_core::PreparedBuf;

use super::batch::SharedBatch;
use super::policy::{Cost, Workload};
use crate::{Backend, Code, Error, Spec, const_code};

/// Reading the time panics on WebAssembly with no system, even where a page has given rayon threads.
const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// A cost that is measured once. Callers in the meantime do without it: if they waited, a rayon
/// thread that took up other work while measuring could be waiting for itself.
pub(super) struct Once {
    claimed: AtomicBool,
    cost: OnceLock<Option<Cost>>,
}

impl Once {
    pub(super) const fn new() -> Self {
        Self { claimed: AtomicBool::new(false), cost: OnceLock::new() }
    }

    pub(super) fn get(&self, measure: impl FnOnce() -> Option<Cost>) -> Option<Cost> {
        if HAS_CLOCK && !self.claimed.swap(true, Ordering::Relaxed) {
            let _ = self.cost.set(measure());
        }
        *self.cost.get()?
    }
}

/// A cost for each size of thread pool, since one pool's says nothing of another's.
#[cfg(feature = "rayon")]
pub(super) struct PerPool(std::sync::Mutex<BTreeMap<usize, Arc<Once>>>);

#[cfg(feature = "rayon")]
impl PerPool {
    pub(super) const fn new() -> Self {
        Self(std::sync::Mutex::new(BTreeMap::new()))
    }

    pub(super) fn get(
        &self,
        threads: usize,
        measure: impl FnOnce() -> Option<Cost>,
    ) -> Option<Cost> {
        let mut costs = self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let cost = Arc::clone(costs.entry(threads).or_insert_with(|| Arc::new(Once::new())));
        drop(costs);
        cost.get(measure)
    }
}

/// Times `run` on `scale` times 8 MiB of input.
pub(super) fn measure(
    scale: usize,
    run: impl Fn(&mut SharedBatch<'_>) -> Result<(), Error>,
) -> Option<Cost> {
    let (len, cpu) = (scale << 20, Backend::Auto.cpu().ok()?);
    let (data, mut parity) = (vec![vec![0x53; len]; 8], vec![vec![0xca; len]; 4]);
    let mut time = |code: Code<'_>, len: usize| {
        let workspace = &mut vec![0; code.workspace_len(code.m())];
        let plan = PreparedBuf::new(code.encode_plan(workspace).ok()?.into(), cpu.into());
        let (plan, mut fastest) = (plan.as_prepared(), f64::INFINITY);
        let inputs: vec::Vec<_> = data.iter().map(|shard| &shard[..len]).collect();
        let mut outputs: vec::Vec<_> =
            parity[..code.m()].iter_mut().map(|s| &mut s[..len]).collect();
        for _ in 0..3 {
            let start = Instant::now();
            run(&mut SharedBatch::new(&plan, &inputs[..], &mut outputs[..]).ok()?).ok()?;
            fastest = fastest.min(start.elapsed().as_secs_f64());
        }
        Some((fastest, Workload::of(&plan.plan(), len)))
    };
    let xor = const_code!(Spec::raid5(8));
    // Just large enough to be cut in two, so that it includes waking a thread.
    let (start, _) = time(xor, 20 << 10)?;
    let (seconds, work) = time(xor, len)?;
    let per_moved = (seconds - start).max(0.0) / work.moved;
    let (seconds, work) = time(const_code!(Spec::reed_solomon(8, 4)), len)?;
    let per_multiplied = (seconds - start - per_moved * work.moved).max(0.0) / work.multiplied;
    Some(Cost { start, per_moved, per_multiplied })
}
