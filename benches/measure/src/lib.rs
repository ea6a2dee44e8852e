//! Interleaved timing, and the buffers that are timed.

use std::time::Duration;
#[cfg(not(target_arch = "wasm32"))]
use std::time::Instant;

/// WebAssembly has no clock but its host's.
#[cfg(target_arch = "wasm32")]
struct Instant(f64);

#[cfg(target_arch = "wasm32")]
impl Instant {
    fn now() -> Self {
        #[link(wasm_import_module = "host")]
        unsafe extern "C" {
            safe fn seconds() -> f64;
        }
        Self(seconds())
    }

    fn elapsed(&self) -> Duration {
        Duration::from_secs_f64(Self::now().0 - self.0)
    }
}

/// Long enough for the clock not to matter, and short enough for rivals to meet the same machine.
const SAMPLE: Duration = Duration::from_micros(400);

/// Slow work gets the fewer rounds.
const ROUNDS: [usize; 2] = [5, 41];

/// The seconds that each rival takes on `state`, from rounds in which they take turns.
///
/// A shared machine changes pace from moment to moment, so a rival's time is its median share of a
/// round, times the median round.
pub fn race<S, const N: usize>(state: &mut S, mut rivals: [&mut dyn FnMut(&mut S); N]) -> [f64; N] {
    let mut time = |rival: usize, calls: u32| {
        let start = Instant::now();
        (0..calls).for_each(|_| rivals[rival](std::hint::black_box(state)));
        start.elapsed()
    };
    let calls: [u32; N] = std::array::from_fn(|rival| {
        time(rival, 1);
        (0..31).map(|power| 1 << power).find(|&calls| time(rival, calls) >= SAMPLE).unwrap_or(1)
    });
    let (mut rounds, start) = (Vec::new(), Instant::now());
    for round in 0..ROUNDS[1] {
        if round >= ROUNDS[0] && round % 2 == 1 && start.elapsed() > Duration::from_secs(1) {
            break;
        }
        let mut seconds = [0.0; N];
        for rival in (0..N).map(|turn| (turn + round) % N) {
            // The last rival may have left the cache in a state of its own.
            if calls[rival] > 1 {
                time(rival, 1);
            }
            seconds[rival] = time(rival, calls[rival]).as_secs_f64() / f64::from(calls[rival]);
        }
        rounds.push(seconds);
    }
    let median = |of: &dyn Fn(&[f64; N]) -> f64| {
        let mut values: Vec<_> = rounds.iter().map(of).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    };
    let pace = median(&|round| mean(round));
    std::array::from_fn(|rival| pace * median(&|round| round[rival] / mean(round)))
}

/// The geometric mean.
pub fn mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

/// A length as the docs write it.
pub fn size(len: usize) -> String {
    match len.trailing_zeros() {
        20.. => format!("{} MiB", len >> 20),
        10.. => format!("{} KiB", len >> 10),
        _ => format!("{len} B"),
    }
}

/// Prints the head of a Markdown table.
pub fn table(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// Random shards, each from an allocation of its own.
pub struct Memory {
    buffers: Vec<Vec<u8>>,
    len: usize,
}

impl Memory {
    pub fn new(shards: usize, len: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut buffers: Vec<_> = (0..shards).map(|_| vec![0; len + 128]).collect();
        buffers.iter_mut().for_each(|buffer| rng.fill(buffer));
        Self { buffers, len }
    }

    /// The shards, at multiples of 64 bytes or else each at an odd offset of its own.
    pub fn shards(&mut self, aligned: bool) -> Vec<&mut [u8]> {
        let len = self.len;
        let shards = self.buffers.iter_mut().enumerate().map(|(index, buffer)| {
            let skew = if aligned { 0 } else { (index * 22 + 1) % 64 };
            let start = buffer.as_ptr().align_offset(64) + skew;
            &mut buffer[start..][..len]
        });
        shards.collect()
    }
}
