#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = pyramid_codec_checks::rse::check(bytes);
});
