//! Writing a `compute` function for one stage. A pass has no loops and no branches in it.
//!
//! A doubling costs six operations and an XOR one, so the doublings go where there are fewer: on
//! the inputs, or by Horner's rule on the sums.

use pyramid_codec_core::Pass;

/// The most inputs that Horner's rule keeps in registers at once.
const HELD: usize = 16;

/// All that is compiled in of a pass. Its slots are not, so that plans can share a shader.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PassShape {
    pub(crate) rows: usize,
    /// Columns from here on are feedback.
    pub(crate) inputs: usize,
    pub(crate) accumulates: bool,
    pub(crate) weights: Vec<u8>,
}

impl PassShape {
    pub(crate) fn of(pass: &Pass<'_>) -> Self {
        Self {
            rows: pass.rows(),
            inputs: pass.inputs().len(),
            accumulates: pass.accumulates(),
            weights: pass.coefficients().to_vec(),
        }
    }
}

pub(crate) fn source(passes: &[PassShape]) -> String {
    let mut lines = vec!["fn compute(place: Place, which: u32) -> bool {".into()];
    for (which, pass) in passes.iter().enumerate() {
        let is_last = which + 1 == passes.len();
        lines.push(if is_last { "{".into() } else { format!("if which == {which}u {{") });
        body(which, pass, &mut lines);
        lines.push(if is_last { "}" } else { "} else" }.into());
    }
    lines.push("return true; }".into());
    lines.join("\n")
}

fn body(which: usize, pass: &PassShape, lines: &mut Vec<String>) {
    let (rows, columns) = (pass.rows, pass.weights.len() / pass.rows);
    let weight = |row: usize, column: usize| pass.weights[row * columns + column];
    let store = if pass.accumulates { "add_to_output" } else { "set_output" };
    lines.push("var t = Bytes();".into());
    lines.extend((0..rows).map(|row| format!("var s{row} = Bytes();")));
    // A pass with no columns still stores its zeros.
    for start in (0..columns.max(1)).step_by(HELD) {
        let held = start..columns.min(start + HELD);
        lines.extend(held.clone().map(|column| {
            let load = if column < pass.inputs { "load_input" } else { "load_feedback" };
            format!("let x{column} = {load}(place, {which}u, {column}u);")
        }));
        let by_horner = rows < held.len();
        for column in held.clone().filter(|_| !by_horner) {
            multiples(column, rows, |row| weight(row, column), lines);
        }
        for row in 0..rows {
            if by_horner {
                // Rows that begin with the same XORs share them. That saves instructions, but takes
                // registers that a wide pass lacks, so there each row begins at another column.
                let first = if columns > HELD { row } else { 0 };
                let order = held.clone().cycle().skip(first).take(held.len());
                horner(row, order, |column| weight(row, column), lines);
            }
            // AMD's compiler puts off a sum's last XOR to join it to the next, and keeps both operands
            // in registers until then. So a sum is stored at once, or its last operand is a scalar.
            lines.push(match held.end == columns {
                true => format!("{store}(place, {which}u, {row}u, s{row});"),
                false => format!("s{row} ^= Bytes(span.zero);"),
            });
        }
    }
}

/// The number of bits in the largest of some weights.
fn bits(weights: impl Iterator<Item = u8>) -> u32 {
    u8::BITS - weights.max().unwrap_or(0).leading_zeros()
}

fn horner(
    row: usize,
    order: impl Iterator<Item = usize> + Clone,
    weight: impl Fn(usize) -> u8,
    lines: &mut Vec<String>,
) {
    let mut start = "Bytes()";
    for bit in (0..bits(order.clone().map(&weight))).rev() {
        let columns = order.clone().filter(|&column| (weight(column) >> bit) & 1 == 1);
        let terms: String = columns.map(|column| format!(" ^ x{column}")).collect();
        lines.push(format!("t = {start}{terms};"));
        start = "twice(t)";
        if bit == 0 {
            lines.push(format!("s{row} ^= t;"));
        }
    }
}

fn multiples(column: usize, rows: usize, weight: impl Fn(usize) -> u8, lines: &mut Vec<String>) {
    for bit in 0..bits((0..rows).map(&weight)) {
        lines.push(if bit == 0 { format!("t = x{column};") } else { "t = twice(t);".into() });
        let users = (0..rows).filter(|&row| (weight(row) >> bit) & 1 == 1);
        lines.extend(users.map(|row| format!("s{row} ^= t;")));
    }
}
