//! The one list of the ways to write a spec. The parser, its errors, the command's help and the tests all go by it.

/// A spec that shows a notation, or one of its options.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    /// The spec, as it is printed.
    pub spec: &'static str,
    /// A line for the command's help.
    pub summary: &'static str,
}

macro_rules! notations {
    ($($variant:ident $name:literal { $($spec:literal => $summary:literal,)+ })+) => {
        /// What stands before the colon of a spec.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Notation {
            $(#[doc = $name] $variant,)+
        }

        impl Notation {
            /// Every notation.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// All their names, for an error.
            pub(super) const NAMES: &str = notations!(@names $($name)+);

            /// The word itself.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            /// The first is the usual form.
            pub const fn examples(self) -> &'static [Example] {
                match self {
                    $(Self::$variant => &[$(Example { spec: $spec, summary: $summary }),+],)+
                }
            }
        }
    };
    (@names $first:literal $last:literal) => { concat!($first, ": or ", $last, ":") };
    (@names $first:literal $($rest:literal)+) => { concat!($first, ":, ", notations!(@names $($rest)+)) };
}

notations! {
    ReedSolomon "rs" {
        "rs:10+4" => "Reed-Solomon, k+m; 10+4 means the same",
        "rs:10+4,matrix=subspace" => "a faster matrix; other names match other libraries",
    }
    Raid5 "raid5" {
        "raid5:8" => "P",
    }
    Raid6 "raid6" {
        "raid6:8" => "P+Q",
    }
    Pyramid "pyramid" {
        "pyramid:12,0-5x2,6-11x2,0-11x2" => "k, then nested groups, each with xN parities",
    }
    MaximallyRecoverable "mr" {
        "mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11" => "the same, maximally recoverable; groups may overlap",
    }
    Lrc "lrc" {
        "lrc:12,2,2" => "k, groups with one XOR parity each, global parities",
        "lrc:48,4,3,form=uniform" => "for wide codes: the global parities are in a group too",
    }
    Simplex "simplex" {
        "simplex:3" => "every shard is the XOR of two others",
    }
    Msr "msr" {
        "msr:17,8,15" => "n, k, d: repair moves the fewest bytes",
        "msr:9,4,7,form=dense" => "the same with a slower matrix, as a baseline",
    }
    Less "less" {
        "less:10+4" => "k+m, as safe as rs, from about half the repair reads",
        "less:16+4,alpha=3" => "alpha is from 2 to 4; the largest reads least",
    }
}

impl Notation {
    /// The examples of every notation. Between them they have every family but a caller's own matrix.
    pub fn all_examples() -> impl Iterator<Item = &'static Example> + Clone {
        Self::ALL.iter().flat_map(|notation| notation.examples())
    }
}

#[cfg(test)]
#[cfg(feature = "alloc")]
mod tests {
    use alloc::string::ToString;
    use alloc::vec::Vec;

    use super::*;
    use crate::{CodeBuf, Family, SpecBuf};

    #[test]
    fn the_examples_print_as_they_are_written_and_have_every_family() {
        let build = |example: &Example| {
            let spec: SpecBuf = example.spec.parse().unwrap();
            assert_eq!(spec.to_string(), example.spec);
            CodeBuf::new(spec.as_spec()).unwrap().as_code().family()
        };
        let built = Vec::from_iter(Notation::all_examples().map(build));
        for family in Family::ALL.iter().filter(|&&family| family != Family::Custom) {
            assert!(built.contains(family), "no example is of {family:?}");
        }
    }
}
