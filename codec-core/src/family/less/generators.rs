//! The generators for which the code is MDS. Stored shards depend on each, so none may change.

/// Codes with `m` parities and this `alpha` may use a power of the field's generator up to `n` shards.
///
/// With fewer shards a code has a subset of the same points, so it is MDS too.
struct Entry {
    m: u8,
    alpha: u8,
    n: u16,
    is_wide: bool,
    exponent: u8,
}

macro_rules! entries {
    ($($m:literal, $alpha:literal: $($n:literal => $exponent:literal),+; $most:literal => $wide:literal;)*) => {
        &[$(
            $(Entry { m: $m, alpha: $alpha, n: $n, is_wide: false, exponent: $exponent },)+
            Entry { m: $m, alpha: $alpha, n: $most, is_wide: true, exponent: $wide },
        )*]
    };
}

/// In GF(2^8), each size has the least exponent that works, for as long as any does. The last entry
/// of a line is for GF(2^16), up to what the test below can check in a few seconds.
const ENTRIES: &[Entry] = entries! {
    2, 2: 127 => 1; 256 => 1;
    3, 2: 41 => 1, 44 => 11; 96 => 1;
    3, 3: 7 => 1, 40 => 7; 96 => 1;
    4, 2: 5 => 1, 6 => 7, 12 => 11, 23 => 13; 44 => 1;
    4, 3: 17 => 1; 44 => 7;
    4, 4: 11 => 1, 16 => 7; 44 => 1;
    5, 2: 12 => 1, 13 => 13; 30 => 1;
    5, 3: 9 => 1, 11 => 11; 30 => 7;
    5, 4: 11 => 1, 13 => 11; 30 => 1;
    6, 2: 10 => 1, 11 => 19; 24 => 7;
    6, 3: 7 => 1, 9 => 7, 10 => 13, 12 => 23; 24 => 1;
    6, 4: 10 => 7, 11 => 11; 24 => 11;
    7, 2: 11 => 1, 13 => 43; 21 => 1;
    7, 3: 12 => 1; 21 => 1;
    7, 4: 10 => 1, 11 => 37; 21 => 7;
    8, 2: 11 => 1, 12 => 7; 20 => 1;
    8, 3: 12 => 1; 20 => 1;
    8, 4: 11 => 1, 12 => 23; 20 => 19;
};

pub(super) const MOST_PARITIES: usize = 8;

pub(super) struct Generator {
    pub(super) value: u16,
    pub(super) is_wide: bool,
}

impl Entry {
    const fn generator(&self) -> Generator {
        let base = if self.is_wide { crate::wide::GENERATOR } else { 2 };
        Generator { value: crate::wide::pow(base, self.exponent as usize), is_wide: self.is_wide }
    }
}

/// The generator for a code; or else the most shards that have one, which may be none.
pub(super) const fn find(n: usize, m: usize, alpha: usize) -> Result<Generator, usize> {
    let mut most = 0;
    each!(index in 0, ENTRIES.len() => {
        let entry = &ENTRIES[index];
        if entry.m as usize == m && entry.alpha as usize == alpha {
            if n <= entry.n as usize {
                return Ok(entry.generator());
            }
            most = entry.n as usize;
        }
    });
    Err(most)
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::vec;
    use std::vec::Vec;

    use super::*;
    use crate::family::less::Stripes;
    use crate::wide;

    static TABLES: std::sync::LazyLock<(Vec<u32>, Vec<u16>)> = std::sync::LazyLock::new(|| {
        let next = |&power: &u16| Some(wide::mul(power, wide::GENERATOR));
        let powers: Vec<_> = core::iter::successors(Some(1), next).take(2 * 65535).collect();
        let mut logs = vec![0; 65536];
        (0..65535).for_each(|log| logs[usize::from(powers[log as usize])] = log);
        (logs, powers)
    });

    /// Tries every set of m shards against the parity checks, by its own arithmetic on logarithms.
    struct Check {
        m: usize,
        /// For each shard, the column of each sub-block.
        columns: Vec<Vec<[u16; 32]>>,
        /// The columns of the shards taken so far, in echelon form, each with its leading row.
        basis: Vec<(usize, [u16; 32])>,
    }

    impl Check {
        fn new(n: usize, m: usize, alpha: usize, generator: u16) -> Self {
            let column = |shard, sub_block| {
                let seat = Stripes { n, alpha, width: 1 }.seat(shard);
                let point = wide::pow(
                    generator,
                    (seat.number * (alpha + 1) + seat.group) * alpha + sub_block,
                );
                let is_in = |z| z < alpha && (z == sub_block || z == seat.group);
                core::array::from_fn(
                    |row| if is_in(row / m) { wide::pow(point, row % m) } else { 0 },
                )
            };
            let columns = (0..n).map(|shard| (0..alpha).map(|part| column(shard, part)).collect());
            Self { m, columns: columns.collect(), basis: Vec::new() }
        }

        /// Whether the basis stays independent with any `left` of the shards below `end`.
        fn holds(&mut self, end: usize, left: usize) -> bool {
            let (rank, rows) = (self.basis.len(), self.m * self.columns[0].len());
            let (logs, powers) = &*TABLES;
            left == 0
                || (left - 1..end).all(|shard| {
                    self.basis.truncate(rank);
                    for &(mut column) in &self.columns[shard] {
                        for (lead, earlier) in &self.basis {
                            if column[*lead] != 0 {
                                let log = |value: u16| logs[usize::from(value)];
                                let factor =
                                    (log(column[*lead]) + 65535 - log(earlier[*lead])) % 65535;
                                for row in (*lead..rows).filter(|&row| earlier[row] != 0) {
                                    column[row] ^= powers[(factor + log(earlier[row])) as usize];
                                }
                            }
                        }
                        let Some(lead) = column.iter().position(|&cell| cell != 0) else {
                            return false;
                        };
                        self.basis.push((lead, column));
                    }
                    self.holds(shard, left - 1)
                })
        }
    }

    fn is_mds(n: usize, m: usize, alpha: usize, generator: u16) -> bool {
        Check::new(n, m, alpha, generator).holds(n, m)
    }

    #[test]
    fn every_set_of_m_shards_can_be_lost_with_every_entry() {
        for entry @ &Entry { m, alpha, n, .. } in ENTRIES {
            assert!(
                is_mds(n.into(), m.into(), alpha.into(), entry.generator().value),
                "{n}, {m}, {alpha}"
            );
            assert!(usize::from(m) <= MOST_PARITIES);
        }
    }

    #[test]
    fn the_known_shapes_take_the_least_exponent_of_as_many_as_work() {
        let known = [
            (4, 2, 2, 1, 128),
            (8, 2, 2, 1, 128),
            (30, 2, 2, 1, 128),
            (6, 3, 3, 7, 112),
            (17, 3, 3, 7, 80),
            (8, 4, 4, 7, 48),
            (10, 4, 2, 13, 64),
            (10, 4, 3, 1, 48),
            (10, 4, 4, 7, 32),
            (12, 4, 4, 7, 16),
            (16, 4, 2, 13, 16),
        ];
        let working = |k: usize, m, alpha| -> Vec<usize> {
            let exponents =
                (1..255).filter(|exponent| [3, 5, 17].iter().all(|prime| exponent % prime != 0));
            exponents.filter(|&exponent| is_mds(k + m, m, alpha, wide::pow(2, exponent))).collect()
        };
        for (k, m, alpha, least, count) in known {
            let exponents = working(k, m, alpha);
            assert_eq!((exponents[0], exponents.len()), (least, count), "{k}+{m}, {alpha}");
            assert!(find(k + m, m, alpha).is_ok_and(|found| found.value == wide::pow(2, least)));
        }
        for (k, m, alpha) in [(16, 4, 4), (20, 4, 2), (10, 5, 2), (10, 6, 2)] {
            assert_eq!(working(k, m, alpha), []);
            assert!(find(k + m, m, alpha).is_ok_and(|found| found.is_wide));
        }
    }
}
