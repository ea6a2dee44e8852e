//! For a program that manages its own memory or brings its own back end, in place of using a
//! [`Codec`](crate::Codec). These are the types that the calls of [`Code`](crate::Code) and
//! [`Plan`](crate::Plan) take and return.
//!
//! ```
//! use pyramid_codec::low_level::Cpu;
//! use pyramid_codec::{Scrub, Spec, const_code};
//!
//! let (code, memory, operands) = (const_code!(Spec::raid6(2)), &mut [0; 512], &mut [0; 512]);
//! let encode = code.encode_plan(memory)?.prepare(Cpu::detect(), operands)?;
//! assert_eq!(code.diagnose(&encode, &[[0; 8]; 4][..], &mut [0; 512])?, Scrub::Clean);
//! # Ok::<(), pyramid_codec::Error>(())
//! ```

pub use pyramid_codec_core::backend::Job;
pub use pyramid_codec_core::{Backend, Compact, Inputs, Outputs, Portable, Prepared, Sizes};
pub use pyramid_codec_simd::Cpu;
