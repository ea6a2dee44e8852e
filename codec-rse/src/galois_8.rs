//! GF(2^8), with polynomial 0x11D and generator 2. A program links a table only if it uses it, or one of the
//! functions here.

use pyramid_codec::Code;
use pyramid_codec::low_level::Cpu;
use pyramid_codec_core::{OnePass, field};

use crate::field::{AsBytes, assert_same_len};

/// The field itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Field;

/// A code over it.
pub type ReedSolomon = crate::ReedSolomon<Field>;

/// An encoding over it, a data shard at a time.
pub type ShardByShard<'a> = crate::ShardByShard<'a, Field>;

impl crate::Field for Field {
    const ORDER: usize = 256;
    type Elem = u8;

    const AS_BYTES: Option<AsBytes<u8>> =
        Some(AsBytes { shared: |bytes| bytes, unique: |bytes| bytes });

    fn add(a: u8, b: u8) -> u8 {
        add(a, b)
    }

    fn mul(a: u8, b: u8) -> u8 {
        mul(a, b)
    }

    fn div(a: u8, b: u8) -> u8 {
        div(a, b)
    }

    fn exp(elem: u8, n: usize) -> u8 {
        exp(elem, n)
    }

    fn zero() -> u8 {
        0
    }

    fn one() -> u8 {
        1
    }

    fn nth_internal(n: usize) -> u8 {
        n as u8
    }

    fn mul_slice(c: u8, input: &[u8], out: &mut [u8]) {
        mul_slice(c, input, out);
    }

    fn mul_slice_add(c: u8, input: &[u8], out: &mut [u8]) {
        mul_slice_xor(c, input, out);
    }
}

/// The powers of 2, twice over, so that a sum of two logarithms is an index.
pub static EXP_TABLE: [u8; 510] = {
    let (mut powers, mut index) = ([1; 510], 1);
    while index < 510 {
        powers[index] = field::mul(powers[index - 1], 2);
        index += 1;
    }
    powers
};

/// The logarithm of each element to base 2. That of 0 is given as 0.
pub static LOG_TABLE: [u8; 256] = {
    let (mut logarithms, mut exponent) = ([0; 256], 0);
    while exponent < 255 {
        logarithms[EXP_TABLE[exponent] as usize] = exponent as u8;
        exponent += 1;
    }
    logarithms
};

/// The product of each two elements.
pub static MUL_TABLE: [[u8; 256]; 256] = products(0);

/// The product of each element with each value of a byte's low half.
pub static MUL_TABLE_LOW: [[u8; 16]; 256] = products(0);

/// The product of each element with each value of a byte's high half.
pub static MUL_TABLE_HIGH: [[u8; 16]; 256] = products(4);

/// Each element times each index, shifted left. A product is linear in the index, so few take a multiply.
const fn products<const N: usize>(shift: u32) -> [[u8; N]; 256] {
    let (mut table, mut element) = ([[0; N]; 256], 1);
    while element < 256 {
        let (row, mut index) = (&mut table[element], 1);
        while index < N {
            row[index] = match index & (index - 1) {
                0 => field::mul(element as u8, (index << shift) as u8),
                higher => row[higher] ^ row[index - higher],
            };
            index += 1;
        }
        element += 1;
    }
    table
}

/// The sum, which is the XOR.
#[inline]
pub fn add(a: u8, b: u8) -> u8 {
    a ^ b
}

/// The product.
#[inline]
pub fn mul(a: u8, b: u8) -> u8 {
    MUL_TABLE[usize::from(a)][usize::from(b)]
}

/// The quotient. It panics if `b` is 0 and `a` is not.
#[inline]
pub fn div(a: u8, b: u8) -> u8 {
    assert!(a == 0 || b != 0, "division by zero");
    if a == 0 { 0 } else { EXP_TABLE[255 + log(a) - log(b)] }
}

/// `a` to the power `n`, where `0⁰ = 1`.
#[inline]
pub fn exp(a: u8, n: usize) -> u8 {
    if a == 0 { u8::from(n == 0) } else { EXP_TABLE[log(a) * (n % 255) % 255] }
}

#[inline]
fn log(a: u8) -> usize {
    LOG_TABLE[usize::from(a)].into()
}

/// Sets `out` to `input` times `c`. It panics if their lengths differ.
#[track_caller]
pub fn mul_slice(c: u8, input: &[u8], out: &mut [u8]) {
    scale::<false>(c, input, out);
}

/// Adds `input` times `c` to `out`. It panics if their lengths differ.
#[track_caller]
pub fn mul_slice_xor(c: u8, input: &[u8], out: &mut [u8]) {
    scale::<true>(c, input, out);
}

#[track_caller]
fn scale<const ADDS: bool>(c: u8, input: &[u8], out: &mut [u8]) {
    /// Fewer bytes are looked up sooner than a kernel is started.
    const FEW: usize = 128;
    assert_same_len(input, out);
    if input.len() < FEW {
        let pairs = out.iter_mut().zip(input);
        return pairs.for_each(|(out, &input)| *out = mul(c, input) ^ if ADDS { *out } else { 0 });
    }
    // It is a code with one data shard and one parity.
    let (row, inputs, outputs, workspace) = ([c], &[input][..], &mut [out][..], &mut [0; 192]);
    let codec = Code::custom(1, 1, &row).and_then(|code| OnePass::new(code, Cpu::detect()));
    let done = codec.and_then(|codec| match ADDS {
        true => codec.update_by_difference(0, 0, inputs, outputs, workspace),
        false => codec.encode(inputs, outputs, workspace),
    });
    done.expect("the workspace is enough for one coefficient on any back end");
}
