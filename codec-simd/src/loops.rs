//! Loops with constant counts. Every kernel inlines many, and they take most of the crate's time to
//! compile, so these give the compiler the least to do.

/// A loop that the compiler is left to unroll.
macro_rules! each {
    ($index:ident < $count:expr => $body:block) => {
        if const { 1 == $count } {
            let $index: usize = 0;
            $body
        } else if const { 0 < $count } {
            let mut $index: usize = 0;
            while $index < $count {
                $body
                $index = $index.wrapping_add(1);
            }
        }
    };
}
pub(crate) use each;

/// Up to 16 copies of `body`, with no loop. Each use has 16 constants to work out for each instance
/// of its function, so it is for functions with few instances.
macro_rules! repeat {
    ($index:ident < $count:expr => $body:block) => {
        crate::loops::repeat!(@ $index, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@ $index:ident, $count:expr, $body:block, $($value:literal)*) => {{
        const { assert!($count <= 16) };
        $(if const { $value < $count } {
            let $index: usize = $value;
            $body
        })*
    }};
}
pub(crate) use repeat;

/// The same for 1, 2, 4 or 8 copies, with few constants.
macro_rules! each_lane {
    ($index:ident < $count:expr => $body:block) => {{
        crate::loops::each_lane!(@ $index, $body, 0);
        if const { $count > 1 } {
            crate::loops::each_lane!(@ $index, $body, 1);
        }
        if const { $count > 2 } {
            crate::loops::each_lane!(@ $index, $body, 2 3);
        }
        if const { assert!(matches!($count, 1 | 2 | 4 | 8)); $count > 4 } {
            crate::loops::each_lane!(@ $index, $body, 4 5 6 7);
        }
    }};
    (@ $index:ident, $body:block, $($value:literal)*) => {
        $({
            let $index: usize = $value;
            $body
        })*
    };
}
pub(crate) use each_lane;
