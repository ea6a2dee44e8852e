//! The items of `pyramid_codec_core` up to `Matrix`.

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
