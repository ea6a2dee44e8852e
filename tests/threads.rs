//! Automatic mode and rayon's pools. A process has one global pool, so each test has a process.
#![cfg(target_os = "linux")]

use std::process::Command;

use pyramid_codec::{Backend, Codec, Engine, Reason};
use rayon::ThreadPoolBuilder;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// The stack of each new thread in a test's process.
const STACK_LEN: u64 = 512 << 20;

/// Whether this is the test's own process. If not, it has now run in one.
fn is_own_process() -> bool {
    let stack = STACK_LEN.to_string();
    if std::env::var("RUST_MIN_STACK").as_ref() == Ok(&stack) {
        return true;
    }
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["--exact", std::thread::current().name().unwrap()])
        .envs([("RUST_MIN_STACK", &*stack), ("RAYON_NUM_THREADS", "2")])
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
    false
}

/// Leaves too little address space for another stack.
fn forbid_threads() {
    let sizes = std::fs::read_to_string("/proc/self/status").unwrap();
    let kib = sizes.split_whitespace().skip_while(|&word| word != "VmSize:").nth(1).unwrap();
    let current = Some((kib.parse::<u64>().unwrap() << 10) + STACK_LEN / 2);
    setrlimit(Resource::As, Rlimit { current, ..getrlimit(Resource::As) }).unwrap();
    assert!(std::thread::Builder::new().spawn(|| ()).is_err());
}

/// Runs a job that is large enough for threads. Returns their estimate, if they were considered.
fn encode() -> Option<f64> {
    let (codec, len) = (Codec::new("rs:4+2".parse().unwrap()).unwrap(), 1 << 20);
    let data = pyramid_codec_checks::oracle::noise(&mut fastrand::Rng::with_seed(1), 4, len);
    let mut parity = vec![vec![0; len]; 2];
    codec.encode(&data, &mut parity).unwrap();
    let decision = codec.encode_plan().decide(len, 1);
    assert_eq!(codec.with_backend(Backend::Portable).unwrap().verify(&data, &parity), Ok(true));
    let estimate = decision.estimate(Engine::Threads);
    assert_eq!(estimate.is_none(), decision.reason == Reason::OnlyChoice);
    estimate
}

#[test]
fn without_threads_the_caller_does_the_job() {
    if is_own_process() {
        forbid_threads();
        std::panic::set_hook(Box::new(|_| std::process::abort()));
        assert_eq!([encode(), encode()], [None; 2]);
    }
}

#[test]
fn so_it_does_where_the_program_failed_to_start_the_global_pool() {
    if is_own_process() {
        forbid_threads();
        ThreadPoolBuilder::new().build_global().unwrap_err();
        assert_eq!(encode(), None);
    }
}

/// The manual offers this to programs that fork.
#[test]
fn a_named_back_end_starts_no_pool() {
    if is_own_process() {
        let codec = Codec::reed_solomon(4, 2).unwrap().with_backend(Backend::cpus()[0]).unwrap();
        let mut stripe = vec![vec![7; 1 << 20]; 6];
        let (data, parity) = stripe.split_at_mut(4);
        codec.encode(data, parity).unwrap();
        codec.rebuild(&mut stripe, &[0, 5]).unwrap();
        ThreadPoolBuilder::new().build_global().unwrap();
    }
}

#[test]
fn each_size_of_pool_is_measured_for_itself_and_the_global_one_is_left_alone() {
    if is_own_process() {
        let within = |threads| {
            ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(encode)
        };
        assert_eq!(within(1), None);
        let [two, three] = [2, 3].map(|threads| within(threads).unwrap());
        assert_ne!(two, three, "one measurement stood for both");
        assert_eq!(within(2), Some(two));

        ThreadPoolBuilder::new().num_threads(3).build_global().unwrap();
        assert_eq!(encode(), Some(three));
    }
}
