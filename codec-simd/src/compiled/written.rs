//! The programs of a code, as constants. The compiler works out each once, and only if a call needs it.

use core::marker::PhantomData;

use pyramid_codec_core::internal::program::{Choice, Listing, Recipe, Stages, Tally};

use super::CompiledCode;
use super::machine::Machine;
use super::steps::Steps;

/// A program.
pub(crate) trait Written {
    const LISTING: &'static Option<Listing>;
    /// Its slots are so many inputs, and then the outputs.
    const INPUTS: usize;
    const OUTPUTS: usize;
}

/// What one recipe makes of a code.
struct Candidate<C, const RECIPE: usize>(PhantomData<C>);

impl<C: CompiledCode, const RECIPE: usize> Candidate<C, RECIPE> {
    const TALLY: Option<Tally> = Tally::of(Recipe::ALL[RECIPE], Candidates::<C>::STAGES);
}

struct Candidates<C>(PhantomData<C>);

macro_rules! tallies {
    ($($recipe:literal)*) => { [$(Candidate::<C, $recipe>::TALLY),*] };
}

impl<C: CompiledCode> Candidates<C> {
    const STAGES: &'static Option<Stages> = &Stages::of(&C::CODE);
    const TALLIES: &'static [Option<Tally>; Recipe::ALL.len()] =
        &tallies!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22);
}

/// The program that encodes most cheaply on a machine.
pub(super) struct Encoding<C, M>(PhantomData<(C, M)>);

impl<C: CompiledCode, M: Machine> Encoding<C, M> {
    pub(super) const CHOICE: Option<Choice> =
        Choice::cheapest(Candidates::<C>::TALLIES, Self::INPUTS + Self::OUTPUTS, &M::COSTS);
}

impl<C: CompiledCode, M: Machine> Written for Encoding<C, M> {
    const LISTING: &'static Option<Listing> = &match (Self::CHOICE, Candidates::<C>::STAGES) {
        (Some(choice), Some(stages)) => choice.recipe.write(stages),
        _ => None,
    };
    const INPUTS: usize = C::CODE.k() * C::CODE.alpha();
    const OUTPUTS: usize = C::CODE.m() * C::CODE.alpha();
}

/// The program for words that gives the changes to the parities, from those to one data symbol.
pub(super) struct Updating<C, const COLUMN: usize, const INPUTS: usize>(PhantomData<C>);

impl<C: CompiledCode, const COLUMN: usize, const INPUTS: usize> Written
    for Updating<C, COLUMN, INPUTS>
{
    const LISTING: &'static Option<Listing> = &match COLUMN < C::CODE.k() * C::CODE.alpha() {
        true => Listing::of_update(&C::CODE, COLUMN, INPUTS),
        false => None,
    };
    const INPUTS: usize = INPUTS;
    const OUTPUTS: usize = C::CODE.m() * C::CODE.alpha();
}

/// A program, ready for a machine.
pub(super) struct Placed<P, M>(PhantomData<(P, M)>);

impl<P: Written, M: Machine> Placed<P, M> {
    pub(super) const STEPS: &'static Steps = &Steps::of::<M>(P::LISTING, P::INPUTS);
}
