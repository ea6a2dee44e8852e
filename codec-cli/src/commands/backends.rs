use pyramid_codec::{Arithmetic, Backend, Codec, Spec, SpecBuf};
use serde_json::json;

use crate::console::{Console, list};
use crate::failure::Result;
use crate::spec::{build, check_room};

#[cfg(feature = "gpu")]
pub fn adapter() -> std::result::Result<String, pyramid_codec::Error> {
    use pyramid_codec::gpu::{Gpu, Options};
    Ok(Gpu::open(Options::new().allow_software(true))?.to_string())
}

#[cfg(not(feature = "gpu"))]
pub fn adapter() -> std::result::Result<String, &'static str> {
    Err("this build has no GPU back end")
}

pub fn run(backend: Backend, spec: Option<&SpecBuf>, console: &mut Console<'_>) -> Result<()> {
    let selected = Codec::new(Spec::raid5(2).into())?.with_backend(backend)?.backend().name();
    let adapter = adapter();
    let available = Backend::cpus().into_iter().chain(adapter.is_ok().then_some(Backend::Gpu));
    let available: Vec<_> = available.map(Backend::name).collect();
    let gpu = adapter.clone().unwrap_or_else(|error| error.to_string());
    let mut text =
        format!("Available: {}\nSelected:  {selected}\nGPU:       {gpu}", list(&available));
    let mut fields = json!({"available": available, "selected": selected, "adapter": adapter.ok()});
    if let Some(spec) = spec {
        let code = build(spec)?;
        // A codec has plans for all the parity, and as much again for updates.
        check_room(spec, code.as_code(), code.as_code().n())?;
        let arithmetic = match backend {
            Backend::Gpu => Arithmetic::Dense,
            _ => {
                Codec::from_code(code.as_code())?.with_backend(backend)?.encode_plan().arithmetic()
            }
        };
        text += &format!("\nEncoding:  {arithmetic}");
        fields["arithmetic"] = arithmetic.to_string().into();
    }
    console.report(text, fields)
}
