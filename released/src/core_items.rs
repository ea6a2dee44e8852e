//! Every item of `pyramid_codec_core`.

use pyramid_codec_core as base;

pub use base::backend::Backend as BackendInItsModule;
pub fn job_operands<'a, 'b>(this: &base::backend::Job<'a, 'b>) -> &'a [u8] {
    base::backend::Job::operands(this)
}

pub fn job_len<'a, 'b>(this: &base::backend::Job<'a, 'b>) -> usize {
    base::backend::Job::len(this)
}

pub fn job_accumulates<'a, 'b>(this: &base::backend::Job<'a, 'b>) -> bool {
    base::backend::Job::accumulates(this)
}

pub fn job_is_final<'a, 'b>(this: &base::backend::Job<'a, 'b>) -> bool {
    base::backend::Job::is_final(this)
}

pub fn job_footprint<'a, 'b>(this: &base::backend::Job<'a, 'b>) -> usize {
    base::backend::Job::footprint(this)
}

pub fn job_buffers<'this, 'a, 'b>(
    this: &'this mut base::backend::Job<'a, 'b>,
) -> (&'a [&'b [u8]], &'this mut [&'b mut [u8]]) {
    base::backend::Job::buffers(this)
}

implements!(base::backend::Job<'static, 'static>: Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe);
pub const fn field_mul(a: u8, b: u8) -> u8 {
    base::field::mul(a, b)
}

pub const fn field_pow(base: u8, exponent: usize) -> u8 {
    base::field::pow(base, exponent)
}

pub const fn field_inv(a: u8) -> Option<u8> {
    base::field::inv(a)
}

pub fn reference_mul(a: u8, b: u8) -> u8 {
    base::reference::mul(a, b)
}

pub fn reference_apply(
    matrix: &[u8],
    alpha: usize,
    inputs: &[impl AsRef<[u8]>],
    outputs: &mut [impl AsMut<[u8]>],
) -> Option<()> {
    base::reference::apply(matrix, alpha, inputs, outputs)
}

pub fn analysis_fields(value: base::Analysis) {
    let base::Analysis {
        failures,
        storage_overhead,
        distance,
        distance_is_exact,
        locality,
        data_locality,
        distance_bound,
        ..
    } = value;
    let _: Vec<base::Failures> = failures;
    let _: f64 = storage_overhead;
    let _: usize = distance;
    let _: bool = distance_is_exact;
    let _: Option<usize> = locality;
    let _: Option<usize> = data_locality;
    let _: Option<usize> = distance_bound;
}

pub fn analysis_new(
    code: base::Code<'_>,
    strategy: base::Strategy,
) -> Result<base::Analysis, base::Error> {
    base::Analysis::new(code, strategy)
}

implements!(base::Analysis: Clone, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn failures_fields(value: base::Failures) {
    let base::Failures {
        patterns,
        recoverable,
        read_overhead,
        recovery_overhead,
        enumerated,
        exact,
        ..
    } = value;
    let _: u64 = patterns;
    let _: u64 = recoverable;
    let _: Option<f64> = read_overhead;
    let _: Option<f64> = recovery_overhead;
    let _: bool = enumerated;
    let _: bool = exact;
}

implements!(base::Failures: Clone, Copy, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub use base::Backend;
pub const fn code_from_image<'a>(image: &'a [u8]) -> Result<base::Code<'a>, base::Error> {
    base::Code::from_image(image)
}

pub const fn code_image_len<'a>(this: &base::Code<'a>) -> usize {
    base::Code::image_len(this)
}

pub fn code_write_image<'a, 'b>(
    this: &base::Code<'a>,
    buffer: &'b mut [u8],
) -> Result<&'b [u8], base::Error> {
    base::Code::write_image(this, buffer)
}

pub const fn code_d<'own>(this: &base::Code<'own>) -> Option<usize> {
    base::Code::d(this)
}

pub fn code_stored_piece<'own>(
    this: &base::Code<'own>,
    failed: usize,
    shard_len: usize,
) -> Result<Option<core::ops::Range<usize>>, base::Error> {
    base::Code::stored_piece(this, failed, shard_len)
}

pub fn code_repair_by_transfer<'own, 'b>(
    this: &base::Code<'own>,
    buffer: &'b mut [u8],
) -> Result<base::Code<'b>, base::Error> {
    base::Code::repair_by_transfer(this, buffer)
}

pub fn code_repair_pairs<'own>(
    this: &base::Code<'own>,
    shard: usize,
) -> Result<impl Iterator<Item = [usize; 2]> + use<>, base::Error> {
    base::Code::repair_pairs(this, shard)
}

pub const fn code_custom<'a>(
    k: usize,
    alpha: usize,
    parity: &'a [u8],
) -> Result<base::Code<'a>, base::Error> {
    base::Code::custom(k, alpha, parity)
}

pub const fn code_family<'a>(this: &base::Code<'a>) -> base::Family {
    base::Code::family(this)
}

pub const fn code_k<'a>(this: &base::Code<'a>) -> usize {
    base::Code::k(this)
}

pub const fn code_m<'a>(this: &base::Code<'a>) -> usize {
    base::Code::m(this)
}

pub const fn code_n<'a>(this: &base::Code<'a>) -> usize {
    base::Code::n(this)
}

pub const fn code_alpha<'a>(this: &base::Code<'a>) -> usize {
    base::Code::alpha(this)
}

pub const fn code_tolerance<'a>(this: &base::Code<'a>) -> usize {
    base::Code::tolerance(this)
}

pub const fn code_padded_len<'a>(this: &base::Code<'a>, len: usize) -> Option<usize> {
    base::Code::padded_len(this, len)
}

pub const fn code_parity<'a>(this: &base::Code<'a>) -> &'a [u8] {
    base::Code::parity(this)
}

pub fn code_encode_plan<'own, 'w>(
    this: &base::Code<'own>,
    workspace: &'w mut [u8],
) -> Result<base::Plan<'w>, base::Error> {
    base::Code::encode_plan(this, workspace)
}

pub fn code_add_plan<'own, 'w>(
    this: &base::Code<'own>,
    shard: usize,
    workspace: &'w mut [u8],
) -> Result<base::Plan<'w>, base::Error> {
    base::Code::add_plan(this, shard, workspace)
}

pub fn code_update_plan<'own, 'w>(
    this: &base::Code<'own>,
    shard: usize,
    workspace: &'w mut [u8],
) -> Result<base::Plan<'w>, base::Error> {
    base::Code::update_plan(this, shard, workspace)
}

pub fn code_helper_plan<'own, 'w>(
    this: &base::Code<'own>,
    failed: usize,
    workspace: &'w mut [u8],
) -> Result<base::Plan<'w>, base::Error> {
    base::Code::helper_plan(this, failed, workspace)
}

pub fn code_newcomer_plan<'own, 'w>(
    this: &base::Code<'own>,
    failed: usize,
    helpers: &[usize],
    workspace: &'w mut [u8],
) -> Result<base::Plan<'w>, base::Error> {
    base::Code::newcomer_plan(this, failed, helpers, workspace)
}

pub const fn code_workspace_len<'own>(this: &base::Code<'own>, outputs: usize) -> usize {
    base::Code::workspace_len(this, outputs)
}

pub fn code_operands_len<'own>(
    this: &base::Code<'own>,
    outputs: usize,
    backend: &impl base::Backend,
) -> usize {
    base::Code::operands_len(this, outputs, backend)
}

pub fn code_plan<'own, 'w>(
    this: &base::Code<'own>,
    request: &base::Request<'_>,
    workspace: &'w mut [u8],
) -> Result<base::Plan<'w>, base::Error> {
    base::Code::plan(this, request, workspace)
}

pub fn code_plan_by_elimination<'own, 'w>(
    this: &base::Code<'own>,
    request: &base::Request<'_>,
    workspace: &'w mut [u8],
) -> Result<base::Plan<'w>, base::Error> {
    base::Code::plan_by_elimination(this, request, workspace)
}

pub const fn code_diagnose_len<'own>(this: &base::Code<'own>) -> usize {
    base::Code::diagnose_len(this)
}

pub fn code_diagnose<'own, I: base::Inputs + ?Sized>(
    this: &base::Code<'own>,
    encode: &base::Prepared<'_, impl base::Backend>,
    stripe: &I,
    workspace: &mut [u8],
) -> Result<base::Scrub, base::Error> {
    base::Code::diagnose(this, encode, stripe, workspace)
}

const _: fn(base::Code<'static>) -> base::CodeBuf = From::from;
implements!(base::Code<'static>: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: () = assert!(base::Family::Custom as usize == 0);
const _: () = assert!(base::Family::ReedSolomon as usize == 1);
const _: () = assert!(base::Family::Pyramid as usize == 2);
const _: () = assert!(base::Family::MaximallyRecoverable as usize == 3);
const _: () = assert!(base::Family::Simplex as usize == 4);
const _: () = assert!(base::Family::Msr as usize == 5);
const _: () = assert!(base::Family::DenseMsr as usize == 6);
implements!(base::Family: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: () = assert!(base::MdsMatrix::Default as usize == 0);
const _: () = assert!(base::MdsMatrix::IsalCauchy as usize == 1);
const _: () = assert!(base::MdsMatrix::IsalVandermonde as usize == 2);
const _: () = assert!(base::MdsMatrix::Backblaze as usize == 3);
const _: () = assert!(base::MdsMatrix::Zfec as usize == 4);
const _: () = assert!(base::MdsMatrix::Jerasure as usize == 5);
pub const fn mds_matrix_name(this: base::MdsMatrix) -> &'static str {
    base::MdsMatrix::name(this)
}

implements!(base::MdsMatrix: Clone, Copy, Default, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: () = assert!(base::DeviceError::NoAdapter as usize == 0);
const _: () = assert!(base::DeviceError::Lost as usize == 1);
const _: () = assert!(base::DeviceError::OutOfMemory as usize == 2);
const _: () = assert!(base::DeviceError::Refused as usize == 3);
const _: () = assert!(base::DeviceError::WrongResult as usize == 4);
implements!(base::DeviceError: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::error::Error, core::fmt::Debug, core::fmt::Display, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: fn(base::SpecError) -> base::Error = base::Error::Spec;
const _: fn(usize, usize) -> base::Error =
    |expected, found| base::Error::InputCount { expected, found };
const _: fn(usize, usize) -> base::Error =
    |expected, found| base::Error::OutputCount { expected, found };
const _: fn(usize, usize) -> base::Error =
    |expected, found| base::Error::LengthMismatch { expected, found };
const _: fn(usize, usize) -> base::Error =
    |len, alpha| base::Error::LengthNotDivisible { len, alpha };
const _: fn(usize, usize, usize) -> base::Error =
    |offset, len, shard_len| base::Error::WriteOutOfBounds { offset, len, shard_len };
const _: fn(usize, usize) -> base::Error = |index, limit| base::Error::ShardIndex { index, limit };
const _: fn(usize) -> base::Error = |index| base::Error::DuplicateShard { index };
const _: fn(usize, usize, base::ShardSet) -> base::Error =
    |lost, parities, available| base::Error::TooManyLosses { lost, parities, available };
const _: fn(base::ShardSet) -> base::Error = |available| base::Error::Unrecoverable { available };
const _: fn(base::ShardSet) -> base::Error = |available| base::Error::SingularMatrix { available };
const _: base::Error = base::Error::NotInvertible;
const _: fn(usize, usize) -> base::Error = |len, columns| base::Error::MatrixShape { len, columns };
const _: fn(usize, usize) -> base::Error =
    |parity, data| base::Error::OutsideGroup { parity, data };
const _: fn(u64) -> base::Error = |limit| base::Error::TooManyPatterns { limit };
const _: fn(usize, usize) -> base::Error =
    |expected, found| base::Error::CostCount { expected, found };
const _: fn(usize, usize) -> base::Error =
    |needed, found| base::Error::HelperCount { needed, found };
const _: fn(&'static str) -> base::Error = |needs| base::Error::NotApplicable { needs };
const _: fn(usize, usize) -> base::Error =
    |needed, found| base::Error::WorkspaceTooSmall { needed, found };
const _: base::Error = base::Error::BadImage;
const _: base::Error = base::Error::UnknownBackend;
const _: fn(&'static str) -> base::Error = |name| base::Error::BackendUnavailable { name };
const _: fn(base::DeviceError) -> base::Error = base::Error::Device;
pub const fn error_available(this: &base::Error) -> Option<base::ShardSet> {
    base::Error::available(this)
}

implements!(base::Error: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::error::Error, core::fmt::Debug, core::fmt::Display, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: fn(usize, &'static str) -> base::SpecError =
    |at, expected| base::SpecError::Syntax { at, expected };
const _: fn(&'static str) -> base::SpecError = |rule| base::SpecError::Parameters { rule };
const _: fn(usize) -> base::SpecError = |shards| base::SpecError::TooManyShards { shards };
const _: fn(usize, usize) -> base::SpecError = |index, k| base::SpecError::NotData { index, k };
const _: fn(usize) -> base::SpecError = |index| base::SpecError::Unprotected { index };
const _: fn(usize, usize) -> base::SpecError =
    |first, second| base::SpecError::NotNested { first, second };
const _: fn(usize, usize) -> base::SpecError = |k, m| base::SpecError::VandermondeNotMds { k, m };
const _: fn(u64) -> base::SpecError = |limit| base::SpecError::TooLargeToSearch { limit };
const _: fn(usize) -> base::SpecError = |capacity| base::SpecError::TooManyGroups { capacity };
implements!(base::SpecError: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::error::Error, core::fmt::Debug, core::fmt::Display, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn assignment_pairs<'own>(
    this: &base::Assignment<'own>,
) -> impl Iterator<Item = (usize, usize)> {
    base::Assignment::pairs(this)
}

pub fn assignment_count<'own>(
    this: &base::Assignment<'own>,
    group: usize,
    atom: base::ShardSet,
) -> usize {
    base::Assignment::count(this, group, atom)
}

implements!(base::Assignment<'static>: Clone, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub const fn group_new(members: base::ShardSet, parities: usize) -> base::Group {
    base::Group::new(members, parities)
}

pub const fn group_members(this: &base::Group) -> base::ShardSet {
    base::Group::members(this)
}

pub const fn group_parities(this: &base::Group) -> usize {
    base::Group::parities(this)
}

implements!(base::Group: Clone, Copy, Default, Eq, PartialEq, Send, Sync, Unpin, core::fmt::Debug, core::hash::Hash, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub const fn layout_new<'a>(
    k: usize,
    groups: &'a [base::Group],
) -> Result<base::Layout<'a>, base::Error> {
    base::Layout::new(k, groups)
}

pub const fn layout_k<'a>(this: &base::Layout<'a>) -> usize {
    base::Layout::k(this)
}

pub const fn layout_n<'a>(this: &base::Layout<'a>) -> usize {
    base::Layout::n(this)
}

pub fn layout_groups<'a>(
    this: &base::Layout<'a>,
) -> impl Iterator<Item = base::Group> + Clone + use<'a> {
    base::Layout::groups(this)
}

pub fn layout_group_of<'a>(this: &base::Layout<'a>, shard: usize) -> Option<usize> {
    base::Layout::group_of(this, shard)
}

pub fn layout_atoms<'a>(this: &base::Layout<'a>) -> impl Iterator<Item = base::ShardSet> + use<'a> {
    base::Layout::atoms(this)
}

pub fn layout_assign<'a>(
    this: &base::Layout<'a>,
    lost: &[usize],
) -> Result<Option<base::Assignment<'a>>, base::Error> {
    base::Layout::assign(this, lost)
}

pub fn layout_find_weakness<'a>(
    this: &base::Layout<'a>,
    code: base::Code<'_>,
    workspace: &mut [u8],
) -> Result<Option<base::ShardSet>, base::Error> {
    base::Layout::find_weakness(this, code, workspace)
}

implements!(base::Layout<'static>: Clone, Copy, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn matrix_new<'a>(
    cells: &'a mut [u8],
    columns: usize,
) -> Result<base::Matrix<'a>, base::Error> {
    base::Matrix::new(cells, columns)
}

pub fn matrix_rank<'a>(this: &mut base::Matrix<'a>) -> usize {
    base::Matrix::rank(this)
}

pub fn matrix_invert<'a>(
    this: &mut base::Matrix<'a>,
    inverse: &mut [u8],
) -> Result<(), base::Error> {
    base::Matrix::invert(this, inverse)
}

pub fn matrix_null_space<'a, 'b>(
    this: &mut base::Matrix<'a>,
    basis: &'b mut [u8],
) -> Result<&'b [u8], base::Error> {
    base::Matrix::null_space(this, basis)
}

implements!(base::Matrix<'static>: Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe);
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
