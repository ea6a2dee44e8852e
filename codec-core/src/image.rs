//! A code as self-describing bytes, for flash.
//!
//! Version 1: `PYC`, 1, family, k − 1, n − 1, alpha, tolerance; the parity rows; then the
//! little-endian 32-bit FNV-1a hash of all that. The hash matters because a family's own repair
//! trusts the matrix to be the one that the header names.

use crate::code::{Code, Shape, hash};
use crate::{Error, MAX_ALPHA, family};

const HEADER: usize = 9;
const HASH: usize = 4;

impl Shape {
    pub(crate) const fn image_len(&self) -> usize {
        HEADER + self.matrix_len() + HASH
    }

    /// Where the parity rows go in an image of `image_len` bytes.
    pub(crate) const fn matrix_in<'a>(&self, image: &'a mut [u8]) -> &'a mut [u8] {
        image.split_at_mut(HEADER).1.split_at_mut(self.matrix_len()).0
    }

    /// Completes an image whose parity rows are in place.
    pub(crate) const fn seal(&self, image: &mut [u8]) {
        let (last_data, last) = ((self.k - 1) as u8, (self.n - 1) as u8);
        let header =
            [b'P', b'Y', b'C', 1, self.family as u8, last_data, last, self.alpha, self.tolerance];
        let (body, seal) = image.split_at_mut(image.len() - HASH);
        body.split_at_mut(HEADER).0.copy_from_slice(&header);
        seal.copy_from_slice(&hash(body).to_le_bytes());
    }
}

impl<'a> Code<'a> {
    /// Uses an image in place: one from [`Code::write_image`] or `pyramid matrix SPEC --emit`.
    ///
    /// # Errors
    ///
    /// [`Error::BadImage`] if the bytes are not an image, are damaged, or are of a later version.
    #[inline]
    pub const fn from_image(image: &'a [u8]) -> Result<Self, Error> {
        match Self::read_image(image) {
            Some(code) => Ok(code),
            None => Err(Error::BadImage),
        }
    }

    #[inline(always)]
    const fn read_image(image: &'a [u8]) -> Option<Self> {
        let Some((body, seal)) = image.split_last_chunk::<HASH>() else { return None };
        let &[p, y, c, version, family, last_data, last, alpha, tolerance, ref parity @ ..] = body
        else {
            return None;
        };
        let (k, n, alpha) = (last_data as usize + 1, last as usize + 1, alpha as usize);
        let is_sealed = u32::from_ne_bytes([p, y, c, version]) == u32::from_ne_bytes(*b"PYC\x01")
            && hash(body) == u32::from_le_bytes(*seal);
        if !is_sealed || n < k + tolerance as usize || alpha == 0 || alpha > MAX_ALPHA {
            return None;
        }
        let Some(family) = family::from_tag(family, k, n, alpha) else { return None };
        let shape = Shape::new(family, k, n, alpha, tolerance as usize);
        if parity.len() == shape.matrix_len() { Some(Self { shape, parity }) } else { None }
    }

    /// The length of the code's image.
    pub const fn image_len(&self) -> usize {
        self.shape.image_len()
    }

    /// Writes the code, with a checksum, at the start of `buffer`, and returns those bytes.
    ///
    /// # Errors
    ///
    /// [`Error::WorkspaceTooSmall`] if `buffer` is shorter than [`Code::image_len`].
    pub fn write_image<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], Error> {
        let (needed, found) = (self.image_len(), buffer.len());
        let image = buffer.get_mut(..needed).ok_or(Error::WorkspaceTooSmall { needed, found })?;
        self.fill_image(image);
        Ok(image)
    }

    /// `image` has just the length of one.
    #[inline(always)]
    pub(crate) const fn fill_image(&self, image: &mut [u8]) {
        self.shape.matrix_in(image).copy_from_slice(self.parity);
        self.shape.seal(image);
    }
}
