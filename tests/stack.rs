//! Holds each call to the stack that `docs/compatibility.md` promises, with room to spare, and checks that no
//! kernel computes with stack that it has not written.
//!
//! Rust's own threads get more stack than they ask for. So pthread makes these, as it does in a C host, on
//! memory that is painted beforehand. What the C library keeps there for the thread counts too.
//!
//! This is a program of its own, since the allocator that the other tests count with takes much stack.
#![cfg(target_os = "linux")]

use std::collections::BTreeMap;
use std::ffi::c_void;
use std::io::Cursor;
use std::mem::MaybeUninit;
use std::ptr::null_mut;

use pyramid_codec::{
    Backend, Codec, MdsMatrix, Object, Request, RunOptions, Scrub, Spec, compile_code,
};
use pyramid_codec_rse::galois_8::ReedSolomon;

const FOR_ANY_CALL: usize = 32 << 10;

fn to_encode_or_rebuild(k: usize, m: usize) -> usize {
    if k <= 32 && m <= 12 { 16 << 10 } else { FOR_ANY_CALL }
}

/// `ci/stack` checks that an instruction set which this processor lacks would not need more than this besides.
const SPARE: usize = 1 << 10;

const COMPILED: &str = "a compiled code";

const SPECS: [&str; 25] = [
    COMPILED,
    "raid5:4",
    "raid6:8",
    "rs:4+2",
    "rs:10+4",
    "rs:32+12",
    "rs:11+5,matrix=backblaze",
    "rs:20+8,matrix=subspace",
    "rs:32+12,matrix=backblaze",
    "rs:32+12,matrix=isal-cauchy",
    "pyramid:12,0-5x2,6-11x2,0-11x2",
    "mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11",
    "lrc:12,2,2",
    "lrc:24,2,4",
    "lrc:24,3,4,form=uniform",
    "simplex:4",
    "msr:9,5,8",
    "less:10+4",
    "less:16+4",
    "rs:40+14",
    "rs:171+85,matrix=backblaze",
    "rs:77+33,matrix=jerasure",
    "rs:128+128",
    "simplex:8",
    "msr:17,8,15",
];

/// Does `work` on a new thread, and returns what that leaves of its stack.
fn stack_after(paint: u8, mut work: &mut dyn FnMut()) -> Vec<u8> {
    extern "C" fn start(work: *mut c_void) -> *mut c_void {
        // SAFETY: it is the closure below, whose owner waits for this thread.
        (unsafe { &mut *work.cast::<&mut dyn FnMut()>() })();
        null_mut()
    }

    // A real stack starts on a page, and the frames' padding depends on that.
    let mut memory = vec![paint; 132 << 10];
    let padding = memory.as_ptr().align_offset(4096);
    let stack = &mut memory[padding..][..128 << 10];
    let (len, mut attributes, mut thread) = (stack.len(), MaybeUninit::uninit(), 0);
    // SAFETY: the attributes are initialized first, and the stack and the closure outlive the thread.
    let statuses = unsafe {
        [
            libc::pthread_attr_init(attributes.as_mut_ptr()),
            libc::pthread_attr_setstack(attributes.as_mut_ptr(), stack.as_mut_ptr().cast(), len),
            libc::pthread_create(&mut thread, attributes.as_ptr(), start, (&raw mut work).cast()),
            libc::pthread_join(thread, null_mut()),
            libc::pthread_attr_destroy(attributes.as_mut_ptr()),
        ]
    };
    assert_eq!(statuses, [0; 5]);
    stack.to_vec()
}

/// The least stack that a thread must be made with to do `work`.
fn stack_for(work: &mut dyn FnMut()) -> usize {
    let stack = stack_after(0x5a, work);
    stack.len() - 16 * stack.as_chunks().0.iter().take_while(|&&part| part == [0x5a; 16]).count()
}

/// What the C library takes that no small thread has to bear. On AArch64, glibc keeps more than on x86, and
/// refuses a thread of under 128 KiB. Those that allow one there, as musl and macOS do, keep less.
fn excess_of_the_c_library() -> usize {
    const GLIBC_ON_X86: usize = 4608;
    let is_small_refused = libc::PTHREAD_STACK_MIN > FOR_ANY_CALL;
    if is_small_refused { stack_for(&mut || {}).saturating_sub(GLIBC_ON_X86) } else { 0 }
}

/// For each promise and call, the most that it took, and where.
#[derive(Default)]
struct Peaks(BTreeMap<(usize, &'static str), (usize, String)>);

impl Peaks {
    fn measure(
        &mut self,
        promised: usize,
        call: &'static str,
        place: &str,
        work: &mut dyn FnMut(),
    ) {
        let (used, peak) = (stack_for(work), self.0.entry((promised, call)).or_default());
        if used > peak.0 {
            *peak = (used, place.into());
        }
    }
}

fn make_every_call(spec: &str, backend: Backend, sub_block_len: usize, peaks: &mut Peaks) {
    compile_code!(Widest = Spec::reed_solomon(32, 12).with_matrix(MdsMatrix::Backblaze));
    let new = || {
        if spec == COMPILED {
            Codec::compiled::<Widest>()
        } else {
            Codec::new(spec.parse().unwrap())
        }
    };
    let build = || new().unwrap().with_backend(backend).unwrap();
    let codec = &build();
    let (k, n, len) = (codec.code().k(), codec.code().n(), sub_block_len * codec.code().alpha());
    let usual = to_encode_or_rebuild(k, n - k);
    let place = &format!("{spec} on {backend}, {len} bytes");
    let mut measure =
        |promised, call, work: &mut dyn FnMut()| peaks.measure(promised, call, place, work);
    measure(FOR_ANY_CALL, "new", &mut || drop(build()));

    let mut stripe = Vec::from_iter((0..n).map(|shard| vec![shard as u8; len]));
    let (data, parity) = stripe.split_at_mut(k);
    measure(usual, "encode", &mut || codec.encode(data, parity).unwrap());
    measure(usual, "run_batch", &mut || codec.encode_plan().run_batch(data, parity).unwrap());
    let (part, zeros) = (&data[0][1..9], vec![0; len]);
    measure(usual, "update", &mut || codec.update(0, 1, part, part, parity).unwrap());
    measure(usual, "add_shard", &mut || codec.add_shard(0, &zeros, parity).unwrap());
    measure(FOR_ANY_CALL, "verify", &mut || assert_eq!(codec.verify(data, parity), Ok(true)));

    let mut copy = stripe.clone();
    let (data, parity) = copy.as_chunks_mut::<1>().0.split_at_mut(k);
    let short = RunOptions::new(len).allow_short(true);
    for options in [RunOptions::new(len), short, short.add(true), short.add(true)] {
        let run = &mut || codec.encode_plan().run_fragments(data, parity, options).unwrap();
        measure(usual, "run_fragments", run);
    }

    let (object, mut streams) = (stripe[..k].concat(), vec![Vec::new(); n]);
    measure(usual, "protect", &mut || drop(codec.protect(&object).unwrap()));
    measure(usual, "encode_stream", &mut || {
        codec.encode_stream(&object[..], &mut streams).unwrap();
    });

    // A rebuild of the parities may take the FFT of an encode.
    let most = codec.code().tolerance().min(n - k);
    for lost in [0..1, 0..most, k..n] {
        let lost = &Vec::from_iter(lost);
        // A new loss, one whose plan is being kept, and one whose plan has been.
        let rebuild = &mut || (0..3).for_each(|_| codec.rebuild(&mut copy, lost).unwrap());
        measure(usual, "rebuild", rebuild);
        let mut plan = None;
        measure(usual, "plan", &mut || plan = codec.plan(&Request::new(lost)).ok());
        let plan = plan.unwrap();
        measure(usual, "run_in_place", &mut || plan.run_in_place(&mut copy).unwrap());

        let mut left =
            Vec::from_iter((0..n).map(|at| (!lost.contains(&at)).then(|| stripe[at].clone())));
        measure(usual, "restore", &mut || drop(codec.restore(&left, k * len).unwrap()));
        measure(usual, "restore_object", &mut || {
            drop(codec.restore_object(&left, k * len).unwrap())
        });
        measure(usual, "rebuild_shared", &mut || codec.rebuild_shared(&mut left.clone()).unwrap());
        let (stored, sink) = (Object::new(codec, (k * len) as u64), std::io::sink());
        let disks = &mut Vec::from_iter(left.iter().map(|shard| shard.as_ref().map(Cursor::new)));
        measure(usual, "Object::read", &mut || assert!(stored.read(disks, 1.., sink).is_ok()));
        measure(usual, "Object::repair", &mut || {
            assert!(stored.repair(disks, &mut [(lost[0], sink)]).is_ok())
        });
        measure(FOR_ANY_CALL, "Object::verify", &mut || assert!(stored.verify(disks).is_ok()));
        let mut readers = Vec::from_iter(left.iter().map(Option::as_deref));
        measure(usual, "decode_stream", &mut || {
            codec.decode_stream(&mut readers, (k * len) as u64, std::io::sink()).unwrap();
        });
        // A shard that fails in the middle has the plan made again, from deeper in the call.
        let mut readers = Vec::from_iter(stripe.iter().map(|shard| Some(&shard[..])));
        lost.iter().for_each(|&shard| readers[shard] = Some(&[]));
        measure(usual, "decode_stream", &mut || {
            codec.decode_stream(&mut readers, (k * len) as u64, sink).unwrap();
        });
        measure(usual, "rebuild_missing", &mut || codec.rebuild_missing(&mut left).unwrap());
    }

    let ((data, parity), request) = (copy.split_at_mut(k), Request::new(&[0]).effort(1000));
    measure(FOR_ANY_CALL, "plan_write", &mut || {
        codec.plan_write(&[0], &request).unwrap().run(&data[..1], data, parity).unwrap();
    });
    parity[0][5] ^= 1;
    measure(FOR_ANY_CALL, "mismatches", &mut || {
        assert_eq!(codec.mismatches(data, parity).map(|wrong| wrong.len()), Ok(1));
    });
    measure(FOR_ANY_CALL, "correct", &mut || {
        assert_ne!(codec.correct(&mut copy, &[], 1).unwrap(), Scrub::Clean);
    });
    copy.clone_from(&stripe);
    copy[0][5] ^= 1;
    measure(FOR_ANY_CALL, "scrub", &mut || {
        assert_ne!(codec.scrub(&mut copy).unwrap(), Scrub::Clean)
    });
}

fn use_the_drop_in(k: usize, m: usize, backend: Backend, peaks: &mut Peaks) {
    let codec = ReedSolomon::new(k, m).unwrap().with_backend(backend).unwrap();
    let (promised, place) = (to_encode_or_rebuild(k, m), &format!("{k}+{m} on {backend}"));
    let mut stripe = Vec::from_iter((0..k + m).map(|shard| vec![shard as u8; 5000]));
    peaks.measure(promised, "the drop-in's encode", place, &mut || {
        codec.encode(&mut stripe).unwrap()
    });
    peaks.measure(FOR_ANY_CALL, "the drop-in's verify", place, &mut || {
        assert!(codec.verify(&stripe).unwrap())
    });
    for lost in [0..m, k..k + m] {
        let mut left = Vec::from_iter(stripe.iter().cloned().map(Some));
        left[lost].fill(None);
        peaks
            .measure(promised, "reconstruct", place, &mut || codec.reconstruct(&mut left).unwrap());
    }
}

/// A compiled loop writes to copies on the stack if its many parities lie a power of two apart.
fn encode_a_crowd(backend: Backend, peaks: &mut Peaks) {
    compile_code!(Crowd = Spec::reed_solomon(32, 32).with_matrix(MdsMatrix::Backblaze));
    let codec = Codec::compiled::<Crowd>().unwrap().with_backend(backend).unwrap();
    let mut memory = vec![7; Crowd::N * 4096];
    let mut stripe = Vec::from_iter(memory.chunks_mut(4096));
    let (data, parity) = stripe.split_at_mut(Crowd::K);
    peaks.measure(FOR_ANY_CALL, "a crowd's encode", &format!("{backend}"), &mut || {
        codec.encode(data, parity).unwrap();
        codec.protect(&[7; 32 * 4096]).unwrap();
        codec.encode_stream(&[7; 32 * 4096][..], &mut [std::io::sink(); Crowd::N]).unwrap();
    });
}

#[test]
#[cfg_attr(debug_assertions, ignore = "the promise is for optimized builds: ci/stack runs this")]
fn every_call_leaves_stack_to_spare() {
    let peaks = &mut Peaks::default();
    for backend in Backend::cpus() {
        for spec in SPECS {
            // Shorter than a vector, with a ragged end, and long enough to be aligned first.
            for sub_block_len in [10, 700, 2100] {
                make_every_call(spec, backend, sub_block_len, peaks);
            }
        }
        for (k, m) in [(4, 2), (11, 5), (32, 12), (171, 85)] {
            use_the_drop_in(k, m, backend, peaks);
        }
        encode_a_crowd(backend, peaks);
    }
    // The first large job times the engines on the calling thread. Later ones run there, or wait for the pool.
    if cfg!(feature = "rayon") {
        for spec in ["rs:20+4", "rs:32+12,matrix=backblaze", "rs:171+85,matrix=backblaze"] {
            make_every_call(spec, Backend::Auto, 66 << 10, peaks);
        }
    }
    let (excess, mut all_fit) = (excess_of_the_c_library(), true);
    println!("A thread that does nothing takes {} bytes.", stack_for(&mut || {}) - excess);
    for ((promised, call), (used, place)) in &peaks.0 {
        let (used, fits) = (used - excess, used - excess + SPARE <= *promised);
        let verdict = if fits { "" } else { ", which is TOO MUCH" };
        println!("{call}: {used} of {promised} bytes for {place}{verdict}");
        all_fit &= fits;
    }
    assert!(all_fit);
}

/// Valgrind cannot run AVX-512 or GFNI, and says nothing of lanes that are thrown away. This sees both: whatever
/// is worked out from unwritten stack changes with the paint, and the scratch keeps it.
#[test]
fn no_kernel_computes_with_unwritten_stack() {
    const PAINTS: [u8; 2] = [0x5a, 0xc3];
    for spec in SPECS.into_iter().filter(|spec| spec.starts_with("rs:")) {
        for backend in Backend::cpus() {
            let codec = Codec::new(spec.parse().unwrap()).unwrap().with_backend(backend).unwrap();
            let (k, m) = (codec.code().k(), codec.code().m());
            let repair = codec.plan(&Request::new(&Vec::from_iter(1..=m))).unwrap();
            for (plan, len) in
                [codec.encode_plan(), &repair].map(|plan| [(plan, 1), (plan, 700)]).concat()
            {
                let (inputs, mut outputs) = (vec![vec![7; len]; k], vec![vec![0; len]; m]);
                let [one, other] = PAINTS.map(|paint| {
                    stack_after(paint, &mut || plan.run(&inputs, &mut outputs).unwrap())
                });
                let is_tainted = |(&a, &b): (&u8, &u8)| a != b && [a, b] != PAINTS;
                let tainted = Vec::from_iter(one.iter().zip(&other).map(is_tainted));
                // The two stacks also differ in their addresses, but those are shorter than a vector.
                assert!(
                    !tainted.windows(15).any(|run| run == [true; 15]),
                    "{spec} on {backend}, {len} bytes"
                );
            }
        }
    }
}
