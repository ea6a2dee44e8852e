//! Counting and enumerating sets of shards.

use crate::ShardSet;

/// `n` choose `r`, or `u64::MAX` if it is at least that.
pub(crate) const fn binomial(n: usize, r: usize) -> u64 {
    if r > n {
        return 0;
    }
    let mut count = 1u64;
    each!(taken in 0, if r < n - r { r } else { n - r } => {
        let Some(product) = count.checked_mul((n - taken) as u64) else { return u64::MAX };
        count = product / (taken as u64 + 1);
    });
    count
}

/// Every set of `size` shards below `n`.
pub(crate) fn subsets(n: usize, size: usize) -> impl Iterator<Item = ShardSet> {
    let first = (size <= n).then(|| ShardSet::below(size));
    core::iter::successors(first, move |set| {
        // The top of the lowest run moves up by one, and the rest of that run drops to the bottom.
        let start = set.first()?;
        let gap = (start..n).find(|&shard| !set.contains(shard))?;
        let higher = set.without(ShardSet::below(gap));
        Some(higher.union(ShardSet::single(gap)).union(ShardSet::below(gap - start - 1)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn enumerates_as_many_sets_as_there_are() {
        for (n, size, count) in [(14, 4, 1001), (5, 0, 1), (5, 5, 1), (3, 4, 0), (256, 2, 32640)] {
            assert_eq!(binomial(n, size), count);
            assert_eq!(subsets(n, size).filter(|set| set.len() == size).count() as u64, count);
        }
        assert_eq!(binomial(256, 128), u64::MAX);
    }
}
