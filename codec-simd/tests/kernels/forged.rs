//! What a safe back end can do to one that it wraps.

use pyramid_codec_core::backend::Job;
use pyramid_codec_core::{Backend, Error, Pass, Spec, const_code};
use pyramid_codec_simd::Cpu;

use crate::cpus;

struct Meddler {
    cpu: Cpu,
    operands_len: usize,
    forge: fn(&mut [u8]),
    swap: fn(&mut [&mut [u8]]),
}

impl Backend for Meddler {
    fn operands_len(&self, _: usize, _: usize) -> usize {
        self.operands_len
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        self.cpu.prepare(pass, operands);
        (self.forge)(operands);
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        (self.swap)(job.buffers().1);
        self.cpu.run(job);
    }
}

impl Meddler {
    fn new(cpu: Cpu) -> Self {
        Self { cpu, operands_len: 16 << 20, forge: |_| {}, swap: |_| {} }
    }

    fn encode(self) -> Result<(), Error> {
        let (workspace, operands) = (&mut [0; 1024], &mut vec![0; self.operands_len]);
        let plan = const_code!(Spec::reed_solomon(3, 2)).encode_plan(workspace)?;
        plan.prepare(self, operands)?.run(&[[7; 100]; 3], &mut [[0; 100]; 2])
    }
}

#[test]
fn a_shorter_output_is_refused() {
    for cpu in cpus() {
        assert_eq!(Meddler::new(cpu).encode(), Ok(()));
        assert!(
            Meddler { swap: |outputs| outputs[1] = &mut [], ..Meddler::new(cpu) }.encode().is_err()
        );
    }
}

#[test]
fn row_groups_do_not_nest() {
    // Each header then names row groups of two rows, a million deep.
    for cpu in cpus().filter(|cpu| cpu.name() != "portable") {
        assert!(
            Meddler { forge: |operands| operands.fill(2), ..Meddler::new(cpu) }.encode().is_err()
        );
    }
}
