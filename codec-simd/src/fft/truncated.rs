//! The recipe for inputs at the points from 0 up, with no gap, as in an encode with `backblaze`.
//!
//! The outputs are then values of the one polynomial that the inputs give. Where their number is no
//! power of two, its higher coefficients are known to be zero, and take the place of the missing inputs.

use pyramid_codec_core::internal::Logs;
use pyramid_codec_core::internal::basis::{LEVELS, skew, vanishing};

use super::points::{Coset, INFINITY, Points};
use super::program::{ABSENT, Edge, MIXED, Operation, Runs};
use super::transforms::{Buffers, Polynomial};
use super::writer::Writer;

pub(super) fn write(points: &Points, writer: &mut Writer<'_>) -> Option<()> {
    let known = points.inputs.count;
    (known >= MIXED / 2 && points.inputs.end() == known && !points.inputs.meets(Coset::INFINITY))
        .then_some(())?;
    let (points, all) = (&rescaled(points), points.all());
    let [inputs, outputs] = [&points.inputs, &points.outputs]
        .map(|side| Buffers { side, gain: (side.common_scale(all) != Some(1)).then_some(1) });

    let own = Coset { start: 0, len: known.next_power_of_two() };
    let mut others =
        all.parts(own.len).skip(1).filter(|&coset| outputs.side.meets(coset)).peekable();
    let is_kept = others.peek().is_some() || outputs.side.meets(Coset::INFINITY);
    let low = writer.take(known);
    Completion { inputs, outputs }
        .complete(writer, Part { coset: own, known, low, high: None, is_kept });

    let highest = Polynomial { first: low + known - 1, len: 1, is_spent: false };
    Buffers { gain: Some(1), ..outputs }.evaluate(writer, Coset::INFINITY, highest);
    while let Some(coset) = others.next() {
        let is_spent = others.peek().is_none();
        outputs.evaluate(writer, coset, Polynomial { first: low, len: known, is_spent });
    }
    Some(())
}

/// The scales that make the inputs and the outputs values of one polynomial. For `backblaze` they are 1.
fn rescaled(points: &Points) -> Points {
    let (logs, known, mut points) = (&mut { Logs::BLANK }, points.inputs.count, points.clone());
    logs.fill();
    let bits = |number: usize| (0..8).filter(move |level| number >> level & 1 == 1);
    // The product of a point's distances to all other inputs. Each bit of their number is a coset of them.
    let distances = |point: usize| {
        bits(known).fold(0, |product, level| {
            let value = vanishing(level, point ^ (known & !1 << level));
            Logs::sum(product, logs.of(if value == 0 { LEVELS[level].slope } else { value }))
        })
    };
    let unit = Logs::sum(logs.of(points.inputs.scales[0]), distances(0));
    for (point, scale) in points.inputs.scales[..known].iter_mut().enumerate() {
        *scale = logs.times(*scale, Logs::difference(distances(point), unit));
    }
    for point in known..=INFINITY {
        if points.outputs.slots[point] != ABSENT {
            // At infinity it is the highest coefficient that counts, whose polynomial is scaled.
            let own = |product, level| Logs::sum(product, logs.of(vanishing(level, 1 << level)));
            let divisor =
                if point == INFINITY { bits(known - 1).fold(0, own) } else { distances(point) };
            let scale = &mut points.outputs.scales[point];
            *scale = logs.times(*scale, Logs::difference(unit, divisor));
        }
    }
    points
}

/// The polynomial on one coset, of which the first `known` points have inputs.
#[derive(Clone, Copy)]
struct Part {
    coset: Coset,
    known: usize,
    /// Where its first `known` coefficients are to go.
    low: usize,
    /// Where its other coefficients are, unless they are zero.
    high: Option<usize>,
    /// Whether the caller needs the coefficients. If not, both places may be left in any state.
    is_kept: bool,
}

struct Completion<'a> {
    inputs: Buffers<'a>,
    outputs: Buffers<'a>,
}

impl Completion<'_> {
    /// Writes the outputs on the other points of a part.
    fn complete(&self, writer: &mut Writer<'_>, part: Part) {
        let Part { coset, known, low, high, is_kept } = part;
        if !is_kept && !self.outputs.side.meets(coset) {
            return;
        }
        writer.scope(|writer| match high {
            _ if known == coset.len => self.inputs.interpolate(writer, coset, low, None),
            Some(first) if known == 0 => {
                let polynomial = Polynomial { first, len: coset.len, is_spent: !is_kept };
                self.outputs.evaluate(writer, coset, polynomial);
            }
            _ if coset.len == MIXED => self.in_registers(writer, part),
            Some(high) if known < coset.len / 2 => self.given_less_than_half(writer, part, high),
            _ => self.given_half_or_more(writer, part),
        });
    }

    /// The same recursion, for three levels, is one operation.
    fn in_registers(&self, writer: &mut Writer<'_>, part: Part) {
        let Part { coset, known, low, high, is_kept } = part;
        let gain = self.inputs.gain.or(self.outputs.gain);
        let buffers =
            |place| Buffers { gain, ..if place < known { self.inputs } else { self.outputs } };
        let slots: &[u8; MIXED] =
            &core::array::from_fn(|place| buffers(place).side.slots[coset.start + place]);
        let edge = Edge { slots, ..buffers(0).edge(coset, high.unwrap_or(0), MIXED - known) };
        let factor =
            |index: usize| buffers(index.saturating_sub(MIXED - 1)).factor(coset, index, |_| 0);
        writer.push(Operation::Complete { edge, low: is_kept.then_some(low) }, factor);
    }

    /// The inputs give the polynomial on the first half, and that on the second is it plus the high half.
    fn given_half_or_more(&self, writer: &mut Writer<'_>, part: Part) {
        let Part { coset, known, low, high, is_kept } = part;
        let [first, second] = coset.halves();
        let (rest, unknown, skew) = (known - first.len, coset.len - known, skew(second.start));
        self.inputs.interpolate(writer, first, low, None);

        let mut on_second = low + rest;
        if let Some(high) = high
            && (rest > 0 || self.outputs.side.meets(second))
        {
            on_second = if is_kept { writer.take(unknown) } else { high };
            writer.add(on_second, unknown, low + rest, 1, high);
        }
        let (high_part, is_needed) = (Some(on_second), is_kept && rest > 0);
        let inner = Part {
            coset: second,
            known: rest,
            low: low + first.len,
            high: high_part,
            is_kept: is_needed,
        };
        self.complete(writer, inner);

        if is_needed {
            let is_at_origin = coset.start == 0;
            let runs =
                Runs { count: 2, len: rest, stride: first.len, from: low, to: low, is_at_origin };
            writer.push(Operation::Interpolate(runs), |_| skew);
        }
        if let (true, Some(high)) = (is_kept, high) {
            writer.add(low + rest, unknown, low + rest, skew, high);
        }
    }

    /// The first half is a smaller part. The second has no inputs, and all its coefficients follow.
    fn given_less_than_half(&self, writer: &mut Writer<'_>, part: Part, high: usize) {
        let Part { coset, known, low, is_kept, .. } = part;
        let [first, second] = coset.halves();
        let (unknown, skew) = (first.len - known, skew(second.start));
        let (upper, has_outputs) = (high + unknown, self.outputs.side.meets(second));
        let (on_first, on_second) = match is_kept {
            true => {
                let spare = writer.take(first.len);
                (spare + known, spare)
            }
            false => (high, upper),
        };
        writer.add(on_first, unknown, high, skew, upper + known);
        let inner =
            Part { coset: first, high: Some(on_first), is_kept: is_kept || has_outputs, ..part };
        self.complete(writer, inner);

        if has_outputs {
            writer.add(on_second, known, low, 1, upper);
            writer.add(on_second + known, unknown, on_first, 1, upper + known);
            let polynomial = Polynomial { first: on_second, len: second.len, is_spent: true };
            self.outputs.evaluate(writer, second, polynomial);
        }
        if is_kept {
            writer.add(low, known, low, skew, upper);
        }
    }
}
