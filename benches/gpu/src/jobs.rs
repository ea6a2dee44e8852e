//! The plans that are timed, by name.

use pyramid_codec::{Backend, Codec, PreparedPlan, Request};

use crate::Outcome;

pub const SUB_BLOCK_LEN: usize = 64 << 10;

/// `rs:10+4` is that code's encoding, and `rs:10+4/3` its rebuild of the first 3 shards.
pub fn on(job: &str, backend: Backend) -> Outcome<PreparedPlan> {
    let (spec, lost) = job.split_once('/').unwrap_or((job, "0"));
    let codec = Codec::new(spec.parse()?)?.with_backend(backend)?;
    Ok(match lost.parse()? {
        0 => codec.encode_plan().clone(),
        lost => codec.plan(&Request::new(&Vec::from_iter(0..lost)))?,
    })
}

pub fn on_one_thread(job: &str) -> Outcome<PreparedPlan> {
    on(job, Backend::cpus()[0])
}
