//! The recipe for buffers at any points, as in a rebuild.
//!
//! The points are cut into cosets of one size, and the inputs of each are interpolated. The polynomial
//! for a coset of outputs is a weighted sum of the others', plus the derivative of its own.

use pyramid_codec_core::field::{inv, mul};
use pyramid_codec_core::internal::basis::{LEVELS, vanishing};

use super::points::{Coset, Points, Side};
use super::program::{MOST_TERMS, Operation};
use super::transforms::{Buffers, Polynomial};
use super::writer::Writer;

/// A derivative is taken eight coefficients at a time.
pub(super) const FEWEST_LEVELS: u8 = 3;

/// Inputs that are taken in turn come a few cosets at a time, in about this many values.
const IN_TURN: usize = 16;

/// A coset with buffers. If they have a common scale, that goes into the weights, and costs nothing.
#[derive(Clone, Copy)]
struct Scaled<'a> {
    coset: Coset,
    buffers: Buffers<'a>,
    common: u8,
}

impl<'a> Scaled<'a> {
    fn new(side: &'a Side, coset: Coset) -> Self {
        let common = side.common_scale(coset);
        let buffers = Buffers { side, gain: common.is_none().then_some(1) };
        Self { coset, buffers, common: common.unwrap_or(1) }
    }
}

/// If `is_in_turn`, it holds a polynomial for each coset of outputs, and else one for each of inputs.
pub(super) fn write(
    points: &Points,
    levels: usize,
    is_in_turn: bool,
    writer: &mut Writer<'_>,
) -> Option<()> {
    let (len, Points { inputs, outputs }, all) = (1 << levels, points, points.all());
    let cosets = |side| all.parts(len).filter(move |&coset| Side::meets(side, coset));
    let (count, targets) = (cosets(inputs).count(), cosets(outputs).count());
    // Of the two ways, the one that holds fewer values has wider strips, and the other stores less often.
    (if is_in_turn { targets == 1 || targets < count } else { targets > 1 }).then_some(())?;
    // Most rebuilds are better off without a program, and should not pay for writing one to find that out.
    let products = (count + targets) * len * levels / 2 + count * targets * len + inputs.count;
    (count > 0 && (!inputs.has_gaps() || writer.can_afford(products * 7 / 8))).then_some(())?;

    let mut room = [Scaled::new(inputs, Coset::INFINITY); MOST_TERMS];
    room.iter_mut()
        .zip(cosets(inputs))
        .for_each(|(place, coset)| *place = Scaled::new(inputs, coset));
    let (sources, first_target) = (&room[..count], Scaled::new(outputs, cosets(outputs).next()?));
    let is_added = |source: &Scaled<'_>| {
        source.is_plain_for(&first_target) && source.buffers.reads_at_once(writer, source.coset)
    };
    if targets == 1 && !outputs.meets(Coset::INFINITY) && sources.iter().all(is_added) {
        let to = writer.take(len);
        for (index, source) in sources.iter().enumerate() {
            source.buffers.interpolate(writer, source.coset, to, (index > 0).then_some(to));
        }
        finish(writer, inputs, &first_target, to);
        return Some(());
    }

    // The polynomials that are held at once, for inputs and for outputs.
    let (at_once, held) = match is_in_turn {
        true => ((IN_TURN >> levels).clamp(1, count), targets),
        false => (count, if len <= IN_TURN { 2 } else { 1 }),
    };
    let from = writer.take(at_once * len);
    let at_infinity = (outputs.meets(Coset::INFINITY) && count > 1).then(|| writer.take(1));
    let to = if count == 1 && targets == 1 { from } else { writer.take(held * len) };
    for (turn, sources) in sources.chunks(at_once).enumerate() {
        let (sources, is_last) =
            (Sources { all: sources, from, adds: turn > 0 }, (turn + 1) * at_once >= count);
        for (first, source) in sources.iter() {
            writer.is_within_limits().then_some(())?;
            source.buffers.interpolate(writer, source.coset, first, None);
        }
        let (first, gain) = sources.mix_for_infinity(writer, at_infinity);
        if is_last {
            let (buffers, polynomial) =
                (Buffers { side: outputs, gain }, Polynomial { first, len: 1, is_spent: false });
            buffers.evaluate(writer, Coset::INFINITY, polynomial);
        }
        let mut targets =
            cosets(outputs).map(|coset| Scaled::new(outputs, coset)).enumerate().peekable();
        let mut is_mixed = false;
        while let Some((index, target)) = targets.next() {
            writer.is_within_limits().then_some(())?;
            let to = to + index % held * len;
            match targets.peek() {
                _ if core::mem::take(&mut is_mixed) => {}
                Some((_, next)) if !is_in_turn && held == 2 => {
                    sources.mix_for_two(writer, [&target, next], to);
                    is_mixed = true;
                }
                _ => sources.mix(writer, &target, to),
            }
            sources.add_own(writer, &target, to);
            if is_last {
                finish(writer, inputs, &target, to);
            }
        }
    }
    Some(())
}

/// Writes the outputs of `target`, from the polynomial at `first`.
fn finish(writer: &mut Writer<'_>, inputs: &Side, target: &Scaled<'_>, first: usize) {
    // An input at infinity adds alike to every output, and so to the constant coefficient.
    if inputs.meets(Coset::INFINITY) {
        let buffers = Buffers { side: inputs, gain: Some(target.common) };
        buffers.interpolate(writer, Coset::INFINITY, first, Some(first));
    }
    let polynomial = Polynomial { first, len: target.coset.len, is_spent: true };
    target.buffers.evaluate(writer, target.coset, polynomial);
}

impl Scaled<'_> {
    fn scaled_for(&self, target: &Self, factor: u8) -> u8 {
        mul(mul(factor, self.common), target.common)
    }

    /// The weight of its polynomial in that of `target`, as a fraction.
    fn fraction_for(&self, target: &Self) -> [u8; 2] {
        let (levels, distance) = (target.coset.levels(), self.coset.start ^ target.coset.start);
        [self.scaled_for(target, LEVELS[levels].slope), vanishing(levels, distance)]
    }

    /// In its own coset, that is 0.
    fn weight_for(&self, target: &Self) -> u8 {
        let [above, below] = self.fraction_for(target);
        mul(above, inv(below).unwrap_or(0))
    }

    /// Whether that is 1, as with `subspace` it always is.
    fn is_plain_for(&self, target: &Self) -> bool {
        self.buffers.gain.is_none()
            && matches!(self.fraction_for(target), [above, below] if above == below)
    }
}

/// Cosets of inputs whose polynomials lie one after another, from `from` on.
struct Sources<'a> {
    all: &'a [Scaled<'a>],
    from: usize,
    /// Others have had their turn, so these add to what is there.
    adds: bool,
}

impl Sources<'_> {
    /// Each, with its first value.
    fn iter(&self) -> impl Iterator<Item = (usize, &Scaled<'_>)> {
        self.all
            .iter()
            .enumerate()
            .map(|(index, source)| (self.from + index * source.coset.len, source))
    }

    /// Gives the polynomial at `to` the share of the cosets other than `target`.
    fn mix(&self, writer: &mut Writer<'_>, target: &Scaled<'_>, to: usize) {
        let mut terms = Terms::new(self.adds.then_some(to));
        for (index, (first, source)) in self.iter().enumerate() {
            if source.coset.start != target.coset.start {
                terms.push(first, index, source.is_plain_for(target));
            }
        }
        // Its own polynomial is zero at a coset's outputs, so that may stay where it is.
        let is_there = match self.adds {
            true => terms.len == 1,
            false => to == self.from && terms.len == terms.plain,
        };
        if !is_there {
            terms.write(writer, to, target.coset.len, |index| self.all[index].weight_for(target));
        }
    }

    /// The same for two polynomials, which share the work on each term.
    fn mix_for_two(&self, writer: &mut Writer<'_>, targets: [&Scaled<'_>; 2], to: usize) {
        let operation = Operation::TwoSums {
            from: self.from,
            to,
            len: targets[0].coset.len,
            terms: self.all.len(),
        };
        writer.push(operation, |index| self.all[index / 2].weight_for(targets[index % 2]));
    }

    /// Adds the share of the inputs that lie in `target` itself.
    fn add_own(&self, writer: &mut Writer<'_>, target: &Scaled<'_>, to: usize) {
        if let Some((from, source)) =
            self.iter().find(|(_, source)| source.coset.start == target.coset.start)
        {
            let derive = Operation::Derive { from, to, levels: target.coset.levels() };
            writer.push(derive, |level| source.scaled_for(target, LEVELS[level].scaled_slope));
        }
    }

    /// An output at infinity is the sum of the inputs, which for a coset is its highest coefficient. Returns
    /// the value that has it, and its gain. One coset needs no `sum`, and may leave no room for one.
    fn mix_for_infinity(&self, writer: &mut Writer<'_>, sum: Option<usize>) -> (usize, Option<u8>) {
        let last = self.all[0].coset.len - 1;
        let Some(sum) = sum else { return (self.from + last, Some(self.all[0].common)) };
        let mut terms = Terms::new(self.adds.then_some(sum));
        self.iter()
            .enumerate()
            .for_each(|(index, (first, _))| terms.push(first + last, index, false));
        terms.write(writer, sum, 1, |index| self.all[index].common);
        (sum, Some(1))
    }
}

/// The terms of a sum, with the plain ones first, and the source that each comes from.
struct Terms {
    values: [u8; MOST_TERMS],
    sources: [u8; MOST_TERMS],
    len: usize,
    plain: usize,
}

impl Terms {
    fn new(plain: Option<usize>) -> Self {
        let mut terms = Self { values: [0; _], sources: [0; _], len: 0, plain: 0 };
        plain.into_iter().for_each(|value| terms.push(value, 0, true));
        terms
    }

    fn push(&mut self, value: usize, source: usize, is_plain: bool) {
        (self.values[self.len], self.sources[self.len]) = (value as u8, source as u8);
        if is_plain {
            self.values.swap(self.plain, self.len);
            self.sources.swap(self.plain, self.len);
            self.plain += 1;
        }
        self.len += 1;
    }

    fn write(&self, writer: &mut Writer<'_>, to: usize, len: usize, weight: impl Fn(usize) -> u8) {
        let sum = Operation::Sum { to, len, plain: self.plain, terms: &self.values[..self.len] };
        writer.push(sum, |index| weight(self.sources[self.plain + index].into()));
    }
}
