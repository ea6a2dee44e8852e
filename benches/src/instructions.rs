use pyramid_codec::{Backend, Codec};

/// What both sides of a comparison may use.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Instructions {
    /// Whatever each finds fastest here.
    Best,
    /// AVX2 without GFNI.
    Avx2,
}

impl Instructions {
    pub fn backend(self) -> Backend {
        match self {
            Self::Best => Backend::cpus()[0],
            Self::Avx2 => Backend::Avx2,
        }
    }

    /// A codec whose back end is named, so that it keeps to one thread.
    pub fn codec(self, spec: &str) -> Codec {
        Codec::new(spec.parse().unwrap()).unwrap().with_backend(self.backend()).unwrap()
    }
}
