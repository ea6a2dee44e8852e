//! The macro that gives a user a compiled code. `compiled/` does its work.

/// Defines a type for a code that is known when the program is built, and compiles the code into it.
///
/// The whole stripe then takes one loop that has the matrix built in. That is the fastest way to encode, and the
/// smallest. The calls need no set-up, and no memory but the stack. On x86 they pick the instruction set as they run.
///
/// ```
/// # mod pyramid_codec { pub use {pyramid_codec_core::*, pyramid_codec_simd::compile_code}; }
/// use pyramid_codec::{Spec, compile_code};
///
/// compile_code!(pub Raid = Spec::raid6(3));
///
/// let mut stripe = [*b"one ", *b"two ", *b"six ", [0; 4], [0; 4]];
/// let (data, parity) = stripe.split_at_mut(Raid::K);
/// Raid::encode(data, parity)?;
/// assert!(Raid::verify(data, parity)?);
///
/// Raid::update(2, 0, b"six", b"ten", parity)?;
/// (stripe[0], stripe[2]) = ([0; 4], [0; 4]);
/// Raid::rebuild(&mut stripe, &[0, 2])?;
/// assert_eq!(stripe[..3], [*b"one ", *b"two ", *b"ten "]);
/// # Ok::<(), pyramid_codec::Error>(())
/// ```
///
/// The type also has `update_by_difference`, and the constants `CODE`, `K`, `M` and `N`. Each call takes the arguments
/// of `Codec`'s call of that name, and `rebuild` takes up to four lost shards. For all other calls, give the type to
/// `Codec::compiled`.
///
/// The code is a constant of one of three kinds:
///
/// - a `Spec` that `const_code!` takes;
/// - the bytes of an image, as `Code::write_image` gives them, which serves for any spec;
/// - a `Code`, such as one with a matrix of your own.
///
/// Anything else fails to compile, and so does a spec that names no code:
///
/// ```compile_fail,E0080
/// pyramid_codec_simd::compile_code!(TooWide = pyramid_codec_core::Spec::raid6(255));
/// ```
///
/// A code whose loop would be too long, as that of `rs:64+32` would, runs on the usual kernels, which each call must
/// then prepare. `has_loop` says which it is, and a `Codec` serves such a code better.
///
/// Each call is compiled with the crate that makes it, so it is only fast if that crate is optimized.
#[macro_export]
macro_rules! compile_code {
    ($(#[$attribute:meta])* $visibility:vis $name:ident = $source:expr $(;)?) => {
        $(#[$attribute])*
        #[doc = concat!("\n\nThe erasure code `", stringify!($source), "`, compiled.")]
        #[derive(Clone, Copy, Debug)]
        $visibility struct $name;

        #[allow(dead_code, long_running_const_eval)]
        const _: () = {
            const PYRAMID_IMAGE: [u8; $crate::internal::Source($source).image_len()] =
                $crate::internal::Source($source).image();

            type PyramidCalls = $crate::internal::Calls<
                $name,
                { $name::K * $name::CODE.alpha() },
                { $name::M * $name::CODE.alpha() },
                { $name::N * $name::CODE.alpha() },
                { $crate::internal::most_lost(&$name::CODE) * $name::CODE.alpha() },
            >;

            impl $crate::CompiledCode for $name {
                const CODE: $crate::internal::Code<'static> = $name::CODE;

                #[inline]
                fn encoder(cpu: &$crate::Cpu) -> ::core::option::Option<&'static $crate::internal::Encoder> {
                    PyramidCalls::encoder_on(cpu)
                }
            }

            impl $name {
                /// The code: its sizes, its matrix and its structure.
                pub const CODE: $crate::internal::Code<'static> =
                    $crate::internal::Source(PYRAMID_IMAGE.as_slice()).code();
                /// The number of data shards.
                pub const K: usize = Self::CODE.k();
                /// The number of parity shards.
                pub const M: usize = Self::CODE.m();
                /// The number of shards, data and parity.
                pub const N: usize = Self::CODE.n();
                /// The calls on a chosen back end, and on pointers. They are no promise.
                #[doc(hidden)]
                pub const CALLS: PyramidCalls = PyramidCalls::BEST;

                /// Whether it encodes by a compiled loop on this processor, and not by the usual kernels.
                #[inline]
                pub fn has_loop() -> bool {
                    Self::CALLS.recipe().is_some()
                }

                /// Computes the parity shards from the data shards.
                ///
                /// **In a code with sub-blocks, the same range of each shard is no stripe**, and gives wrong bytes.
                ///
                /// # Errors
                ///
                /// If a list has the wrong number of shards, or if they do not share one valid length.
                #[inline]
                pub fn encode(
                    data: &[impl ::core::convert::AsRef<[u8]>],
                    parity: &mut [impl ::core::convert::AsMut<[u8]>],
                ) -> ::core::result::Result<(), $crate::internal::Error> {
                    Self::CALLS.encode(data, parity)
                }

                /// Whether the parity shards are those of the data shards.
                ///
                /// # Errors
                ///
                /// As for `encode`.
                #[inline]
                pub fn verify(
                    data: &[impl ::core::convert::AsRef<[u8]>],
                    parity: &[impl ::core::convert::AsRef<[u8]>],
                ) -> ::core::result::Result<bool, $crate::internal::Error> {
                    Self::CALLS.verify(data, parity)
                }

                /// Updates `parity` for a write to data shard `shard` that replaces `old` with `new` at `offset`.
                /// Parities that do not cover the shard are not touched, and may be empty.
                ///
                /// **In a code with sub-blocks, `parity` must hold whole shards**, or it gets wrong bytes.
                ///
                /// # Errors
                ///
                /// If `shard` is not a data shard, if `parity` has the wrong number of shards, if `old` and `new`
                /// differ in length or the parities do, or if the write reaches past the end of the shard.
                #[inline]
                pub fn update(
                    shard: usize,
                    offset: usize,
                    old: &[u8],
                    new: &[u8],
                    parity: &mut [impl ::core::convert::AsMut<[u8]>],
                ) -> ::core::result::Result<(), $crate::internal::Error> {
                    Self::CALLS.update(shard, offset, [old, new], parity)
                }

                /// `update` for a caller that has old XOR new.
                ///
                /// # Errors
                ///
                /// As for `update`.
                #[inline]
                pub fn update_by_difference(
                    shard: usize,
                    offset: usize,
                    difference: &[u8],
                    parity: &mut [impl ::core::convert::AsMut<[u8]>],
                ) -> ::core::result::Result<(), $crate::internal::Error> {
                    Self::CALLS.update(shard, offset, [difference], parity)
                }

                /// Rebuilds up to four `lost` shards of a whole stripe, in place.
                ///
                /// **In a code with sub-blocks, the same range of each shard is no stripe**, and gives wrong bytes.
                ///
                /// # Errors
                ///
                /// If the code does not survive the loss, if over four shards are lost, if `lost` names a shard that
                /// does not exist or names one twice, or if the stripe is not `N` shards of one valid length.
                #[inline]
                pub fn rebuild(
                    stripe: &mut [impl ::core::convert::AsMut<[u8]>],
                    lost: &[usize],
                ) -> ::core::result::Result<(), $crate::internal::Error> {
                    Self::CALLS.rebuild(stripe, lost)
                }
            }
        };
    };
}
