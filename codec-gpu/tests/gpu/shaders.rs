//! Which shader runs a plan, and that a caller can tell.

use pyramid_codec_core::{Code, DeviceError, Error};
use pyramid_codec_gpu::{Options, Shader, StreamOptions, Tuning, WhyGeneral};

use crate::stream::{receive, submit};
use crate::{code, encoder, gives, on_all_apis_at_once, stripes};

#[test]
fn a_stream_moves_to_its_own_shader_between_batches() {
    on_all_apis_at_once(Options::new().specialize_from(3000), |gpu| {
        // Its own shader takes fewer bytes an invocation than the general one.
        let code = code("rs:9+7");
        let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 1, 100));
        assert_eq!(plan.last_shader(), None);
        let mut stream = plan.stream(StreamOptions::new(100).stripes(1).batches(1)).unwrap();
        let [early, own] = [Shader::General(WhyGeneral::TooLittleInput), Shader::Specialized];
        for expected in [early, early, own, own] {
            submit(&mut stream, &data);
            assert!(receive(&mut stream) == parity);
            assert_eq!(plan.last_shader(), Some(expected), "{gpu}");
        }
        // The device has kept the shader, so another plan with this matrix need not earn it.
        let again = encoder(gpu, &code);
        assert!(gives(&again, &data, &parity));
        assert_eq!(again.last_shader(), Some(own));
    });
}

#[test]
fn a_shader_that_does_not_compile_leaves_the_general_one_and_says_so() {
    // WGSL has no vector of five words.
    let options =
        Options::new().specialize_from(0).tuning(Tuning { words: Some(5), ..Tuning::USUAL });
    on_all_apis_at_once(options, |gpu| {
        let code = code("rs:3+2");
        let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 2, 100));
        assert!(gives(&plan, &data, &parity));
        let why = WhyGeneral::CompileFailed(Error::Device(DeviceError::Refused));
        assert_eq!(plan.last_shader(), Some(Shader::General(why)), "{gpu}");
    });
}

#[test]
fn a_plan_that_is_too_large_says_so() {
    let mut rows = vec![0; 200 * 200];
    fastrand::Rng::with_seed(1).fill(&mut rows);
    let code = Code::custom(100, 2, &rows).unwrap().into();
    let (data, parity) = stripes(&code, 1, 16);
    on_all_apis_at_once(Options::new().specialize_from(0), |gpu| {
        let plan = encoder(gpu, &code);
        assert!(gives(&plan, &data, &parity));
        assert_eq!(plan.last_shader(), Some(Shader::General(WhyGeneral::TooLarge)), "{gpu}");
    });
}
