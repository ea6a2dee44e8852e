//! Maximally recoverable codes, which survive every loss that any code of their layout could.

mod lrc;
mod search;

use lrc::Lrc;

use super::{Rules, pyramid};
use crate::code::Shape;
use crate::solver::{Choice, Search};
use crate::subsets::binomial;
use crate::workspace::Workspace;
use crate::{Code, Error, Family, Layout, MdsMatrix, SpecError};

const TOO_LARGE: Error = Error::Spec(SpecError::TooLargeToSearch { limit: search::SIZE_LIMIT });

pub(crate) struct Recoverable;

impl Rules for Recoverable {
    fn tolerance_is_exact(_: &Code<'_>) -> bool {
        true
    }

    /// What the layout promises is all there is, unless the search for that was cut short.
    #[inline(never)]
    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        match search.by_groups() {
            guess if search.budget.exhausted => search.exact(guess.as_ref(), 0),
            Some(reads) => Ok(Choice::whole(reads, true)),
            None => Err(search.refusal()),
        }
    }
}

#[derive(Clone, Copy)]
enum Method<'a> {
    Pyramid,
    TwoGlobals(Lrc<'a>),
    Search,
}

/// How the matrix for a layout is made.
#[derive(Clone, Copy)]
pub(crate) struct RecoverableRecipe<'a> {
    layout: Layout<'a>,
    method: Method<'a>,
    alpha: usize,
}

const fn is_searchable(layout: &Layout<'_>) -> bool {
    binomial(layout.n(), layout.k()) <= search::SIZE_LIMIT
}

const fn skew(layout: Layout<'_>) -> Option<Lrc<'_>> {
    match Lrc::recognize(layout) {
        Some(lrc) if lrc.fits_skew() => Some(lrc),
        _ => None,
    }
}

impl<'a> RecoverableRecipe<'a> {
    pub(crate) const fn new(layout: Layout<'a>) -> Result<Self, Error> {
        let (method, alpha) = match Lrc::recognize(layout) {
            Some(lrc) if lrc.basic_pyramid_suffices() => (Method::Pyramid, 1),
            Some(lrc) if let Some(alpha) = lrc.two_globals_alpha() => {
                (Method::TwoGlobals(lrc), alpha)
            }
            _ if is_searchable(&layout) || skew(layout).is_some() => (Method::Search, 2),
            _ => return Err(TOO_LARGE),
        };
        Ok(Self { layout, method, alpha })
    }

    /// Before a search, the largest shape that it may give.
    pub(crate) const fn shape(&self) -> Shape {
        let layout = &self.layout;
        Shape::new(
            Family::MaximallyRecoverable,
            layout.k(),
            layout.n(),
            self.alpha,
            layout.least_cover(),
        )
    }

    pub(crate) const fn has_closed_form(&self) -> bool {
        !matches!(self.method, Method::Search)
    }

    pub(crate) const fn scratch_len(&self) -> usize {
        if self.has_closed_form() || !is_searchable(&self.layout) {
            0
        } else {
            search::scratch_len(&self.layout)
        }
    }

    /// Writes a matrix that has a closed form into zeros.
    pub(crate) const fn write(&self, parity: &mut [u8]) {
        match &self.method {
            Method::Pyramid => pyramid::write(&self.layout, MdsMatrix::Default, parity),
            Method::TwoGlobals(lrc) => lrc.write_two_globals(parity),
            Method::Search => {}
        }
    }

    /// Finds any other matrix, in the smaller field if it can.
    pub(crate) fn search(
        mut self,
        parity: &mut [u8],
        mut workspace: Workspace<'_>,
    ) -> Result<Shape, Error> {
        let layout = self.layout;
        if is_searchable(&layout) && search::find(&layout, 1, parity, workspace.borrow())? {
            self.alpha = 1;
        } else if let Some(lrc) = skew(layout) {
            lrc.write_skew(parity);
        } else if !search::find(&layout, 2, parity, workspace)? {
            return Err(TOO_LARGE);
        }
        Ok(self.shape())
    }
}
