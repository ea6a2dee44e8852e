//! The pipeline for any matrix, and a bounded cache of those compiled for one.

use std::num::NonZeroUsize;
use std::sync::{Mutex, PoisonError};

use lru::LruCache;
use pyramid_codec_shaders::{ANY_MATRIX, FRAME};

use crate::fault::guarded;
use crate::specialize::{self, PassShape};
use crate::stages::Stage;

/// The most specialised pipelines that are kept. A plan with more passes than this uses none.
pub(crate) const CAPACITY: NonZeroUsize = NonZeroUsize::new(64).unwrap();

pub(crate) struct Pipelines {
    pub(crate) bindings: wgpu::BindGroupLayout,
    layout: wgpu::PipelineLayout,
    pub(crate) any_matrix: wgpu::ComputePipeline,
    specialized: Mutex<LruCache<Vec<PassShape>, wgpu::ComputePipeline>>,
}

impl Pipelines {
    pub(crate) fn new(device: &wgpu::Device) -> Self {
        use wgpu::BufferBindingType::{Storage, Uniform};
        let [read, write] = [true, false].map(|read_only| Storage { read_only });
        let entry = |(ty, binding)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty,
                has_dynamic_offset: ty == Uniform,
                min_binding_size: None,
            },
            count: None,
        };
        let entries: Vec<_> =
            [read, write, write, Uniform, Uniform].into_iter().zip(0..).map(entry).collect();
        let bindings = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &entries,
        });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&bindings)],
            ..Default::default()
        });
        let any_matrix = compile(device, &layout, ANY_MATRIX);
        Self { bindings, layout, any_matrix, specialized: Mutex::new(LruCache::new(CAPACITY)) }
    }

    /// The best pipeline at hand for `stage`, after compiling one for it if that `pays`.
    pub(crate) fn get(
        &self,
        device: &wgpu::Device,
        stage: &Stage,
        pays: bool,
    ) -> wgpu::ComputePipeline {
        let cache = || self.specialized.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pipeline) = cache().get(&stage.shapes) {
            return pipeline.clone();
        }
        if !pays {
            return self.any_matrix.clone();
        }
        let source = specialize::source(&stage.shapes);
        // A driver that chokes on this shader can still run the general one.
        let pipeline = guarded(device, || compile(device, &self.layout, &source))
            .unwrap_or_else(|_| self.any_matrix.clone());
        cache().put(stage.shapes.clone(), pipeline.clone());
        pipeline
    }
}

fn compile(
    device: &wgpu::Device,
    layout: &wgpu::PipelineLayout,
    compute: &str,
) -> wgpu::ComputePipeline {
    let source = wgpu::ShaderSource::Wgsl([FRAME, compute].concat().into());
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some("pyramid-codec"),
        layout: Some(layout),
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: Some("main"),
        compilation_options: Default::default(),
        cache: None,
    })
}

#[cfg(test)]
mod tests {
    use wgpu::naga::front::wgsl::parse_str;
    use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;

    #[test]
    fn naga_accepts_every_shader_with_either_line_ending() {
        let dense: Vec<_> = (0..12 * 32).map(|cell| (cell * 37) as u8).collect();
        let shapes = [(1, 0), (1, 1), (12, 2), (4, 10), (12, 32)];
        let shapes = shapes.map(|(rows, columns)| PassShape {
            rows,
            inputs: columns / 2,
            accumulates: rows > 4,
            weights: dense[..rows * columns].to_vec(),
        });
        let stages = shapes.chunks(1).chain([&shapes[..]]);
        let specialized: Vec<_> = stages.map(specialize::source).collect();
        for compute in specialized.iter().map(String::as_str).chain([ANY_MATRIX]) {
            for ending in ["\n", "\r\n"] {
                let text = [FRAME, compute].concat().lines().collect::<Vec<_>>().join(ending);
                let module =
                    parse_str(&text).unwrap_or_else(|e| panic!("{}", e.emit_to_string(&text)));
                Validator::new(ValidationFlags::all(), Capabilities::empty())
                    .validate(&module)
                    .unwrap();
            }
        }
    }
}
