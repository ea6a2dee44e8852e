//! One turn of a compiled loop: what each kind of step does.

use pyramid_codec_core::internal::Mode;

use super::machine::effects::{ADDS, BY_MODE, COMPARES};
use super::machine::{Machine, Prefetches};
use super::steps::{Kind, Operand, Step};
use crate::loops::each_lane;
use crate::set::LINE;

/// What the steps of one turn share.
pub(crate) struct State<'a, M: Machine, const LANES: usize> {
    pub(super) places: *mut [M::Register; LANES],
    pub(super) operands: *const Operand,
    /// The pointers of some first inputs, which are to stay in registers.
    pub(super) held: &'a [*const u8],
    pub(super) inputs: *const *const u8,
    pub(super) outputs: *const *mut u8,
    pub(super) at: usize,
    /// Where the second of two lanes is, in a loop that may take them in either order.
    pub(super) second_at: Option<usize>,
    /// The place to prefetch in each input, in a loop that does. `prefetches` says whether its outputs get the same.
    pub(super) ahead: Option<usize>,
    pub(super) prefetches: Prefetches,
    pub(super) mode: Mode,
    /// Not zero once a comparison has found a difference.
    pub(super) differences: usize,
}

impl<M: Machine, const LANES: usize> State<'_, M, LANES> {
    /// # Safety
    ///
    /// The state is that of [`run`](super::unroll::run), and the program's earlier steps have been taken.
    #[inline(always)]
    pub(crate) unsafe fn take<const EFFECTS: u8>(&mut self, Step { kind, to, a, b }: Step) {
        // SAFETY: a byte names a place, and a step reads only those that earlier ones wrote. Its slot is in the lists,
        // and the turn is in bounds.
        unsafe {
            let [result, first, second] = [
                self.places.add(to.into()).cast::<M::Register>(),
                self.places.add(a.into()).cast(),
                self.places.add(b.into()).cast(),
            ];
            macro_rules! set {
                ($lane:ident => $value:expr) => {
                    each_lane!($lane < LANES => { *result.add($lane) = $value })
                };
            }
            match kind {
                Kind::Nothing => {}
                Kind::Zero => set!(lane => M::splat(0)),
                Kind::Load => {
                    let input =
                        *self.held.get(usize::from(a)).unwrap_or(&*self.inputs.add(a.into()));
                    if let (1, Some(ahead)) = (b, self.ahead) {
                        M::prefetch::<LANES>(input, ahead, self.prefetches.cache);
                    }
                    let loaded = self.load(input);
                    set!(lane => loaded[lane]);
                }
                Kind::Xor => set!(lane => M::held(M::xor(*first.add(lane), *second.add(lane)))),
                Kind::LooseXor => set!(lane => M::xor(*first.add(lane), *second.add(lane))),
                Kind::Double => set!(lane => M::double(*first.add(lane), b)),
                Kind::Times => {
                    set!(lane => M::times(*first.add(lane), self.operands.add(b.into()).cast()));
                }
                Kind::Store => {
                    let mut sums = *first.cast::<[M::Register; LANES]>();
                    if b != 0 {
                        each_lane!(lane < LANES => { sums[lane] = M::xor(sums[lane], M::splat(b)) });
                    }
                    self.put::<EFFECTS>(sums, *self.outputs.add(to.into()));
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn load(&self, buffer: *const u8) -> [M::Register; LANES] {
        // SAFETY: the turn is in bounds.
        unsafe {
            if const { LANES == 2 && M::BYTES == LINE }
                && let Some(second_at) = self.second_at
            {
                let mut lanes = [M::load::<1>(buffer.add(self.at))[0]; LANES];
                [lanes[LANES - 1]] = M::load(buffer.add(second_at));
                return lanes;
            }
            M::load(buffer.add(self.at))
        }
    }

    #[inline(always)]
    unsafe fn store(&self, lanes: [M::Register; LANES], buffer: *mut u8) {
        // SAFETY: the turn is in bounds.
        unsafe {
            if const { LANES == 2 && M::BYTES == LINE }
                && let Some(second_at) = self.second_at
            {
                M::store([lanes[0]], buffer.add(self.at));
                return M::store([lanes[LANES - 1]], buffer.add(second_at));
            }
            M::store(lanes, buffer.add(self.at));
        }
    }

    #[inline(always)]
    unsafe fn prefetch_output(&self, output: *const u8) {
        if let (true, Some(ahead)) = (self.prefetches.outputs, self.ahead) {
            // SAFETY: supported.
            unsafe { M::prefetch::<LANES>(output, ahead, self.prefetches.cache) };
        }
    }

    #[inline(always)]
    unsafe fn put<const EFFECTS: u8>(&mut self, mut sums: [M::Register; LANES], output: *mut u8) {
        // SAFETY: the turn is in bounds of an output that is not null, and only aligned stores stream.
        unsafe {
            if const { EFFECTS == BY_MODE } {
                if self.mode == Mode::OVERWRITE {
                    self.prefetch_output(output);
                    return self.store(sums, output);
                }
                // So that a plain encode runs straight through.
                core::hint::cold_path();
            }
            if output.is_null() {
                return;
            }
            let compares = const { EFFECTS == COMPARES }
                || const { EFFECTS == BY_MODE } && self.mode.has(Mode::COMPARE);
            if compares || const { EFFECTS == ADDS } {
                self.prefetch_output(output);
                let stored = self.load(output);
                each_lane!(lane < LANES => { sums[lane] = M::xor(sums[lane], stored[lane]) });
            }
            if compares {
                let mut any = sums[0];
                each_lane!(lane < LANES => { any = M::or(any, sums[lane]) });
                self.differences |= M::any_bits(any);
            } else if const { M::HEEDS_CACHES } && self.mode.has(Mode::STREAM) {
                each_lane!(lane < LANES => { M::stream(sums[lane], output.add(self.at + lane * M::BYTES)) });
            } else {
                self.store(sums, output);
            }
        }
    }
}
