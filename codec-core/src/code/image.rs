//! A code as self-describing bytes, for flash.
//!
//! Version 1: `PYC`, 1, family, k − 1, n − 1, alpha, tolerance; the parity rows; then the
//! little-endian 32-bit FNV-1a hash of all that. The hash matters because MSR and simplex repair
//! trust the matrix to be the one that the header names.

use super::{Code, Family, Shape, msr, simplex};
use crate::{Error, MAX_ALPHA};

const HEADER: usize = 9;
const HASH: usize = 4;

const fn hash(bytes: &[u8]) -> u32 {
    let mut hash = 0x811c_9dc5u32;
    each!(index in 0, bytes.len() => {
        hash = (hash ^ bytes[index] as u32).wrapping_mul(0x0100_0193);
    });
    hash
}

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
    pub const fn from_image(image: &'a [u8]) -> Result<Self, Error> {
        let Some((body, seal)) = image.split_last_chunk::<HASH>() else {
            return Err(Error::BadImage);
        };
        let &[b'P', b'Y', b'C', 1, family, last_data, last, alpha, tolerance, ref parity @ ..] =
            body
        else {
            return Err(Error::BadImage);
        };
        let (k, n, alpha) = (last_data as usize + 1, last as usize + 1, alpha as usize);
        if hash(body) != u32::from_le_bytes(*seal) || n < k || alpha == 0 || alpha > MAX_ALPHA {
            return Err(Error::BadImage);
        }
        let is_msr = msr::check(n, k, alpha + k - 1).is_ok();
        let family = match family {
            0 => Family::Custom,
            1 if alpha == 1 => Family::ReedSolomon,
            2 if alpha == 1 => Family::Pyramid,
            3 => Family::MaximallyRecoverable,
            4 if alpha == 1 && matches!(simplex::shards(k), Ok(shards) if shards == n) => {
                Family::Simplex
            }
            5 if is_msr => Family::Msr,
            6 if is_msr => Family::DenseMsr,
            _ => return Err(Error::BadImage),
        };
        let shape = Shape::new(family, k, n, alpha, tolerance as usize);
        if parity.len() != shape.matrix_len() || tolerance as usize > n - k {
            return Err(Error::BadImage);
        }
        Ok(Self { shape, parity })
    }

    /// The length of the code's image.
    pub const fn image_len(&self) -> usize {
        self.shape.image_len()
    }

    /// Writes the code, with a checksum, at the start of `buffer`, and returns those bytes.
    pub fn write_image<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], Error> {
        let (needed, found) = (self.image_len(), buffer.len());
        let image = buffer.get_mut(..needed).ok_or(Error::WorkspaceTooSmall { needed, found })?;
        self.shape.matrix_in(image).copy_from_slice(self.parity);
        self.shape.seal(image);
        Ok(image)
    }
}
