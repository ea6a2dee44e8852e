//! Shorthand for lists of shards.

/// Makes a `Vec` of shards, each a `Vec`.
///
/// ```
/// let shards: Vec<Vec<u8>> = pyramid_codec_rse::shards!([1, 2], [3, 4]);
/// assert_eq!(shards[1], [3, 4]);
/// ```
#[macro_export]
macro_rules! shards {
    ($([$($element:expr),*]),*) => {
        $crate::__vec![$($crate::__vec![$($element),*]),*]
    };
}

/// Lists the rows of a two-dimensional collection as slices.
///
/// `=>to` borrows the rows, `=>to_mut` borrows them mutably, and `=>into` moves them. Each takes the type
/// of the list and its `with_capacity`. The forms that end in `_vec` take the type of a row, and make a `Vec`.
///
/// ```
/// use pyramid_codec_rse::convert_2D_slices;
///
/// let mut rows = [[1u8, 2], [3, 4]];
/// convert_2D_slices!(rows =>to_mut_vec &mut [u8])[1][0] = 9;
/// assert_eq!(convert_2D_slices!(rows =>to Vec<&[u8]>, Vec::with_capacity), [[1, 2], [9, 4]]);
/// ```
#[macro_export]
macro_rules! convert_2D_slices {
    ($rows:expr =>into_vec $row:ty) => {
        $crate::convert_2D_slices!($rows =>into $crate::__vec::Vec<$row>, $crate::__vec::Vec::with_capacity)
    };
    ($rows:expr =>to_vec $row:ty) => {
        $crate::convert_2D_slices!($rows =>to $crate::__vec::Vec<$row>, $crate::__vec::Vec::with_capacity)
    };
    ($rows:expr =>to_mut_vec $row:ty) => {
        $crate::convert_2D_slices!($rows =>to_mut $crate::__vec::Vec<$row>, $crate::__vec::Vec::with_capacity)
    };
    ($rows:expr =>into $list:ty, $with_capacity:path) => {
        $crate::__list_rows!($rows, into_iter, $list, $with_capacity)
    };
    ($rows:expr =>to $list:ty, $with_capacity:path) => {
        $crate::__list_rows!($rows, iter, $list, $with_capacity)
    };
    ($rows:expr =>to_mut $list:ty, $with_capacity:path) => {
        $crate::__list_rows!($rows, iter_mut, $list, $with_capacity)
    };
}

/// The rows are pushed one by one, since that is where an array becomes a slice.
#[doc(hidden)]
#[macro_export]
macro_rules! __list_rows {
    ($rows:expr, $iterate:ident, $list:ty, $with_capacity:path) => {
        match $rows.$iterate() {
            rows => {
                let mut list: $list = $with_capacity(::core::iter::Iterator::size_hint(&rows).0);
                for row in rows {
                    list.push(row);
                }
                list
            }
        }
    };
}
