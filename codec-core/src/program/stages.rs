//! A code's encoding as some blocks, of which later ones may read what earlier ones wrote.

use super::Block;
use crate::family::less::Encoding;
use crate::family::uniform::Groups;
use crate::field::{div, mul};
use crate::solver::Role;
use crate::{Code, Family};

/// A wide pass has no more slots.
pub(super) const MOST_SLOTS: usize = 255;

/// A matrix with more has no program that is short enough.
const MOST_WEIGHTS: usize = 5120;

/// With more parity symbols, the stages of a LESS code have no program that is short enough.
const MOST_RELATIONS: usize = 20;

/// A code's stages. Their slots are the code's symbols.
#[derive(Clone, Copy)]
pub struct Stages {
    /// For each stage, where its sources, its targets and its weights end.
    ends: [[usize; 3]; MOST_SLOTS],
    len: usize,
    sources: [usize; 4 * MOST_SLOTS],
    targets: [usize; MOST_SLOTS],
    weights: [u8; MOST_WEIGHTS],
}

/// Some symbols' weights, under which those add up to zero in any stripe.
type Relation = [u8; MOST_SLOTS];

/// The relation of a parity symbol to the data.
const fn relation_of(code: &Code<'_>, symbol: usize) -> Relation {
    let (mut relation, columns) = ([0; MOST_SLOTS], code.columns());
    let row = code.parity.split_at((symbol - columns) * columns).1.split_at(columns).0;
    relation.split_at_mut(columns).0.copy_from_slice(row);
    relation[symbol] = 1;
    relation
}

impl Stages {
    /// There are none for a code that is too large. Each is made of the code's own equations, so a matrix that
    /// lacks its family's structure only takes more operations.
    pub const fn of(code: &Code<'_>) -> Option<Self> {
        if code.symbols() > MOST_SLOTS || code.parity.len() > MOST_WEIGHTS {
            return None;
        }
        let mut stages =
            Self { ends: [[0; 3]; _], len: 0, sources: [0; _], targets: [0; _], weights: [0; _] };
        let fits = match code.family() {
            Family::Simplex => stages.chain(code),
            Family::Less | Family::WideLess => stages.by_sub_stripes(code),
            Family::UniformLrc => stages.by_groups(code),
            Family::Custom
            | Family::ReedSolomon
            | Family::Pyramid
            | Family::MaximallyRecoverable
            | Family::Msr
            | Family::DenseMsr => stages.whole(code, None),
        };
        if fits { Some(stages) } else { None }
    }

    pub(super) const fn len(&self) -> usize {
        self.len
    }

    pub(super) const fn block(&self, stage: usize) -> Block<'_> {
        let (start, end) = (self.starts(stage), self.ends[stage]);
        Block {
            sources: self.sources.split_at(end[0]).0.split_at(start[0]).1,
            targets: self.targets.split_at(end[1]).0.split_at(start[1]).1,
            weights: self.weights.split_at(end[2]).0.split_at(start[2]).1,
            accumulates: false,
        }
    }

    const fn starts(&self, stage: usize) -> [usize; 3] {
        if stage == 0 { [0; 3] } else { self.ends[stage - 1] }
    }

    /// One stage for all parity symbols but the one that is `left_out`. The same part of each parity tends to need the
    /// same inputs, so those rows go together.
    const fn whole(&mut self, code: &Code<'_>, left_out: Option<usize>) -> bool {
        let (columns, mut rows) = (code.columns(), 0);
        each!(column in 0, columns => { self.sources[column] = column });
        each!(row in 0, code.symbols() - columns => {
            let symbol = columns + row % code.m() * code.alpha() + row / code.m();
            if !matches!(left_out, Some(own) if own == symbol) {
                let (relation, own) = (relation_of(code, symbol), self.weights.split_at_mut(rows * columns).1);
                own.split_at_mut(columns).0.copy_from_slice(relation.split_at(columns).0);
                (self.targets[rows], rows) = (symbol, rows + 1);
            }
        });
        (self.ends[0], self.len) = ([columns, rows, rows * columns], 1);
        true
    }

    /// The last local parity of a uniform LRC comes last, as the XOR of the rest of its group.
    const fn by_groups(&mut self, code: &Code<'_>) -> bool {
        let local = Groups::of(code).last_local();
        if local + 1 >= code.n() {
            return self.whole(code, None);
        }
        let mut relation = relation_of(code, local);
        each!(global in local + 1, code.n() => { add(&mut relation, 1, &relation_of(code, global), code.n()) });
        self.whole(code, Some(local)) && self.push(&[local], &[relation], code.n())
    }

    /// Each parity of a simplex code is a lighter one plus a data shard. Taken depth first, few are needed at once.
    const fn chain(&mut self, code: &Code<'_>) -> bool {
        let (k, mut symbols) = (code.k(), [None; 256]);
        each!(symbol in k, code.n() => {
            let (relation, mut members) = (relation_of(code, symbol), 0);
            each!(data in 0, k => { members |= ((relation[data] != 0) as usize) << data });
            symbols[members] = Some(symbol);
        });
        each!(data in 0, k => { self.chain_from(code, &symbols, 1 << data) });
        self.len == code.m()
    }

    const fn chain_from(
        &mut self,
        code: &Code<'_>,
        symbols: &[Option<usize>; 256],
        members: usize,
    ) {
        each!(data in members.ilog2() as usize + 1, code.k() => {
            if let Some(symbol) = symbols[members | 1 << data] {
                let mut relation = relation_of(code, symbol);
                if let (Some(lighter), 2..) = (symbols[members], members.count_ones()) {
                    add(&mut relation, 1, &relation_of(code, lighter), code.symbols());
                }
                self.push(&[symbol], &[relation], code.symbols());
                self.chain_from(code, symbols, members | 1 << data);
            }
        });
    }

    /// The parities that a sub-stripe has already stand in for the data that lies outside it.
    const fn by_sub_stripes(&mut self, code: &Code<'_>) -> bool {
        let (encoding, parts, symbols) = (Encoding::of(code), code.alpha(), code.symbols());
        if symbols - code.columns() > MOST_RELATIONS || code.parity.len() > 2048 {
            return false;
        }
        each!(stage in 0, encoding.last_stage + 1 => {
            let (mut known, mut known_len) = ([[0; MOST_SLOTS]; MOST_RELATIONS], 0);
            let (mut wanted, mut targets, mut len) = (known, [0; MOST_RELATIONS], 0);
            each!(symbol in code.columns(), symbols => {
                match encoding.role(stage, symbol / parts, symbol % parts) {
                    Role::Usable => (known[known_len], known_len) = (relation_of(code, symbol), known_len + 1),
                    Role::Wanted => (wanted[len], targets[len], len) = (relation_of(code, symbol), symbol, len + 1),
                    Role::Neither => {}
                }
            });
            each!(row in 0, known_len => {
                let pivot = known[row];
                each!(column in 0, code.columns() => {
                    if pivot[column] != 0 && matches!(encoding.role(stage, column / parts, column % parts), Role::Neither) {
                        clear(known.split_at_mut(known_len).0.split_at_mut(row + 1).1, column, &pivot, symbols);
                        clear(wanted.split_at_mut(len).0, column, &pivot, symbols);
                        break;
                    }
                });
            });
            if !self.push(targets.split_at(len).0, wanted.split_at(len).0, symbols) {
                return false;
            }
        });
        true
    }

    /// Adds a stage, with a relation for each target. Returns whether there was room.
    const fn push(&mut self, targets: &[usize], relations: &[Relation], symbols: usize) -> bool {
        let [first_source, first_target, mut weights] = self.starts(self.len);
        let mut sources = first_source;
        each!(symbol in 0, symbols => {
            each!(row in 0, targets.len() => {
                if relations[row][symbol] != 0 && symbol != targets[row] {
                    (self.sources[sources], sources) = (symbol, sources + 1);
                    break;
                }
            });
        });
        if weights + targets.len() * (sources - first_source) > MOST_WEIGHTS {
            return false;
        }
        each!(row in 0, targets.len() => {
            self.targets[first_target + row] = targets[row];
            each!(source in first_source, sources => {
                (self.weights[weights], weights) = (relations[row][self.sources[source]], weights + 1);
            });
        });
        self.ends[self.len] = [sources, first_target + targets.len(), weights];
        self.len += 1;
        true
    }
}

const fn add(relation: &mut Relation, factor: u8, other: &Relation, symbols: usize) {
    each!(symbol in 0, symbols => {
        if other[symbol] != 0 {
            relation[symbol] ^= if factor == 1 { other[symbol] } else { mul(factor, other[symbol]) };
        }
    });
}

/// Adds to each relation the multiple of `pivot` that clears its `column`.
const fn clear(relations: &mut [Relation], column: usize, pivot: &Relation, symbols: usize) {
    each!(row in 0, relations.len() => {
        if relations[row][column] != 0 {
            let factor = div(relations[row][column], pivot[column]);
            add(&mut relations[row], factor, pivot, symbols);
        }
    });
}
