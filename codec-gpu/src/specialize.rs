//! Writing a `compute` function for one matrix, with no loops and no branches.
//!
//! A doubling costs six operations and an XOR one, so the doublings go where there are fewer: on
//! the inputs, or by Horner's rule on the sums.

use std::ops::Range;

/// The most inputs that Horner's rule keeps in registers at once.
const HELD: usize = 16;

pub(crate) fn source(rows: usize, weights: &[u8]) -> String {
    let columns = weights.len() / rows;
    let weight = |row: usize, column: usize| weights[row * columns + column];
    let mut lines = vec!["fn compute(place: Place) -> bool {".into(), "var t = Bytes();".into()];
    lines.extend((0..rows).map(|row| format!("var s{row} = Bytes();")));
    for start in (0..columns).step_by(HELD) {
        let held = start..columns.min(start + HELD);
        let load = |column| format!("let x{column} = source(place, {column}u);");
        lines.extend(held.clone().map(load));
        if rows < held.len() {
            (0..rows).for_each(|row| horner(row, &held, |column| weight(row, column), &mut lines));
        } else {
            held.for_each(|column| multiples(column, rows, |row| weight(row, column), &mut lines));
        }
    }
    lines.extend((0..rows).map(|row| format!("put(place, {row}u, s{row});")));
    lines.push("return true; }".into());
    lines.join("\n")
}

/// The number of bits in the largest of some weights.
fn bits(weights: impl Iterator<Item = u8>) -> u32 {
    u8::BITS - weights.max().unwrap_or(0).leading_zeros()
}

fn horner(row: usize, held: &Range<usize>, weight: impl Fn(usize) -> u8, lines: &mut Vec<String>) {
    let mut start = "Bytes()";
    for bit in (0..bits(held.clone().map(&weight))).rev() {
        let columns = held.clone().filter(|&column| (weight(column) >> bit) & 1 == 1);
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
