//! Which parities cover which data, and what that alone says about recovery.

use core::fmt;

use crate::check::shard_count;
use crate::matching::Matching;
use crate::subsets::{binomial, subsets};
use crate::{Code, Error, ShardSet, SpecError};

/// The most loss patterns that [`Layout::find_weakness`] tries.
const CHECK_LIMIT: u64 = 50_000_000;

/// A protection group: some data shards, and the number of parities computed from them alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Group {
    pub(crate) members: ShardSet,
    pub(crate) parities: usize,
}

impl Group {
    /// A group of `members` with `parities` parities.
    pub const fn new(members: ShardSet, parities: usize) -> Self {
        Self { members, parities }
    }

    /// The data shards that the group covers.
    pub const fn members(&self) -> ShardSet {
        self.members
    }

    /// The number of parities.
    pub const fn parities(&self) -> usize {
        self.parities
    }
}

#[derive(Clone, Copy, Debug)]
enum Groups<'a> {
    Listed(&'a [Group]),
    /// Consecutive groups of near-equal size with one parity each, then one group of everything.
    Even {
        locals: usize,
        globals: usize,
    },
}

/// A configuration: `k` data shards and their protection groups, nested or overlapping.
///
/// Parity shards follow the data shards, in the order of their groups.
///
/// ```
/// # use pyramid_codec_core as pyramid_codec;
/// use pyramid_codec::{Group, Layout, ShardSet};
///
/// let groups = [Group::new(ShardSet::range(0, 7), 3), Group::new(ShardSet::range(2, 10), 4)];
/// let layout = Layout::new(11, &groups)?;
/// assert_eq!(layout.atoms().count(), 3);
/// assert!(layout.assign(&[0, 1, 2, 3, 4, 8, 9])?.is_some());
/// assert!(layout.assign(&[0, 1, 11, 12])?.is_none());
/// # Ok::<(), pyramid_codec::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a> {
    k: usize,
    n: usize,
    groups: Groups<'a>,
}

impl<'a> Layout<'a> {
    /// Checks that the groups cover the `k` data shards, all of them and nothing else.
    ///
    /// # Errors
    ///
    /// [`Error::Spec`] if a group is empty, has no parity, or names a shard that is not data; if a
    /// data shard is in no group; or if there would be no data shard, or more than 256 shards.
    pub const fn new(k: usize, groups: &'a [Group]) -> Result<Self, Error> {
        let mut parities = 0usize;
        let mut covered = ShardSet::EMPTY;
        each!(index in 0, groups.len() => {
            let group = &groups[index];
            if group.members.is_empty() || group.parities == 0 {
                return Err(Error::rule("a group needs at least one member and one parity"));
            }
            parities = parities.saturating_add(group.parities);
            covered = covered.union(group.members);
        });
        let n = attempt!(shard_count(k, parities));
        if let Some(index) = covered.without(ShardSet::below(k)).first() {
            return Err(Error::Spec(SpecError::NotData { index, k }));
        }
        if let Some(index) = ShardSet::below(k).without(covered).first() {
            return Err(Error::Spec(SpecError::Unprotected { index }));
        }
        Ok(Self { k, n, groups: Groups::Listed(groups) })
    }

    pub(crate) const fn even(k: usize, locals: usize, globals: usize) -> Result<Self, Error> {
        let n = attempt!(shard_count(k, locals.saturating_add(globals)));
        Ok(Self { k, n, groups: Groups::Even { locals, globals } })
    }

    /// The number of data shards.
    pub const fn k(&self) -> usize {
        self.k
    }

    /// The number of shards, data and parity.
    pub const fn n(&self) -> usize {
        self.n
    }

    pub(crate) const fn group_count(&self) -> usize {
        match self.groups {
            Groups::Listed(groups) => groups.len(),
            Groups::Even { locals, globals } => locals + (globals != 0) as usize,
        }
    }

    pub(crate) const fn group(&self, index: usize) -> Group {
        match self.groups {
            Groups::Listed(groups) => groups[index],
            Groups::Even { locals, globals } if index >= locals => {
                Group::new(ShardSet::below(self.k), globals)
            }
            Groups::Even { locals, .. } => {
                // The first groups take one more shard each when the split is uneven.
                let (size, larger) = (self.k / locals, self.k % locals);
                let start = index * size + if index < larger { index } else { larger };
                let end = start + size + (index < larger) as usize;
                Group::new(ShardSet::below(end).without(ShardSet::below(start)), 1)
            }
        }
    }

    /// The groups, in order.
    pub fn groups(&self) -> impl Iterator<Item = Group> + Clone + use<'a> {
        let layout = *self;
        (0..layout.group_count()).map(move |index| layout.group(index))
    }

    /// The index of the group that parity shard `shard` belongs to.
    pub fn group_of(&self, shard: usize) -> Option<usize> {
        let mut end = self.k;
        let holds = |group: Group| {
            end += group.parities;
            shard < end
        };
        if shard < self.k { None } else { self.groups().position(holds) }
    }

    /// The data shards that parity shard `shard` covers.
    pub(crate) fn covers(&self, shard: usize) -> ShardSet {
        self.group_of(shard).map_or(ShardSet::EMPTY, |index| self.group(index).members)
    }

    /// The fewest parities that cover any one data shard.
    pub(crate) const fn least_cover(&self) -> usize {
        let mut least = usize::MAX;
        each!(data in 0, self.k => {
            let mut cover = 0;
            each!(index in 0, self.group_count() => {
                let group = self.group(index);
                cover += if group.members.contains(data) { group.parities } else { 0 };
            });
            least = if cover < least { cover } else { least };
        });
        least
    }

    /// The atom sets: the data shards, partitioned by which groups they are in.
    pub fn atoms(&self) -> impl Iterator<Item = ShardSet> + use<'a> {
        atoms(self.k, self.groups().map(|group| group.members))
    }

    /// Gives each lost data shard a live parity of its own that covers it.
    ///
    /// No code of this layout recovers from losses without such an assignment, and a maximally
    /// recoverable one recovers from all that have one.
    ///
    /// # Errors
    ///
    /// [`Error::ShardIndex`] or [`Error::DuplicateShard`] if a list names a shard that does not
    /// exist, or names one twice.
    pub fn assign(&self, lost: &[usize]) -> Result<Option<Assignment<'a>>, Error> {
        Ok(self.assign_set(ShardSet::checked(lost, self.n)?))
    }

    fn assign_set(&self, lost: ShardSet) -> Option<Assignment<'a>> {
        let lost_data = lost.intersection(ShardSet::below(self.k));
        let mut matching = Matching::new();
        for parity in (self.k..self.n).filter(|&shard| !lost.contains(shard)) {
            matching.add(parity, &|shard| self.covers(shard).intersection(lost_data));
        }
        (matching.matched() == lost_data).then_some(Assignment { layout: *self, matching })
    }

    /// Looks for losses that this layout allows and `code` does not survive.
    ///
    /// `None` proves the code maximally recoverable. No shard can be left out of a returned
    /// pattern. The check tries all C(n, k) patterns of n − k losses and refuses more than 50
    /// million. `workspace` needs `code.workspace_len(0)` bytes.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if `code` does not have the layout's `k` and `n`.
    /// - [`Error::OutsideGroup`] if a parity of `code` depends on data outside its group.
    /// - [`Error::TooManyPatterns`] if there are too many patterns to try.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is too short.
    pub fn find_weakness(
        &self,
        code: Code<'_>,
        workspace: &mut [u8],
    ) -> Result<Option<ShardSet>, Error> {
        if (code.k(), code.n()) != (self.k, self.n) {
            return Err(Error::NotApplicable { needs: "a code with the layout's k and n" });
        }
        for parity in self.k..self.n {
            if let Some(data) = code.covers(parity).without(self.covers(parity)).first() {
                return Err(Error::OutsideGroup { parity, data });
            }
        }
        if binomial(self.n, self.k) > CHECK_LIMIT {
            return Err(Error::TooManyPatterns { limit: CHECK_LIMIT });
        }
        for mut lost in subsets(self.n, self.n - self.k) {
            if self.assign_set(lost).is_none() || code.survives(lost, workspace)? {
                continue;
            }
            for shard in lost.iter() {
                lost.remove(shard);
                if code.survives(lost, workspace)? {
                    lost.insert(shard);
                }
            }
            return Ok(Some(lost));
        }
        Ok(None)
    }
}

pub(crate) fn atoms(
    k: usize,
    groups: impl Iterator<Item = ShardSet> + Clone,
) -> impl Iterator<Item = ShardSet> {
    let mut rest = ShardSet::below(k);
    core::iter::from_fn(move || {
        let first = rest.first()?;
        let atom = groups.clone().fold(rest, |atom, group| {
            if group.contains(first) { atom.intersection(group) } else { atom.without(group) }
        });
        rest = rest.without(atom);
        Some(atom)
    })
}

/// A parity for each lost data shard: see [`Layout::assign`].
#[derive(Clone)]
pub struct Assignment<'a> {
    layout: Layout<'a>,
    matching: Matching,
}

impl Assignment<'_> {
    /// Each lost data shard, with the parity shard that stands in for it.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.matching.matched().iter().map(|data| (data, self.matching.owner(data)))
    }

    /// An entry of the atomic assignment: how many parities of group `group` go to `atom`.
    pub fn count(&self, group: usize, atom: ShardSet) -> usize {
        let counts = |&(data, parity): &(usize, usize)| {
            atom.contains(data) && self.layout.group_of(parity) == Some(group)
        };
        self.pairs().filter(counts).count()
    }
}

impl fmt::Debug for Assignment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.pairs()).finish()
    }
}
