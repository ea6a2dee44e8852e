//! The forms of the kernel. Each is a file here, and an entry in the list below.

pub(crate) mod changes;
pub(crate) mod column;
pub(crate) mod dyadic;
pub(crate) mod horner;
pub(crate) mod looped;
pub(crate) mod unrolled;
pub(crate) mod xor;

/// Runs `body` with each form under the given name. Some rows get the first form that suits them.
macro_rules! for_each_form {
    ($form:ident => $body:block) => {
        $crate::forms::for_each_form!(@ $form, $body,
            xor::Xor,
            column::Add,
            column::Update,
            changes::Changes,
            unrolled::General<false>,
            unrolled::General<true>,
            unrolled::PlainRowAndColumn<false>,
            unrolled::PlainRowAndColumn<true>,
            unrolled::Folded<false>,
            unrolled::Folded<true>,
            horner::Horner,
            dyadic::UnitFours,
            dyadic::Fours,
            dyadic::Pairs<4>,
            dyadic::Pairs<2>,
            looped::PlainRow,
            looped::General,
        )
    };
    (@ $form:ident, $body:block, $($each:ty,)*) => {{
        use $crate::forms::*;
        $({
            type $form = $each;
            $body
        })*
    }};
}
pub(crate) use for_each_form;
