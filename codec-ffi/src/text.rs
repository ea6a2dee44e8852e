//! What a program can tell its user.

use core::ffi::{CStr, c_char};
use core::fmt::{self, Write};

use pyramid_codec_core::Spec;

use crate::code::with_groups;
use crate::firmware::EXPLAINS_SPECS;
use crate::memory::Extent;
use crate::status::*;

/// The library's version, such as "0.1.0". It lasts for ever.
#[unsafe(no_mangle)]
pub extern "C" fn pyramid_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The room that is left for a message, which is cut short where that ends.
struct Text<'a>(&'a mut [u8]);

impl Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let len = text.floor_char_boundary(self.0.len());
        self.0.split_off_mut(..len).ok_or(fmt::Error)?.copy_from_slice(&text.as_bytes()[..len]);
        if len == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

/// Writes why `pyramid_code_size` refuses a spec, or an empty string if it does not. The string is
/// cut to fit `size` bytes with its terminator, and 256 are enough. On bare metal it is only the
/// sentence of `pyramid_status_text`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_spec_problem(
    spec: *const c_char,
    text: *mut c_char,
    size: usize,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and the text is shown to be apart from the spec.
    status(|| unsafe {
        require(!spec.is_null() && !text.is_null(), PYRAMID_NULL_POINTER)?;
        require(size != 0, PYRAMID_SHORT_MEMORY)?;
        let spec = CStr::from_ptr(spec);
        Extent::checked(text, size)?.apart_from(&[Extent::of(spec.to_bytes_with_nul())])?;
        text.write_bytes(0, size);
        let mut room = Text(core::slice::from_raw_parts_mut(text.cast(), size - 1));
        let check = |spec| with_groups(spec, |groups| Spec::parse(spec, groups)?.build_len());
        let _is_whole = match spec.to_str().map(check) {
            Ok(Ok(_)) => Ok(()),
            Ok(Err(error)) if !EXPLAINS_SPECS => {
                let sentence = CStr::from_ptr(pyramid_status_text(Refusal::from(error).status()));
                room.write_str(sentence.to_str().unwrap_or_default())
            }
            Ok(Err(error)) => write!(room, "{error}"),
            Err(_) => room.write_str("the spec is not UTF-8"),
        };
        Ok(())
    })
}
