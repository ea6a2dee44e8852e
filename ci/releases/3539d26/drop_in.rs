//! Every item of `pyramid_codec_rse`.

use core::fmt::{Debug, Display};
use core::panic::{RefUnwindSafe, UnwindSafe};

use pyramid_codec_rse::{
    Error, Field, ReconstructShard, ReedSolomon, SBSError, ShardByShard, convert_2D_slices,
    galois_8, shards,
};

/// Programs match on the errors with no arm for others.
pub fn errors(error: SBSError) -> u8 {
    match error {
        SBSError::TooManyCalls | SBSError::LeftoverShards => 0,
        SBSError::RSError(
            Error::TooFewShards
            | Error::TooManyShards
            | Error::TooFewDataShards
            | Error::TooManyDataShards
            | Error::TooFewParityShards
            | Error::TooManyParityShards
            | Error::TooFewBufferShards
            | Error::TooManyBufferShards
            | Error::IncorrectShardSize
            | Error::TooFewShardsPresent
            | Error::EmptyShard
            | Error::InvalidShardFlags
            | Error::InvalidIndex,
        ) => 1,
    }
}

implements!(Error: Copy, Debug, Display, Eq, core::error::Error, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);
implements!(SBSError: Copy, Debug, Display, Eq, core::error::Error, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);
implements!(galois_8::Field: Copy, Debug, Default, Eq, Field<Elem = u8>, Send, Sync, Unpin, RefUnwindSafe, UnwindSafe);
implements!(galois_8::ReedSolomon: Clone, Debug, PartialEq, Send, Sync, Unpin);
implements!(galois_8::ShardByShard<'static>: Debug, PartialEq, Send, Sync, Unpin);
implements!(Option<Vec<u8>>: ReconstructShard<galois_8::Field>);
implements!((&'static mut [u8], bool): ReconstructShard<galois_8::Field>);

const _: [fn(u8, u8) -> u8; 3] = [galois_8::add, galois_8::mul, galois_8::div];
const _: fn(u8, usize) -> u8 = galois_8::exp;
type Scale<E> = fn(E, &[E], &mut [E]);
const _: [Scale<u8>; 2] = [galois_8::mul_slice, galois_8::mul_slice_xor];

pub fn tables() {
    let _: (&[u8; 510], &[u8; 256]) = (&galois_8::EXP_TABLE, &galois_8::LOG_TABLE);
    let _: &[[u8; 256]; 256] = &galois_8::MUL_TABLE;
    let _: [&[[u8; 16]; 256]; 2] = [&galois_8::MUL_TABLE_LOW, &galois_8::MUL_TABLE_HIGH];
}

pub fn macros() {
    let mut rows: Vec<Vec<u8>> = shards!([1, 2], [3, 4]);
    let _: Vec<&[u8]> = convert_2D_slices!(rows =>to_vec &[u8]);
    let _: Vec<&mut [u8]> = convert_2D_slices!(rows =>to_mut_vec &mut [u8]);
    let _: Vec<&[u8]> = convert_2D_slices!(rows =>to Vec<&[u8]>, Vec::with_capacity);
    let _: Vec<&mut [u8]> = convert_2D_slices!(rows =>to_mut Vec<&mut [u8]>, Vec::with_capacity);
    let _: Vec<Vec<u8>> = convert_2D_slices!(rows.clone() =>into Vec<Vec<u8>>, Vec::with_capacity);
    let _: Vec<Vec<u8>> = convert_2D_slices!(rows =>into_vec Vec<u8>);
}

/// A user's own field, with just the items that the trait requires.
pub struct Bits;

impl Field for Bits {
    const ORDER: usize = 2;
    type Elem = bool;

    fn add(a: bool, b: bool) -> bool {
        a ^ b
    }

    fn mul(a: bool, b: bool) -> bool {
        a & b
    }

    fn div(a: bool, _: bool) -> bool {
        a
    }

    fn exp(a: bool, n: usize) -> bool {
        a || n == 0
    }

    fn zero() -> bool {
        false
    }

    fn one() -> bool {
        true
    }

    fn nth_internal(n: usize) -> bool {
        n == 1
    }
}

const _: fn(usize) -> bool = Bits::nth;
const _: [Scale<bool>; 2] = [Bits::mul_slice, Bits::mul_slice_add];

/// A user's own place for a shard.
pub struct Present(pub [u8; 8]);

impl ReconstructShard<galois_8::Field> for Present {
    fn len(&self) -> Option<usize> {
        Some(8)
    }

    fn get(&mut self) -> Option<&mut [u8]> {
        Some(&mut self.0)
    }

    fn get_or_initialize(&mut self, _: usize) -> Result<&mut [u8], Result<&mut [u8], Error>> {
        Ok(&mut self.0)
    }
}

pub fn calls<F, T, U, D, R>(
    [whole, again, third]: [T; 3],
    (data, single): (&[D], &[F::Elem]),
    parity: &mut [U],
    missing: &mut [R],
) -> Result<(), Error>
where
    F: Field,
    T: AsRef<[U]> + AsMut<[U]>,
    U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    D: AsRef<[F::Elem]>,
    R: ReconstructShard<F>,
{
    let this: ReedSolomon<F> = ReedSolomon::new(3_usize, 2_usize)?;
    let _: [usize; 3] =
        [this.data_shard_count(), this.parity_shard_count(), this.total_shard_count()];
    let _: [Result<(), Error>; 6] = [
        this.encode::<T, U>(whole),
        this.encode_sep::<D, U>(data, parity),
        this.encode_single::<T, U>(0_usize, again),
        this.encode_single_sep::<U>(0_usize, single, parity),
        this.reconstruct::<R>(missing),
        this.reconstruct_data::<R>(missing),
    ];
    let _: [Result<bool, Error>; 2] =
        [this.verify::<D>(data), this.verify_with_buffer::<D, U>(data, parity)];

    let mut steps: ShardByShard<'_, F> = ShardByShard::new(&this);
    let _: (bool, usize, ()) = (steps.parity_ready(), steps.cur_input_index(), steps.reset_force());
    let _: [Result<(), SBSError>; 3] =
        [steps.encode::<T, U>(third), steps.encode_sep::<D, U>(data, parity), steps.reset()];
    Ok(())
}
