//! Each public item that release 851a83e added, used with the signature and the traits that it had
//! there. If this stops compiling, so do users' programs: mend the library, and never this file.
#![allow(deprecated, reason = "a released item may be deprecated, and must still work")]
#![allow(clippy::needless_lifetimes, reason = "the lifetimes are part of what is checked")]

use core::ffi::{c_char, c_void};
use core::fmt::{Debug, Display};
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr::NonNull;
use std::io::{self, Read, Write};
use std::ops::Range;

use pyramid_codec::{Codec, PreparedPlan, gpu};
use pyramid_codec_core::{
    Backend, Error, Family, Inputs, OnePass, Outputs, Plan, Prepared, Spec, SpecError,
};
use pyramid_codec_ffi as ffi;

macro_rules! implements {
    ($type:ty: $($trait:path),*) => {
        const _: () = {
            const fn holds<T: $($trait +)*>() {}
            holds::<$type>();
        };
    };
}

const _: () = assert!(Family::Less as usize == 7 && Family::WideLess as usize == 8);

pub const fn spec_less<'a>(k: usize, m: usize, alpha: usize) -> Spec<'a> {
    Spec::less(k, m, alpha)
}

pub fn less_unchecked_fields(error: SpecError) -> Option<[usize; 3]> {
    let SpecError::LessUnchecked { k, m, most_data, .. } = error else { return None };
    Some([k, m, most_data])
}

pub fn plan_read_ranges<'a>(
    this: &Plan<'a>,
    shard_len: usize,
) -> Result<impl ExactSizeIterator<Item = Range<usize>> + Clone + use<'a>, Error> {
    this.read_ranges(shard_len)
}

pub fn prepared_run_batch<B: Backend, I: Inputs + ?Sized, O: Outputs + ?Sized>(
    this: &Prepared<'_, B>,
    inputs: &I,
    outputs: &mut O,
) -> Result<(), Error> {
    this.run_batch::<I, O>(inputs, outputs)
}

pub fn outputs_buffers_from<O: Outputs + ?Sized>(
    this: &mut O,
    start: usize,
) -> impl Iterator<Item = &mut [u8]> {
    this.buffers_from(start)
}

pub fn one_pass_update_by_difference<B: Backend, I: Inputs + ?Sized, O: Outputs + ?Sized>(
    this: &OnePass<'_, B>,
    [shard, offset]: [usize; 2],
    difference: &I,
    parity: &mut O,
    workspace: &mut [u8],
) -> Result<(), Error> {
    this.update_by_difference::<I, O>(shard, offset, difference, parity, workspace)
}

pub fn codec_update_by_difference(
    this: &Codec,
    [shard, offset]: [usize; 2],
    difference: &[u8],
    parity: &mut [impl AsMut<[u8]>],
) -> Result<(), Error> {
    this.update_by_difference(shard, offset, difference, parity)
}

const _: fn(&PreparedPlan, gpu::StreamOptions) -> Result<gpu::Stream, Error> = PreparedPlan::stream;
const _: fn(&gpu::GpuPlan, gpu::StreamOptions) -> Result<gpu::Stream, Error> = gpu::GpuPlan::stream;
const _: fn(&gpu::Gpu) -> bool = gpu::Gpu::shares_memory;

pub const fn stream_options([len, stripes, batches]: [usize; 3]) -> gpu::StreamOptions {
    gpu::StreamOptions::new(len).stripes(stripes).batches(batches)
}

implements!(gpu::StreamOptions: Clone, Copy, Debug, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);

type Streamed<T> = Result<Option<T>, gpu::StreamError>;
const _: fn(&gpu::Stream) -> usize = gpu::Stream::stripes_per_batch;
const _: for<'s> fn(&'s mut gpu::Stream) -> Streamed<gpu::Batch<'s>> = gpu::Stream::batch;
const _: for<'s> fn(&'s mut gpu::Stream) -> Streamed<gpu::Finished<'s>> = gpu::Stream::receive;

pub fn stream_receive_async<'s>(
    this: &'s mut gpu::Stream,
) -> impl Future<Output = Streamed<gpu::Finished<'s>>> + Send {
    this.receive_async()
}

implements!(gpu::Stream: Debug, Send, Sync, Unpin);

pub fn stream_error_fields(error: gpu::StreamError) -> (Error, u64) {
    (error.cause, error.batches)
}

const _: fn(gpu::StreamError) -> Error = From::from;
implements!(gpu::StreamError: Clone, Copy, Eq, Debug, Display, core::error::Error, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);

pub fn batch_inputs<'b>(
    this: &'b mut gpu::Batch<'_>,
) -> impl ExactSizeIterator<Item = gpu::Input<'b>> {
    this.inputs()
}

pub fn batch_calls(
    mut this: gpu::Batch<'_>,
    reader: impl Read,
    write: impl FnOnce(NonNull<[u8]>) -> io::Result<usize>,
) -> Result<usize, gpu::StreamError> {
    let _: (usize, Result<usize, Error>) = (gpu::Batch::room(&this), gpu::Batch::stripes(&this));
    let _: [io::Result<usize>; 2] = [this.read_from(reader), this.write_in_place(write)];
    let () = this.pad();
    this.submit()
}

implements!(gpu::Batch<'static>: Debug, Write, Send, Sync, Unpin);

pub fn input_calls(
    this: &mut gpu::Input<'_>,
    reader: impl Read,
    write: impl FnOnce(NonNull<[u8]>) -> io::Result<usize>,
) -> [io::Result<usize>; 2] {
    let _: [usize; 2] = [gpu::Input::stripe_len(this), gpu::Input::room(this)];
    [this.read_from(reader), this.write_in_place(write)]
}

implements!(gpu::Input<'static>: Debug, Write, Unpin);

pub fn finished_calls<'f>(
    this: &'f gpu::Finished<'_>,
) -> (u64, usize, impl ExactSizeIterator<Item = gpu::Output<'f>>) {
    (this.number(), this.stripes(), this.outputs())
}

pub fn output_items<'f>(this: gpu::Output<'f>) -> impl Iterator<Item = &'f [u8]> {
    this
}

implements!(gpu::Finished<'static>: Debug, Send, Sync, Unpin);
implements!(gpu::Output<'static>: Clone, Debug, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);

const _: [usize; 2] = [ffi::PYRAMID_MAX_SOURCES, ffi::PYRAMID_MAX_TARGETS];
const _: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    usize,
    usize,
    *const u8,
    usize,
    *const *mut u8,
    usize,
    usize,
    *mut c_void,
    usize,
) -> ffi::pyramid_status = ffi::pyramid_update_by_difference;
const _: unsafe extern "C" fn(*const ffi::pyramid_plan) -> usize = ffi::pyramid_plan_pass_count;
const _: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    usize,
    *mut ffi::pyramid_pass,
) -> ffi::pyramid_status = ffi::pyramid_plan_pass;
const _: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    *mut c_void,
    usize,
    *mut *const ffi::pyramid_plan,
) -> ffi::pyramid_status = ffi::pyramid_plan_encode_in_stages;
const _: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    usize,
    usize,
    *mut usize,
    *mut usize,
) -> ffi::pyramid_status = ffi::pyramid_plan_input_range;
const _: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    *const *const u8,
    usize,
    *const *mut u8,
    usize,
    usize,
) -> ffi::pyramid_status = ffi::pyramid_run_ranges;
const _: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    *const *const u8,
    usize,
    usize,
    *const *mut u8,
    usize,
    usize,
) -> ffi::pyramid_status = ffi::pyramid_run_batch;
const _: extern "C" fn() -> *const c_char = ffi::pyramid_version;
const _: unsafe extern "C" fn(*const c_char, *mut c_char, usize) -> ffi::pyramid_status =
    ffi::pyramid_spec_problem;

pub fn pass(coefficients: *const u8) -> ffi::pyramid_pass {
    let place = ffi::pyramid_place { buffer: 0_u16, sub_block: 0_u8, is_output: 0_u8 };
    ffi::pyramid_pass {
        source_count: 0_usize,
        target_count: 0_usize,
        coefficients,
        accumulates: 0_i32,
        sources: [place; 32],
        targets: [place; 12],
    }
}

implements!(ffi::pyramid_place: Clone, Copy, Debug, Default, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);
implements!(ffi::pyramid_pass: Clone, Copy, Debug, Unpin, RefUnwindSafe, UnwindSafe);
