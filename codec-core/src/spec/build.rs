//! From a spec to its matrix, by the same code at compile time and at run time.

use super::{Kind, Spec};
use crate::code::Shape;
use crate::family::{less, msr, pyramid, recoverable, simplex, uniform};
use crate::workspace::Workspace;
use crate::{Code, Error, Family, Layout, Matrix, MdsMatrix, SpecError};

#[derive(Clone, Copy)]
enum Recipe<'a> {
    Pyramid(Layout<'a>),
    Recoverable(recoverable::RecoverableRecipe<'a>),
    Uniform(uniform::Groups),
    Simplex,
    SparseMsr,
    DenseMsr,
    Less(less::LessRecipe),
}

impl Recipe<'_> {
    const fn has_closed_form(&self) -> bool {
        match self {
            Self::Recoverable(recipe) => recipe.has_closed_form(),
            other => !matches!(other, Self::DenseMsr),
        }
    }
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
            Kind::Lrc { locals, globals, uniform: true } => {
                let groups = attempt!(uniform::Groups::new(k, locals, globals));
                (Recipe::Uniform(groups), groups.shape())
            }
            Kind::MaximallyRecoverable | Kind::Lrc { .. } => {
                let recipe = attempt!(recoverable::RecoverableRecipe::new(attempt!(self.layout())));
                (Recipe::Recoverable(recipe), recipe.shape())
            }
            Kind::Simplex => (Recipe::Simplex, attempt!(simplex::shape(k))),
            Kind::Msr { n, d, dense } => (
                if dense { Recipe::DenseMsr } else { Recipe::SparseMsr },
                attempt!(msr::shape(n, k, d, dense)),
            ),
            Kind::Less { m, alpha } => {
                let recipe = attempt!(less::LessRecipe::new(k, m, alpha));
                (Recipe::Less(recipe), recipe.shape())
            }
        })
    }

    /// Writes a matrix that has a closed form into zeros. Both MSR forms start as the sparse one.
    const fn write(&self, recipe: &Recipe<'_>, shape: &Shape, parity: &mut [u8], zeros: &mut [u8]) {
        match recipe {
            Recipe::Pyramid(layout) => pyramid::write(layout, self.matrix, parity),
            Recipe::Recoverable(recipe) => recipe.write(parity),
            Recipe::Uniform(groups) => groups.write(parity),
            Recipe::Simplex => simplex::write(self.k, parity),
            Recipe::SparseMsr | Recipe::DenseMsr => msr::write_sparse(shape, parity),
            Recipe::Less(recipe) => recipe.write(parity, zeros),
        }
    }

    /// Checks the spec, quickly, and returns the size of the buffer that [`Spec::build`] needs.
    ///
    /// # Errors
    ///
    /// [`Error::Spec`] if the spec names no code.
    pub const fn build_len(&self) -> Result<usize, Error> {
        let (recipe, shape) = attempt!(self.recipe());
        let scratch = match recipe {
            Recipe::Recoverable(recipe) => recipe.scratch_len(),
            Recipe::DenseMsr => msr::Transform::scratch_len(shape.alpha as usize),
            Recipe::Less(recipe) => recipe.scratch_len(),
            Recipe::Pyramid(_) | Recipe::Uniform(_) | Recipe::Simplex | Recipe::SparseMsr => 0,
        };
        Ok(shape.matrix_len() + scratch)
    }

    /// Builds the code. Its matrix is left at the start of `buffer`, and the rest is scratch.
    ///
    /// # Errors
    ///
    /// - [`Error::Spec`] if the spec names no code, or if the search for a maximally recoverable
    ///   one gives up.
    /// - [`Error::WorkspaceTooSmall`] if `buffer` is shorter than [`Spec::build_len`].
    pub fn build<'b>(&self, buffer: &'b mut [u8]) -> Result<Code<'b>, Error> {
        let ((recipe, mut shape), len) = (self.recipe()?, self.build_len()?);
        let mut workspace = Workspace::new(buffer, len)?;
        let parity = workspace.take_zeroed(shape.matrix_len())?;
        self.write(
            &recipe,
            &shape,
            parity,
            workspace.borrow().take_zeroed(len - shape.matrix_len())?,
        );
        match recipe {
            Recipe::DenseMsr => {
                let transform = msr::Transform::new(shape.alpha.into(), &mut workspace)?;
                transform.undo(&mut Matrix::new(parity, self.k * usize::from(shape.alpha))?);
            }
            Recipe::Recoverable(recipe) if !recipe.has_closed_form() => {
                shape = recipe.search(parity, workspace)?
            }
            _ => {}
        }
        Ok(Code { shape, parity: &parity[..shape.matrix_len()] })
    }

    const fn const_recipe(&self) -> (Recipe<'a>, Shape) {
        match self.recipe() {
            Ok((recipe, _)) if !recipe.has_closed_form() => {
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
        self.write(
            &recipe,
            &shape,
            shape.matrix_in(&mut image),
            &mut [0; less::LessRecipe::MOST_SCRATCH],
        );
        shape.seal(&mut image);
        image
    }
}

/// Builds a [`Code`] from a constant [`Spec`] at compile time, so that its matrix lies in flash.
///
/// It takes every code that has a closed form: Reed-Solomon, basic Pyramid, simplex, sparse MSR,
/// LESS, uniform LRCs, and maximally recoverable codes of disjoint groups under at most two global
/// parities.
///
/// ```
/// # use pyramid_codec_core as pyramid_codec;
/// use pyramid_codec::{Code, Spec, const_code};
///
/// static AZURE: Code<'static> = const_code!(Spec::lrc(12, 2, 2));
/// assert_eq!(AZURE.parity()[..12], [1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0]);
/// ```
///
/// Any other spec fails to compile:
///
/// ```compile_fail,E0080
/// # use pyramid_codec_core as pyramid_codec;
/// use pyramid_codec::{Code, Spec, const_code};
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
