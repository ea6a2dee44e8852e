//! The self-test passes on every back end, and finds a fault in any one kernel.

use pyramid_codec_core::backend::Job;
use pyramid_codec_core::internal::self_test;
use pyramid_codec_core::{Backend, Pass};
use pyramid_codec_simd::{Cpu, internal};

use crate::cpus;
use crate::guard_pages::places_of;

/// A back end in which the kernel at one place gets its last byte wrong.
struct Faulty(Cpu, u8);

impl Backend for Faulty {
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        self.0.operands_len(rows, columns)
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        self.0.prepare(pass, operands);
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        self.0.run(job);
        let (operands, (inputs, outputs)) = (job.operands(), job.buffers());
        if places_of(&self.0, operands, inputs.len()).contains(&self.1) {
            *outputs.last_mut().and_then(|last| last.last_mut()).unwrap() ^= 1;
        }
    }
}

#[test]
fn every_back_end_passes_in_dirty_memory_at_any_alignment() {
    let memory = &mut [0xa7; Cpu::SELF_TEST_LEN + 8];
    for (index, cpu) in cpus().enumerate() {
        assert!(cpu.self_test(memory[1 + index..].first_chunk_mut().unwrap()), "{cpu:?}");
    }
}

#[test]
fn a_fault_in_any_one_kernel_is_found() {
    let memory = &mut [0; Cpu::SELF_TEST_LEN];
    let most = std::env::var_os("PYRAMID_FASTEST_BACKEND_ONLY").map_or(usize::MAX, |_| 1);
    for cpu in cpus().take(most).filter(|cpu| !internal::kernel_places(cpu).is_empty()) {
        assert!(self_test(&Faulty(cpu, 0), true, memory), "no kernel has place 0");
        let passes = |&place: &u8| self_test(&Faulty(cpu, place), true, memory);
        assert_eq!(Vec::from_iter(internal::kernel_places(&cpu).filter(passes)), [], "{cpu:?}");
    }
}
