//! Plans for the unit tests.

use pyramid_codec_core::{CodeBuf, PlanBuf, Request, SpecBuf};

fn code(spec: &str) -> CodeBuf {
    CodeBuf::new(spec.parse::<SpecBuf>().unwrap().as_spec()).unwrap()
}

/// `rs:10+4` is that code's encoding, and `rs:10+4/3` its rebuild of the first 3 shards.
pub(crate) fn job(name: &str) -> PlanBuf {
    let (spec, lost) = name.split_once('/').unwrap_or((name, "0"));
    let owned = code(spec);
    let (code, lost) = (owned.as_code(), Vec::from_iter(0..lost.parse().unwrap()));
    match lost[..] {
        [] => code.encode_plan(&mut vec![0; code.workspace_len(code.m())]).unwrap().into(),
        _ => PlanBuf::new(code, &Request::new(&lost)).unwrap(),
    }
}

/// The encode plan, an update, and some rebuilds.
pub(crate) fn plans_of(spec: &str) -> Vec<PlanBuf> {
    let owned = code(spec);
    let code = owned.as_code();
    let room = &mut vec![0; code.workspace_len(code.n())];
    let mut plans = vec![job(spec), code.update_plan(1, room).unwrap().into()];
    let mut rng = fastrand::Rng::with_seed(1);
    for count in (1..=code.m()).cycle().take(20) {
        let lost = rng.choose_multiple(0..code.n(), count);
        plans.extend(PlanBuf::new(code, &Request::new(&lost).effort(1000)));
    }
    plans
}
