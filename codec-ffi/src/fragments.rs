//! Running a plan on lists of fragments.

use core::ffi::c_void;
use core::slice;

use pyramid_codec_core::RunOptions;
use pyramid_codec_core::internal::{InputLists, OutputLists, Stepping, run_lists, takes};

use crate::extents::Extents;
use crate::memory::{Extent, Memory, list};
use crate::plan::{PlanHandle, pyramid_plan};
use crate::status::*;

/// Some consecutive bytes of a buffer. It is laid out as POSIX's `struct iovec` usually is.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct pyramid_fragment {
    /// It may be null if `len` is 0. The fragments of an input are only read.
    pub start: *mut c_void,
    /// Any number of bytes.
    pub len: usize,
}

/// A buffer that is the bytes of its fragments, one after another.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct pyramid_buffer {
    /// It may be null if `count` is 0.
    pub fragments: *const pyramid_fragment,
    /// With none, the buffer is absent.
    pub count: usize,
}

/// A buffer may be short or absent. What an input lacks counts as zeros, and what an output lacks is not
/// computed.
pub const PYRAMID_ALLOW_SHORT: u32 = 1;
/// The sums are added to the outputs.
pub const PYRAMID_ADD: u32 = 2;

pub(crate) fn options(shard_len: usize, flags: u32) -> Result<RunOptions> {
    require(flags & !(PYRAMID_ALLOW_SHORT | PYRAMID_ADD) == 0, PYRAMID_NOT_APPLICABLE)?;
    let options = RunOptions::new(shard_len).allow_short(flags & PYRAMID_ALLOW_SHORT != 0);
    Ok(options.add(flags & PYRAMID_ADD != 0))
}

/// The checks and the run take the memory in turn.
fn memory_len(plan: &PlanHandle, options: RunOptions, output_fragments: usize) -> usize {
    plan.value.fragments_workspace_len(options).max(Extents::room(output_fragments))
}

/// Buffers whose lists can be read. Their fragments may be used once [`check`] has passed them.
pub(crate) struct Lists<'a>(pub(crate) &'a [pyramid_buffer]);

impl<'a> Lists<'a> {
    /// Returns their number of fragments too.
    pub(crate) unsafe fn open(
        buffers: *const pyramid_buffer,
        count: usize,
    ) -> Result<(Self, usize)> {
        // SAFETY: the crate's contract holds.
        let (buffers, mut fragments) = (unsafe { list(buffers, count) }?, 0usize);
        for buffer in buffers {
            Extent::checked(buffer.fragments, buffer.count)?;
            fragments = fragments.saturating_add(buffer.count);
        }
        Ok((Self(buffers), fragments))
    }

    #[inline(always)]
    fn fragments(buffer: &'a pyramid_buffer) -> &'a [pyramid_fragment] {
        match buffer.count {
            0 => &[],
            // SAFETY: `open` checked the list.
            count => unsafe { slice::from_raw_parts(buffer.fragments, count) },
        }
    }

    /// Calls `visit` with the extent of each list, and of the list of lists.
    pub(crate) fn each_list(&self, mut visit: impl FnMut(Extent) -> Result<()>) -> Result<()> {
        visit(Extent::of(self.0))?;
        self.0.iter().try_for_each(|buffer| visit(Extent::of(Self::fragments(buffer))))
    }

    /// Checks the pointer of each fragment, and calls `visit` with each that is not empty.
    #[inline(always)]
    pub(crate) fn each_fragment(&self, mut visit: impl FnMut(Extent) -> Result<()>) -> Result<()> {
        for buffer in self.0 {
            for fragment in Self::fragments(buffer).iter().filter(|fragment| fragment.len != 0) {
                visit(Extent::of_bytes(fragment.start.cast(), fragment.len)?)?;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn bytes(fragment: &pyramid_fragment) -> *mut [u8] {
    let start = if fragment.start.is_null() { core::ptr::dangling_mut() } else { fragment.start };
    core::ptr::slice_from_raw_parts_mut(start.cast(), fragment.len)
}

impl InputLists for Lists<'_> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn list(&self, index: usize) -> Option<impl Iterator<Item = &[u8]>> {
        // SAFETY: each fragment has been checked, and no output overlaps it.
        Some(Stepping(Self::fragments(self.0.get(index)?).iter(), |at| unsafe { &*bytes(at) }))
    }
}

impl OutputLists for Lists<'_> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn lists(&mut self) -> impl Iterator<Item = impl Iterator<Item = &mut [u8]>> {
        Stepping(self.0.iter(), |buffer| {
            // SAFETY: each fragment has been shown to be apart from all else, and is yielded once.
            Stepping(Self::fragments(buffer).iter(), |fragment| unsafe { &mut *bytes(fragment) })
        })
    }
}

/// Checks every fragment, and that neither the outputs nor `scratch` overlap anything else. `written` is
/// empty, and lies in `scratch`.
#[inline(never)]
pub(crate) fn check(
    [inputs, outputs]: [&Lists<'_>; 2],
    plan: Extent,
    scratch: Extent,
    mut written: Extents<'_>,
) -> Result<()> {
    // Nothing is written to the scratch until the call is known to have no other use for those bytes.
    let mut hulls = [Extent { start: usize::MAX, end: 0 }; 2];
    for (lists, hull) in [inputs, outputs].into_iter().zip(&mut hulls) {
        lists.each_list(|list| scratch.apart_from(&[list]))?;
        lists.each_fragment(|fragment| {
            *hull =
                Extent { start: hull.start.min(fragment.start), end: hull.end.max(fragment.end) };
            require(!scratch.may_meet(fragment), PYRAMID_OVERLAP)
        })?;
    }
    outputs.each_fragment(|fragment| written.push(fragment))?;
    let written = written.into_disjoint()?;
    let is_spared = |extent: Extent| require(!written.meets(extent), PYRAMID_OVERLAP);
    is_spared(plan).and(inputs.each_list(is_spared)).and(outputs.each_list(is_spared))?;
    if hulls[0].may_meet(hulls[1]) { inputs.each_fragment(is_spared) } else { Ok(()) }
}

/// The memory that `pyramid_run_fragments` needs with these flags, where the outputs have so many
/// fragments between them. It is 0 if `plan` is not a plan, or a flag is unknown.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_fragments_size(
    plan: *const pyramid_plan,
    flags: u32,
    output_fragments: usize,
) -> usize {
    // SAFETY: the crate's contract holds.
    match (unsafe { PlanHandle::open(plan) }, options(0, flags)) {
        (Ok(plan), Ok(options)) => memory_len(plan, options, output_fragments),
        _ => 0,
    }
}

/// Runs a plan on one stripe, whose buffers are lists of fragments that are cut anywhere. Nothing is copied.
///
/// Each input holds just the bytes that `pyramid_plan_input_range` names, or an MSR helper's piece. `flags`
/// is 0, or any of `PYRAMID_ALLOW_SHORT` and `PYRAMID_ADD`. With those, a plan runs on its inputs as they
/// arrive, in any order: give each input to one call, leave the others absent, and add in every call but
/// the first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_run_fragments(
    plan: *const pyramid_plan,
    inputs: *const pyramid_buffer,
    input_count: usize,
    outputs: *const pyramid_buffer,
    output_count: usize,
    shard_len: usize,
    flags: u32,
    memory: *mut c_void,
    size: usize,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and all that is written is first shown to be apart.
    status(|| unsafe {
        let (plan, options) = (PlanHandle::open(plan)?, options(shard_len, flags)?);
        require(takes(&plan.value.plan(), input_count, output_count), PYRAMID_BAD_COUNT)?;
        let (inputs, _) = Lists::open(inputs, input_count)?;
        let (mut outputs, fragments) = Lists::open(outputs, output_count)?;
        let len = memory_len(plan, options, fragments);
        let scratch = Memory { start: memory, size }.claim(len, &[plan.extent])?;
        check([&inputs, &outputs], plan.extent, scratch, Extents::new(memory, fragments))?;
        let workspace = slice::from_raw_parts_mut(memory.cast(), len);
        checked!(run_lists(&plan.value, &inputs, &mut outputs, options, workspace));
        Ok(())
    })
}
