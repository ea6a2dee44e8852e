//! What a RAID controller asks for: writes, fragments, checks, corrections and dead parities, from Rust and from C.

mod damage;
mod fragment_checks;
mod fragments;
mod integrity;
mod without;
pub mod write;

use std::ffi::c_void;
use std::ptr::null;

use arbitrary::{Result, Unstructured};
use pyramid_codec::{Code, Codec};
use pyramid_codec_ffi::*;

use crate::draw;
use crate::oracle::{self, Stripe};

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    let (u, rarity) = (&mut Unstructured::new(bytes), draw::rarity(bytes));
    let codec = match rarity {
        64.. if u.arbitrary()? => draw::wide_codec(u, 40)?,
        _ => draw::codec(u, if rarity >= 4 { 14 } else { 6 })?,
    };
    let usual = (8000 / codec.code().parity().len().max(1)).max(9);
    let part_len = draw::size(u, 1..=150, usual, rarity)?;
    let stripe = &oracle::stripe(codec.code(), part_len, &mut draw::rng(u)?);
    let case = Case { codec: &codec, stripe, in_c: &InC::new(codec.code()) };
    for _ in 0..3 {
        match u.int_in_range(0..=11)? {
            0 | 6 => case.write(u)?,
            1 => case.mismatches(u)?,
            2 => case.correct(u)?,
            7 => case.fragment_mismatches(u)?,
            8 => case.correct_fragments(u)?,
            9 => case.without(u)?,
            10 => case.integrity(u)?,
            _ => case.fragments(u)?,
        }
        if u.is_empty() {
            break;
        }
    }
    Ok(())
}

struct Case<'a> {
    codec: &'a Codec,
    /// A sound stripe.
    stripe: &'a Stripe,
    in_c: &'a InC,
}

/// Just so many bytes, off any alignment, that end where their allocation does.
struct Memory(Vec<u8>);

impl Memory {
    fn new(size: usize) -> Self {
        Self(vec![0xee; 1 + size])
    }

    fn parts(&mut self) -> (*mut c_void, usize) {
        (self.0.as_mut_ptr().wrapping_add(1).cast(), self.0.len() - 1)
    }
}

/// A code in the C library.
struct InC {
    code: *const pyramid_code,
    _memory: (Vec<u8>, Memory),
}

impl InC {
    fn new(model: Code<'_>) -> Self {
        let (mut image, mut memory) = (vec![0; model.image_len()], Memory::new(PYRAMID_CODE_SIZE));
        model.write_image(&mut image).unwrap();
        let ((at, size), mut code) = (memory.parts(), null());
        // SAFETY: each pointer is valid for the length beside it.
        let status =
            unsafe { pyramid_code_from_image(image.as_ptr(), image.len(), at, size, &mut code) };
        assert_eq!(status, PYRAMID_OK);
        Self { code, _memory: (image, memory) }
    }

    /// The plan that `make` puts in `size` bytes.
    fn plan(
        size: usize,
        make: impl FnOnce(*mut c_void, usize, &mut *const pyramid_plan) -> pyramid_status,
    ) -> std::result::Result<PlanInC, pyramid_status> {
        let (mut memory, mut plan) = (Memory::new(size), null());
        match make(memory.parts().0, size, &mut plan) {
            PYRAMID_OK => Ok(PlanInC { plan, memory }),
            status => Err(status),
        }
    }

    fn encode_plan(&self) -> PlanInC {
        // SAFETY: each pointer is valid for the length beside it.
        let plan = unsafe {
            let parities = pyramid_code_n(self.code) - pyramid_code_k(self.code);
            Self::plan(pyramid_plan_size(self.code, parities), |at, size, plan| {
                pyramid_plan_encode(self.code, at, size, plan)
            })
        };
        plan.unwrap()
    }

    fn write_plan(
        &self,
        [changed, lost]: [&[usize]; 2],
        costs: &[u32],
        effort: u32,
    ) -> std::result::Result<PlanInC, pyramid_status> {
        // SAFETY: each pointer is valid for the length beside it.
        unsafe {
            Self::plan(pyramid_plan_write_size(self.code), |at, size, plan| {
                let ((a, b), (c, d)) =
                    ((changed.as_ptr(), changed.len()), (lost.as_ptr(), lost.len()));
                let (e, f) = (costs.as_ptr(), costs.len());
                pyramid_plan_write(self.code, a, b, c, d, e, f, effort, at, size, plan)
            })
        }
    }
}

struct PlanInC {
    plan: *const pyramid_plan,
    memory: Memory,
}

fn pointers(buffers: &mut [Vec<u8>]) -> Vec<*mut u8> {
    buffers.iter_mut().map(Vec::as_mut_ptr).collect()
}
