//! Which of the buffers that the CPU maps a device's shaders can work on, with no copy.

use wgpu::{Backend, DeviceType};

/// Lets shaders work on the buffers that the CPU maps.
pub(crate) const MAPPED_STORAGE: wgpu::Features = wgpu::Features::MAPPABLE_PRIMARY_BUFFERS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Memory {
    /// Inputs are copied to the device, and outputs from it.
    Separate,
    /// Under Vulkan, wgpu's allocator puts upload buffers in a discrete card's own memory. If the
    /// CPU cannot reach enough of that, it takes main memory, and does not say so.
    UploadsMayBeOnCard,
    /// The device works in main memory.
    Shared,
}

impl Memory {
    pub(crate) fn of(info: &wgpu::AdapterInfo, features: wgpu::Features) -> Self {
        match (info.device_type, info.backend) {
            _ if !features.contains(MAPPED_STORAGE) => Self::Separate,
            (DeviceType::IntegratedGpu | DeviceType::Cpu, _) => Self::Shared,
            (DeviceType::DiscreteGpu, Backend::Vulkan) => Self::UploadsMayBeOnCard,
            _ => Self::Separate,
        }
    }

    /// A plan that loads each input once moves no more over the bus than a copy would, wherever the
    /// upload buffer is. Any other plan might, and a copy within the card is cheap beside that.
    pub(crate) fn copies_inputs(self, loads_each_once: bool) -> bool {
        match self {
            Self::Separate => true,
            Self::UploadsMayBeOnCard => !loads_each_once,
            Self::Shared => false,
        }
    }
}
