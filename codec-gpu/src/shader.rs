//! Which kind of shader runs a plan.

use std::fmt;

use pyramid_codec_core::Error;

/// Which kind of shader runs a plan. Both give the same bytes. It prints as a phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shader {
    /// One that has the plan's matrix compiled in.
    Specialized,
    /// The one for any matrix, which is several times slower.
    General(WhyGeneral),
}

/// Why a plan has no shader of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WhyGeneral {
    /// It has not yet had the input that [`Options::specialize_from`](crate::Options::specialize_from)
    /// asks for.
    TooLittleInput,
    /// Its matrix has over 32,000 entries or so, and would take too long to compile.
    TooLarge,
    /// The driver failed to compile one, with this error.
    CompileFailed(Error),
}

impl fmt::Display for Shader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::General(why) = self else { return f.write_str("specialized") };
        f.write_str("general, since ")?;
        match why {
            WhyGeneral::TooLittleInput => f.write_str("the plan has had little input"),
            WhyGeneral::TooLarge => f.write_str("the plan is too large to compile"),
            WhyGeneral::CompileFailed(error) => write!(f, "compiling failed: {error}"),
        }
    }
}
