//! Every back end against the reference, on the inputs that have broken other libraries.

mod forged;
mod guard_pages;
mod self_test;

use pyramid_codec_core::{Code, CodeBuf, MdsMatrix, PreparedBuf, Spec, reference};
use pyramid_codec_simd::Cpu;
use pyramid_codec_simd::internal::is_left_out;

fn prepared(code: Code<'_>, cpu: Cpu, update: bool) -> PreparedBuf<Cpu> {
    let workspace = &mut vec![0; code.workspace_len(code.m())];
    let plan = if update { code.update_plan(0, workspace) } else { code.encode_plan(workspace) };
    PreparedBuf::new(plan.unwrap().into(), cpu)
}

/// The default matrix has every shortcut, and a random one has none.
fn codes(k: usize, m: usize, rng: &mut fastrand::Rng) -> [CodeBuf; 2] {
    let rows: Vec<_> = (0..k * m).map(|_| rng.u8(1..)).collect();
    [CodeBuf::new(Spec::reed_solomon(k, m)).unwrap(), Code::custom(k, 1, &rows).unwrap().into()]
}

/// Encodes into dirty parity, then updates that for new bytes in the first shard.
fn check(code: Code<'_>, shards: &mut [&mut [u8]], rng: &mut fastrand::Rng) {
    let (data, parity) = shards.split_at_mut(code.k());
    data.iter_mut().for_each(|shard| rng.fill(shard));
    let (len, mut changed) = (data[0].len(), data.iter().map(|s| s.to_vec()).collect::<Vec<_>>());
    rng.fill(&mut changed[0]);
    let mut expected = [(); 2].map(|()| vec![vec![0; len]; code.m()]);
    reference::apply(code.parity(), 1, data, &mut expected[0]).unwrap();
    reference::apply(code.parity(), 1, &changed, &mut expected[1]).unwrap();
    for cpu in cpus() {
        let context = format!("{cpu:?}, {}+{}, {len} bytes", code.k(), code.m());
        parity.iter_mut().for_each(|shard| rng.fill(shard));
        prepared(code, cpu, false).as_prepared().run(data, parity).unwrap();
        assert!(*parity == expected[0], "encode on {context}");
        prepared(code, cpu, true).as_prepared().run(&[&*data[0], &changed[0]], parity).unwrap();
        assert!(*parity == expected[1], "update on {context}");
    }
}

fn cpus() -> impl Iterator<Item = Cpu> {
    static CPUS: std::sync::LazyLock<Vec<Cpu>> =
        std::sync::LazyLock::new(|| Cpu::available().collect());
    CPUS.iter().copied()
}

/// Emulators set this, so that a back end that is missing fails instead of going untested.
#[test]
fn the_expected_back_ends_are_the_ones_that_run() {
    use std::io::Write;
    let names = cpus().map(|cpu| cpu.name()).collect::<Vec<_>>().join(",");
    let _ = writeln!(std::io::stderr(), "testing {names}; no other back end can run here");
    #[cfg(target_arch = "x86_64")]
    for (name, is_there) in
        [("ssse3", is_x86_feature_detected!("ssse3")), ("avx2", is_x86_feature_detected!("avx2"))]
    {
        assert_eq!(cpus().any(|cpu| cpu.name() == name), is_there && !is_left_out(name), "{name}");
    }
    #[cfg(target_arch = "aarch64")]
    assert_eq!(Cpu::detect().name() == "neon", !is_left_out("neon"));
    if let Ok(expected) = std::env::var("PYRAMID_EXPECT_BACKENDS") {
        assert_eq!(names, expected);
    }
}

#[test]
fn odd_lengths_at_any_alignment_leave_their_surroundings_alone() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (k, m) in [(1, 1), (4, 1), (5, 2), (10, 4), (3, 7)] {
        for len in (0..=257).chain([512, 520, 528, 2047, 2048, 4160, 9001]) {
            for code in codes(k, m, &mut rng) {
                let mut memory = vec![vec![0xee; len + 128]; k + m];
                let offsets: Vec<_> = (0..k + m).map(|_| rng.usize(..64)).collect();
                let mut shards: Vec<_> = memory
                    .iter_mut()
                    .zip(&offsets)
                    .map(|(all, &at)| &mut all[at..][..len])
                    .collect();
                check(code.as_code(), &mut shards, &mut rng);
                for (all, &at) in memory.iter().zip(&offsets) {
                    assert!(all[..at].iter().chain(&all[at + len..]).all(|&byte| byte == 0xee));
                }
            }
        }
    }
}

/// A program that keeps a pass takes more room than that pass alone.
#[test]
fn a_program_fits_the_room_that_its_code_asks_for() {
    for (k, m) in (4..=32).flat_map(|k| (4..=12).map(move |m| (k, m))) {
        let spec = Spec::reed_solomon(k, m).with_matrix(MdsMatrix::Backblaze);
        let owned = CodeBuf::new(spec).unwrap();
        let (code, workspace) = (owned.as_code(), &mut vec![0; owned.as_code().workspace_len(m)]);
        let plan = code.encode_plan(workspace).unwrap();
        for cpu in cpus() {
            assert!(plan.operands_len(&cpu) <= code.operands_len(m, &cpu), "{k}+{m} on {cpu:?}");
        }
    }
}

#[test]
fn every_coefficient_times_every_byte() {
    let (rows, data): (Vec<u8>, [Vec<u8>; 1]) = ((1..=255).collect(), [(0..=255).collect()]);
    let code = Code::custom(1, 1, &rows).unwrap();
    for cpu in cpus() {
        let mut products = vec![[0; 256]; 255];
        prepared(code, cpu, false).as_prepared().run(&data, &mut products).unwrap();
        for (row, &weight) in products.iter().zip(&rows) {
            assert!(data[0].iter().map(|&byte| reference::mul(weight, byte)).eq(*row), "{cpu:?}");
        }
    }
}

/// Encodes shards of zeros with marks in them, which cost no memory where they are never written.
fn check_marked(len: usize, marks: &[usize], skew: usize) {
    let mut data = vec![0; len];
    marks.iter().for_each(|&at| data[at] = at as u8 | 1);
    let (code, mut memory) = (Code::custom(2, 1, &[0x53, 2]).unwrap(), vec![0; len + 64]);
    let start = (memory.as_ptr().align_offset(64) + skew) % 64;
    let parity = &mut memory[start..][..len];
    for cpu in cpus() {
        parity.fill(0xee);
        prepared(code, cpu, false).as_prepared().run(&[&data, &data], &mut [&mut *parity]).unwrap();
        for &at in marks {
            assert_eq!(std::mem::take(&mut parity[at]), reference::mul(0x51, data[at]), "{cpu:?}");
        }
        assert!(*parity == vec![0; len], "{cpu:?}");
    }
}

#[test]
fn shards_beyond_the_cache() {
    let len = (48 << 20) + 77;
    [0, 1].into_iter().for_each(|skew| check_marked(len, &[0, 63, 64, len / 2, len - 1], skew));
}

#[test]
#[cfg(target_pointer_width = "64")]
#[ignore = "needs 4 GiB of memory; ci/large runs it"]
fn shards_past_2_and_4_gib() {
    let len = (1 << 32) + 77;
    check_marked(len, &[0, (1 << 31) - 1, 1 << 31, (1 << 32) - 1, 1 << 32, len - 1], 0);
}
