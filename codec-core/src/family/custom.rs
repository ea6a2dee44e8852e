//! A caller's own matrix.

use super::Rules;
use crate::Error;
use crate::solver::{Choice, Search};

pub(crate) struct Custom;

impl Rules for Custom {
    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        let guess = search.by_groups();
        search.exact(guess.as_ref(), 0)
    }
}
