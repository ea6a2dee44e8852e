//! What the fuzz targets check. It is a library so that `cargo test` can replay their corpus.

pub mod oracle;
