//! What a code's arithmetic is generic over.

use core::fmt::Debug;

/// A finite field. A [`ReedSolomon`](crate::ReedSolomon) can be made only for
/// [`galois_8::Field`](crate::galois_8::Field): for any other, the program does not compile.
pub trait Field: Sized {
    /// The number of elements, which bounds the number of shards.
    const ORDER: usize;

    /// An element.
    type Elem: Default + Clone + Copy + PartialEq + Debug;

    /// The sum.
    fn add(a: Self::Elem, b: Self::Elem) -> Self::Elem;

    /// The product.
    fn mul(a: Self::Elem, b: Self::Elem) -> Self::Elem;

    /// The quotient. It may panic if `b` is zero.
    fn div(a: Self::Elem, b: Self::Elem) -> Self::Elem;

    /// `a` to the power `n`.
    fn exp(a: Self::Elem, n: usize) -> Self::Elem;

    /// The element that adds nothing.
    fn zero() -> Self::Elem;

    /// The element that multiplies by nothing.
    fn one() -> Self::Elem;

    /// [`Field::nth`], with no check.
    fn nth_internal(n: usize) -> Self::Elem;

    /// A different element for each `n`. It panics unless `n` is below [`Field::ORDER`].
    fn nth(n: usize) -> Self::Elem {
        assert!(n < Self::ORDER, "the field has {} elements, so none is number {n}", Self::ORDER);
        Self::nth_internal(n)
    }

    /// Sets `out` to `input` times `elem`. It panics if their lengths differ.
    fn mul_slice(elem: Self::Elem, input: &[Self::Elem], out: &mut [Self::Elem]) {
        assert_same_len(input, out);
        out.iter_mut().zip(input).for_each(|(out, &input)| *out = Self::mul(elem, input));
    }

    /// Adds `input` times `elem` to `out`. It panics if their lengths differ.
    fn mul_slice_add(elem: Self::Elem, input: &[Self::Elem], out: &mut [Self::Elem]) {
        assert_same_len(input, out);
        for (out, &input) in out.iter_mut().zip(input) {
            *out = Self::add(*out, Self::mul(elem, input));
        }
    }

    /// For GF(2^8), the way from generic code to its bytes. It is no promise.
    #[doc(hidden)]
    const AS_BYTES: Option<AsBytes<Self::Elem>> = None;
}

/// Views elements as bytes.
#[doc(hidden)]
pub struct AsBytes<E> {
    pub(crate) shared: fn(&[E]) -> &[u8],
    pub(crate) unique: fn(&mut [E]) -> &mut [u8],
}

const OTHER_FIELD: &str = "pyramid-codec-rse offers only galois_8::Field";

#[inline(always)]
pub(crate) fn bytes<'a, F: Field + 'a>(shard: &'a (impl AsRef<[F::Elem]> + ?Sized)) -> &'a [u8] {
    (const { F::AS_BYTES.expect(OTHER_FIELD).shared })(shard.as_ref())
}

#[inline(always)]
pub(crate) fn bytes_mut<'a, F: Field + 'a>(
    shard: &'a mut (impl AsMut<[F::Elem]> + ?Sized),
) -> &'a mut [u8] {
    (const { F::AS_BYTES.expect(OTHER_FIELD).unique })(shard.as_mut())
}

#[track_caller]
pub(crate) fn assert_same_len<E>(input: &[E], out: &[E]) {
    assert_eq!(input.len(), out.len(), "the input and the output differ in length");
}
