//! Choosing an engine from a job's size and each engine's measured costs.

use core::fmt;

use pyramid_codec_core::internal::slots_read;

use crate::Plan;

/// Below this much input, waking a thread takes about as long as the job.
pub(super) const SMALL: usize = 1 << 20;

/// Below this much input, no device is opened.
const SMALL_FOR_GPU: f64 = (64 << 20) as f64;

/// Estimates are rough, so a costlier resource has to promise this share of the time or less.
const MARGIN: f64 = 0.85;

/// What runs a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The calling thread.
    OneThread,
    /// Rayon's threads, with feature `rayon`.
    ///
    /// Those threads do not survive a `fork`. If the parent has started rayon's global pool, as its
    /// first large job does, a large job in the child hangs, like any other use of rayon. A codec
    /// that names its back end keeps its jobs, and those of its plans, on the calling thread:
    ///
    /// ```
    /// use pyramid_codec::{Backend, Codec, Engine};
    ///
    /// let codec = Codec::reed_solomon(10, 4)?.with_backend(Backend::cpus()[0])?;
    /// assert_eq!(codec.encode_plan().decide(1 << 30, 1).engine, Engine::OneThread);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// On `wasm32-unknown-unknown` there is no clock to measure threads by, so they are never chosen.
    Threads,
    /// A GPU, with feature `gpu`.
    Gpu,
}

/// Why an engine was chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// The caller named the back end.
    Named,
    /// The job is too small to hand over.
    SmallJob,
    /// This build and machine have no other for a job of this size.
    OnlyChoice,
    /// By measurement, no other promises to be clearly faster.
    Fastest,
}

/// Where a job runs, and why. It prints as a sentence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// Where.
    pub engine: Engine,
    /// Why.
    pub reason: Reason,
    seconds: [Option<f64>; 3],
}

impl Decision {
    pub(super) fn named(engine: Engine) -> Self {
        Self { engine, reason: Reason::Named, seconds: [None; 3] }
    }

    /// The seconds that the job would take on `engine`, transfers included, if that was considered.
    pub fn estimate(&self, engine: Engine) -> Option<f64> {
        self.seconds[engine as usize]
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAMES: [&str; 3] = ["one thread", "several threads", "the GPU"];
        let why = match self.reason {
            Reason::Named => "the back end was named",
            Reason::SmallJob => "the job is small",
            Reason::OnlyChoice => "there is no other choice",
            Reason::Fastest => "no other is clearly faster",
        };
        write!(f, "{}, since {why}", NAMES[self.engine as usize])?;
        let mut estimates = NAMES.iter().zip(self.seconds).filter_map(|(name, s)| Some((name, s?)));
        estimates.try_for_each(|(name, seconds)| write!(f, "; {name} {:.2} ms", seconds * 1e3))
    }
}

/// The size of a job, in bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Workload {
    input: f64,
    /// Read and written.
    pub(super) moved: f64,
    /// Multiplied by a coefficient other than 0 and 1.
    pub(super) multiplied: f64,
    /// The same on the CPU, where an FFT may take less.
    multiplied_on_cpu: f64,
}

impl Workload {
    pub(super) fn of(plan: &Plan<'_>, slot_bytes: usize) -> Self {
        let weights = plan.passes().flat_map(|pass| pass.coefficients());
        let ([_, outputs], products) = (plan.slots(), weights.filter(|&&w| w > 1).count());
        let inputs = slots_read(plan).flatten().count();
        let [input, moved, multiplied] =
            [inputs, inputs + outputs, products].map(|count| count as f64 * slot_bytes as f64);
        Self { input, moved, multiplied, multiplied_on_cpu: multiplied }
    }

    /// For a CPU on which the plan takes as long as this many products.
    pub(super) fn with_fft(self, products: Option<usize>, slot_bytes: usize) -> Self {
        let multiplied_on_cpu =
            products.map_or(self.multiplied, |products| products as f64 * slot_bytes as f64);
        Self { multiplied_on_cpu, ..self }
    }
}

/// What an engine takes, in seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cost {
    pub(super) start: f64,
    pub(super) per_moved: f64,
    pub(super) per_multiplied: f64,
}

pub(super) trait Timings {
    /// The engine's cost, if it can be used. The first call may open a device, and measures.
    fn cost(&self, engine: Engine) -> Option<Cost>;

    fn decide(&self, work: Workload) -> Decision {
        let mut decision =
            Decision { reason: Reason::SmallJob, ..Decision::named(Engine::OneThread) };
        if work.input < SMALL as f64 {
            return decision;
        }
        let estimate = |engine| {
            let cost = self.cost(engine)?;
            let multiplied =
                if engine == Engine::Gpu { work.multiplied } else { work.multiplied_on_cpu };
            Some(cost.start + cost.per_moved * work.moved + cost.per_multiplied * multiplied)
        };
        let threads = estimate(Engine::Threads);
        let gpu = if work.input < SMALL_FOR_GPU { None } else { estimate(Engine::Gpu) };
        let Some(mut best) = threads.or(gpu).and_then(|_| estimate(Engine::OneThread)) else {
            return Decision { reason: Reason::OnlyChoice, ..decision };
        };
        (decision.reason, decision.seconds) = (Reason::Fastest, [Some(best), threads, gpu]);
        for (engine, seconds) in [(Engine::Threads, threads), (Engine::Gpu, gpu)] {
            if let Some(seconds) = seconds.filter(|&seconds| seconds <= MARGIN * best) {
                (decision.engine, best) = (engine, seconds);
            }
        }
        decision
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;
    use core::cell::Cell;

    use super::*;

    struct Injected {
        costs: [Option<Cost>; 3],
        opened_gpu: Cell<bool>,
    }

    impl Timings for Injected {
        fn cost(&self, engine: Engine) -> Option<Cost> {
            self.opened_gpu.set(self.opened_gpu.get() || engine == Engine::Gpu);
            self.costs[engine as usize]
        }
    }

    /// From microseconds to start, and the GB/s moved and multiplied.
    fn cost(start: f64, moved: f64, multiplied: f64) -> Option<Cost> {
        Some(Cost {
            start: start / 1e6,
            per_moved: 1e-9 / moved,
            per_multiplied: 1e-9 / multiplied,
        })
    }

    fn work(mib: f64, products: f64) -> Workload {
        let input = mib * f64::from(1 << 20);
        Workload {
            input,
            moved: 1.4 * input,
            multiplied: products * input,
            multiplied_on_cpu: products * input,
        }
    }

    fn machine(threads: Option<Cost>, gpu: Option<Cost>) -> Injected {
        Injected { costs: [cost(0.0, 20.0, 80.0), threads, gpu], opened_gpu: Cell::new(false) }
    }

    #[test]
    fn each_engine_wins_where_it_should() {
        let machine = machine(cost(100.0, 40.0, 160.0), cost(500.0, 12.0, 5000.0));
        let choose = |mib, products| machine.decide(work(mib, products)).engine;
        assert_eq!(machine.decide(work(0.9, 56.0)).reason, Reason::SmallJob);
        assert_eq!(choose(1.0, 1.0), Engine::OneThread);
        assert_eq!(choose(63.0, 56.0), Engine::Threads);
        assert!(!machine.opened_gpu.get());
        assert_eq!(choose(1024.0, 4.0), Engine::Threads, "the bus is the limit");
        assert_eq!(choose(1024.0, 56.0), Engine::Gpu);
        assert_eq!(
            machine.decide(work(1024.0, 56.0).with_fft(Some(4), 1 << 30)).engine,
            Engine::Threads
        );
        assert_eq!(
            machine.decide(work(100.0, 4.0)).to_string(),
            "several threads, since no other is clearly faster; \
             one thread 12.58 ms; several threads 6.39 ms; the GPU 12.82 ms"
        );
    }

    #[test]
    fn a_narrow_win_or_a_missing_engine_keeps_the_job_here() {
        let decide = |threads, gpu| machine(threads, gpu).decide(work(1024.0, 4.0));
        assert_eq!(decide(cost(0.0, 21.0, 84.0), cost(0.0, 22.0, 88.0)).engine, Engine::OneThread);
        assert_eq!(decide(None, None).reason, Reason::OnlyChoice);
        assert_eq!(decide(None, cost(0.0, 40.0, 900.0)).engine, Engine::Gpu);
    }
}
