//! The one kernel: many inputs to many outputs, with every output held in registers.
//!
//! All of it is inlined into functions that enable the instructions. So there are no closures here,
//! which would not inherit those, and the loops over rows and lanes unroll.
#![allow(clippy::needless_range_loop, reason = "rows and lanes index several arrays at once")]

use crate::multiply::Multiplier;
use crate::vector::Vector;

/// How far ahead of the loads to prefetch, in jobs that do not fit in cache.
const PREFETCH_DISTANCE: usize = 512;

/// From this length on, it pays to align the stores.
const ALIGN_FROM: usize = 2048;

/// Some rows of a pass, over the bytes from `start` to `end` of its buffers.
///
/// The kernels rely on this: each buffer has at least `end` bytes, `plain_columns` is at most the
/// number of inputs, `twins` implies two inputs, and there is an operand at
/// `operands + column·stride + row·OPERAND_LEN` for every column and row.
pub(crate) struct Tile<'a, 'b> {
    pub(crate) inputs: &'a [&'b [u8]],
    pub(crate) outputs: &'a mut [&'b mut [u8]],
    pub(crate) operands: *const u8,
    pub(crate) stride: usize,
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) plain_columns: usize,
    pub(crate) twins: bool,
    pub(crate) accumulates: bool,
    /// The job is too large for the cache.
    pub(crate) is_far: bool,
    /// The outputs may bypass the cache.
    pub(crate) streams: bool,
}

/// How the rows of a tile are computed.
#[derive(Clone, Copy)]
pub(crate) enum Form {
    General,
    /// The first row is plain XOR.
    PlainRow,
    /// RAID-6's P and Q, by Horner's rule.
    Horner,
}

/// How a step reaches memory.
#[derive(Clone, Copy)]
enum Access {
    Near,
    Far {
        streams: bool,
    },
    /// Fewer bytes than one vector.
    Partial(usize),
}

/// Runs a tile.
///
/// # Safety
///
/// The processor must support `M`, and the tile must have `ROWS` outputs.
#[inline(always)]
pub(crate) unsafe fn sweep<M: Multiplier, const ROWS: usize>(tile: &mut Tile<'_, '_>, form: Form) {
    let mut outputs = [core::ptr::null_mut(); ROWS];
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        for row in 0..ROWS {
            outputs[row] = tile.outputs.get_unchecked_mut(row).as_mut_ptr();
        }
        // Each arm is a copy of the kernel, with its form as a constant.
        match form {
            Form::Horner if const { ROWS == 2 && !M::IS_ONE_INSTRUCTION } => {
                sweep_as::<M, ROWS>(tile, outputs, Form::Horner);
            }
            Form::PlainRow if const { ROWS > 1 } => {
                sweep_as::<M, ROWS>(tile, outputs, Form::PlainRow)
            }
            _ => sweep_as::<M, ROWS>(tile, outputs, Form::General),
        }
    }
}

#[inline(always)]
unsafe fn sweep_as<M: Multiplier, const ROWS: usize>(
    tile: &Tile<'_, '_>,
    outputs: [*mut u8; ROWS],
    form: Form,
) {
    let (bytes, mut at, end) = (M::Vector::BYTES, tile.start, tile.end);
    // A lone short vector goes first if that aligns the rest, and last otherwise.
    let mut stop = if end - at >= ALIGN_FROM {
        at + (outputs[0] as usize + at).wrapping_neg() % bytes
    } else {
        end
    };
    // SAFETY: every step stays between `start` and `end`.
    unsafe {
        loop {
            // Wider steps share each coefficient's load among more bytes, while registers last.
            if const { ROWS <= M::Vector::REGISTERS / 8 } {
                at = wide_steps::<M, ROWS, 4>(tile, outputs, form, at, stop);
            } else {
                at = wide_steps::<M, ROWS, 2>(tile, outputs, form, at, stop);
            }
            while at < stop {
                if stop - at < bytes {
                    // Without masks, it is faster to compute some bytes twice, where that is harmless.
                    if M::Vector::HAS_MASKS || tile.accumulates || end - tile.start < bytes {
                        step::<M, ROWS, 1>(tile, outputs, form, at, Access::Partial(stop - at));
                        break;
                    }
                    at = at.min(end - bytes);
                }
                step::<M, ROWS, 1>(tile, outputs, form, at, Access::Near);
                at += bytes;
            }
            if stop == end {
                return;
            }
            (at, stop) = (stop, end);
        }
    }
}

/// Advances `LANES` vectors at a time for as long as they fit, and returns where it got to.
#[inline(always)]
unsafe fn wide_steps<M: Multiplier, const ROWS: usize, const LANES: usize>(
    tile: &Tile<'_, '_>,
    outputs: [*mut u8; ROWS],
    form: Form,
    mut at: usize,
    end: usize,
) -> usize {
    let width = LANES * M::Vector::BYTES;
    // SAFETY: every step ends by `end`, and streams only to aligned addresses.
    unsafe {
        if tile.is_far {
            let mut streams = tile.streams;
            for output in outputs {
                streams &= (output as usize + at).is_multiple_of(M::Vector::BYTES);
            }
            while end - at >= width {
                step::<M, ROWS, LANES>(tile, outputs, form, at, Access::Far { streams });
                at += width;
            }
            if streams {
                M::Vector::fence();
            }
        } else {
            while end - at >= width {
                step::<M, ROWS, LANES>(tile, outputs, form, at, Access::Near);
                at += width;
            }
        }
    }
    at
}

/// Computes `LANES` vectors of every output.
#[inline(always)]
unsafe fn step<M: Multiplier, const ROWS: usize, const LANES: usize>(
    tile: &Tile<'_, '_>,
    outputs: [*mut u8; ROWS],
    form: Form,
    at: usize,
    access: Access,
) {
    // SAFETY: the caller keeps `at` in bounds, and the tile's invariants do the same for columns.
    unsafe {
        let sums = match form {
            Form::Horner => horner::<M::Vector, ROWS, LANES>(tile, at, access),
            _ => products::<M, ROWS, LANES>(tile, matches!(form, Form::PlainRow), at, access),
        };
        for row in 0..ROWS {
            let (output, mut sum) = (outputs[row].add(at), sums[row]);
            if tile.accumulates {
                sum = xor(sum, load(output, access));
            }
            for lane in 0..LANES {
                let to = output.add(lane * M::Vector::BYTES);
                match access {
                    Access::Partial(len) => sum[lane].store_partial(to, len),
                    Access::Far { streams: true } => sum[lane].stream(to),
                    _ => sum[lane].store(to),
                }
            }
        }
    }
}

#[inline(always)]
unsafe fn products<M: Multiplier, const ROWS: usize, const LANES: usize>(
    tile: &Tile<'_, '_>,
    plain_row: bool,
    at: usize,
    access: Access,
) -> [[M::Vector; LANES]; ROWS] {
    let columns = tile.inputs.len();
    // SAFETY: as in `step`.
    unsafe {
        let mut plain = [M::Vector::splat(0); LANES];
        for column in 0..tile.plain_columns {
            plain = xor(plain, input(tile, column, at, access));
        }
        let mut sums = [plain; ROWS];
        if tile.twins {
            let both = xor(input(tile, 0, at, access), input(tile, 1, at, access));
            add_column::<M, ROWS, LANES>(&mut sums, plain_row, both, tile.operands);
            return sums;
        }
        let mut column = tile.plain_columns;
        while const { M::IS_ONE_INSTRUCTION && M::Vector::HAS_XOR3 } && column + 2 <= columns {
            let first: [M::Vector; LANES] = input(tile, column, at, access);
            let second: [M::Vector; LANES] = input(tile, column + 1, at, access);
            for row in 0..ROWS {
                let operand = tile.operands.add(column * tile.stride + row * M::OPERAND_LEN);
                let factors = [M::factor(operand), M::factor(operand.add(tile.stride))];
                for lane in 0..LANES {
                    let mut terms = [first[lane], second[lane]];
                    if !(plain_row && row == 0) {
                        terms[0] = M::product(M::split(terms[0]), factors[0]);
                        terms[1] = M::product(M::split(terms[1]), factors[1]);
                    }
                    sums[row][lane] = sums[row][lane].xor3(terms[0], terms[1]);
                }
            }
            column += 2;
        }
        while column < columns {
            let operands = tile.operands.add(column * tile.stride);
            add_column::<M, ROWS, LANES>(
                &mut sums,
                plain_row,
                input(tile, column, at, access),
                operands,
            );
            column += 1;
        }
        sums
    }
}

#[inline(always)]
unsafe fn add_column<M: Multiplier, const ROWS: usize, const LANES: usize>(
    sums: &mut [[M::Vector; LANES]; ROWS],
    plain_row: bool,
    data: [M::Vector; LANES],
    operands: *const u8,
) {
    // SAFETY: `operands` holds one for each row.
    unsafe {
        if plain_row {
            sums[0] = xor(sums[0], data);
        }
        for row in usize::from(plain_row)..ROWS {
            let factor = M::factor(operands.add(row * M::OPERAND_LEN));
            for lane in 0..LANES {
                sums[row][lane] = M::add_product(sums[row][lane], M::split(data[lane]), factor);
            }
        }
    }
}

#[inline(always)]
unsafe fn horner<V: Vector, const ROWS: usize, const LANES: usize>(
    tile: &Tile<'_, '_>,
    at: usize,
    access: Access,
) -> [[V; LANES]; ROWS] {
    // SAFETY: as in `step`.
    unsafe {
        let mut sums = [[V::splat(0); LANES]; ROWS];
        for column in (0..tile.inputs.len()).rev() {
            let data: [V; LANES] = input(tile, column, at, access);
            sums[0] = xor(sums[0], data);
            for lane in 0..LANES {
                sums[ROWS - 1][lane] = sums[ROWS - 1][lane].double().xor(data[lane]);
            }
        }
        sums
    }
}

#[inline(always)]
unsafe fn input<V: Vector, const LANES: usize>(
    tile: &Tile<'_, '_>,
    column: usize,
    at: usize,
    access: Access,
) -> [V; LANES] {
    // SAFETY: as in `step`.
    unsafe { load(tile.inputs.get_unchecked(column).as_ptr().add(at), access) }
}

#[inline(always)]
unsafe fn load<V: Vector, const LANES: usize>(from: *const u8, access: Access) -> [V; LANES] {
    // SAFETY: the caller vouches for the bytes that `access` takes, and a prefetch needs none.
    unsafe {
        let mut lanes = [V::splat(0); LANES];
        for lane in 0..LANES {
            let from = from.add(lane * V::BYTES);
            if matches!(access, Access::Far { .. }) && (lane * V::BYTES).is_multiple_of(64) {
                V::prefetch(from.wrapping_add(PREFETCH_DISTANCE));
            }
            lanes[lane] = match access {
                Access::Partial(len) => V::load_partial(from, len),
                _ => V::load(from),
            };
        }
        lanes
    }
}

#[inline(always)]
unsafe fn xor<V: Vector, const LANES: usize>(mut sum: [V; LANES], term: [V; LANES]) -> [V; LANES] {
    for lane in 0..LANES {
        // SAFETY: the caller vouches for the processor.
        sum[lane] = unsafe { sum[lane].xor(term[lane]) };
    }
    sum
}
