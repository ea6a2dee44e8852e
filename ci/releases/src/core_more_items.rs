//! The items of `pyramid_codec_core` from `OnePass` on.

use pyramid_codec_core as base;

pub fn one_pass_new<'a, B: base::Backend>(
    code: base::Code<'a>,
    backend: B,
) -> Result<base::OnePass<'a, B>, base::Error> {
    base::OnePass::new(code, backend)
}

pub fn one_pass_workspace_len<'a, B: base::Backend>(this: &base::OnePass<'a, B>) -> usize {
    base::OnePass::workspace_len(this)
}

pub fn one_pass_encode<'a, B: base::Backend, I, O>(
    this: &base::OnePass<'a, B>,
    data: &I,
    parity: &mut O,
    workspace: &mut [u8],
) -> Result<(), base::Error>
where
    I: base::Inputs + ?Sized,
    O: base::Outputs + ?Sized,
{
    base::OnePass::encode(this, data, parity, workspace)
}

pub fn one_pass_update<'a, B: base::Backend, I, O>(
    this: &base::OnePass<'a, B>,
    shard: usize,
    offset: usize,
    old_and_new: &I,
    parity: &mut O,
    workspace: &mut [u8],
) -> Result<(), base::Error>
where
    I: base::Inputs + ?Sized,
    O: base::Outputs + ?Sized,
{
    base::OnePass::update(this, shard, offset, old_and_new, parity, workspace)
}

pub fn one_pass_rebuild<'a, B: base::Backend, I, O>(
    this: &base::OnePass<'a, B>,
    stripe: &I,
    lost: &[usize],
    rebuilt: &mut O,
    workspace: &mut [u8],
) -> Result<(), base::Error>
where
    I: base::Inputs + ?Sized,
    O: base::Outputs + ?Sized,
{
    base::OnePass::rebuild(this, stripe, lost, rebuilt, workspace)
}

implements!(base::OnePass<'static, base::Portable>: Clone, Copy, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn code_buf_new(spec: base::Spec<'_>) -> Result<base::CodeBuf, base::Error> {
    base::CodeBuf::new(spec)
}

pub fn code_buf_as_code<'this>(this: &'this base::CodeBuf) -> base::Code<'this> {
    base::CodeBuf::as_code(this)
}

implements!(base::CodeBuf: Clone, Eq, From<base::Code<'static>>, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn plan_buf_new(
    code: base::Code<'_>,
    request: &base::Request<'_>,
) -> Result<base::PlanBuf, base::Error> {
    base::PlanBuf::new(code, request)
}

pub fn plan_buf_as_plan<'this>(this: &'this base::PlanBuf) -> base::Plan<'this> {
    base::PlanBuf::as_plan(this)
}

implements!(base::PlanBuf: Clone, Eq, From<base::Plan<'static>>, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn prepared_buf_new<B: base::Backend + Copy>(
    plan: base::PlanBuf,
    backend: B,
) -> base::PreparedBuf<B> {
    base::PreparedBuf::new(plan, backend)
}

pub fn prepared_buf_as_prepared<'this, B: base::Backend + Copy>(
    this: &'this base::PreparedBuf<B>,
) -> base::Prepared<'this, B> {
    base::PreparedBuf::as_prepared(this)
}

implements!(base::PreparedBuf<base::Portable>: Clone, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn spec_buf_as_spec<'this>(this: &'this base::SpecBuf) -> base::Spec<'this> {
    base::SpecBuf::as_spec(this)
}

implements!(base::SpecBuf: Clone, Eq, From<base::Spec<'static>>, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::fmt::Display, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe, core::str::FromStr);
const _: usize = base::Pass::MAX_ROWS;
const _: usize = base::Pass::MAX_COLUMNS;
pub fn pass_inputs<'a>(
    this: &base::Pass<'a>,
) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
    base::Pass::inputs(this)
}

pub fn pass_feedback<'a>(
    this: &base::Pass<'a>,
) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
    base::Pass::feedback(this)
}

pub fn pass_outputs<'a>(
    this: &base::Pass<'a>,
) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
    base::Pass::outputs(this)
}

pub fn pass_rows<'a>(this: &base::Pass<'a>) -> usize {
    base::Pass::rows(this)
}

pub fn pass_columns<'a>(this: &base::Pass<'a>) -> usize {
    base::Pass::columns(this)
}

pub fn pass_coefficients<'a>(this: &base::Pass<'a>) -> &'a [u8] {
    base::Pass::coefficients(this)
}

pub fn pass_accumulates<'a>(this: &base::Pass<'a>) -> bool {
    base::Pass::accumulates(this)
}

pub fn pass_is_p_and_q<'a>(this: &base::Pass<'a>) -> bool {
    base::Pass::is_p_and_q(this)
}

implements!(base::Pass<'static>: Clone, Copy, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn plan_inputs<'a>(this: &base::Plan<'a>) -> &'a [u8] {
    base::Plan::inputs(this)
}

pub fn plan_outputs<'a>(this: &base::Plan<'a>) -> &'a [u8] {
    base::Plan::outputs(this)
}

pub fn plan_read_range<'a>(
    this: &base::Plan<'a>,
    shard_len: usize,
) -> Result<core::ops::Range<usize>, base::Error> {
    base::Plan::read_range(this, shard_len)
}

pub fn plan_transfer<'a>(this: &base::Plan<'a>) -> f64 {
    base::Plan::transfer(this)
}

pub fn plan_is_minimal<'a>(this: &base::Plan<'a>) -> bool {
    base::Plan::is_minimal(this)
}

pub fn plan_accumulates<'a>(this: &base::Plan<'a>) -> bool {
    base::Plan::accumulates(this)
}

pub fn plan_input_parts<'a>(this: &base::Plan<'a>) -> usize {
    base::Plan::input_parts(this)
}

pub fn plan_output_parts<'a>(this: &base::Plan<'a>) -> usize {
    base::Plan::output_parts(this)
}

pub fn plan_slots<'a>(this: &base::Plan<'a>) -> [usize; 2] {
    base::Plan::slots(this)
}

pub fn plan_stored_len<'a>(this: &base::Plan<'a>) -> usize {
    base::Plan::stored_len(this)
}

pub fn plan_passes<'a>(
    this: &base::Plan<'a>,
) -> impl Iterator<Item = base::Pass<'a>> + Clone + use<'a> {
    base::Plan::passes(this)
}

pub fn plan_steps<'a>(this: &base::Plan<'a>) -> impl Iterator<Item = base::Step> + use<'a> {
    base::Plan::steps(this)
}

pub fn plan_check<'a, I, O>(
    this: &base::Plan<'a>,
    inputs: &I,
    outputs: &mut O,
) -> Result<usize, base::Error>
where
    I: base::Inputs + ?Sized,
    O: base::Outputs + ?Sized,
{
    base::Plan::check(this, inputs, outputs)
}

pub fn plan_check_batch<'a>(
    this: &base::Plan<'a>,
    inputs: &[&[u8]],
    outputs: &[&mut [u8]],
) -> Result<usize, base::Error> {
    base::Plan::check_batch(this, inputs, outputs)
}

pub fn plan_operands_len<'a>(this: &base::Plan<'a>, backend: &impl base::Backend) -> usize {
    base::Plan::operands_len(this, backend)
}

pub fn plan_prepare<'a, B: base::Backend>(
    this: base::Plan<'a>,
    backend: B,
    operands: &'a mut [u8],
) -> Result<base::Prepared<'a, B>, base::Error> {
    base::Plan::prepare(this, backend, operands)
}

pub fn plan_with_stripe<'a, T: AsMut<[u8]>, R>(
    this: &base::Plan<'a>,
    stripe: &mut [T],
    run: impl FnOnce(&[&[u8]], &mut [&mut [u8]]) -> Result<R, base::Error>,
) -> Result<R, base::Error> {
    base::Plan::with_stripe(this, stripe, run)
}

const _: fn(base::Plan<'static>) -> base::PlanBuf = From::from;
implements!(base::Plan<'static>: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn step_fields(value: base::Step) {
    let base::Step { shard, from, round, .. } = value;
    let _: usize = shard;
    let _: base::ShardSet = from;
    let _: usize = round;
}

implements!(base::Step: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub const fn request_new<'a>(lost: &'a [usize]) -> base::Request<'a> {
    base::Request::new(lost)
}

pub const fn request_want<'a>(this: base::Request<'a>, want: &'a [usize]) -> base::Request<'a> {
    base::Request::want(this, want)
}

pub const fn request_costs<'a>(this: base::Request<'a>, costs: &'a [u32]) -> base::Request<'a> {
    base::Request::costs(this, costs)
}

pub const fn request_strategy<'a>(
    this: base::Request<'a>,
    strategy: base::Strategy,
) -> base::Request<'a> {
    base::Request::strategy(this, strategy)
}

pub const fn request_effort<'a>(this: base::Request<'a>, steps: u64) -> base::Request<'a> {
    base::Request::effort(this, steps)
}

implements!(base::Request<'static>: Clone, Copy, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: () = assert!(base::Strategy::Native as usize == 0);
const _: () = assert!(base::Strategy::FewestReads as usize == 1);
const _: () = assert!(base::Strategy::Stepwise as usize == 2);
implements!(base::Strategy: Clone, Copy, Default, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: base::Compact = base::Compact;
implements!(base::Compact: Clone, Copy, Default, Eq, PartialEq, Send, Sync, Unpin, base::Backend, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: base::Portable = base::Portable;
implements!(base::Portable: Clone, Copy, Default, Eq, PartialEq, Send, Sync, Unpin, base::Backend, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub use base::Inputs;
pub use base::Outputs;
pub fn prepared_plan<'a, B: base::Backend>(this: &base::Prepared<'a, B>) -> base::Plan<'a> {
    base::Prepared::plan(this)
}

pub fn prepared_backend<'this, 'a, B: base::Backend>(
    this: &'this base::Prepared<'a, B>,
) -> &'this B {
    base::Prepared::backend(this)
}

pub fn prepared_run<'a, B: base::Backend>(
    this: &base::Prepared<'a, B>,
    inputs: &[impl AsRef<[u8]>],
    outputs: &mut [impl AsMut<[u8]>],
) -> Result<(), base::Error> {
    base::Prepared::run(this, inputs, outputs)
}

pub fn prepared_run_on<'a, B: base::Backend, I, O>(
    this: &base::Prepared<'a, B>,
    inputs: &I,
    outputs: &mut O,
) -> Result<(), base::Error>
where
    I: base::Inputs + ?Sized,
    O: base::Outputs + ?Sized,
{
    base::Prepared::run_on(this, inputs, outputs)
}

pub fn prepared_run_slots<'a, B: base::Backend>(
    this: &base::Prepared<'a, B>,
    inputs: &[&[u8]],
    outputs: &mut [&mut [u8]],
    whole_len: usize,
) -> Result<(), base::Error> {
    base::Prepared::run_slots(this, inputs, outputs, whole_len)
}

pub fn prepared_run_at<'a, B: base::Backend, I, O>(
    this: &base::Prepared<'a, B>,
    offset: usize,
    inputs: &I,
    outputs: &mut O,
) -> Result<(), base::Error>
where
    I: base::Inputs + ?Sized,
    O: base::Outputs + ?Sized,
{
    base::Prepared::run_at(this, offset, inputs, outputs)
}

pub fn prepared_verify<'a, B: base::Backend, I, E>(
    this: &base::Prepared<'a, B>,
    inputs: &I,
    expected: &E,
    scratch: &mut [u8],
) -> Result<bool, base::Error>
where
    I: base::Inputs + ?Sized,
    E: base::Inputs + ?Sized,
{
    base::Prepared::verify(this, inputs, expected, scratch)
}

implements!(base::Prepared<'static, base::Portable>: Clone, Copy, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: base::Scrub = base::Scrub::Clean;
const _: fn(base::ShardSet) -> base::Scrub = base::Scrub::Corrupt;
const _: base::Scrub = base::Scrub::Ambiguous;
implements!(base::Scrub: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: base::ShardSet = base::ShardSet::EMPTY;
pub const fn shard_set_range(first: u8, last: u8) -> base::ShardSet {
    base::ShardSet::range(first, last)
}

pub const fn shard_set_of(shards: &[usize]) -> Result<base::ShardSet, base::Error> {
    base::ShardSet::of(shards)
}

pub const fn shard_set_contains(this: &base::ShardSet, shard: usize) -> bool {
    base::ShardSet::contains(this, shard)
}

pub const fn shard_set_len(this: &base::ShardSet) -> usize {
    base::ShardSet::len(this)
}

pub const fn shard_set_is_empty(this: &base::ShardSet) -> bool {
    base::ShardSet::is_empty(this)
}

pub const fn shard_set_union(this: base::ShardSet, other: base::ShardSet) -> base::ShardSet {
    base::ShardSet::union(this, other)
}

pub const fn shard_set_intersection(this: base::ShardSet, other: base::ShardSet) -> base::ShardSet {
    base::ShardSet::intersection(this, other)
}

pub const fn shard_set_without(this: base::ShardSet, other: base::ShardSet) -> base::ShardSet {
    base::ShardSet::without(this, other)
}

pub const fn shard_set_is_subset(this: &base::ShardSet, other: base::ShardSet) -> bool {
    base::ShardSet::is_subset(this, other)
}

pub fn shard_set_iter(this: &base::ShardSet) -> impl Iterator<Item = usize> + Clone + use<> {
    base::ShardSet::iter(this)
}

implements!(base::ShardSet: Clone, Copy, Default, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::fmt::Display, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub const fn spec_build_len<'a>(this: &base::Spec<'a>) -> Result<usize, base::Error> {
    base::Spec::build_len(this)
}

pub fn spec_build<'a, 'b>(
    this: &base::Spec<'a>,
    buffer: &'b mut [u8],
) -> Result<base::Code<'b>, base::Error> {
    base::Spec::build(this, buffer)
}

pub const fn spec_const_image_len<'a>(this: &base::Spec<'a>) -> usize {
    base::Spec::const_image_len(this)
}

pub const fn spec_const_image<'a, const LEN: usize>(this: &base::Spec<'a>) -> [u8; LEN] {
    base::Spec::const_image::<LEN>(this)
}

pub fn spec_parse<'a>(
    text: &str,
    groups: &'a mut [base::Group],
) -> Result<base::Spec<'a>, base::Error> {
    base::Spec::parse(text, groups)
}

pub const fn spec_reed_solomon<'a>(k: usize, m: usize) -> base::Spec<'a> {
    base::Spec::reed_solomon(k, m)
}

pub const fn spec_raid5<'a>(k: usize) -> base::Spec<'a> {
    base::Spec::raid5(k)
}

pub const fn spec_raid6<'a>(k: usize) -> base::Spec<'a> {
    base::Spec::raid6(k)
}

pub const fn spec_pyramid<'a>(k: usize, groups: &'a [base::Group]) -> base::Spec<'a> {
    base::Spec::pyramid(k, groups)
}

pub const fn spec_maximally_recoverable<'a>(k: usize, groups: &'a [base::Group]) -> base::Spec<'a> {
    base::Spec::maximally_recoverable(k, groups)
}

pub const fn spec_lrc<'a>(k: usize, groups: usize, globals: usize) -> base::Spec<'a> {
    base::Spec::lrc(k, groups, globals)
}

pub const fn spec_simplex<'a>(k: usize) -> base::Spec<'a> {
    base::Spec::simplex(k)
}

pub const fn spec_msr<'a>(n: usize, k: usize, d: usize) -> base::Spec<'a> {
    base::Spec::msr(n, k, d)
}

pub const fn spec_dense_msr<'a>(n: usize, k: usize, d: usize) -> base::Spec<'a> {
    base::Spec::dense_msr(n, k, d)
}

pub const fn spec_with_matrix<'a>(this: base::Spec<'a>, matrix: base::MdsMatrix) -> base::Spec<'a> {
    base::Spec::with_matrix(this, matrix)
}

pub const fn spec_layout<'a>(this: &base::Spec<'a>) -> Result<base::Layout<'a>, base::Error> {
    base::Spec::layout(this)
}

const _: fn(base::Spec<'static>) -> base::SpecBuf = From::from;
implements!(base::Spec<'static>: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::fmt::Display, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: usize = base::MAX_SHARDS;
const _: () = assert!(base::MAX_SHARDS == 256);
const _: usize = base::MAX_ALPHA;
const _: () = assert!(base::MAX_ALPHA == 128);
pub use base::const_code;
