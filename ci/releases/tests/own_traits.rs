//! A program of release 3e951d9 that implements the library's traits for itself. Never edit it.
#![allow(deprecated, reason = "a released item may be deprecated, and must still work")]

use pyramid_codec::{Codec, Spec, const_code};
use pyramid_codec_core::backend::Job;
use pyramid_codec_core::{Backend, Inputs, OnePass, Outputs, Pass, field, reference};
use pyramid_codec_simd::Cpu;

/// A back end that takes a byte at a time.
struct Bytewise;

impl Backend for Bytewise {
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        rows * columns
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        operands[..pass.coefficients().len()].copy_from_slice(pass.coefficients());
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        let (weights, len, adds) = (job.operands(), job.len(), job.accumulates());
        let (inputs, outputs) = job.buffers();
        for (output, weights) in outputs.iter_mut().zip(weights.chunks(inputs.len())) {
            assert_eq!(output.len(), len);
            for (at, byte) in output.iter_mut().enumerate() {
                let terms = inputs.iter().zip(weights).map(|(input, &w)| field::mul(w, input[at]));
                *byte = terms.fold(if adds { *byte } else { 0 }, |sum, term| sum ^ term);
            }
        }
    }
}

/// Any back end, behind a pointer.
struct Boxed(Box<dyn Backend>);

impl Backend for Boxed {
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        self.0.operands_len(rows, columns)
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        self.0.prepare(pass, operands);
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        self.0.run(job);
    }

    fn cache_len(&self) -> usize {
        self.0.cache_len()
    }
}

const LEN: usize = 520;

/// Shards that lie one after another.
struct Packed(Vec<u8>);

impl Inputs for Packed {
    fn count(&self) -> usize {
        self.0.len() / LEN
    }

    fn buffer(&self, index: usize) -> Option<&[u8]> {
        self.0.chunks(LEN).nth(index)
    }
}

impl Outputs for Packed {
    fn count(&self) -> usize {
        self.0.len() / LEN
    }

    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.0.chunks_mut(LEN)
    }
}

#[test]
fn own_back_ends_run_on_own_lists() {
    let code = const_code!(Spec::reed_solomon(5, 3));
    let data = Packed((0..5 * LEN).map(|at| (at * 7 + at / 251) as u8).collect());
    let (shards, mut expected): (Vec<_>, _) = (data.0.chunks(LEN).collect(), [[0; LEN]; 3]);
    reference::apply(code.parity(), 1, &shards, &mut expected).unwrap();
    assert_eq!(Codec::from_code(code).unwrap().verify(&shards, &expected), Ok(true));

    let backends: [fn() -> Boxed; 2] =
        [|| Boxed(Box::new(Bytewise)), || Boxed(Box::new(Cpu::detect()))];
    for backend in backends {
        let (workspace, operands) = (&mut vec![0; 1 << 16], &mut vec![0; 1 << 16]);
        let encode = code.encode_plan(workspace).unwrap().prepare(backend(), operands).unwrap();
        let mut parity = Packed(vec![9; 3 * LEN]);
        assert_eq!(encode.verify(&data, &parity, &mut [0; 1024]), Ok(false));
        encode.run_on(&data, &mut parity).unwrap();
        assert_eq!(parity.0, expected.as_flattened());
        assert_eq!(encode.verify(&data, &parity, &mut [0; 1024]), Ok(true));

        let (small, mut parity) =
            (OnePass::new(code, backend()).unwrap(), Packed(vec![9; 3 * LEN]));
        small.encode(&data, &mut parity, &mut vec![0; small.workspace_len()]).unwrap();
        assert_eq!(parity.0, expected.as_flattened());
    }
}
