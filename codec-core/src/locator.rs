//! The Berlekamp-Massey algorithm, in any field of characteristic 2.

use core::ops::BitXor;

/// The polynomial whose roots are the points of the errors, highest power first. `sums[r]` is the sum
/// of each error times the `r`-th power of its point.
///
/// `room` has two places for each coefficient. There is none if that is too few, or if no errors
/// give the sums. This form divides by nothing, so the result has any scale.
#[inline(always)]
pub(crate) fn locator<'r, T>(
    sums: &[T],
    room: &'r mut [T],
    mul: impl Fn(T, T) -> T,
) -> Option<&'r [T]>
where
    T: Copy + PartialEq + From<u8> + BitXor<Output = T>,
{
    let (zero, one) = (T::from(0), T::from(1));
    room.fill(zero);
    // The spare is the polynomial from before the degree last grew, and missed by `spare_miss` then.
    let (current, spare) = room.split_at_mut_checked(room.len() / 2)?;
    (*current.first_mut()?, *spare.first_mut()?) = (one, one);
    let (mut degree, mut spare_miss) = (0, one);
    for step in 0..sums.len() {
        let mut miss = zero;
        for (&coefficient, &sum) in
            current.get(..degree + 1)?.iter().zip(sums.get(..step + 1)?.iter().rev())
        {
            miss = miss ^ mul(coefficient, sum);
        }
        spare.iter_mut().fold(zero, |lower, place| core::mem::replace(place, lower));
        if miss == zero {
            continue;
        }
        let grows = 2 * degree <= step;
        if grows {
            degree = step + 1 - degree;
        }
        for (coefficient, spare) in current.get_mut(..degree + 1)?.iter_mut().zip(&mut *spare) {
            let before = *coefficient;
            *coefficient = mul(before, spare_miss) ^ mul(*spare, miss);
            if grows {
                *spare = before;
            }
        }
        if grows {
            spare_miss = miss;
        }
    }
    current.get(..degree + 1)
}
