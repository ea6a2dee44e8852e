//! Taking one strip of the buffers through every stage.

use core::mem::MaybeUninit;
use core::slice::from_raw_parts;

use super::LINE;
use super::butterflies::{Butterflies, afresh, scaled};
use super::layout::{Cosets, MOST_COSETS, MOST_TARGETS};
use super::mix::{Coset, Derivative, mix};
use crate::loops::repeat;
use crate::multiply::Multiplier;
use crate::steer::{keep_rolled, opaque};
use crate::vector::{Cache, Vector};

/// The buffers by their points. Infinity is the last, and any other that has none is null.
pub(super) struct ByPoint {
    pub(super) inputs: [*const u8; 257],
    pub(super) outputs: [*mut u8; 257],
    /// For each run of 8 points, whether it has inputs, and whether it has outputs.
    pub(super) eights: [u32; 2],
}

impl ByPoint {
    pub(super) const INFINITY: usize = 256;

    /// Whether one side has a buffer in an aligned run of points.
    #[inline(always)]
    pub(super) fn has(&self, side: usize, first: usize, count: usize) -> bool {
        self.eights[side] >> (first / 8) & u32::MAX >> (32 - count / 8) != 0
    }
}

/// The same `width` bytes of each buffer, which are whole vectors. They lie within the buffers, unless
/// those are shorter than one vector.
///
/// Its unsafe methods need the processor to support `M`. `ROWS` is the values that its registers hold.
pub(crate) struct Strip<'a> {
    pub(super) layout: Cosets,
    pub(super) factors: *const u8,
    pub(super) buffers: &'a ByPoint,
    pub(super) scratch: *mut u8,
    /// How many cosets of outputs the scratch has room for.
    pub(super) targets: usize,
    pub(super) start: usize,
    pub(super) width: usize,
    pub(super) len: usize,
    pub(super) compares: bool,
    pub(super) prefetches: bool,
}

impl Strip<'_> {
    #[inline(always)]
    fn factor<M: Multiplier>(&self, index: usize) -> *const u8 {
        self.factors.wrapping_add(index * M::OPERAND_LEN)
    }

    /// Returns whether it found no difference.
    #[inline(always)]
    pub(super) unsafe fn run<M: Multiplier, const ROWS: usize>(&self) -> bool {
        let (Cosets { levels, points, .. }, width) = (self.layout, self.width);
        let (size, mut free) = (1 << levels, self.scratch);
        let (mut sources, mut count) = ([MaybeUninit::uninit(); MOST_COSETS], 0);
        // SAFETY: each coset has its own rows of the scratch, and they are written before they are read.
        unsafe {
            for number in 0..points >> levels {
                if self.buffers.has(0, number * size, size) {
                    for first in (0..size).step_by(ROWS) {
                        self.read::<M, ROWS>(number * size + first, free.add(first * width));
                    }
                    self.upper_levels::<M, ROWS, true>(number * size, free);
                    sources[count].write(Coset { number, rows: free });
                    (count, free) = (count + 1, free.add(size * width));
                }
            }
            let (sources, mut number) = (sources[..count].assume_init_ref(), 0);
            loop {
                let (mut targets, mut count) = ([Coset { number, rows: free }; MOST_TARGETS], 0);
                while count < self.targets && number < points >> levels {
                    targets[count] = Coset { number, rows: free.add(count * size * width) };
                    count += usize::from(self.buffers.has(1, number * size, size));
                    number += 1;
                }
                if count == 0 {
                    break;
                }
                mix::<M>(
                    sources,
                    &targets[..count],
                    self.factor::<M>(self.layout.weights()),
                    size * width,
                );
                for target in &targets[..count] {
                    self.add_the_rest::<M>(sources, target);
                    self.upper_levels::<M, ROWS, false>(target.number * size, target.rows);
                    for first in (0..size).step_by(ROWS) {
                        if !self.write::<M, ROWS>(
                            target.number * size + first,
                            target.rows.add(first * width),
                        ) {
                            return false;
                        }
                    }
                }
            }
            self.buffers.outputs[ByPoint::INFINITY].is_null()
                || self.write_infinity::<M>(sources, free)
        }
    }

    /// Asks for the next strip of a buffer. The processor cannot follow so many buffers itself.
    #[inline(always)]
    unsafe fn prefetch<V: Vector>(&self, buffer: *const u8) {
        let (mut at, end) = (self.start + self.width, self.len.min(self.start + 2 * self.width));
        while self.prefetches && at < end {
            // SAFETY: the caller vouches for the processor, and any address will do.
            unsafe { V::prefetch(buffer.wrapping_add(at), Cache::Second) };
            at += LINE;
            keep_rolled();
        }
    }

    /// Finds the strip of each input. Its spare is its row among `rows`.
    #[inline(never)]
    unsafe fn find_sources<V: Vector>(
        &self,
        first: usize,
        rows: *mut u8,
        sources: &mut [*const u8],
    ) {
        for (row, (source, &input)) in
            sources.iter_mut().zip(&self.buffers.inputs[first..]).enumerate()
        {
            // SAFETY: the caller vouches for the rows, and each input that is not null has the strip.
            *source = unsafe { self.source::<V>(input, rows.add(row * self.width)) };
            keep_rolled();
        }
    }

    /// The same for the outputs.
    #[inline(never)]
    unsafe fn find_targets<V: Vector>(&self, first: usize, rows: *mut u8, targets: &mut [*mut u8]) {
        for (row, (target, &output)) in
            targets.iter_mut().zip(&self.buffers.outputs[first..]).enumerate()
        {
            // SAFETY: the caller vouches for the rows, and each output that is not null has the strip.
            *target = unsafe { self.target::<V>(output, rows.add(row * self.width)) };
            keep_rolled();
        }
    }

    /// Where the strip of an input lies in whole vectors. That is `spare` if there is no input, or if
    /// it is shorter than a vector.
    #[inline(always)]
    unsafe fn source<V: Vector>(&self, input: *const u8, spare: *mut u8) -> *const u8 {
        // SAFETY: `spare` has a strip's width, and an input has the strip or else `len` bytes.
        unsafe {
            if !input.is_null() && self.len >= self.width {
                self.prefetch::<V>(input);
                return input.add(self.start);
            }
            spare.write_bytes(0, self.width);
            if !input.is_null() {
                spare.copy_from_nonoverlapping(input, self.len);
            }
        }
        spare
    }

    /// Where the strip of an output is to be stored. If that is `spare`, `deliver` must follow.
    #[inline(always)]
    unsafe fn target<V: Vector>(&self, output: *mut u8, spare: *mut u8) -> *mut u8 {
        if output.is_null() {
            return spare;
        }
        // SAFETY: an output that is as long as the strip is wide has the strip.
        unsafe {
            self.prefetch::<V>(output);
            if self.is_direct() { output.add(self.start) } else { spare }
        }
    }

    #[inline(always)]
    fn is_direct(&self) -> bool {
        !self.compares && self.len >= self.width
    }

    /// Copies a strip from `spare` to its output, or returns whether the two are the same.
    unsafe fn deliver(&self, spare: *const u8, output: *mut u8) -> bool {
        // SAFETY: the output has these bytes, and may be written unless it is compared.
        unsafe {
            let (output, len) = (output.add(self.start), self.width.min(self.len));
            if self.compares {
                return from_raw_parts(spare, len) == from_raw_parts(output, len);
            }
            output.copy_from_nonoverlapping(spare, len);
        }
        true
    }

    #[inline(never)]
    unsafe fn deliver_all(&self, spares: &[*mut u8], outputs: &[*mut u8]) -> bool {
        let is_done = |(&spare, &output): (&*mut u8, &*mut u8)| {
            // SAFETY: supported, and the strip is as its type says.
            output.is_null() || unsafe { self.deliver(spare, output) }
        };
        spares.iter().zip(outputs).all(is_done)
    }

    #[inline(always)]
    fn group<M: Multiplier>(&self, first: usize, rows: *mut u8, stride: usize) -> Butterflies {
        Butterflies {
            rows,
            pitch: stride * self.width,
            skews: self.factor::<M>(Cosets::SKEWS + first),
            stride,
            is_at_origin: first == 0,
        }
    }

    /// Takes the inputs at `ROWS` points through the lowest levels, into `rows`.
    #[inline(always)]
    unsafe fn read<M: Multiplier, const ROWS: usize>(&self, first: usize, rows: *mut u8) {
        let group = self.group::<M>(first, rows, 1);
        // SAFETY: the caller vouches for the rows, and each input that is not null has the strip.
        unsafe {
            if !self.buffers.has(0, first, ROWS) {
                return rows.write_bytes(0, ROWS * self.width);
            }
            let (mut sources, mut at) = ([rows.cast_const(); ROWS], 0);
            self.find_sources::<M::Vector>(first, rows, &mut sources);
            while at < self.width {
                let (mut values, sources) = ([M::Vector::splat(0); ROWS], opaque(&sources));
                repeat!(row < ROWS => { values[row] = M::Vector::load(sources[row].add(at)) });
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
    unsafe fn scale<M: Multiplier, const ROWS: usize>(
        &self,
        first: usize,
        values: &mut [M::Vector; ROWS],
    ) {
        let scales = afresh(self.factor::<M>(self.layout.scales() + first));
        repeat!(row < ROWS => {
            // SAFETY: there is a scale for each point.
            values[row] = unsafe { scaled::<M>(values[row], scales.add(row * M::OPERAND_LEN)) };
        });
    }

    /// Takes `rows` through the lowest levels, to the outputs at `ROWS` points.
    #[inline(always)]
    unsafe fn write<M: Multiplier, const ROWS: usize>(&self, first: usize, rows: *mut u8) -> bool {
        let (group, outputs) =
            (self.group::<M>(first, rows, 1), &self.buffers.outputs[first..][..ROWS]);
        if !self.buffers.has(1, first, ROWS) {
            return true;
        }
        // SAFETY: the caller vouches for the rows, and each output that is not null has the strip.
        unsafe {
            let (mut targets, mut at) = ([rows; ROWS], 0);
            self.find_targets::<M::Vector>(first, rows, &mut targets);
            while at < self.width {
                let (mut values, targets) = (group.load::<M::Vector, ROWS>(at), opaque(&targets));
                group.transform::<M, ROWS, false>(&mut values);
                if self.layout.is_scaled[1] {
                    self.scale::<M, ROWS>(first, &mut values);
                }
                repeat!(row < ROWS => { values[row].store(targets[row].add(at)) });
                at += M::Vector::BYTES;
            }
            self.is_direct() || self.deliver_all(&targets, outputs)
        }
    }

    /// The levels above those of `read` and `write`, for the coset that starts at point `first`.
    #[inline(always)]
    unsafe fn upper_levels<M: Multiplier, const ROWS: usize, const INVERSE: bool>(
        &self,
        first: usize,
        rows: *mut u8,
    ) {
        let (levels, at_once) = (self.layout.levels, ROWS.ilog2() as usize);
        let stages = levels.div_ceil(at_once);
        for turn in 1..stages {
            let lowest = at_once * if INVERSE { turn } else { stages - turn };
            let (stride, taken) = (1 << lowest, at_once.min(levels - lowest));
            for index in 0..1 << (levels - taken) {
                let (span, offset) = (index >> lowest << (lowest + taken), index & (stride - 1));
                // SAFETY: the group lies within the coset, for whose rows the caller vouches.
                unsafe {
                    let group = self.group::<M>(
                        first + span,
                        rows.add((span + offset) * self.width),
                        stride,
                    );
                    match taken {
                        1 => group.in_place::<M, 2, INVERSE>(self.width),
                        2 => group.in_place::<M, 4, INVERSE>(self.width),
                        // A coset has at most 7 levels, so no later stage has 4.
                        _ => group.in_place::<M, 8, INVERSE>(self.width),
                    }
                }
            }
        }
    }

    /// Adds what the other cosets do not give.
    #[inline(always)]
    unsafe fn add_the_rest<M: Multiplier>(
        &self,
        sources: &[Coset],
        &Coset { number, rows: target }: &Coset,
    ) {
        // SAFETY: the caller vouches for the rows.
        unsafe {
            for source in sources {
                if source.number == number {
                    let (slopes, rows) =
                        (self.factor::<M>(self.layout.slopes()), 1 << self.layout.levels);
                    Derivative { source: source.rows, target, slopes, rows, width: self.width }
                        .add::<M>();
                }
            }
            // An input at infinity adds alike to every output, and so to the constant coefficient.
            // A spare row is used only for a strip of one vector.
            let (input, mut at, spare) =
                (self.buffers.inputs[ByPoint::INFINITY], 0, &mut [0; LINE]);
            if input.is_null() {
                return;
            }
            let source = self.source::<M::Vector>(input, spare.as_mut_ptr());
            while at < self.width {
                let term =
                    scaled::<M>(M::Vector::load(source.add(at)), self.scale_of_infinity::<M>());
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
    unsafe fn write_infinity<M: Multiplier>(&self, sources: &[Coset], spare: *mut u8) -> bool {
        let (highest, output) =
            (((1 << self.layout.levels) - 1) * self.width, self.buffers.outputs[ByPoint::INFINITY]);
        // SAFETY: the caller vouches for the rows, a spare one and the output.
        unsafe {
            let (target, mut at) = (self.target::<M::Vector>(output, spare), 0);
            while at < self.width {
                let mut sum = M::Vector::splat(0);
                for source in sources {
                    sum = sum.xor(M::Vector::load(source.rows.add(highest + at)));
                }
                scaled::<M>(sum, self.scale_of_infinity::<M>()).store(target.add(at));
                at += M::Vector::BYTES;
            }
            self.is_direct() || self.deliver(spare, output)
        }
    }
}
