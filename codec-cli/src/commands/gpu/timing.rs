//! Timing the same job of encoding on a GPU and on the CPU.
//!
//! Data comes from a source in memory, which stands for the page cache or a socket. *Filling* is
//! the copy from there: into a stream's batch for the GPU, and into a stripe's buffer for the CPU.

use std::io::Write;
use std::ops::Range;
use std::time::{Duration, Instant};

use cpu_time::ThreadTime;
use pyramid_codec::gpu::{Finished, Gpu, GpuPlan, Shader, Stream, StreamOptions};
use pyramid_codec::{Code, Codec, Error};

use super::check::{agree, noise};
use super::resident::{OnDevice, Resident};
use crate::failure::{Result, Status};

type Outcome<T> = std::result::Result<T, Error>;

/// The data and parity that are held, which is more than most caches take. A longer job goes round
/// them again.
const HELD_LEN: u64 = 192 << 20;

/// The CPU fills and encodes this much at a time, so that it works in its cache.
const CPU_STEP_LEN: usize = 256 << 10;

/// Each time is that of the quickest of these.
const RUNS: usize = 3;

pub struct Times {
    pub gpu: Side,
    /// On one thread.
    pub cpu: Side,
    pub all_threads: AllThreads,
    pub on_device: OnDevice,
    pub shader: Shader,
}

pub struct AllThreads {
    pub count: usize,
    pub end_to_end: Duration,
    pub own_buffers: Duration,
}

#[derive(Default)]
pub struct Side {
    pub kernel: Option<Duration>,
    pub end_to_end: Duration,
    pub thread_with_filling: Duration,
    pub thread_without_filling: Duration,
    /// From buffers that are filled already to others of the caller's.
    pub own_buffers: Duration,
}

impl Side {
    fn quickest(self, other: Self) -> Self {
        Self {
            kernel: self.kernel.into_iter().chain(other.kernel).min(),
            end_to_end: self.end_to_end.min(other.end_to_end),
            thread_with_filling: self.thread_with_filling.min(other.thread_with_filling),
            thread_without_filling: self.thread_without_filling.min(other.thread_without_filling),
            own_buffers: self.own_buffers.min(other.own_buffers),
        }
    }
}

pub struct Job {
    pub sub_block_len: usize,
    shard_len: usize,
    /// The bytes of a stripe's data, and of its parity.
    data_len: usize,
    parity_len: usize,
    stripes: u64,
}

impl Job {
    /// `size` is rounded up to whole stripes. If it is less than one, the sub-blocks shrink.
    pub fn new(code: Code<'_>, size: u64, sub_block_len: u64) -> Result<Self> {
        let needs =
            |holds: bool, rule: &str| holds.then_some(()).ok_or(Status::Usage.because(rule));
        needs(code.m() > 0, "this code has no parity, so there is nothing to time")?;
        needs((1..=1 << 40).contains(&size), "--size must be from 1 byte to 1T")?;
        needs(sub_block_len > 0, "--sub-block must be at least 1 byte")?;
        let sub_block_len = sub_block_len.min(size.div_ceil((code.k() * code.alpha()) as u64));
        let most = HELD_LEN / (code.n() * code.alpha()) as u64;
        needs(sub_block_len <= most, &format!("for this code, --sub-block may be at most {most}"))?;
        let shard_len = sub_block_len as usize * code.alpha();
        let [data_len, parity_len] = [code.k(), code.m()].map(|shards| shards * shard_len);
        let stripes = size.div_ceil(data_len as u64);
        Ok(Self { sub_block_len: sub_block_len as usize, shard_len, data_len, parity_len, stripes })
    }

    /// The bytes of data.
    pub fn len(&self) -> u64 {
        self.stripes * self.data_len as u64
    }

    /// Fails unless the GPU gives the CPU's parity for all the data that is held.
    pub fn time(&self, gpu: &Gpu, cpu: &Codec) -> Outcome<Times> {
        let plan = gpu.prepare(cpu.encode_plan().plan())?;
        let mut stream = plan.stream(StreamOptions::new(self.sub_block_len).timed(true))?;
        // Listing a shard takes some 100 bytes, which counts where shards are tiny.
        let stripe_len = self.data_len + self.parity_len + 100 * cpu.code().n();
        let (fits, batch) = (HELD_LEN as usize / stripe_len, stream.stripes_per_batch());
        let held = if fits < batch { fits.max(1) } else { fits / batch * batch };
        let held = self.stripes.min(held as u64) as usize;
        let (source, mut parity) = (noise(held * self.data_len), vec![0; held * self.parity_len]);
        let trial = Trial { job: self, source: &source, held, cpu, plan: &plan };
        trial.check(&mut stream, &mut parity)?;

        let mut sides = Vec::new();
        for _ in 0..RUNS {
            sides.push((trial.on_gpu(&mut stream, &mut parity)?, trial.on_cpu(&mut parity)?));
        }
        let quickest = |a: (Side, Side), b: (Side, Side)| (a.0.quickest(b.0), a.1.quickest(b.1));
        let (gpu, one_thread) = sides.into_iter().reduce(quickest).expect("there was a run");
        let all_threads = trial.on_all_threads(&mut parity)?;
        drop((stream, source, parity));
        let on_device =
            Resident::new(&plan, cpu.encode_plan(), self.sub_block_len, self.len())?.time()?;
        let shader = plan.last_shader().expect("the plan has run");
        Ok(Times { gpu, cpu: one_thread, all_threads, on_device, shader })
    }
}

struct Trial<'a> {
    job: &'a Job,
    source: &'a [u8],
    /// The stripes in `source`.
    held: usize,
    cpu: &'a Codec,
    plan: &'a GpuPlan,
}

impl Trial<'_> {
    /// This also compiles the shaders and touches every buffer, so that no timed run does.
    fn check(&self, stream: &mut Stream, parity: &mut [u8]) -> Outcome<()> {
        let (len, m) = (self.job.shard_len, self.cpu.code().m());
        let data: Vec<_> = self.source.chunks(len).collect();
        let mut expected = vec![0; parity.len()];
        self.cpu.encode_plan().run_batch(&data, &mut shards(&mut expected, len))?;
        self.plan.run(&data, &mut shards(parity, len))?;
        agree(parity == expected)?;

        let mut rest = &expected[..];
        self.stream(stream, self.held as u64, |finished| {
            let expected;
            (expected, rest) = rest.split_at(finished.stripes() * self.job.parity_len);
            let piece_len = self.job.sub_block_len;
            agree(finished.outputs().enumerate().all(|(index, output)| {
                let shards = expected.chunks(len).skip(index).step_by(m);
                let found = output.flat_map(|piece| piece.chunks(piece_len));
                found.eq(shards.flat_map(|shard| shard.chunks(piece_len)))
            }))
        })?;
        agree(rest.is_empty())
    }

    fn on_gpu(&self, stream: &mut Stream, parity: &mut [u8]) -> Outcome<Side> {
        let (clocks, mut kernel) = (Clocks::start(), Some(Duration::ZERO));
        let filling = self.stream(stream, self.job.stripes, |finished| {
            kernel = kernel.zip(finished.kernel_time()).map(|(sum, more)| sum + more);
            Ok(())
        })?;
        let side = clocks.stop(filling);
        let own_buffers =
            self.own_buffers(parity, |data, parity| Ok(self.plan.run(data, parity)?))?;
        Ok(Side { kernel, own_buffers, ..side })
    }

    fn on_cpu(&self, parity: &mut [u8]) -> Outcome<Side> {
        let clocks = Clocks::start();
        let side = clocks.stop(self.fill_and_encode(parity)?);
        let own_buffers = self.own_buffers_on_cpu(parity)?;
        Ok(Side { kernel: Some(side.thread_without_filling), own_buffers, ..side })
    }

    /// Returns the thread's time for filling.
    fn fill_and_encode(&self, parity: &mut [u8]) -> Outcome<Duration> {
        let (job, plan) = (self.job, self.cpu.encode_plan());
        let step = (CPU_STEP_LEN / job.data_len).clamp(1, self.held);
        let (mut buffer, mut filling) = (vec![1; step * job.data_len], Duration::ZERO);
        for bytes in self.pieces(job.stripes, step) {
            let data = &mut buffer[..bytes.len()];
            filling += thread_time(|| data.copy_from_slice(&self.source[bytes]));
            let parity = &mut parity[..data.len() / job.data_len * job.parity_len];
            let data: Vec<_> = data.chunks(job.shard_len).collect();
            plan.run_batch(&data, &mut shards(parity, job.shard_len))?;
        }
        Ok(filling)
    }

    fn own_buffers_on_cpu(&self, parity: &mut [u8]) -> Outcome<Duration> {
        self.own_buffers(parity, |data, parity| self.cpu.encode_plan().run_batch(data, parity))
    }

    /// Each thread does what one does alone, on its share of the stripes.
    fn on_all_threads(&self, parity: &mut [u8]) -> Outcome<AllThreads> {
        let count = std::thread::available_parallelism().map_or(1, usize::from).min(self.held);
        let mut time = |work: &(dyn Fn(&Trial<'_>, &mut [u8]) -> Outcome<Duration> + Sync)| {
            let share = |all: u64, thread: usize| (all + thread as u64) / count as u64;
            let (start, mut source, mut parity) = (Instant::now(), self.source, &mut *parity);
            std::thread::scope(|scope| {
                let threads = Vec::from_iter((0..count).map(|thread| {
                    let held = share(self.held as u64, thread) as usize;
                    let job = Job { stripes: share(self.job.stripes, thread), ..*self.job };
                    let source = source.split_off(..held * job.data_len).expect("shares add up");
                    let parity = parity.split_off_mut(..held * job.parity_len).expect("likewise");
                    scope.spawn(move || work(&Trial { job: &job, source, held, ..*self }, parity))
                }));
                threads
                    .into_iter()
                    .try_for_each(|thread| thread.join().expect("no panic").map(drop))
            })?;
            Ok(start.elapsed())
        };
        let mut all = AllThreads { count, end_to_end: Duration::MAX, own_buffers: Duration::MAX };
        for _ in 0..RUNS {
            let end_to_end: Outcome<_> = time(&|trial, parity| trial.fill_and_encode(parity));
            all.end_to_end = all.end_to_end.min(end_to_end?);
            all.own_buffers =
                all.own_buffers.min(time(&|trial, parity| trial.own_buffers_on_cpu(parity))?);
        }
        Ok(all)
    }

    /// Keeps the stream full, and returns the thread's time for filling it.
    fn stream(
        &self,
        stream: &mut Stream,
        stripes: u64,
        mut take: impl FnMut(&Finished<'_>) -> Outcome<()>,
    ) -> Outcome<Duration> {
        let mut pieces = self.pieces(stripes, stream.stripes_per_batch());
        let mut filling = Duration::ZERO;
        loop {
            while let Some(mut batch) = stream.batch()?
                && let Some(bytes) = pieces.next()
            {
                let fill = || batch.write_all(&self.source[bytes]).expect("a piece fits a batch");
                filling += thread_time(fill);
                batch.submit()?;
            }
            let Some(finished) = stream.receive()? else { return Ok(filling) };
            take(&finished)?;
        }
    }

    fn own_buffers(
        &self,
        parity: &mut [u8],
        encode: impl Fn(&[&[u8]], &mut [&mut [u8]]) -> Outcome<()>,
    ) -> Outcome<Duration> {
        let (code, len) = (self.cpu.code(), self.job.shard_len);
        let (data, mut parity): (Vec<_>, _) =
            (self.source.chunks(len).collect(), shards(parity, len));
        let start = Instant::now();
        for bytes in self.pieces(self.job.stripes, self.held) {
            let stripes = bytes.len() / self.job.data_len;
            encode(&data[..stripes * code.k()], &mut parity[..stripes * code.m()])?;
        }
        Ok(start.elapsed())
    }

    /// The bytes of the source that make up `stripes`, at most `most` stripes at a time.
    fn pieces(&self, mut stripes: u64, most: usize) -> impl Iterator<Item = Range<usize>> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let (first, count) = (next, stripes.min(most.min(self.held - next) as u64) as usize);
            (next, stripes) = ((first + count) % self.held, stripes - count as u64);
            (count > 0).then(|| first * self.job.data_len..(first + count) * self.job.data_len)
        })
    }
}

fn shards(bytes: &mut [u8], len: usize) -> Vec<&mut [u8]> {
    bytes.chunks_mut(len).collect()
}

fn thread_time(work: impl FnOnce()) -> Duration {
    let start = ThreadTime::now();
    work();
    start.elapsed()
}

struct Clocks(Instant, ThreadTime);

impl Clocks {
    fn start() -> Self {
        Self(Instant::now(), ThreadTime::now())
    }

    fn stop(self, filling: Duration) -> Side {
        let thread = self.1.elapsed();
        Side {
            end_to_end: self.0.elapsed(),
            thread_with_filling: thread,
            thread_without_filling: thread.saturating_sub(filling),
            ..Side::default()
        }
    }
}
