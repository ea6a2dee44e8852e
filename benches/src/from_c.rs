//! The C library, called through pointers so that nothing of it is inlined.

use std::hint::black_box;
use std::ptr::null;

use pyramid_codec::Codec;
use pyramid_codec_ffi::*;

type Run = unsafe extern "C" fn(
    *const pyramid_plan,
    *const *const u8,
    usize,
    usize,
    *const *mut u8,
    usize,
    usize,
) -> pyramid_status;

/// A code with its encode plan, and the plan that adds shard 1.
pub struct Library {
    code: *const pyramid_code,
    encode: *const pyramid_plan,
    add: *const pyramid_plan,
    scratch: Vec<u8>,
    _image: Vec<u8>,
    _handles: [Vec<u8>; 3],
}

impl Library {
    /// The same code on the same back end.
    pub fn like(codec: &Codec) -> Self {
        let (mut image, mut handles) =
            (vec![0; codec.code().image_len()], [(); 3].map(|()| vec![0; 1 << 20]));
        codec.code().write_image(&mut image).unwrap();
        let (size, [mut encode, mut add], mut code) = (1 << 20, [null(); 2], null());
        let [first, second, third] = handles.each_mut().map(|memory| memory.as_mut_ptr().cast());
        // SAFETY: each pointer is valid for the length beside it, and is kept.
        unsafe {
            must(pyramid_code_from_image(image.as_ptr(), image.len(), first, size, &mut code));
            assert!(force_backend(code, codec.backend().name()));
            must(pyramid_plan_encode(code, second, size, &mut encode));
            must(pyramid_plan_add(code, 1, third, size, &mut add));
            let scratch = vec![0; pyramid_scratch_size(code)];
            Self { code, encode, add, scratch, _image: image, _handles: handles }
        }
    }

    pub fn works_without_a_plan(&self) -> bool {
        !self.scratch.is_empty()
    }

    fn call(&self, run: Run, len: usize, inputs: &[*mut u8], outputs: &[*mut u8]) {
        let (from, to) = (inputs.as_ptr().cast(), outputs.as_ptr());
        // SAFETY: here and below, the pointers are those of shards of `len` bytes.
        must(unsafe {
            black_box(run)(self.encode, from, inputs.len(), len, to, outputs.len(), len)
        });
    }

    pub fn run(&self, len: usize, inputs: &[*mut u8], outputs: &[*mut u8]) {
        self.call(pyramid_run, len, inputs, outputs);
    }

    pub fn run_batch(&self, len: usize, inputs: &[*mut u8], outputs: &[*mut u8]) {
        self.call(pyramid_run_batch, len, inputs, outputs);
    }

    pub fn run_fragments(&self, stripe: &mut Scattered, k: usize, len: usize) {
        let run: unsafe extern "C" fn(_, _, _, _, _, _, _, _, _) -> _ = pyramid_run_fragments;
        let ((from, to), memory) = (stripe.buffers.split_at(k), &mut stripe.memory);
        let (at, size) = (memory.as_mut_ptr().cast(), memory.len());
        must(unsafe {
            black_box(run)(self.encode, from.as_ptr(), k, to.as_ptr(), to.len(), len, 0, at, size)
        });
    }

    pub fn add(&self, len: usize, difference: *const u8, parity: &[*mut u8]) {
        let run_at: unsafe extern "C" fn(_, _, _, _, _, _, _, _) -> _ = pyramid_run_at;
        let run_at = black_box(run_at);
        must(unsafe {
            run_at(self.add, 0, &difference, 1, len, parity.as_ptr(), parity.len(), len)
        });
    }

    pub fn encode(&mut self, len: usize, stripe: &[*mut u8]) {
        let encode = black_box(pyramid_encode as unsafe extern "C" fn(_, _, _, _, _, _) -> _);
        let (scratch, size) = (self.scratch.as_mut_ptr().cast(), self.scratch.len());
        must(unsafe { encode(self.code, stripe.as_ptr(), stripe.len(), len, scratch, size) });
    }
}

/// A stripe's lists of fragments as C has them, and memory for a call on those.
pub struct Scattered {
    buffers: Vec<pyramid_buffer>,
    memory: Vec<u8>,
    _fragments: Vec<Vec<pyramid_fragment>>,
}

impl Scattered {
    pub fn new(lists: &mut [Vec<&mut [u8]>]) -> Self {
        let fragment =
            |at: &mut &mut [u8]| pyramid_fragment { start: at.as_mut_ptr().cast(), len: at.len() };
        let fragments = Vec::from_iter(
            lists.iter_mut().map(|list| Vec::from_iter(list.iter_mut().map(fragment))),
        );
        let buffers = fragments
            .iter()
            .map(|list| pyramid_buffer { fragments: list.as_ptr(), count: list.len() });
        Self { buffers: buffers.collect(), memory: vec![0; 1 << 20], _fragments: fragments }
    }
}

fn must(status: pyramid_status) {
    assert_eq!(status, PYRAMID_OK);
}
