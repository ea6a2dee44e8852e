//! What a safe back end can do to one that it wraps.

use std::io::{Write, stderr};

use pyramid_codec_core::backend::Job;
use pyramid_codec_core::internal::{is_wide, operands_of};
use pyramid_codec_core::{Backend, CodeBuf, Error, MdsMatrix, Pass, Spec, const_code};
use pyramid_codec_simd::Cpu;
use pyramid_codec_simd::internal::kernel_places;

use crate::{cpus, prepared};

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

/// The back ends that have row groups and programs. If there is none, `test` checks nothing, and says so.
fn cpus_with_the_kernel(test: &str) -> Vec<Cpu> {
    let found = Vec::from_iter(cpus().filter(|cpu| !kernel_places(cpu).is_empty()));
    if found.is_empty() {
        let _ = writeln!(stderr(), "skipped {test}: no back end here has the generic kernel");
    }
    found
}

/// The program that encodes a code, which must be so wide that every instruction set writes one.
fn honest_program(k: usize, m: usize, matrix: MdsMatrix, cpu: Cpu) -> Vec<u8> {
    let code = CodeBuf::new(Spec::reed_solomon(k, m).with_matrix(matrix)).unwrap();
    let owned = prepared(code.as_code(), cpu, false);
    assert!(is_wide(&owned.as_prepared()), "{cpu:?} has no program for {k}+{m}");
    operands_of(&owned.as_prepared()).to_vec()
}

#[test]
fn row_groups_do_not_nest() {
    // Each header then names row groups of two rows, a million deep.
    for cpu in cpus_with_the_kernel("row_groups_do_not_nest") {
        assert!(
            Meddler { forge: |operands| operands.fill(2), ..Meddler::new(cpu) }.encode().is_err()
        );
    }
}

/// Runs a program that was made for other buffers, and then damaged.
struct Stranger<'a>(Cpu, &'a [u8]);

impl Backend for Stranger<'_> {
    fn operands_len(&self, _: usize, _: usize) -> usize {
        self.1.len()
    }

    fn prepare(&self, _: &Pass<'_>, operands: &mut [u8]) {
        operands.copy_from_slice(self.1);
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        self.0.run(job);
    }
}

#[test]
fn programs_do_not_nest() {
    let workspace = &mut [0; 1024];
    let plan = const_code!(Spec::reed_solomon(9, 5)).encode_plan(workspace).unwrap();
    for cpu in cpus_with_the_kernel("programs_do_not_nest") {
        // A header's last two fields are the length of its pass, and the shortest buffers that do not take that.
        // The innermost program is whole, so only the check for nesting can refuse this.
        let inner = &honest_program(32, 16, MdsMatrix::Subspace, cpu)[..];
        let fields = [inner.len() as u16, u16::MAX].map(u16::to_le_bytes);
        let nested = [&inner[..12], fields.as_flattened(), inner].concat();
        let run = |program: &[u8]| {
            let operands = &mut vec![0; program.len()];
            let forged = plan.prepare(Stranger(cpu, program), operands).unwrap();
            forged.run(&[[7; 2000]; 9], &mut [[0; 2000]; 5])
        };
        assert!(run(inner).is_ok() && run(&nested).is_err(), "{cpu:?}");
    }
}

#[test]
fn a_damaged_program_stays_within_its_buffers() {
    let (rng, workspace) = (&mut fastrand::Rng::with_seed(3), &mut [0; 1024]);
    let plan = const_code!(Spec::reed_solomon(9, 5)).encode_plan(workspace).unwrap();
    let cpus = cpus_with_the_kernel("a_damaged_program_stays_within_its_buffers");
    for (k, m, matrix) in [
        (43, 21, MdsMatrix::Backblaze),
        (77, 33, MdsMatrix::Jerasure),
        (32, 16, MdsMatrix::IsalCauchy),
    ] {
        for &cpu in &cpus {
            let (honest, mut refusals) = (honest_program(k, m, matrix, cpu), 0);
            for _ in 0..1500 {
                // The header comes first, and the code last.
                let mut program = honest.clone();
                let (end, len) = (program.len(), rng.usize(..200));
                let at =
                    if rng.u8(..8) == 0 { rng.usize(1..16) } else { rng.usize(end - 100..end) };
                program[at] = if rng.bool() { rng.u8(..) } else { rng.u8(..9) };
                let mut memory = vec![[0xee; 328]; 5];
                let mut outputs: Vec<_> =
                    memory.iter_mut().map(|all| &mut all[64..][..len]).collect();
                let operands = &mut vec![0; end];
                let forged = plan.prepare(Stranger(cpu, &program), operands).unwrap();
                refusals += usize::from(forged.run(&vec![vec![7; len]; 9], &mut outputs).is_err());
                assert!(
                    memory.iter().all(|all| all[..64]
                        .iter()
                        .chain(&all[64 + len..])
                        .all(|&byte| byte == 0xee))
                );
            }
            assert!((100..1400).contains(&refusals), "{cpu:?} refused {refusals}");
        }
    }
}

/// Leaves bytes that are not zero on the stack, where the next call's scratch will be.
#[inline(never)]
fn litter_the_stack() {
    std::hint::black_box(&mut [0xee_u8; 32 << 10]);
}

/// The head and the list of an operation, with fields small enough that it is often accepted.
fn any_operation(rng: &mut fastrand::Rng) -> Vec<u8> {
    let listed = rng.choice([0, 1, 2, 4, 8]).unwrap();
    let mut operation = vec![rng.u8(..8)];
    operation.extend([(); 6].map(|()| rng.choice([0, 0, 1, 2, 3, 4, 4, 8, 13]).unwrap()));
    operation.push(listed);
    operation.extend((0..listed).map(|_| rng.u8(..12)));
    operation
}

/// Every operation is linear, so from inputs of zeros, any other byte must have come from the stack.
#[test]
fn a_made_up_program_cannot_read_the_stack() {
    const VALUES: u8 = 64;
    let (rng, workspace) = (&mut fastrand::Rng::with_seed(4), &mut [0; 1024]);
    let plan = const_code!(Spec::reed_solomon(9, 5)).encode_plan(workspace).unwrap();
    for cpu in cpus_with_the_kernel("a_made_up_program_cannot_read_the_stack") {
        // An honest program lends its header and its factors. The fourth field is the length of its code.
        let (honest, mut accepted) = (honest_program(128, 128, MdsMatrix::Backblaze, cpu), 0);
        let lent =
            &honest[..honest.len() - usize::from(u16::from_le_bytes([honest[6], honest[7]]))];
        for _ in 0..3000 {
            let mut code = Vec::from_iter((0..rng.usize(..3)).flat_map(|_| any_operation(rng)));
            // This writes a weighted sum of many values to output 0.
            code.extend([1, rng.u8(..4), rng.u8(..VALUES - 4), 0, 0, 0, 0, 1, 0]);
            let mut program = [lent, &code].concat();
            program[2..4].copy_from_slice(&[VALUES, 0]);
            program[6..8].copy_from_slice(&[code.len() as u8, 0]);
            let (operands, len) = (&mut vec![0; program.len()], rng.usize(1..400));
            let forged = plan.prepare(Stranger(cpu, &program), operands).unwrap();
            let (inputs, mut outputs) = (vec![vec![0; len]; 9], vec![vec![0; len]; 5]);
            litter_the_stack();
            accepted += usize::from(forged.run(&inputs, &mut outputs).is_ok());
            assert!(outputs == inputs[..5], "{cpu:?} leaks with {code:?}");
        }
        assert!(accepted > 1500, "{cpu:?} accepted {accepted}");
    }
}
