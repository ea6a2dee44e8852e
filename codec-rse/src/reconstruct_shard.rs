//! Places for shards that may be missing.

use crate::{Error, Field};

/// A shard that may be missing: an `Option`, or a buffer with a flag that says whether it holds the shard.
#[allow(clippy::len_without_is_empty, reason = "the interface is another crate's")]
pub trait ReconstructShard<F: Field> {
    /// Its length, unless it is missing.
    fn len(&self) -> Option<usize>;

    /// Its elements, unless it is missing.
    fn get(&mut self) -> Option<&mut [F::Elem]>;

    /// Its elements, if it is present.
    ///
    /// # Errors
    ///
    /// If it is missing, the `Err` holds room for `len` elements, or else the reason why there is none.
    #[allow(clippy::type_complexity, reason = "the interface is another crate's")]
    fn get_or_initialize(
        &mut self,
        len: usize,
    ) -> Result<&mut [F::Elem], Result<&mut [F::Elem], Error>>;
}

impl<F, T> ReconstructShard<F> for Option<T>
where
    F: Field,
    T: AsRef<[F::Elem]> + AsMut<[F::Elem]> + FromIterator<F::Elem>,
{
    fn len(&self) -> Option<usize> {
        Some(self.as_ref()?.as_ref().len())
    }

    fn get(&mut self) -> Option<&mut [F::Elem]> {
        Some(self.as_mut()?.as_mut())
    }

    fn get_or_initialize(
        &mut self,
        len: usize,
    ) -> Result<&mut [F::Elem], Result<&mut [F::Elem], Error>> {
        match self {
            Some(shard) => Ok(shard.as_mut()),
            None => Err(Ok(self.insert(core::iter::repeat_n(F::zero(), len).collect()).as_mut())),
        }
    }
}

/// A rebuild leaves the flag as it is.
impl<F: Field, T: AsRef<[F::Elem]> + AsMut<[F::Elem]>> ReconstructShard<F> for (T, bool) {
    fn len(&self) -> Option<usize> {
        self.1.then(|| self.0.as_ref().len())
    }

    fn get(&mut self) -> Option<&mut [F::Elem]> {
        self.1.then(|| self.0.as_mut())
    }

    fn get_or_initialize(
        &mut self,
        len: usize,
    ) -> Result<&mut [F::Elem], Result<&mut [F::Elem], Error>> {
        match (self.0.as_mut(), self.1) {
            (buffer, _) if buffer.len() != len => Err(Err(Error::IncorrectShardSize)),
            (shard, true) => Ok(shard),
            (room, false) => Err(Ok(room)),
        }
    }
}
