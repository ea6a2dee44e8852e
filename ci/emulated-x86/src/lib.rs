//! Each GFNI and AVX-512 kernel against the reference. Bochs runs those instructions; QEMU does not.
#![no_std]

use core::fmt::Write;

use pyramid_codec_core::{Code, field, reference};
use pyramid_codec_simd::Cpu;

unsafe extern "C" {
    safe fn port_write(port: u16, byte: u8);
}

struct Port(u16);

const CONSOLE: u16 = 0xe9;
const POWER: u16 = 0x8900;

impl Write for Port {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        text.bytes().for_each(|byte| port_write(self.0, byte));
        Ok(())
    }
}

fn stop(message: impl core::fmt::Display) -> ! {
    let _ = writeln!(Port(CONSOLE), "\nRESULT {message}");
    loop {
        let _ = Port(POWER).write_str("Shutdown");
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    stop(info)
}

const MOST_LEN: usize = 2400;

#[repr(align(64))]
#[derive(Clone, PartialEq)]
struct Buffer([u8; MOST_LEN + 64]);

struct Random(u64);

impl Random {
    fn below(&mut self, end: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % end
    }
}

/// Encodes, adds or updates with one form of matrix, and compares all bytes, around the outputs too.
fn check(cpus: &[Option<Cpu>], random: &mut Random, m: usize, work: usize, len: usize) {
    let k = if len > 1000 { 1 + random.below(3) } else { 1 + random.below(6) };
    let form = random.below(4);
    let rows: [u8; 6 * 13] = core::array::from_fn(|cell| match (form, cell / k, cell % k) {
        (1.., 0, _) | (3, _, 0) => 1,
        (2, 1, column) => field::pow(2, column),
        _ => 1 + random.below(255) as u8,
    });
    let (code, workspace) = (Code::custom(k, 1, &rows[..k * m]).unwrap(), &mut [0; 4096]);
    let plan = match work {
        0 => code.add_plan(0, workspace),
        1 => code.update_plan(0, workspace),
        _ => code.encode_plan(workspace),
    };
    let (plan, skew) = (plan.unwrap(), random.below(2) * random.below(64));
    let mut noise = |_| {
        let mut buffer = Buffer([0; _]);
        buffer.0[..len + 64].fill_with(|| random.below(256) as u8);
        buffer
    };
    let (data, dirty): ([_; 6], [_; 13]) =
        (core::array::from_fn(&mut noise), core::array::from_fn(&mut noise));
    let inputs = &data.each_ref().map(|buffer| &buffer.0[3..][..len])[..plan.inputs().len()];
    let mut expected = dirty.clone();
    for (row, buffer) in expected[..m].iter_mut().enumerate() {
        for (at, byte) in buffer.0[skew..][..len].iter_mut().enumerate() {
            let terms = inputs.iter().zip(plan.inputs());
            let terms = terms.map(|(input, &shard)| {
                reference::mul(rows[row * k + usize::from(shard)], input[at])
            });
            *byte = terms.fold(if plan.accumulates() { *byte } else { 0 }, |sum, term| sum ^ term);
        }
    }
    // A large job prefetches, and bypasses the cache where its outputs are aligned.
    let whole_len = random.below(2) << 30;
    for &cpu in cpus.iter().flatten() {
        let (mut found, operands) = (dirty.clone(), &mut [0; 4096]);
        let outputs = &mut found.each_mut().map(|buffer| &mut buffer.0[skew..][..len])[..m];
        let prepared = plan.prepare(cpu, operands).unwrap();
        prepared.run_slots(inputs, outputs, whole_len).unwrap();
        if !plan.accumulates() && len > 0 {
            let (row, at, scratch) =
                (random.below(m), len - 1 - random.below(len.min(80)), &mut [0; 4096]);
            for is_sound in [false, true] {
                outputs[row][at] ^= 4;
                assert_eq!(prepared.verify(inputs, outputs, scratch), Ok(is_sound), "{cpu:?}");
            }
        }
        assert!(
            found == expected,
            "{cpu:?}: {k}+{m}, form {form}, work {work}, {len} bytes at {skew}"
        );
    }
}

/// Whether the emulator's own affine instruction is right: the identity matrix must change nothing.
#[target_feature(enable = "gfni")]
fn identity_holds() -> bool {
    use core::arch::x86_64::*;
    let (bytes, identity) = core::hint::black_box((0x0123_4567_89ab_cdef, 0x0102_0408_1020_4080));
    let result = _mm_gf2p8affine_epi64_epi8::<0>(_mm_set1_epi64x(bytes), _mm_set1_epi64x(identity));
    _mm_cvtsi128_si64(result) == bytes
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    // SAFETY: the emulated processor has GFNI.
    if !unsafe { identity_holds() } {
        stop("the emulator is wrong");
    }
    let (mut available, random) = (Cpu::available(), &mut Random(1));
    let cpus: [_; 6] = core::array::from_fn(|_| available.next());
    for m in 1..=13 {
        for round in 0..24 {
            let len = [1 + random.below(300), 520, 256 + random.below(64), 512][round / 6];
            check(&cpus, random, m, round % 6, if round % 7 == 0 { len + 1800 } else { len });
        }
    }
    for len in 0..=130 {
        check(&cpus, random, 3, len % 3, len);
    }
    let _ = write!(Port(CONSOLE), "\nRAN");
    cpus.iter().flatten().for_each(|cpu| _ = write!(Port(CONSOLE), " {cpu:?}"));
    stop("right")
}
