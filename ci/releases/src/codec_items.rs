//! Every item of `pyramid_codec`.

use pyramid_codec as top;
use pyramid_codec::gpu;
use pyramid_codec_core as base;

const _: () = assert!(top::Backend::Auto as usize == 0);
const _: () = assert!(top::Backend::Portable as usize == 1);
const _: () = assert!(top::Backend::Ssse3 as usize == 2);
const _: () = assert!(top::Backend::Avx2 as usize == 3);
const _: () = assert!(top::Backend::Avx2Gfni as usize == 4);
const _: () = assert!(top::Backend::Avx512 as usize == 5);
const _: () = assert!(top::Backend::Avx512Gfni as usize == 6);
const _: () = assert!(top::Backend::Neon as usize == 7);
const _: () = assert!(top::Backend::Gpu as usize == 8);
pub const fn backend_name(this: top::Backend) -> &'static str {
    top::Backend::name(this)
}

pub fn backend_cpus() -> Vec<top::Backend> {
    top::Backend::cpus()
}

implements!(top::Backend: Clone, Copy, Default, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::fmt::Display, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe, core::str::FromStr);
pub fn codec_new(spec: base::SpecBuf) -> Result<top::Codec, base::Error> {
    top::Codec::new(spec)
}

pub fn codec_from_code(code: base::Code<'_>) -> Result<top::Codec, base::Error> {
    top::Codec::from_code(code)
}

pub fn codec_with_backend(
    this: top::Codec,
    backend: top::Backend,
) -> Result<top::Codec, base::Error> {
    top::Codec::with_backend(this, backend)
}

pub fn codec_with_gpu(this: top::Codec, gpu: gpu::Gpu) -> Result<top::Codec, base::Error> {
    top::Codec::with_gpu(this, gpu)
}

pub fn codec_code<'this>(this: &'this top::Codec) -> base::Code<'this> {
    top::Codec::code(this)
}

pub fn codec_backend(this: &top::Codec) -> top::Backend {
    top::Codec::backend(this)
}

pub fn codec_encode(
    this: &top::Codec,
    data: &[impl AsRef<[u8]>],
    parity: &mut [impl AsMut<[u8]>],
) -> Result<(), base::Error> {
    top::Codec::encode(this, data, parity)
}

pub fn codec_encode_plan<'this>(this: &'this top::Codec) -> &'this top::PreparedPlan {
    top::Codec::encode_plan(this)
}

pub fn codec_add_shard(
    this: &top::Codec,
    shard: usize,
    data: &[u8],
    parity: &mut [impl AsMut<[u8]>],
) -> Result<(), base::Error> {
    top::Codec::add_shard(this, shard, data, parity)
}

pub fn codec_update(
    this: &top::Codec,
    shard: usize,
    offset: usize,
    old: &[u8],
    new: &[u8],
    parity: &mut [impl AsMut<[u8]>],
) -> Result<(), base::Error> {
    top::Codec::update(this, shard, offset, old, new, parity)
}

pub fn codec_verify(
    this: &top::Codec,
    data: &[impl AsRef<[u8]>],
    parity: &[impl AsRef<[u8]>],
) -> Result<bool, base::Error> {
    top::Codec::verify(this, data, parity)
}

pub fn codec_rebuild(
    this: &top::Codec,
    stripe: &mut [impl AsMut<[u8]>],
    lost: &[usize],
) -> Result<(), base::Error> {
    top::Codec::rebuild(this, stripe, lost)
}

pub fn codec_rebuild_data(
    this: &top::Codec,
    stripe: &mut [impl AsMut<[u8]>],
    lost: &[usize],
) -> Result<(), base::Error> {
    top::Codec::rebuild_data(this, stripe, lost)
}

pub fn codec_rebuild_some(
    this: &top::Codec,
    stripe: &mut [impl AsMut<[u8]>],
    lost: &[usize],
    want: &[usize],
) -> Result<(), base::Error> {
    top::Codec::rebuild_some(this, stripe, lost, want)
}

pub fn codec_plan(
    this: &top::Codec,
    request: &base::Request<'_>,
) -> Result<top::PreparedPlan, base::Error> {
    top::Codec::plan(this, request)
}

pub fn codec_helper_plan(
    this: &top::Codec,
    failed: usize,
) -> Result<top::PreparedPlan, base::Error> {
    top::Codec::helper_plan(this, failed)
}

pub fn codec_newcomer_plan(
    this: &top::Codec,
    failed: usize,
    helpers: &[usize],
) -> Result<top::PreparedPlan, base::Error> {
    top::Codec::newcomer_plan(this, failed, helpers)
}

pub fn codec_diagnose(
    this: &top::Codec,
    stripe: &[impl AsRef<[u8]>],
) -> Result<base::Scrub, base::Error> {
    top::Codec::diagnose(this, stripe)
}

pub fn codec_scrub(
    this: &top::Codec,
    stripe: &mut [impl AsMut<[u8]>],
) -> Result<base::Scrub, base::Error> {
    top::Codec::scrub(this, stripe)
}

implements!(top::Codec: Clone, Send, Sync, Unpin, core::fmt::Debug);
pub fn decision_fields(value: top::Decision) {
    let top::Decision { engine, reason, .. } = value;
    let _: top::Engine = engine;
    let _: top::Reason = reason;
}

pub fn decision_estimate(this: &top::Decision, engine: top::Engine) -> Option<f64> {
    top::Decision::estimate(this, engine)
}

implements!(top::Decision: Clone, Copy, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::fmt::Display, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: () = assert!(top::Engine::OneThread as usize == 0);
const _: () = assert!(top::Engine::Threads as usize == 1);
const _: () = assert!(top::Engine::Gpu as usize == 2);
implements!(top::Engine: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: () = assert!(top::Reason::Named as usize == 0);
const _: () = assert!(top::Reason::SmallJob as usize == 1);
const _: () = assert!(top::Reason::OnlyChoice as usize == 2);
const _: () = assert!(top::Reason::Fastest as usize == 3);
implements!(top::Reason: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn prepared_plan_plan<'this>(this: &'this top::PreparedPlan) -> base::Plan<'this> {
    top::PreparedPlan::plan(this)
}

pub fn prepared_plan_run(
    this: &top::PreparedPlan,
    inputs: &[impl AsRef<[u8]>],
    outputs: &mut [impl AsMut<[u8]>],
) -> Result<(), base::Error> {
    top::PreparedPlan::run(this, inputs, outputs)
}

pub fn prepared_plan_run_batch(
    this: &top::PreparedPlan,
    inputs: &[impl AsRef<[u8]>],
    outputs: &mut [impl AsMut<[u8]>],
) -> Result<(), base::Error> {
    top::PreparedPlan::run_batch(this, inputs, outputs)
}

pub fn prepared_plan_decide(this: &top::PreparedPlan, len: usize, stripes: usize) -> top::Decision {
    top::PreparedPlan::decide(this, len, stripes)
}

pub fn prepared_plan_run_in_place(
    this: &top::PreparedPlan,
    stripe: &mut [impl AsMut<[u8]>],
) -> Result<(), base::Error> {
    top::PreparedPlan::run_in_place(this, stripe)
}

implements!(top::PreparedPlan: Clone, Send, Sync, Unpin, core::fmt::Debug);
pub use top::{
    Analysis, Assignment, Code, CodeBuf, DeviceError, Error, Failures, Family, Group, Layout,
    MAX_ALPHA, MAX_SHARDS, MdsMatrix, Pass, Plan, PlanBuf, Request, Scrub, ShardSet, Spec, SpecBuf,
    SpecError, Step, Strategy, const_code,
};
