//! Enums with a list of their variants that none can be left out of.

/// Declares an enum with no fields, and gives it a private `ALL`.
#[doc(hidden)]
#[macro_export]
macro_rules! listed_enum {
    (
        $(#[$attribute:meta])*
        pub enum $name:ident { $($(#[$own:meta])* $variant:ident $(= $value:literal)?,)* }
    ) => {
        $(#[$attribute])*
        pub enum $name { $($(#[$own])* $variant $(= $value)?,)* }

        impl $name {
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];
        }
    };
}
