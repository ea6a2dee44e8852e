//! Streams, beside a program that only uploads and reads back as many bytes.

use std::collections::VecDeque;
use std::io::Write;

use measure::{Memory, race};
use pyramid_codec::gpu::wgpu::{self, BufferUsages as Usage};
use pyramid_codec::gpu::{Gpu, Stream, StreamOptions};
use rayon::prelude::*;
use serde_json::json;

use crate::jobs::{self, SUB_BLOCK_LEN};
use crate::{Outcome, gb_per_second, row};

/// The source has this many batches, which is more than a CPU's cache.
const HELD: usize = 8;

/// As in a stream.
const IN_FLIGHT: usize = 3;

pub fn measure(gpu: &Gpu, len: usize) -> Outcome<()> {
    let counts = [1, 2, 4, 8].into_iter().filter(|&count| count <= rayon::current_num_threads());
    let cases = counts.map(|count| ("rs:10+4", count)).chain([("raid6:8", 1), ("rs:64+16", 1)]);
    for (job, threads) in cases {
        let plan = gpu.prepare(jobs::on_one_thread(job)?.plan())?;
        let mut stream = plan.stream(StreamOptions::new(SUB_BLOCK_LEN))?;
        let lane_len = stream.stripes_per_batch() * SUB_BLOCK_LEN;
        let [input_len, output_len] = plan.plan().slots().map(|slots| slots * lane_len);
        let mut memory = Memory::new(HELD, input_len);
        let held = memory.shards(true);
        let batches = len.div_ceil(input_len);
        let sources = Vec::from_iter(held.iter().cycle().take(batches).map(|batch| &**batch));
        let mut plain = Plain::new(gpu, input_len as u64, output_len as u64);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        let [ours, limit] = pool.install(|| {
            race(
                &mut (),
                [&mut |()| run(&mut stream, &sources, lane_len), &mut |()| {
                    plain.run(&sources, lane_len)
                }],
            )
        });
        row(json!({
            "job": job,
            "threads that fill": threads,
            "GB/s": gb_per_second(batches * input_len, ours),
            "plain GB/s": gb_per_second(batches * input_len, limit),
            "of plain": limit / ours,
        }));
    }
    Ok(())
}

fn run(stream: &mut Stream, sources: &[&[u8]], lane_len: usize) {
    let mut sources = sources.iter();
    loop {
        while let Some(mut batch) = stream.batch().unwrap()
            && let Some(source) = sources.next()
        {
            let lanes = Vec::from_iter(batch.inputs().zip(source.chunks(lane_len)));
            lanes.into_par_iter().for_each(|(mut input, lane)| input.write_all(lane).unwrap());
            batch.submit().unwrap();
        }
        if stream.receive().unwrap().is_none() {
            return;
        }
    }
}

/// What wgpu's own examples do: fill a mapped buffer, copy it to the device, and copy results back.
struct Plain<'a> {
    gpu: &'a Gpu,
    on_device: [wgpu::Buffer; 2],
    /// A buffer to upload from and one to read back to, with the submission that last used them.
    trips: VecDeque<([wgpu::Buffer; 2], Option<wgpu::SubmissionIndex>)>,
}

impl<'a> Plain<'a> {
    fn new(gpu: &'a Gpu, input_len: u64, output_len: u64) -> Self {
        let buffers = |usages: [Usage; 2]| {
            [(input_len, usages[0]), (output_len, usages[1])].map(|(size, usage)| {
                let mapped_at_creation = usage.contains(Usage::MAP_WRITE);
                let descriptor =
                    wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation };
                gpu.device().create_buffer(&descriptor)
            })
        };
        let mapped = [Usage::MAP_WRITE | Usage::COPY_SRC, Usage::MAP_READ | Usage::COPY_DST];
        let trips = (0..IN_FLIGHT).map(|_| (buffers(mapped), None)).collect();
        Self { gpu, on_device: buffers([Usage::COPY_DST, Usage::COPY_SRC]), trips }
    }

    fn run(&mut self, sources: &[&[u8]], lane_len: usize) {
        let device = self.gpu.device();
        for source in sources {
            let ([upload, download], submission_index) = self.trips.pop_front().unwrap();
            if submission_index.is_some() {
                device.poll(wgpu::PollType::Wait { submission_index, timeout: None }).unwrap();
                download.unmap();
            }
            let mut view = upload.get_mapped_range_mut(..).unwrap();
            let mut rest = view.slice(..);
            let lanes = source.chunks(lane_len).map(|lane| (rest.split_off(..lane.len()), lane));
            Vec::from_iter(lanes)
                .into_par_iter()
                .for_each(|(to, lane)| to.unwrap().copy_from_slice(lane));
            drop(view);
            upload.unmap();
            let mut encoder = device.create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(&upload, 0, &self.on_device[0], 0, None);
            encoder.copy_buffer_to_buffer(&self.on_device[1], 0, &download, 0, None);
            let submission = self.gpu.queue().submit([encoder.finish()]);
            upload.map_async(wgpu::MapMode::Write, .., Result::unwrap);
            download.map_async(wgpu::MapMode::Read, .., Result::unwrap);
            self.trips.push_back(([upload, download], submission));
        }
        device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    }
}
