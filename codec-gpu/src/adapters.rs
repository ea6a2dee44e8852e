//! Finding the adapters, best first.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use pyramid_codec_core::Error;
use wgpu::Backends;

/// An attempt that failed before [`Gpu::open`](crate::Gpu::open) found a device. It prints as a
/// sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PassedOver {
    /// The adapter that was tried.
    pub adapter: wgpu::AdapterInfo,
    /// The optional features that it was asked for. It is tried without them too.
    pub features: wgpu::Features,
    /// Why it was not taken.
    pub cause: Error,
}

impl fmt::Display for PassedOver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { adapter, features, cause } = self;
        let features = if features.is_empty() { "without" } else { "with" };
        write!(f, "{} on {}, {features} optional features: {cause}", adapter.name, adapter.backend)
    }
}

/// Those that can run compute shaders, on `backends`, or else on the APIs that `WGPU_BACKEND` lists.
pub(crate) fn best_first(backends: Option<Backends>) -> Vec<wgpu::Adapter> {
    // NVIDIA's Vulkan driver can crash if one thread makes an instance while another makes or drops
    // one (gfx-rs/wgpu#5930). So they are made in turn, and never dropped.
    static INSTANCES: Mutex<Vec<(Backends, wgpu::Instance)>> = Mutex::new(Vec::new());
    let mut instances = INSTANCES.lock().unwrap_or_else(PoisonError::into_inner);
    let from_env = wgpu::InstanceDescriptor::new_without_display_handle_from_env;
    let backends =
        backends.unwrap_or(from_env().backends) & wgpu::Instance::enabled_backend_features();
    let mut adapters = Vec::new();
    for api in backends.iter() {
        let kept = instances.iter().find(|(kept, _)| *kept == api);
        let instance = kept.map(|(_, instance)| instance.clone()).unwrap_or_else(|| {
            wgpu::Instance::new(wgpu::InstanceDescriptor { backends: api, ..from_env() })
        });
        let found = pollster::block_on(instance.enumerate_adapters(api));
        // A GL instance is a single context, for which its devices would wait on each other.
        if kept.is_none() && api != Backends::GL && !found.is_empty() {
            instances.push((api, instance));
        }
        adapters.extend(found);
    }
    adapters.retain(|adapter| {
        let flags = adapter.get_downlevel_capabilities().flags;
        flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS) && !is_old_gl(&adapter.get_info())
    });
    adapters.sort_by_key(|adapter| {
        let info = adapter.get_info();
        let is_discrete = info.device_type == wgpu::DeviceType::DiscreteGpu;
        (is_software(&info), !is_discrete, info.backend == wgpu::Backend::Gl)
    });
    adapters
}

/// wgpu asks for GL 3.3, and NVIDIA's driver gives just that, with compute shaders as an extension. wgpu then
/// claims to have them, but can write none in a GLSL before 4.2. The version of GL ES starts with a letter.
fn is_old_gl(info: &wgpu::AdapterInfo) -> bool {
    info.backend == wgpu::Backend::Gl && ("1".."4.2").contains(&info.driver_info.as_str())
}

/// GL drivers do not say what kind of device they are, so their names have to.
pub(crate) fn is_software(info: &wgpu::AdapterInfo) -> bool {
    let name = info.name.to_lowercase();
    info.device_type == wgpu::DeviceType::Cpu
        || ["llvmpipe", "softpipe", "swiftshader"].iter().any(|known| name.contains(known))
}

#[cfg(test)]
mod tests {
    use wgpu::Backend::{Gl, Vulkan};

    #[test]
    fn a_gl_context_without_compute_shaders_is_known_by_its_version() {
        for (backend, version, is_old) in [
            (Gl, "3.3.0 NVIDIA 580.178.04", true),
            (Gl, "4.6.0 NVIDIA 580.178.04", false),
            (Gl, "4.5 (Core Profile) Mesa 22.3.6", false),
            (Gl, "OpenGL ES 3.2 Mesa 22.3.6", false),
            (Vulkan, "390.157", false),
        ] {
            let blank = wgpu::AdapterInfo::new(wgpu::DeviceType::Other, backend);
            let info = wgpu::AdapterInfo { driver_info: version.into(), ..blank };
            assert_eq!(super::is_old_gl(&info), is_old, "{version}");
        }
    }
}
