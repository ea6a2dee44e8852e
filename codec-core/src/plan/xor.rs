//! The XOR of more sources than one pass takes.

use super::Pass;
use super::builder::Builder;

impl Builder<'_> {
    /// Adds the passes that write the XOR of `sources` to `output`, or that add it if `adds`, in a plan with no
    /// sub-blocks. The sources ascend. The slots of the outputs count on from those of the inputs, and are feedback.
    pub(crate) fn xor_of_many(
        &mut self,
        mut sources: impl Iterator<Item = usize> + Clone,
        output: usize,
        adds: bool,
    ) {
        let (input_slots, mut left) = (usize::from(self.header.inputs), sources.clone().count());
        let passes = left.div_ceil(Pass::MAX_COLUMNS).max(1);
        for pass in 0..passes {
            let columns = left.div_ceil(passes - pass);
            let inputs = sources.clone().take(columns).filter(|&slot| slot < input_slots).count();
            self.begin_pass(inputs, columns - inputs, 1, adds || pass != 0);
            for slot in sources.by_ref().take(columns) {
                self.push_slot(slot.checked_sub(input_slots).unwrap_or(slot));
            }
            self.push_slot(output);
            self.reserve(columns).1.fill(1);
            left -= columns;
        }
    }
}
