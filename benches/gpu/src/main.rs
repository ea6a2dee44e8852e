//! Encoding on the GPU, with and without transfers, beside the CPU. The argument is MiB of data;
//! streams take ten times as much.

mod offload;

use measure::{Memory, race, table};
use pyramid_codec::gpu::wgpu::util::{BufferInitDescriptor, DeviceExt};
use pyramid_codec::gpu::{Gpu, GpuPlan, Options, wgpu};
use pyramid_codec::{Backend, Codec};

const SHARD_LEN: usize = 256 << 10;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mib: usize =
        std::env::args().nth(1).map_or(100, |text| text.parse().expect("a number of MiB"));
    let options = Options::new().allow_software(true);
    let gpu = Gpu::open(options.specialize_from(0))?;
    let general = Gpu::from_device(
        gpu.device().clone(),
        gpu.queue().clone(),
        options.specialize_from(u64::MAX),
    )?;
    println!("{gpu}; CPU back end {}; {mib} MiB of data; GB/s of data.", Backend::cpus()[0]);
    if gpu.is_software() {
        println!("This adapter runs on the CPU: its figures say nothing about a real GPU.");
    }
    table(&[
        "Code",
        "Kernel only",
        "Kernel only, general shader",
        "End to end",
        "One thread",
        "Automatic",
        "Its choice",
    ]);
    for spec in ["raid6:8", "rs:10+4", "rs:20+8", "msr:8,4,6"] {
        let auto = Codec::new(spec.parse()?)?;
        let one = auto.clone().with_backend(Backend::cpus()[0])?;
        let (k, m, len) = (auto.code().k(), auto.code().m(), SHARD_LEN * auto.code().alpha());
        let stripes = ((mib << 20) / (k * len)).max(1);
        let (mut data, mut parity) = (Memory::new(stripes * k, len), Memory::new(stripes * m, len));
        let (data, mut parity) = (data.shards(true), parity.shards(true));
        let [fitted, general] =
            [&gpu, &general].map(|gpu| gpu.prepare(auto.encode_plan().plan()).unwrap());
        fitted.run(&data, &mut parity)?;
        assert!(
            data.chunks(k)
                .zip(parity.chunks(m))
                .all(|(data, parity)| one.verify(data, parity) == Ok(true))
        );

        let [inputs, outputs] = [data.concat(), parity.concat()].map(|contents| {
            let usage = wgpu::BufferUsages::STORAGE;
            gpu.device().create_buffer_init(&BufferInitDescriptor {
                label: None,
                contents: &contents,
                usage,
            })
        });
        let resident = |plan: &GpuPlan| {
            let mut encoder = gpu.device().create_command_encoder(&Default::default());
            let receipt =
                plan.record(&mut encoder, inputs.slice(..), outputs.slice(..), stripes as u64);
            gpu.queue().submit([encoder.finish()]);
            receipt.unwrap().confirm().unwrap();
        };
        let seconds = race(
            &mut parity,
            [
                &mut |_| resident(&fitted),
                &mut |_| resident(&general),
                &mut |parity| fitted.run(&data, parity).unwrap(),
                &mut |parity| one.encode_plan().run_batch(&data, parity).unwrap(),
                &mut |parity| auto.encode_plan().run_batch(&data, parity).unwrap(),
            ],
        );
        let speeds =
            seconds.map(|seconds| format!("{:.2}", (stripes * k * len) as f64 / seconds / 1e9));
        println!(
            "| `{spec}` | {} | {:?} |",
            speeds.join(" | "),
            auto.encode_plan().decide(len, stripes).engine
        );
    }
    offload::report(&gpu, 10 * mib)
}
