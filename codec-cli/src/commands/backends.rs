use pyramid_codec::{Backend, Codec, Spec};
use serde_json::json;

use crate::console::{Console, list};
use crate::failure::Result;

#[cfg(feature = "gpu")]
pub fn adapter() -> std::result::Result<String, pyramid_codec::Error> {
    use pyramid_codec::gpu::{Gpu, Options};
    Ok(Gpu::open(Options::new().allow_software(true))?.to_string())
}

#[cfg(not(feature = "gpu"))]
pub fn adapter() -> std::result::Result<String, &'static str> {
    Err("this build has no GPU back end")
}

pub fn run(backend: Backend, console: &mut Console<'_>) -> Result<()> {
    let selected = Codec::new(Spec::raid5(2).into())?.with_backend(backend)?.backend().name();
    let adapter = adapter();
    let available = Backend::cpus().into_iter().chain(adapter.is_ok().then_some(Backend::Gpu));
    let available: Vec<_> = available.map(Backend::name).collect();
    let gpu = adapter.clone().unwrap_or_else(|error| error.to_string());
    console.report(
        format!("Available: {}\nSelected:  {selected}\nGPU:       {gpu}", list(&available)),
        json!({"available": available, "selected": selected, "adapter": adapter.ok()}),
    )
}
