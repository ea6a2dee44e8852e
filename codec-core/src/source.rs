//! What `compile_code!` is given.

use crate::{Code, Spec};

/// A spec, an image or a code. Each has the same two methods, so that a macro need not know which it has. They are
/// for constants, where a panic is a compile error.
pub struct Source<T>(pub T);

impl Source<Spec<'_>> {
    /// The length of the code's image.
    pub const fn image_len(self) -> usize {
        self.0.const_image_len()
    }

    /// The code's image.
    pub const fn image<const LEN: usize>(self) -> [u8; LEN] {
        self.0.const_image()
    }
}

impl Source<Code<'_>> {
    /// The length of the code's image.
    pub const fn image_len(self) -> usize {
        self.0.image_len()
    }

    /// The code's image.
    pub const fn image<const LEN: usize>(self) -> [u8; LEN] {
        let mut image = [0; LEN];
        self.0.fill_image(&mut image);
        image
    }
}

impl<'a> Source<&'a [u8]> {
    /// The length of the code's image.
    pub const fn image_len(self) -> usize {
        self.0.len()
    }

    /// The code's image.
    pub const fn image<const LEN: usize>(self) -> [u8; LEN] {
        Source(self.code()).image()
    }

    /// The code that the image holds.
    pub const fn code(self) -> Code<'a> {
        match Code::from_image(self.0) {
            Ok(code) => code,
            Err(_) => {
                panic!("these bytes are no code image, or are damaged, or are of a later version")
            }
        }
    }
}

impl<const BYTES: usize> Source<&[u8; BYTES]> {
    /// The length of the code's image.
    pub const fn image_len(self) -> usize {
        BYTES
    }

    /// The code's image.
    pub const fn image<const LEN: usize>(self) -> [u8; LEN] {
        Source(self.0.as_slice()).image()
    }
}
