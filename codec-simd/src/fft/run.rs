//! Taking the buffers through the transforms, in blocks whose scratch stays in the first-level cache.
#![allow(clippy::needless_range_loop, reason = "a row indexes values, buffers and factors")]

use core::mem::MaybeUninit;
use core::ptr::{null, null_mut};

use pyramid_codec_core::backend::Outcome;

use super::butterflies::{Group, afresh, scaled};
use super::layout::{Layout, MOST_COSETS, MOST_ROWS, levels_at_once};
use super::mix::{Mix, Term};
use crate::multiply::Multiplier;
use crate::tile::{Mode, Tile};
use crate::vector::{Cache, Vector};

const LINE: usize = 64;

/// The scratch that a block aims for. The rest of the cache is for the buffers and the factors.
const USUAL_SCRATCH: usize = 24 << 10;

/// The bounds on a block's share of each buffer.
const NARROWEST: usize = 2 * LINE;
const WIDEST: usize = 16 * LINE;

/// It lies on the stack, so that threads can share a plan.
#[repr(align(64))]
struct Scratch([MaybeUninit<u8>; MOST_ROWS * NARROWEST]);

/// The buffers by their points. Infinity is the last, and any other that has none is null.
struct Buffers {
    inputs: [*const u8; 257],
    outputs: [*mut u8; 257],
    /// For each run of 8 points, whether it has inputs, and whether it has outputs.
    eights: [u32; 2],
}

impl Buffers {
    const INFINITY: usize = 256;

    /// Whether one side has a buffer in an aligned run of points.
    #[inline(always)]
    fn has(&self, side: usize, first: usize, count: usize) -> bool {
        self.eights[side] >> (first / 8) & u32::MAX >> (32 - count / 8) != 0
    }
}

/// # Safety
///
/// The processor must support `M`, and the tile must be as [`Tile`] says, but for its number of buffers.
#[inline(always)]
pub(crate) unsafe fn run<M: Multiplier>(tile: &Tile<'_>) -> Outcome {
    let entries = tile.inputs.len() + tile.outputs.len();
    let Some((layout, points, factors)) = Layout::read::<M>(tile.operands, entries) else { return Outcome::Refused };
    let buffers = &mut Buffers { inputs: [null(); _], outputs: [null_mut(); _], eights: [0; 2] };
    for (index, &point) in points.iter().enumerate() {
        let place = if Some(index) == layout.infinite { Buffers::INFINITY } else { point.into() };
        match index.checked_sub(tile.inputs.len()) {
            None => buffers.inputs[place] = tile.inputs[index],
            Some(output) => buffers.outputs[place] = tile.outputs[output],
        }
        buffers.eights[usize::from(index >= tile.inputs.len())] |= (1u64 << (place / 8)) as u32;
    }
    let (size, mut rows) = (1 << layout.levels, 0);
    for coset in 0..layout.points / size {
        rows += usize::from(buffers.has(0, coset * size, size)) * size;
    }
    if rows + size > MOST_ROWS {
        return Outcome::Refused;
    }

    let (scratch, vector) = (&mut Scratch([MaybeUninit::uninit(); _]), M::Vector::BYTES);
    let widest = (USUAL_SCRATCH / (rows + size) / NARROWEST * NARROWEST).clamp(NARROWEST, WIDEST);
    let (compares, len, factors) = (tile.mode.has(Mode::COMPARE), tile.len, factors.as_ptr());
    let mut start = 0;
    while start < len {
        // The last block overlaps the one before, as far as it must to be whole vectors.
        let width = widest.min((len - start).next_multiple_of(vector)).min((len / vector * vector).max(vector));
        start = start.min(len.saturating_sub(width));
        let scratch = scratch.0.as_mut_ptr().cast();
        let block = Block { layout, factors, buffers, scratch, start, width, len, compares };
        // SAFETY: the scratch has this many rows of that width, and the factors are those of the layout.
        let is_same = unsafe {
            if const { levels_at_once::<M>() == 4 } { block.run::<M, 16>() } else { block.run::<M, 8>() }
        };
        if !is_same {
            return Outcome::Differs;
        }
        start += width;
    }
    Outcome::Done
}

/// The same `width` bytes of each buffer, which are whole vectors. They lie within the buffers, unless
/// those are shorter than one vector.
///
/// Its unsafe methods need the processor to support `M`. `ROWS` is the values that its registers hold.
struct Block<'a> {
    layout: Layout,
    factors: *const u8,
    buffers: &'a Buffers,
    scratch: *mut u8,
    start: usize,
    width: usize,
    len: usize,
    compares: bool,
}

impl Block<'_> {
    #[inline(always)]
    fn factor<M: Multiplier>(&self, index: usize) -> *const u8 {
        self.factors.wrapping_add(index * M::OPERAND_LEN)
    }

    /// Returns whether it found no difference.
    #[inline(always)]
    unsafe fn run<M: Multiplier, const ROWS: usize>(&self) -> bool {
        let (Layout { levels, points, .. }, width) = (self.layout, self.width);
        let (size, mut free, mut sources) = (1 << levels, self.scratch, [null::<u8>(); MOST_COSETS]);
        // SAFETY: each coset has its own rows of the scratch, and they are written before they are read.
        unsafe {
            for coset in 0..points >> levels {
                if self.buffers.has(0, coset * size, size) {
                    for first in (0..size).step_by(ROWS) {
                        self.read::<M, ROWS>(coset * size + first, free.add(first * width));
                    }
                    self.upper_levels::<M, ROWS, true>(coset * size, free);
                    (sources[coset], free) = (free, free.add(size * width));
                }
            }
            let sources = &sources[..points >> levels];
            for coset in 0..points >> levels {
                if self.buffers.has(1, coset * size, size) {
                    self.mix::<M>(sources, coset, free);
                    self.upper_levels::<M, ROWS, false>(coset * size, free);
                    for first in (0..size).step_by(ROWS) {
                        if !self.write::<M, ROWS>(coset * size + first, free.add(first * width)) {
                            return false;
                        }
                    }
                }
            }
            self.buffers.outputs[Buffers::INFINITY].is_null() || self.write_infinity::<M>(sources)
        }
    }

    /// Where a buffer shorter than a vector is padded with zeros, or else the buffer itself.
    #[inline(always)]
    unsafe fn load<V: Vector>(&self, buffer: *const u8, at: usize) -> V {
        // SAFETY: the block lies within the buffer, or only the buffer's own bytes are copied.
        unsafe {
            if self.len >= V::BYTES {
                return V::load(buffer.add(self.start + at));
            }
            V::load(padded(buffer, self.len).as_ptr())
        }
    }

    /// Stores a value, or returns whether the buffer has it.
    #[inline(always)]
    unsafe fn put<V: Vector>(&self, value: V, buffer: *mut u8, at: usize) -> bool {
        // SAFETY: as above, and an output may be written unless it is compared.
        unsafe {
            if self.compares {
                return value.xor(self.load(buffer, at)).is_zero();
            } else if self.len >= V::BYTES {
                value.store(buffer.add(self.start + at));
            } else {
                let mut bytes = [0; LINE];
                value.store(bytes.as_mut_ptr());
                buffer.copy_from_nonoverlapping(bytes.as_ptr(), self.len);
            }
        }
        true
    }

    #[inline(always)]
    fn group<M: Multiplier>(&self, first: usize, rows: *mut u8, stride: usize) -> Group {
        Group { rows, pitch: stride * self.width, skews: self.factor::<M>(Layout::SKEWS + first), stride, is_at_origin: first == 0 }
    }

    /// Takes the inputs at `ROWS` points through the lowest levels, into `rows`.
    #[inline(always)]
    unsafe fn read<M: Multiplier, const ROWS: usize>(&self, first: usize, rows: *mut u8) {
        let (group, inputs) = (self.group::<M>(first, rows, 1), &self.buffers.inputs[first..][..ROWS]);
        // SAFETY: the caller vouches for the rows, and each input that is not null has the block.
        unsafe {
            if !self.buffers.has(0, first, ROWS) {
                return rows.write_bytes(0, ROWS * self.width);
            }
            let mut at = 0;
            while at < self.width {
                let mut values = [M::Vector::splat(0); ROWS];
                let inputs = afresh(inputs.as_ptr().cast()).cast::<*const u8>();
                if self.len < M::Vector::BYTES {
                    for row in 0..ROWS {
                        let input = inputs.add(row).read();
                        let value = if input.is_null() { values[0] } else { self.load(input, 0) };
                        value.store(rows.add(row * self.width));
                        crate::steer::keep_rolled();
                    }
                    values = group.load(0);
                } else {
                    for row in 0..ROWS {
                        let input = inputs.add(row).read();
                        if !input.is_null() {
                            let input = input.add(self.start + at);
                            values[row] = M::Vector::load(input);
                            M::Vector::prefetch(input.wrapping_add(self.width), Cache::Second);
                        }
                    }
                }
                if self.layout.is_scaled[0] {
                    self.scale::<M, ROWS>(first, &mut values);
                }
                group.transform::<M, ROWS, true>(&mut values);
                group.store(values, at);
                at += M::Vector::BYTES;
            }
        }
    }

    #[inline(always)]
    unsafe fn scale<M: Multiplier, const ROWS: usize>(&self, first: usize, values: &mut [M::Vector; ROWS]) {
        let scales = afresh(self.factor::<M>(self.layout.scales() + first));
        for row in 0..ROWS {
            // SAFETY: there is a scale for each point.
            values[row] = unsafe { scaled::<M>(values[row], scales.add(row * M::OPERAND_LEN)) };
        }
    }

    /// Takes `rows` through the lowest levels, to the outputs at `ROWS` points.
    #[inline(always)]
    unsafe fn write<M: Multiplier, const ROWS: usize>(&self, first: usize, rows: *mut u8) -> bool {
        let (group, outputs) = (self.group::<M>(first, rows, 1), &self.buffers.outputs[first..][..ROWS]);
        let mut at = 0;
        while at < self.width && self.buffers.has(1, first, ROWS) {
            // SAFETY: the caller vouches for the rows, and each output that is not null has the block.
            unsafe {
                let mut values = group.load::<M::Vector, ROWS>(at);
                group.transform::<M, ROWS, false>(&mut values);
                if self.layout.is_scaled[1] {
                    self.scale::<M, ROWS>(first, &mut values);
                }
                let outputs = afresh(outputs.as_ptr().cast()).cast::<*mut u8>();
                if self.compares || self.len < M::Vector::BYTES {
                    group.store(values, at);
                    for row in 0..ROWS {
                        let (output, value) = (outputs.add(row).read(), M::Vector::load(rows.add(row * self.width + at)));
                        if !output.is_null() && !self.put(value, output, at) {
                            return false;
                        }
                        crate::steer::keep_rolled();
                    }
                } else {
                    for row in 0..ROWS {
                        let output = outputs.add(row).read();
                        if !output.is_null() {
                            let output = output.add(self.start + at);
                            values[row].store(output);
                            M::Vector::prefetch(output.wrapping_add(self.width), Cache::Second);
                        }
                    }
                }
            }
            at += M::Vector::BYTES;
        }
        true
    }

    /// The levels above those of `read` and `write`, for the coset that starts at point `first`.
    #[inline(always)]
    unsafe fn upper_levels<M: Multiplier, const ROWS: usize, const INVERSE: bool>(&self, first: usize, rows: *mut u8) {
        let (levels, at_once) = (self.layout.levels, ROWS.ilog2() as usize);
        let stages = levels.div_ceil(at_once);
        for turn in 1..stages {
            let lowest = at_once * if INVERSE { turn } else { stages - turn };
            let (stride, taken) = (1 << lowest, at_once.min(levels - lowest));
            for index in 0..1 << (levels - taken) {
                let (block, offset) = (index >> lowest << (lowest + taken), index & (stride - 1));
                // SAFETY: the group lies within the coset, for whose rows the caller vouches.
                unsafe {
                    let group = self.group::<M>(first + block, rows.add((block + offset) * self.width), stride);
                    match taken {
                        1 => group.in_place::<M, 2, INVERSE>(self.width),
                        2 => group.in_place::<M, 4, INVERSE>(self.width),
                        3 if ROWS > 8 => group.in_place::<M, 8, INVERSE>(self.width),
                        _ => group.in_place::<M, ROWS, INVERSE>(self.width),
                    }
                }
            }
        }
    }

    /// `sources` has the coefficients of each coset, or null.
    #[inline(always)]
    unsafe fn mix<M: Multiplier>(&self, sources: &[*const u8], coset: usize, target: *mut u8) {
        let (mut others, mut count, mut own) = ([MaybeUninit::uninit(); MOST_COSETS], 0, None);
        for (source, &rows) in sources.iter().enumerate() {
            if !rows.is_null() && source == coset {
                own = Some(Term { rows, weight: self.factor::<M>(self.layout.slopes()) });
            } else if !rows.is_null() {
                others[count].write(Term { rows, weight: self.factor::<M>(self.layout.weights() + (source ^ coset)) });
                count += 1;
            }
        }
        // SAFETY: that many terms were written, and the caller vouches for the rows.
        unsafe {
            let others = others[..count].assume_init_ref();
            Mix { others, own, target, levels: self.layout.levels, width: self.width }.run::<M>();
            // An input at infinity adds alike to every output, and so to the constant coefficient.
            let (input, mut at) = (self.buffers.inputs[Buffers::INFINITY], 0);
            while !input.is_null() && at < self.width {
                let term = scaled::<M>(self.load(input, at), self.scale_of_infinity::<M>());
                term.xor(M::Vector::load(target.add(at))).store(target.add(at));
                at += M::Vector::BYTES;
            }
        }
    }

    #[inline(always)]
    fn scale_of_infinity<M: Multiplier>(&self) -> *const u8 {
        self.factor::<M>(self.layout.scales() + self.layout.points)
    }

    /// An output at infinity is the sum of the inputs, which for a coset is its highest coefficient.
    #[inline(always)]
    unsafe fn write_infinity<M: Multiplier>(&self, sources: &[*const u8]) -> bool {
        let (highest, mut at) = (((1 << self.layout.levels) - 1) * self.width, 0);
        while at < self.width {
            // SAFETY: the caller vouches for the rows and the output.
            unsafe {
                let mut sum = M::Vector::splat(0);
                for rows in sources {
                    if !rows.is_null() {
                        sum = sum.xor(M::Vector::load(rows.add(highest + at)));
                    }
                }
                let value = scaled::<M>(sum, self.scale_of_infinity::<M>());
                if !self.put(value, self.buffers.outputs[Buffers::INFINITY], at) {
                    return false;
                }
            }
            at += M::Vector::BYTES;
        }
        true
    }
}

#[cold]
unsafe fn padded(buffer: *const u8, len: usize) -> [u8; LINE] {
    let mut bytes = [0; LINE];
    // SAFETY: the caller vouches for `len` bytes, which are fewer than a vector has.
    unsafe { buffer.copy_to_nonoverlapping(bytes.as_mut_ptr(), len) };
    bytes
}
