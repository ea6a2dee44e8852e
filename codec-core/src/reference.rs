//! The definition that every fast path is tested against. It is slow, and shares no code with them.

/// The product in GF(2^8): long multiplication of polynomials, then the remainder by 0x11D.
pub fn mul(a: u8, b: u8) -> u8 {
    let mut product = 0u16;
    for bit in 0..8 {
        if (b >> bit) & 1 == 1 {
            product ^= u16::from(a) << bit;
        }
    }
    for bit in (8..15).rev() {
        if (product >> bit) & 1 == 1 {
            product ^= 0x11d << (bit - 8);
        }
    }
    product as u8
}

/// Sets `outputs` to `matrix` times `inputs`, where each buffer is `alpha` contiguous sub-blocks.
///
/// `matrix` has a row for each output sub-block and a column for each input sub-block. Returns
/// `None`, with the outputs untouched, if the sizes do not fit together.
///
/// ```
/// let mut parity = [[0u8; 2]];
/// pyramid_codec_core::reference::apply(&[1, 2], 1, &[[1, 1], [3, 0x80]], &mut parity).unwrap();
/// assert_eq!(parity, [[1 ^ 6, 1 ^ 0x1d]]);
/// ```
#[must_use]
pub fn apply(
    matrix: &[u8],
    alpha: usize,
    inputs: &[impl AsRef<[u8]>],
    outputs: &mut [impl AsMut<[u8]>],
) -> Option<()> {
    let len = inputs.first()?.as_ref().len();
    let part_len = len.checked_div(alpha)?;
    let columns = inputs.len().checked_mul(alpha)?;
    let fits = part_len * alpha == len
        && outputs.len().checked_mul(alpha)?.checked_mul(columns)? == matrix.len()
        && inputs.iter().all(|input| input.as_ref().len() == len)
        && outputs.iter_mut().all(|output| output.as_mut().len() == len);
    if !fits {
        return None;
    }
    for (shard, output) in outputs.iter_mut().enumerate() {
        for (part, sum) in output.as_mut().chunks_mut(part_len.max(1)).enumerate() {
            sum.fill(0);
            for column in 0..columns {
                let input = &inputs[column / alpha].as_ref()[column % alpha * part_len..];
                add_product(sum, matrix[(shard * alpha + part) * columns + column], input);
            }
        }
    }
    Some(())
}

/// Out of line and not generic, so that it is optimized with this crate even where its caller is not.
#[inline(never)]
fn add_product(sum: &mut [u8], weight: u8, input: &[u8]) {
    for (sum, &byte) in sum.iter_mut().zip(input) {
        *sum ^= mul(weight, byte);
    }
}
