//! Every recipe on any code, interpreted, against the dense reference. Only a few codes can be compiled.

use arbitrary::{Result, Unstructured};
use pyramid_codec_core::internal::program::{Listing, Op, Recipe, Stages, interpret};

use crate::{draw, oracle};

/// Checks one code, and returns the recipes that suit it.
pub fn check(u: &mut Unstructured<'_>) -> Result<Vec<Recipe>> {
    let owned = match u.arbitrary()? {
        true => draw::code(u, 14)?,
        false => draw::built(&draw::wide_spec(u, 34)?),
    };
    let (code, rng) = (owned.as_code(), &mut draw::rng(u)?);
    let Some(stages) = &Stages::of(&code) else { return Ok(Vec::new()) };
    // With sub-blocks of one byte, a stripe is its symbols in order.
    let (stripes, columns) =
        ([(); 2].map(|()| oracle::stripe(code, 1, rng).concat()), code.k() * code.alpha());
    let mut suited = Vec::new();
    for recipe in Recipe::ALL {
        let Some(listing) = recipe.write(stages) else { continue };
        let stores = listing.ops().iter().filter(|op| matches!(op, Op::Store(..))).count();
        let reads_parity =
            listing.ops().iter().any(|op| matches!(op, Op::Load(slot) if *slot >= columns));
        assert!(stores == code.m() * code.alpha() && !reads_parity, "{recipe:?} on {code:?}");
        for expected in &stripes {
            let mut slots = expected.clone();
            rng.fill(&mut slots[columns..]);
            interpret(listing.ops(), &mut slots);
            assert!(slots == *expected, "{recipe:?} on {code:?}");
        }
        suited.push(recipe);
    }

    let (column, [old, new]) = (rng.usize(..columns), [rng.u8(..), rng.u8(..)]);
    if let Some(listing) = Listing::of_update(&code, column, 2) {
        let weights = code.parity().iter().skip(column).step_by(columns);
        let expected = Vec::from_iter(weights.map(|&weight| oracle::mul(weight, old ^ new)));
        let mut slots = [&[old, new][..], &vec![0; expected.len()]].concat();
        interpret(listing.ops(), &mut slots);
        assert!(slots[2..] == expected, "the update of column {column} of {code:?}");
    }
    Ok(suited)
}
