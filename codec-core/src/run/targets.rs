//! The buffers that a run's sums go to. They are either written or compared, and all else is the same.

use super::cut::{Block, Splitter};
use super::lists::{Breach, Lists};
use crate::buffers::{each, lengths};
use crate::{Inputs, Outputs, Pass};

/// [`Outputs`] if `WRITES`, and else a reference to the [`Inputs`] that the sums should equal.
pub(crate) trait Targets<const WRITES: bool> {
    /// How many there are.
    fn number(&self) -> usize;

    fn lengths(&mut self) -> impl Iterator<Item = usize>;

    /// Lists each whole, in order.
    fn list_all<'b>(&'b mut self, lists: &mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>;

    /// Lists `block` of the feedback and the outputs of `pass`.
    fn list_for<'b>(
        &'b mut self,
        pass: &Pass<'_>,
        block: &Block,
        lists: &mut Lists<'_, 'b, WRITES>,
    ) -> Result<(), Breach>;
}

impl<O: Outputs + ?Sized> Targets<true> for O {
    #[inline(always)]
    fn number(&self) -> usize {
        self.count()
    }

    #[inline(always)]
    fn lengths(&mut self) -> impl Iterator<Item = usize> {
        self.buffers().map(|output| output.len())
    }

    #[inline(always)]
    fn list_all<'b>(&'b mut self, lists: &mut Lists<'_, 'b, true>) -> Result<(), Breach> {
        for output in self.buffers() {
            lists.output(output)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn list_for<'b>(
        &'b mut self,
        pass: &Pass<'_>,
        block: &Block,
        lists: &mut Lists<'_, 'b, true>,
    ) -> Result<(), Breach> {
        let mut splitter = Splitter::new(self.buffers());
        let (mut read, mut written) = (pass.input_count(), pass.columns());
        let end = pass.columns() + pass.rows();
        while read < pass.columns() || written < end {
            // The splitter takes slots in ascending order, so the two lists are merged.
            let is_read =
                read < pass.columns() && (written == end || pass.slot(read) < pass.slot(written));
            let index = if is_read { &mut read } else { &mut written };
            let run = splitter.take(&block.outputs, pass.slot(*index), block.len);
            *index += 1;
            if is_read {
                lists.input(run.unwrap_or_default())?;
            } else {
                lists.output(run.unwrap_or_default())?;
            }
        }
        Ok(())
    }
}

impl<E: Inputs + ?Sized> Targets<false> for &E {
    #[inline(always)]
    fn number(&self) -> usize {
        self.count()
    }

    #[inline(always)]
    fn lengths(&mut self) -> impl Iterator<Item = usize> {
        lengths(*self)
    }

    #[inline(always)]
    fn list_all<'b>(&'b mut self, lists: &mut Lists<'_, 'b, false>) -> Result<(), Breach> {
        for expected in each(*self) {
            lists.expected(expected)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn list_for<'b>(
        &'b mut self,
        pass: &Pass<'_>,
        block: &Block,
        lists: &mut Lists<'_, 'b, false>,
    ) -> Result<(), Breach> {
        for index in pass.input_count()..pass.columns() + pass.rows() {
            let stored = block.outputs.read(*self, pass.slot(index), block.len);
            // An earlier pass has found the stored feedback to be what it would have written.
            if index < pass.columns() { lists.input(stored) } else { lists.expected(stored) }?;
        }
        Ok(())
    }
}
