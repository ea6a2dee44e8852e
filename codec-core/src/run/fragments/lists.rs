//! The caller's lists of fragments.

use core::marker::PhantomData;
use core::ops::Deref;

/// For each input, its list of fragments.
pub trait InputLists {
    /// The number of inputs.
    fn count(&self) -> usize;

    /// One of them. The iterator must go straight to any fragment, as [`Stepping`] does.
    fn list(&self, index: usize) -> Option<impl Iterator<Item = &[u8]>>;

    /// One fragment of one of them.
    #[inline(always)]
    fn fragment(&self, list: usize, index: usize) -> Option<&[u8]> {
        self.list(list)?.nth(index)
    }
}

/// For each output, its list of fragments.
pub trait OutputLists {
    /// The number of outputs.
    fn count(&self) -> usize;

    /// The lists, in order. The iterators must go straight to any item, as [`Stepping`] does.
    fn lists(&mut self) -> impl Iterator<Item = impl Iterator<Item = &mut [u8]>>;

    /// One of them.
    #[inline(always)]
    fn list(&mut self, index: usize) -> Option<impl Iterator<Item = &mut [u8]>> {
        self.lists().nth(index)
    }
}

/// Like [`Iterator::map`], but `nth` does not visit the items that it skips.
pub struct Stepping<I, F>(pub I, pub F);

impl<I: Iterator, T, F: FnMut(I::Item) -> T> Iterator for Stepping<I, F> {
    type Item = T;

    #[inline(always)]
    fn next(&mut self) -> Option<T> {
        self.0.next().map(&mut self.1)
    }

    #[inline(always)]
    fn nth(&mut self, skipped: usize) -> Option<T> {
        self.0.nth(skipped).map(&mut self.1)
    }
}

/// A slice of lists of type `L`, whose fragments are of type `F`.
pub(crate) struct Listed<S, L, F>(S, PhantomData<(L, F)>);

impl<S, L, F> Listed<S, L, F> {
    pub(crate) fn new(lists: S) -> Self {
        Self(lists, PhantomData)
    }
}

impl<S: Deref<Target = [L]>, L: AsRef<[F]>, F: AsRef<[u8]>> InputLists for Listed<S, L, F> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn list(&self, index: usize) -> Option<impl Iterator<Item = &[u8]>> {
        Some(Stepping(self.0.get(index)?.as_ref().iter(), F::as_ref))
    }
}

impl<L: AsMut<[F]>, F: AsMut<[u8]>> OutputLists for Listed<&mut [L], L, F> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn lists(&mut self) -> impl Iterator<Item = impl Iterator<Item = &mut [u8]>> {
        Stepping(self.0.iter_mut(), fragments)
    }
}

#[inline(always)]
fn fragments<'a, F: AsMut<[u8]> + 'a>(
    list: &'a mut impl AsMut<[F]>,
) -> impl Iterator<Item = &'a mut [u8]> {
    Stepping(list.as_mut().iter_mut(), F::as_mut)
}
