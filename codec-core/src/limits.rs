/// The most shards, data and parity together, that a code can have.
pub const MAX_SHARDS: usize = 256;

/// The most sub-blocks that a shard can have.
pub const MAX_ALPHA: usize = 128;
