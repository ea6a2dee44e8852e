//! From a spec to its matrix, by the same code at compile time and at run time.

use super::{Kind, Spec};
use crate::code::lrc::Lrc;
use crate::code::{Shape, msr, pyramid, search, simplex};
use crate::subsets::binomial;
use crate::workspace::Workspace;
use crate::{Code, Error, Family, Layout, Matrix, MdsMatrix, SpecError};

const TOO_LARGE: Error = Error::Spec(SpecError::TooLargeToSearch { limit: search::SIZE_LIMIT });

#[derive(Clone, Copy)]
enum Recipe<'a> {
    Pyramid(Layout<'a>),
    TwoGlobals(Lrc<'a>),
    Simplex,
    Msr { n: usize, alpha: usize },
    Search(Layout<'a>),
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

const fn recoverable_shape(layout: &Layout<'_>, alpha: usize) -> Shape {
    Shape::new(Family::MaximallyRecoverable, layout.k(), layout.n(), alpha, layout.least_cover())
}

impl<'a> Spec<'a> {
    /// Checks the spec. For a code that takes a search, the shape is the largest it may have.
    const fn recipe(&self) -> Result<(Recipe<'a>, Shape), Error> {
        let k = self.k;
        let takes_matrix = matches!(self.kind, Kind::ReedSolomon { .. } | Kind::Pyramid);
        if !takes_matrix && !matches!(self.matrix, MdsMatrix::Default) {
            return Err(Error::rule("only rs: and pyramid: codes take a matrix"));
        }
        Ok(match self.kind {
            Kind::ReedSolomon { .. } | Kind::Raid5 | Kind::Raid6 | Kind::Pyramid => {
                let layout = attempt!(self.layout());
                let tolerance = attempt!(pyramid::check(&layout, self.matrix));
                let is_pyramid = matches!(self.kind, Kind::Pyramid);
                let family = if is_pyramid { Family::Pyramid } else { Family::ReedSolomon };
                (Recipe::Pyramid(layout), Shape::new(family, k, layout.n(), 1, tolerance))
            }
            Kind::MaximallyRecoverable | Kind::Lrc { .. } => {
                let layout = attempt!(self.layout());
                let (recipe, alpha) = match Lrc::recognize(layout) {
                    Some(lrc) if lrc.basic_pyramid_suffices() => (Recipe::Pyramid(layout), 1),
                    Some(lrc) if let Some(alpha) = lrc.two_globals_alpha() => {
                        (Recipe::TwoGlobals(lrc), alpha)
                    }
                    _ if is_searchable(&layout) || skew(layout).is_some() => {
                        (Recipe::Search(layout), 2)
                    }
                    _ => return Err(TOO_LARGE),
                };
                (recipe, recoverable_shape(&layout, alpha))
            }
            Kind::Simplex => {
                let n = attempt!(simplex::shards(k));
                (Recipe::Simplex, Shape::new(Family::Simplex, k, n, 1, n / 2))
            }
            Kind::Msr { n, d, dense } => {
                let alpha = attempt!(msr::check(n, k, d));
                let family = if dense { Family::DenseMsr } else { Family::Msr };
                (Recipe::Msr { n, alpha }, Shape::new(family, k, n, alpha, n - k))
            }
        })
    }

    /// Writes a matrix that has a closed form into zeros. Both MSR forms start as the sparse one.
    const fn write(&self, recipe: &Recipe<'_>, parity: &mut [u8]) {
        match recipe {
            Recipe::Pyramid(layout) => pyramid::write(layout, self.matrix, parity),
            Recipe::TwoGlobals(lrc) => lrc.write_two_globals(parity),
            Recipe::Simplex => simplex::write(self.k, parity),
            Recipe::Msr { n, alpha } => msr::write_sparse(*n, self.k, *alpha, parity),
            Recipe::Search(_) => {}
        }
    }

    /// Checks the spec, quickly, and returns the size of the buffer that [`Spec::build`] needs.
    pub const fn build_len(&self) -> Result<usize, Error> {
        let (recipe, shape) = attempt!(self.recipe());
        let scratch = match (recipe, shape.family) {
            (Recipe::Search(layout), _) if is_searchable(&layout) => search::scratch_len(&layout),
            (Recipe::Msr { alpha, .. }, Family::DenseMsr) => msr::Transform::scratch_len(alpha),
            _ => 0,
        };
        Ok(shape.matrix_len() + scratch)
    }

    /// Builds the code. Its matrix is left at the start of `buffer`, and the rest is scratch.
    pub fn build<'b>(&self, buffer: &'b mut [u8]) -> Result<Code<'b>, Error> {
        let (recipe, mut shape) = self.recipe()?;
        let mut workspace = Workspace::new(buffer, self.build_len()?)?;
        let parity = workspace.take_zeroed(shape.matrix_len())?;
        self.write(&recipe, parity);
        match (recipe, shape.family) {
            (Recipe::Msr { alpha, .. }, Family::DenseMsr) => {
                let transform = msr::Transform::new(alpha, &mut workspace)?;
                transform.undo(&mut Matrix::new(parity, self.k * alpha)?);
            }
            (Recipe::Search(layout), _) => {
                if is_searchable(&layout) && search::find(&layout, 1, parity, workspace.borrow())? {
                    shape = recoverable_shape(&layout, 1);
                } else if let Some(lrc) = skew(layout) {
                    lrc.write_skew(parity);
                } else if !search::find(&layout, 2, parity, workspace)? {
                    return Err(TOO_LARGE);
                }
            }
            _ => {}
        }
        Ok(Code { shape, parity: &parity[..shape.matrix_len()] })
    }

    const fn const_recipe(&self) -> (Recipe<'a>, Shape) {
        match self.recipe() {
            Ok((Recipe::Search(_), _) | (_, Shape { family: Family::DenseMsr, .. })) => {
                panic!("this code has no closed form: use `pyramid matrix SPEC --emit rust`")
            }
            Ok(recipe) => recipe,
            Err(Error::Spec(SpecError::Parameters { rule })) => panic!("{}", rule),
            Err(_) => panic!("invalid spec: `pyramid matrix SPEC` names the cause"),
        }
    }

    /// For `const_code!` alone: its panics are compile errors.
    #[doc(hidden)]
    pub const fn const_image_len(&self) -> usize {
        self.const_recipe().1.image_len()
    }

    /// For `const_code!` alone: its panics are compile errors.
    #[doc(hidden)]
    pub const fn const_image<const LEN: usize>(&self) -> [u8; LEN] {
        let (recipe, shape) = self.const_recipe();
        let mut image = [0; LEN];
        self.write(&recipe, shape.matrix_in(&mut image));
        shape.seal(&mut image);
        image
    }
}

/// Builds a [`Code`] from a constant [`Spec`] at compile time, so that its matrix lies in flash.
///
/// It takes every code that has a closed form: Reed-Solomon, basic Pyramid, simplex, sparse MSR,
/// and maximally recoverable codes of disjoint groups under at most two global parities.
///
/// ```
/// use pyramid_codec_core::{Code, Spec, const_code};
///
/// static AZURE: Code<'static> = const_code!(Spec::lrc(12, 2, 2));
/// assert_eq!(AZURE.parity()[..12], [1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0]);
/// ```
///
/// Any other spec fails to compile:
///
/// ```compile_fail,E0080
/// use pyramid_codec_core::{Code, Spec, const_code};
///
/// static TOO_WIDE: Code<'static> = const_code!(Spec::raid6(255));
/// ```
#[macro_export]
macro_rules! const_code {
    ($spec:expr) => {{
        #[allow(long_running_const_eval)]
        const PYRAMID_CODE: $crate::Code<'static> = {
            const PYRAMID_IMAGE: [u8; $spec.const_image_len()] = $spec.const_image();
            match $crate::Code::from_image(&PYRAMID_IMAGE) {
                Ok(code) => code,
                Err(_) => unreachable!(),
            }
        };
        PYRAMID_CODE
    }};
}
