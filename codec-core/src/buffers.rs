//! The caller's lists of buffers.

/// A list of buffers to read. A slice, an array or a vector of anything like `&[u8]` is one, and so is a
/// `heapless::Vec`.
pub trait Inputs {
    /// The number of buffers.
    fn count(&self) -> usize;

    /// The buffer at `index`.
    fn buffer(&self, index: usize) -> Option<&[u8]>;
}

/// A list of buffers to write. A slice, an array or a vector of anything like `&mut [u8]` is one, and so is a
/// `heapless::Vec`.
pub trait Outputs {
    /// The number of buffers.
    fn count(&self) -> usize;

    /// The buffers, in order.
    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]>;

    /// The buffers from index `start` on. A batch asks this for each stripe, so a long list should
    /// go straight there.
    #[inline]
    fn buffers_from(&mut self, start: usize) -> impl Iterator<Item = &mut [u8]> {
        self.buffers().skip(start)
    }
}

impl<T: AsRef<[u8]>> Inputs for [T] {
    #[inline]
    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn buffer(&self, index: usize) -> Option<&[u8]> {
        self.get(index).map(T::as_ref)
    }
}

impl<T: AsMut<[u8]>> Outputs for [T] {
    #[inline]
    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.iter_mut().map(T::as_mut)
    }

    #[inline]
    fn buffers_from(&mut self, start: usize) -> impl Iterator<Item = &mut [u8]> {
        self.get_mut(start..).unwrap_or_default().buffers()
    }
}

/// Lets a type that holds a slice stand for it.
macro_rules! as_its_slice {
    ($($list:ty $(, const $len:ident)?;)*) => {$(
        impl<T: AsRef<[u8]> $(, const $len: usize)?> Inputs for $list {
            #[inline]
            fn count(&self) -> usize {
                self.len()
            }

            #[inline]
            fn buffer(&self, index: usize) -> Option<&[u8]> {
                self.as_slice().buffer(index)
            }
        }

        impl<T: AsMut<[u8]> $(, const $len: usize)?> Outputs for $list {
            #[inline]
            fn count(&self) -> usize {
                self.len()
            }

            #[inline]
            fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
                self.as_mut_slice().buffers()
            }

            #[inline]
            fn buffers_from(&mut self, start: usize) -> impl Iterator<Item = &mut [u8]> {
                self.as_mut_slice().buffers_from(start)
            }
        }
    )*};
}

as_its_slice! {
    [T; N], const N;
    heapless::Vec<T, N>, const N;
}

#[cfg(feature = "alloc")]
as_its_slice!(alloc::vec::Vec<T>;);

/// The buffers of a list, in order. One that is missing is empty, which its length then betrays.
#[inline]
pub(crate) fn each<I: Inputs + ?Sized>(inputs: &I) -> impl Iterator<Item = &[u8]> {
    (0..inputs.count()).map(|index| inputs.buffer(index).unwrap_or_default())
}

#[inline]
pub(crate) fn lengths<I: Inputs + ?Sized>(inputs: &I) -> impl Iterator<Item = usize> {
    each(inputs).map(<[u8]>::len)
}

#[inline]
pub(crate) fn first_len<I: Inputs + ?Sized>(inputs: &I) -> usize {
    inputs.buffer(0).map_or(0, <[u8]>::len)
}

#[inline]
pub(crate) fn first_output_len<O: Outputs + ?Sized>(outputs: &mut O) -> Option<usize> {
    outputs.buffers().next().map(|first| first.len())
}

/// Some consecutive buffers of a list.
pub(crate) struct Sublist<L> {
    pub(crate) list: L,
    pub(crate) start: usize,
    pub(crate) count: usize,
}

impl<'a, I: Inputs + ?Sized> Sublist<&'a I> {
    #[inline(always)]
    pub(crate) fn all(list: &'a I) -> Self {
        Self { list, start: 0, count: list.count() }
    }
}

impl<I: Inputs + ?Sized> Inputs for Sublist<&I> {
    #[inline]
    fn count(&self) -> usize {
        self.count
    }

    #[inline]
    fn buffer(&self, index: usize) -> Option<&[u8]> {
        if index < self.count { self.list.buffer(self.start + index) } else { None }
    }
}

impl<O: Outputs + ?Sized> Outputs for Sublist<&mut O> {
    #[inline]
    fn count(&self) -> usize {
        self.count
    }

    #[inline]
    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.list.buffers_from(self.start).take(self.count)
    }
}

/// Some shards of a stripe, in the order of a plan's list.
pub struct Listed<'a, I: ?Sized> {
    /// All the shards.
    pub stripe: &'a I,
    /// Which are listed.
    pub shards: &'a [u8],
}

impl<I: Inputs + ?Sized> Inputs for Listed<'_, I> {
    #[inline]
    fn count(&self) -> usize {
        self.shards.len()
    }

    #[inline]
    fn buffer(&self, index: usize) -> Option<&[u8]> {
        self.stripe.buffer((*self.shards.get(index)?).into())
    }
}
