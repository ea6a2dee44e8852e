//! The usual call on fragments: a plan of one pass, and whole buffers. Each buffer is one slot, and they are
//! few, so the rest of its fragment is kept at hand in place of a cursor.

use heapless::Vec;

use super::lists::{InputLists, OutputLists};
use crate::run::lists::{Breach, Call, Lengths};
use crate::sweep::Hints;
use crate::{Backend, Error, Pass, Prepared};

/// The lists must have been checked to hold `len` bytes each.
#[inline(never)]
pub(super) fn run<B: Backend>(
    prepared: &Prepared<'_, B>,
    inputs: &impl InputLists,
    outputs: &mut impl OutputLists,
    mut len: usize,
    hints: Hints<'_>,
) -> Result<(), Error> {
    let (mut reads, mut writes) =
        (Vec::<_, { Pass::MAX_COLUMNS }>::new(), Vec::<_, { Pass::MAX_ROWS }>::new());
    for list in 0..inputs.count() {
        reads.push((&[][..], inputs.list(list).ok_or(Breach)?)).map_err(|_| Breach)?;
    }
    for list in outputs.lists() {
        writes.push((&mut [][..], list)).map_err(|_| Breach)?;
    }
    let (backend, operands, accumulates) =
        (&prepared.backend, prepared.operands, prepared.plan.accumulates());
    while len != 0 {
        let mut span = len;
        for (rest, list) in &mut reads {
            while rest.is_empty() {
                *rest = list.next().ok_or(Breach)?;
            }
            span = span.min(rest.len());
        }
        for (rest, list) in &mut writes {
            while rest.is_empty() {
                *rest = list.next().ok_or(Breach)?;
            }
            span = span.min(rest.len());
        }
        let call = Call { backend, operands, accumulates, lengths: Lengths::all(span), hints };
        call.run::<{ Pass::MAX_COLUMNS }, { Pass::MAX_ROWS }, true>(
            #[inline(always)]
            |lists| {
                for (rest, _) in &mut reads {
                    lists.input(rest.split_off(..span).ok_or(Breach)?)?;
                }
                for (rest, _) in &mut writes {
                    lists.output(rest.split_off_mut(..span).ok_or(Breach)?)?;
                }
                Ok(())
            },
        )?;
        len -= span;
    }
    Ok(())
}
