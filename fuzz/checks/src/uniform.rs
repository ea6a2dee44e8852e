//! A uniform LRC as its definition has it: groups and equations, with no generator matrix.

use pyramid_codec::Code;

use crate::oracle::{self, Span};

/// The equations that define `lrc:k,groups,globals,form=uniform`.
pub struct Definition {
    /// The shards of each group, in ascending order.
    pub groups: Vec<Vec<usize>>,
    globals: usize,
    /// For each shard, its weight in each equation.
    columns: Vec<Vec<u8>>,
}

impl Definition {
    /// There is none if a local parity would be alone, or the last group could not hold its parities.
    pub fn new(k: usize, count: usize, globals: usize) -> Option<Self> {
        let (n, mut data, mut groups) = (k + count + globals, 0..k, Vec::new());
        for group in 0..count {
            let size = (n + group) / count;
            let parities = k + group..if group + 1 < count { k + group + 1 } else { n };
            let own = size.checked_sub(parities.len()).filter(|_| size > 1)?;
            groups.push(Vec::from_iter(data.by_ref().take(own).chain(parities)));
        }
        let mut point = 1;
        let column = |shard| {
            let powers =
                std::iter::successors(Some(point), |&power| Some(oracle::mul(power, point)));
            let local = groups.iter().map(|group| u8::from(group.contains(&shard)));
            let column = local.chain(powers.take(globals)).collect();
            point = oracle::mul(point, 2);
            column
        };
        let columns = (0..n).map(column).collect();
        (count > 0).then_some(Self { groups, globals, columns })
    }

    /// The other shards in the group of `shard`.
    pub fn rest_of_group(&self, shard: usize) -> Vec<usize> {
        let own = self.groups.iter().find(|group| group.contains(&shard)).unwrap();
        own.iter().copied().filter(|&other| other != shard).collect()
    }

    /// Whether the equations determine the lost shards.
    pub fn survives(&self, lost: &[usize]) -> bool {
        let mut span = Span::default();
        lost.iter().all(|&shard| span.extend(self.columns[shard].clone()))
    }

    /// Whether some code with these groups survives the loss.
    pub fn is_within_bound(&self, lost: &[usize]) -> bool {
        let is_hit = |group: &&Vec<usize>| group.iter().any(|shard| lost.contains(shard));
        lost.len() <= self.groups.iter().filter(is_hit).count() + self.globals
    }

    /// Panics unless every stripe of `code` satisfies the equations.
    pub fn check_matrix(&self, code: Code<'_>) {
        assert_eq!((code.n(), code.alpha()), (self.columns.len(), 1));
        for data in 0..code.k() {
            let mut sums = self.columns[data].clone();
            for (row, column) in code.parity().chunks(code.k()).zip(&self.columns[code.k()..]) {
                oracle::add_product(&mut sums, row[data], column);
            }
            assert!(sums.iter().all(|&sum| sum == 0), "column {data} of {code:?}");
        }
    }
}
