//! Slow, plain answers that share no code with the planner, the matching or the back ends.

use std::sync::LazyLock;

use pyramid_codec::{Code, Error, Layout, PreparedPlan};
use pyramid_codec_core::reference;

/// A buffer for each shard.
pub type Stripe = Vec<Vec<u8>>;

static PRODUCTS: LazyLock<Vec<[u8; 256]>> = LazyLock::new(|| {
    (0..=255).map(|a| std::array::from_fn(|b| reference::mul(a, b as u8))).collect()
});

/// The product in GF(2^8).
pub fn mul(a: u8, b: u8) -> u8 {
    PRODUCTS[usize::from(a)][usize::from(b)]
}

/// The inverse of a value that is not 0.
pub fn inv(a: u8) -> u8 {
    static INVERSES: LazyLock<[Option<u8>; 256]> =
        LazyLock::new(|| std::array::from_fn(|a| (1..=255).find(|&b| mul(a as u8, b) == 1)));
    INVERSES[usize::from(a)].expect("0 has no inverse")
}

/// `sum += weight·term`.
pub fn add_product(sum: &mut [u8], weight: u8, term: &[u8]) {
    assert_eq!(sum.len(), term.len());
    if weight == 0 {
        return;
    }
    // Eight bytes at a time, since a fuzzing build pays for each access and each branch.
    let (products, (sums, last_sums), (terms, last_terms)) =
        (&PRODUCTS[usize::from(weight)], sum.as_chunks_mut::<8>(), term.as_chunks());
    for (sum, &term) in sums.iter_mut().zip(terms) {
        let term = u64::from_le_bytes(term);
        let product = |shift| u64::from(products[usize::from((term >> shift) as u8)]) << shift;
        let products =
            [0, 8, 16, 24, 32, 40, 48, 56].map(product).iter().fold(0, |all, one| all | one);
        *sum = (u64::from_le_bytes(*sum) ^ products).to_le_bytes();
    }
    last_sums
        .iter_mut()
        .zip(last_terms)
        .for_each(|(sum, &term)| *sum ^= products[usize::from(term)]);
}

/// The space that some vectors span.
#[derive(Clone, Default)]
pub struct Span(Vec<(usize, Vec<u8>)>);

impl Span {
    fn reduce(&self, mut vector: Vec<u8>) -> Vec<u8> {
        for (leader, row) in &self.0 {
            let weight = vector[*leader];
            add_product(&mut vector, weight, row);
        }
        vector
    }

    /// Adds a vector, and says whether it was outside the space.
    pub fn extend(&mut self, vector: Vec<u8>) -> bool {
        let rest = self.reduce(vector);
        let Some(leader) = rest.iter().position(|&cell| cell != 0) else { return false };
        let mut scaled = vec![0; rest.len()];
        add_product(&mut scaled, inv(rest[leader]), &rest);
        self.0.push((leader, scaled));
        true
    }

    /// Adds the generator rows of `shard`.
    pub fn add(&mut self, code: Code<'_>, shard: usize) {
        generator_rows(code, shard).for_each(|row| _ = self.extend(row));
    }

    /// What can be computed from `shards`.
    pub fn of(code: Code<'_>, shards: impl IntoIterator<Item = usize>) -> Self {
        let mut span = Self::default();
        shards.into_iter().for_each(|shard| span.add(code, shard));
        span
    }

    /// Whether it holds the sum of the data with these weights.
    pub fn holds(&self, weights: &[u8]) -> bool {
        self.reduce(weights.to_vec()).iter().all(|&cell| cell == 0)
    }

    /// Whether it holds `shard`.
    pub fn gives(&self, code: Code<'_>, shard: usize) -> bool {
        generator_rows(code, shard).all(|row| self.holds(&row))
    }
}

/// The weight of each data sub-block in each sub-block of `shard`.
pub fn generator_rows(code: Code<'_>, shard: usize) -> impl Iterator<Item = Vec<u8>> {
    let (alpha, columns) = (code.alpha(), code.k() * code.alpha());
    (shard * alpha..(shard + 1) * alpha).map(move |row| match row.checked_sub(columns) {
        None => {
            let mut unit = vec![0; columns];
            unit[row] = 1;
            unit
        }
        Some(row) => code.parity()[row * columns..][..columns].to_vec(),
    })
}

/// The shards that are not `lost`.
pub fn live(code: Code<'_>, lost: &[usize]) -> Vec<usize> {
    (0..code.n()).filter(|shard| !lost.contains(shard)).collect()
}

/// The lowest cost of any set of live shards that gives `want`, by trying them all.
pub fn lowest_cost(code: Code<'_>, lost: &[usize], want: &[usize], costs: &[u32]) -> Option<u64> {
    fn visit(
        code: Code<'_>,
        span: &Span,
        rest: &[usize],
        want: &[usize],
        costs: &[u32],
    ) -> Option<u64> {
        if want.iter().all(|&shard| span.gives(code, shard)) {
            return Some(0);
        }
        let (&next, rest) = rest.split_first()?;
        let mut larger = span.clone();
        larger.add(code, next);
        let with = visit(code, &larger, rest, want, costs)? + u64::from(costs[next]);
        Some(visit(code, span, rest, want, costs).map_or(with, |without| without.min(with)))
    }
    // A wanted shard that is alive is read as it is.
    let (kept, others): (Vec<_>, Vec<_>) =
        live(code, lost).into_iter().partition(|shard| want.contains(shard));
    let paid: u64 = kept.iter().map(|&shard| u64::from(costs[shard])).sum();
    Some(paid + visit(code, &Span::of(code, kept), &others, want, costs)?)
}

/// Hall's condition: every set of lost data shards is covered by at least as many live parities.
pub fn has_matching(layout: &Layout<'_>, lost: &[usize]) -> bool {
    let lost_data: Vec<_> = lost.iter().copied().filter(|&shard| shard < layout.k()).collect();
    let parities = layout.groups().flat_map(|group| vec![group.members(); group.parities()]);
    let covered: Vec<u32> = (layout.k()..)
        .zip(parities)
        .filter(|(shard, _)| !lost.contains(shard))
        .map(|(_, members)| {
            lost_data.iter().fold(0, |mask, &data| mask << 1 | u32::from(members.contains(data)))
        })
        .collect();
    (1..1u32 << lost_data.len()).all(|set| {
        covered.iter().filter(|&&mask| mask & set != 0).count() >= set.count_ones() as usize
    })
}

/// Every way to pick `size` of the numbers below `n`, each in ascending order.
pub fn patterns(n: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    std::iter::successors((size <= n).then(|| (0..size).collect()), move |last: &Vec<usize>| {
        let moved = (0..size).rfind(|&place| last[place] < n - size + place)?;
        Some(last[..moved].iter().copied().chain(last[moved] + 1..).take(size).collect())
    })
}

/// `size` of the numbers below `n`, in any order.
pub fn random_pattern(rng: &mut fastrand::Rng, n: usize, size: usize) -> Vec<usize> {
    let mut shards: Vec<_> = (0..n).collect();
    rng.shuffle(&mut shards);
    shards.truncate(size);
    shards
}

/// `count` buffers of noise, each an allocation of exactly `len` bytes.
pub fn noise(rng: &mut fastrand::Rng, count: usize, len: usize) -> Stripe {
    let mut buffers = vec![vec![0; len]; count];
    buffers.iter_mut().for_each(|buffer| rng.fill(buffer));
    buffers
}

/// Sets the parity of `stripe`, as [`reference::apply`] would.
pub fn encode(code: Code<'_>, stripe: &mut [Vec<u8>]) {
    let (data, parity) = stripe.split_at_mut(code.k());
    let (part_len, mut weights) = ((data[0].len() / code.alpha()).max(1), code.parity().iter());
    let terms: Vec<_> = data.iter().flat_map(|shard| shard.chunks(part_len)).collect();
    for sum in parity.iter_mut().flat_map(|shard| shard.chunks_mut(part_len)) {
        sum.fill(0);
        terms.iter().zip(&mut weights).for_each(|(term, &weight)| add_product(sum, weight, term));
    }
}

/// A random stripe whose sub-blocks have `part_len` bytes.
pub fn stripe(code: Code<'_>, part_len: usize, rng: &mut fastrand::Rng) -> Stripe {
    let mut stripe = noise(rng, code.n(), part_len * code.alpha());
    encode(code, &mut stripe);
    stripe
}

/// Runs a rebuild with nothing but its listed reads, into dirty buffers, and checks the result.
///
/// Where ranges differ from shard to shard, it runs on whole shards too, which are wrong elsewhere.
pub fn check_rebuild(plan: &PreparedPlan, stripe: &[Vec<u8>], lost: &[usize]) -> Result<(), Error> {
    let (len, listed) = (stripe[0].len(), plan.plan());
    assert!(listed.inputs().iter().all(|&shard| !lost.contains(&shard.into())), "reads {lost:?}");
    let (common, ranges) = (listed.read_range(len)?, listed.read_ranges(len)?);
    let reads = listed.inputs().iter().map(|&shard| &stripe[usize::from(shard)]).zip(ranges);
    let mut forms = vec![reads.clone().map(|(shard, own)| shard[own].to_vec()).collect::<Stripe>()];
    if reads.clone().any(|(_, own)| own != common) {
        let spoil = |(shard, own): (&Vec<u8>, std::ops::Range<usize>)| {
            common
                .clone()
                .map(|at| if own.contains(&at) { shard[at] } else { !shard[at] })
                .collect()
        };
        forms.push(reads.map(spoil).collect());
    }
    for inputs in forms {
        let mut outputs = vec![vec![0xa5; len]; listed.outputs().len()];
        plan.run(&inputs, &mut outputs)?;
        for (&shard, output) in listed.outputs().iter().zip(&outputs) {
            assert!(*output == stripe[usize::from(shard)], "shard {shard} is wrong, lost {lost:?}");
        }
    }
    Ok(())
}

#[test]
fn encoding_agrees_with_the_reference() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for (k, m, alpha, part_len) in [(1, 1, 1, 0), (5, 3, 1, 7), (4, 2, 3, 8), (16, 16, 2, 301)] {
        let rows = noise(rng, 1, k * m * alpha * alpha).remove(0);
        let stripe = stripe(Code::custom(k, alpha, &rows).unwrap(), part_len, rng);
        let mut parity = noise(rng, m, alpha * part_len);
        reference::apply(&rows, alpha, &stripe[..k], &mut parity).unwrap();
        assert_eq!(parity, stripe[k..]);
    }
}
