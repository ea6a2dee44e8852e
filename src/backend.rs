use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use pyramid_codec_core::internal::listed_enum;
use pyramid_codec_simd::Cpu;
use pyramid_codec_simd::internal::{SET_NAMES, is_left_out};

use crate::Error;

listed_enum!(
    /// Where the arithmetic runs. Every back end gives the same bytes.
    ///
    /// ```
    /// use pyramid_codec::{Backend, Codec};
    ///
    /// let codec = Codec::new("raid6:8".parse()?)?.with_backend("portable".parse()?)?;
    /// assert_eq!(codec.backend(), Backend::Portable);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum Backend {
        /// The fastest CPU back end. With features `rayon` and `gpu`, a large job goes to several
        /// threads or to a GPU if that measures faster. A program that forks must see
        /// [`Engine::Threads`](crate::Engine::Threads).
        #[default]
        Auto,
        /// A word at a time, on any processor.
        Portable,
        /// 16-byte x86 shuffles.
        Ssse3,
        /// 32-byte x86 shuffles.
        Avx2,
        /// 32-byte x86 affine transforms.
        Avx2Gfni,
        /// 64-byte x86 shuffles (AVX-512BW).
        Avx512,
        /// 64-byte x86 affine transforms.
        Avx512Gfni,
        /// 16-byte AArch64 table look-ups.
        Neon,
        /// A GPU, with feature `gpu`.
        Gpu,
        /// 16-byte WebAssembly shuffles, in a build with the target feature `simd128`.
        Simd128,
    }
);

/// Every instruction set of this target has a variant here.
const _: () = {
    let mut set = 0;
    while set < SET_NAMES.len() {
        assert!(Backend::named(SET_NAMES[set]).is_some(), "an instruction set has no `Backend`");
        set += 1;
    }
};

impl Backend {
    const fn named(name: &str) -> Option<Self> {
        let mut rest = Self::ALL;
        while let [backend, later @ ..] = rest {
            if backend.name().eq_ignore_ascii_case(name) {
                return Some(*backend);
            }
            rest = later;
        }
        None
    }

    /// The name that parses to it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Portable => "portable",
            Self::Ssse3 => "ssse3",
            Self::Avx2 => "avx2",
            Self::Avx2Gfni => "avx2-gfni",
            Self::Avx512 => "avx512",
            Self::Avx512Gfni => "avx512-gfni",
            Self::Neon => "neon",
            Self::Gpu => "gpu",
            Self::Simd128 => "simd128",
        }
    }

    /// The CPU back ends that can run here, fastest first.
    ///
    /// ```
    /// for backend in pyramid_codec::Backend::cpus() {
    ///     println!("{backend}");
    /// }
    /// ```
    pub fn cpus() -> Vec<Self> {
        Cpu::available().map(Self::of).collect()
    }

    pub(crate) fn of(cpu: Cpu) -> Self {
        // The assertion above leaves no other name.
        Self::named(cpu.name()).unwrap_or(Self::Portable)
    }

    pub(crate) fn cpu(self) -> Result<Cpu, Error> {
        let name = self.name();
        match Cpu::available().find(|cpu| self == Self::Auto || cpu.name() == name) {
            Some(cpu) => Ok(cpu),
            None if is_left_out(name) => Err(Error::BackendLeftOut { name }),
            None => Err(Error::BackendUnavailable { name }),
        }
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::named(name.trim()).ok_or(Error::UnknownBackend)
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::{Backend, Error};

    #[test]
    fn the_error_for_an_unknown_name_offers_every_back_end() {
        let message = Error::UnknownBackend.to_string();
        for backend in Backend::ALL {
            assert!(message.split([' ', ',']).any(|word| word == backend.name()), "{backend}");
        }
    }
}
