//! Each public item that release 3539d26 added, used with the signature and the traits that it had
//! there. If this stops compiling, so do users' programs: mend the library, and never this file.
#![allow(deprecated, reason = "a released item may be deprecated, and must still work")]

macro_rules! implements {
    ($type:ty: $($trait:path),*) => {
        const _: () = {
            const fn holds<T: $($trait +)*>() {}
            holds::<$type>();
        };
    };
}

pub mod drop_in;

use core::ffi::c_void;
use core::fmt::{Debug, Display};
use core::hash::Hash;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::time::Duration;
use std::io::{self, Read, Write};

use pyramid_codec::{
    Arithmetic, Code, Codec, Error, MdsMatrix, Plan, PreparedPlan, Request, RunOptions, Scrub,
    ShardSet, SpecError, StreamError, Stripe, WritePlan, gpu, low_level,
};
use pyramid_codec_core::{Backend, Inputs, Outputs, Prepared};
use pyramid_codec_ffi as ffi;

const _: () = assert!(MdsMatrix::Subspace as usize == 6);
const _: () = assert!(pyramid_codec::Backend::Simd128 as usize == 9);

pub fn subspace_too_wide_fields(error: SpecError) -> Option<[usize; 2]> {
    let SpecError::SubspaceTooWide { k, m, .. } = error else { return None };
    Some([k, m])
}

pub fn low_level_names<'a, 'b, B, I, O>(
    job: pyramid_codec_core::backend::Job<'a, 'b>,
    prepared: Prepared<'a, B>,
    _: (&I, &O),
) -> (low_level::Job<'a, 'b>, low_level::Prepared<'a, B>)
where
    B: low_level::Backend,
    I: low_level::Inputs,
    O: low_level::Outputs,
{
    let _: low_level::Cpu = pyramid_codec_simd::Cpu::PORTABLE;
    let _: pyramid_codec_core::Compact = low_level::Compact;
    let _: pyramid_codec_core::Portable = low_level::Portable;
    (job, prepared)
}

const _: () = assert!(Arithmetic::Dense as usize == 0);
const _: () = assert!(Arithmetic::Blocks as usize == 1 && Arithmetic::Butterflies as usize == 2);
const _: fn(&PreparedPlan) -> Arithmetic = PreparedPlan::arithmetic;
implements!(Arithmetic: Copy, Debug, Display, Eq, Hash, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);

const _: fn(usize, usize) -> Result<Codec, Error> = Codec::reed_solomon;
const _: fn(&Codec, &[u8]) -> Result<Stripe, Error> = Codec::protect;
const _: [fn(&Stripe) -> usize; 2] = [Stripe::object_len, Stripe::shard_len];
const _: fn(&Stripe) -> Vec<&[u8]> = Stripe::shards;
const _: fn(&mut Stripe) -> Vec<&mut [u8]> = Stripe::shards_mut;
const _: fn(&Stripe) -> Vec<u8> = Stripe::join;
implements!(Stripe: Clone, Debug, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);

pub fn codec_restore(
    this: &Codec,
    shards: &[Option<impl AsRef<[u8]>>],
    object_len: usize,
) -> Result<Stripe, Error> {
    this.restore(shards, object_len)
}

pub fn codec_rebuild_missing<T: AsMut<[u8]> + From<Vec<u8>>>(
    this: &Codec,
    stripe: &mut [Option<T>],
) -> Result<(), Error> {
    this.rebuild_missing::<T>(stripe)
}

pub fn codec_encode_stream(
    this: &Codec,
    object: impl Read,
    shards: &mut [impl Write],
) -> Result<u64, StreamError> {
    this.encode_stream(object, shards)
}

pub fn codec_decode_stream(
    this: &Codec,
    shards: &mut [Option<impl Read>],
    object_len: u64,
    object: impl Write,
) -> Result<ShardSet, StreamError> {
    this.decode_stream(shards, object_len, object)
}

pub fn stream_errors(error: Error, [object, source]: [io::Error; 2]) -> [StreamError; 4] {
    let shard = StreamError::Shard { shard: 0_usize, source };
    [error.into(), StreamError::Codec(error), StreamError::Object(object), shard]
}

implements!(StreamError: Debug, Display, core::error::Error, Send, Sync, Unpin);

pub fn codec_mismatches(
    this: &Codec,
    data: &[impl AsRef<[u8]>],
    parity: &[impl AsRef<[u8]>],
) -> Result<ShardSet, Error> {
    this.mismatches(data, parity)
}

pub fn prepared_mismatches<B: Backend, I: Inputs + ?Sized, E: Inputs + ?Sized>(
    this: &Prepared<'_, B>,
    inputs: &I,
    expected: &E,
    scratch: &mut [u8],
) -> Result<ShardSet, Error> {
    this.mismatches::<I, E>(inputs, expected, scratch)
}

pub fn codec_correct(
    this: &Codec,
    stripe: &mut [impl AsMut<[u8]>],
    lost: &[usize],
    most: usize,
) -> Result<Scrub, Error> {
    this.correct(stripe, lost, most)
}

pub fn code_correct<S: Inputs + Outputs + ?Sized>(
    this: &Code<'_>,
    backend: impl Backend,
    stripe: &mut S,
    (lost, most): (&[usize], usize),
    workspace: &mut [u8],
) -> Result<Scrub, Error> {
    let _: [usize; 2] = [this.correct_len(&backend), this.write_operands_len(&backend)];
    this.correct::<S>(backend, stripe, lost, most, workspace)
}

pub const fn code_write_workspace_len(this: &Code<'_>) -> usize {
    this.write_workspace_len()
}

pub fn code_write_plan<'w>(
    this: &Code<'_>,
    changed: &[usize],
    request: &Request<'_>,
    workspace: &'w mut [u8],
) -> Result<Plan<'w>, Error> {
    this.write_plan(changed, request, workspace)
}

const _: fn(&Codec, &[usize], &Request<'_>) -> Result<WritePlan, Error> = Codec::plan_write;
const _: [fn(&WritePlan) -> &[u8]; 2] = [WritePlan::reads, WritePlan::writes];
const _: fn(&WritePlan) -> &PreparedPlan = WritePlan::prepared;
implements!(WritePlan: Clone, Debug, Send, Sync, Unpin);

pub fn write_plan_run(
    this: &WritePlan,
    new: &[impl AsRef<[u8]>],
    data: &[impl AsRef<[u8]>],
    parity: &mut [impl AsMut<[u8]>],
) -> Result<(), Error> {
    this.run(new, data, parity)
}

pub const fn run_options(len: usize, [short, adds]: [bool; 2]) -> pyramid_codec_core::RunOptions {
    RunOptions::new(len).allow_short(short).add(adds)
}

implements!(RunOptions: Copy, Debug, Eq, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);

pub fn run_fragments<B: Backend + Copy, I: AsRef<[u8]>, O: AsMut<[u8]>>(
    (owned, borrowed): (&PreparedPlan, &Prepared<'_, B>),
    inputs: &[impl AsRef<[I]>],
    outputs: &mut [impl AsMut<[O]>],
    options: RunOptions,
    workspace: &mut [u8],
) -> [Result<(), Error>; 2] {
    let _: usize = borrowed.fragments_workspace_len(options);
    [
        owned.run_fragments::<I, O>(inputs, outputs, options),
        borrowed.run_fragments::<I, O>(inputs, outputs, options, workspace),
    ]
}

pub const fn stream_options_timed(this: gpu::StreamOptions, is_timed: bool) -> gpu::StreamOptions {
    this.timed(is_timed)
}

pub fn finished_kernel_time(this: &gpu::Finished<'_>) -> Option<Duration> {
    this.kernel_time()
}

const _: [u32; 2] = [ffi::PYRAMID_ALLOW_SHORT, ffi::PYRAMID_ADD];
const _: [unsafe extern "C" fn(*const ffi::pyramid_code) -> usize; 2] =
    [ffi::pyramid_correct_size, ffi::pyramid_plan_write_size];
const _: unsafe extern "C" fn(*const ffi::pyramid_plan) -> i32 = ffi::pyramid_plan_accumulates;
const _: unsafe extern "C" fn(*const ffi::pyramid_plan, u32, usize) -> usize =
    ffi::pyramid_fragments_size;
const _: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    *const *mut u8,
    usize,
    usize,
    *const usize,
    usize,
    usize,
    *mut c_void,
    usize,
    *mut u8,
) -> ffi::pyramid_status = ffi::pyramid_correct;
const _: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    *const ffi::pyramid_buffer,
    usize,
    *const ffi::pyramid_buffer,
    usize,
    usize,
    u32,
    *mut c_void,
    usize,
) -> ffi::pyramid_status = ffi::pyramid_run_fragments;
const _: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    *const *const u8,
    usize,
    usize,
    *const *const u8,
    usize,
    usize,
    *mut c_void,
    usize,
    *mut u8,
) -> ffi::pyramid_status = ffi::pyramid_verify;
const _: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    *const usize,
    usize,
    *const usize,
    usize,
    *const u32,
    usize,
    u32,
    *mut c_void,
    usize,
    *mut *const ffi::pyramid_plan,
) -> ffi::pyramid_status = ffi::pyramid_plan_write;

pub fn fragment_and_buffer(
    start: *mut c_void,
    fragments: *const ffi::pyramid_fragment,
    [len, count]: [usize; 2],
) -> (ffi::pyramid_fragment, ffi::pyramid_buffer) {
    (ffi::pyramid_fragment { start, len }, ffi::pyramid_buffer { fragments, count })
}

implements!(ffi::pyramid_fragment: Copy, Debug, Unpin, RefUnwindSafe, UnwindSafe);
implements!(ffi::pyramid_buffer: Copy, Debug, Unpin, RefUnwindSafe, UnwindSafe);
