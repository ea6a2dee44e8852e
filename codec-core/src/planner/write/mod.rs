//! The plan for a write to some data shards, which gives the new parities from the fewest reads.
//!
//! A new parity is the new data's share of it, which is known, plus the share of the data that stays.
//! There are two classic ways to get that. *Read-modify-write* reads the parity and the data that is
//! replaced, and *reconstruct-write* reads the data that stays. With an MDS code, the only other way is
//! to read `k` shards, so counting settles it. Any other code may mix the ways from group to group, so
//! it is searched, unless a bound shows that no search could win.

mod counting;
mod search;

use self::search::Reach;
use super::Request;
use crate::plan::builder::Builder;
use crate::{Backend, Code, Error, MAX_SHARDS, Plan, ShardSet};

/// A write may list a shard twice, so its plan takes the room of one with this many outputs.
#[inline(always)]
pub const fn outputs_for_a_write(code: &Code<'_>) -> usize {
    if code.m() < MAX_SHARDS / 2 { 2 * code.m() + 1 } else { MAX_SHARDS }
}

impl Code<'_> {
    /// Enough workspace for any [`Code::write_plan`].
    pub const fn write_workspace_len(&self) -> usize {
        self.workspace_len(outputs_for_a_write(self))
    }

    /// Enough room for [`Plan::prepare`] on any [`Code::write_plan`].
    pub fn write_operands_len(&self, backend: &impl Backend) -> usize {
        self.operands_len(outputs_for_a_write(self), backend)
    }

    /// Plans replacing the data shards in `changed`, at the lowest cost of reads. `request` says which
    /// shards are lost, and may give costs and an effort. What it wants and its strategy are ignored.
    ///
    /// The plan's first inputs are the new contents of `changed`, in that order. Its other inputs are
    /// old shards, to be read. Its outputs are the live parities that change.
    ///
    /// **If the plan [accumulates](Plan::accumulates), its outputs must be read too**, since it updates
    /// them in place. It then also takes [a part of each shard](crate::Prepared::run_at). Otherwise it
    /// overwrites them, and a parity that is also an input needs a second buffer.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{Request, Spec, const_code};
    ///
    /// let (code, workspace) = (const_code!(Spec::raid6(4)), &mut [0; 1024]);
    /// let plan = code.write_plan(&[1], &Request::new(&[]), workspace)?;
    /// assert!(plan.accumulates());
    /// assert_eq!((plan.inputs(), plan.outputs()), (&[1, 1][..], &[4, 5][..]));
    ///
    /// // The old bytes of shard 1 cannot be read, so the other data is.
    /// let plan = code.write_plan(&[1], &Request::new(&[1]), workspace)?;
    /// assert!(!plan.accumulates());
    /// assert_eq!(plan.inputs(), [1, 0, 2, 3]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::TooManyLosses`], [`Error::Unrecoverable`] or [`Error::SingularMatrix`] if the new
    ///   parity cannot be worked out from the live shards, or if a lost shard that is written could
    ///   not be read back.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if `changed` names a shard that is not
    ///   data, if the request names one that does not exist, or if either names one twice.
    /// - [`Error::CostCount`] if the request has costs, but not `n` of them.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than [`Code::write_workspace_len`].
    pub fn write_plan<'w>(
        &self,
        changed: &[usize],
        request: &Request<'_>,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        let (changed_set, lost_set) = (&mut { ShardSet::EMPTY }, &mut { ShardSet::EMPTY });
        changed_set.insert_checked(changed, self.k())?;
        lost_set.insert_checked(request.lost, self.n())?;
        request.check_costs(self)?;
        let write = &Write { code: self, request, changed, changed_set, lost_set };
        self.make_plan(outputs_for_a_write(self), workspace, &|plan, scratch| {
            write.list_changed(plan);
            match write.complete_by_counting(plan) {
                true => Ok(()),
                false => Reach::complete(write, plan, scratch),
            }
        })
    }
}

/// A write that has been checked against its code.
struct Write<'a> {
    code: &'a Code<'a>,
    request: &'a Request<'a>,
    changed: &'a [usize],
    changed_set: &'a ShardSet,
    lost_set: &'a ShardSet,
}

impl Write<'_> {
    #[inline(always)]
    fn is_mds(&self) -> bool {
        self.code.tolerance() == self.code.m()
    }

    /// The old shards take the same order as the new, so that a back end can take each pair as one.
    #[inline(always)]
    fn list_changed(&self, plan: &mut Builder<'_>) {
        for &shard in self.changed {
            plan.input(shard);
        }
    }
}
