//! Puts seeded cases through every back end of a WebAssembly build. A wrong byte traps.

#[cfg(feature = "rayon")]
mod pools;

use pyramid_codec::Backend;
use pyramid_codec_checks::{controller, kernels, round_trip, wide};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn print(line: *const u8, len: usize);
}

fn say(line: &str) {
    // SAFETY: the host only reads those bytes.
    unsafe { print(line.as_ptr(), line.len()) }
}

#[unsafe(no_mangle)]
extern "C" fn run() {
    std::panic::set_hook(Box::new(|panic| say(&panic.to_string())));
    say(&format!("back ends: {:?}", Backend::cpus()));
    #[cfg(feature = "rayon")]
    pools::check();
    let checks = [
        ("kernels", kernels::check as fn(&[u8]) -> _),
        ("wide", wide::check),
        ("round_trip", round_trip::check),
        ("controller", controller::check),
    ];
    let (mut rng, mut bytes) = (fastrand::Rng::with_seed(1), [0; 200]);
    for (name, check) in checks {
        let makes_a_case = |_: &usize| {
            rng.fill(&mut bytes);
            check(&bytes).is_ok()
        };
        let cases = (0..3000).filter(makes_a_case).count();
        assert!(cases >= 1000, "only {cases} inputs of {name} make a case");
        say(&format!("{name}: {cases} cases agree with the reference"));
    }
}
