//! The pipeline for any matrix, and a bounded cache of those compiled for one.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};

use lru::LruCache;
use pyramid_codec_core::Error;
use pyramid_codec_shaders::{ANY_MATRIX, FRAME};

use crate::Tuning;
use crate::fault::guarded;
use crate::specialized::Programs;

/// For how many plans the pipelines are kept, beside those of plans that are still in use.
const CAPACITY: NonZeroUsize = NonZeroUsize::new(64).unwrap();

/// The words of each slot that an invocation of the general shader takes.
pub(crate) const GENERAL_WORDS: u64 = 4;

pub(crate) struct Pipelines {
    pub(crate) bindings: wgpu::BindGroupLayout,
    layout: wgpu::PipelineLayout,
    tuning: Tuning,
    pub(crate) any_matrix: wgpu::ComputePipeline,
    specialized: Mutex<LruCache<Arc<Programs>, Result<Compiled, Error>>>,
}

/// A pipeline for each of a plan's programs.
#[derive(Clone)]
pub(crate) struct Compiled {
    pub(crate) pipelines: Vec<wgpu::ComputePipeline>,
    /// The words of each slot that an invocation takes.
    pub(crate) words: u64,
}

impl Pipelines {
    pub(crate) fn new(device: &wgpu::Device, tuning: Tuning) -> Self {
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
        let any_matrix = compile(device, &layout, &source(ANY_MATRIX, GENERAL_WORDS, tuning));
        let specialized = Mutex::new(LruCache::new(CAPACITY));
        Self { bindings, layout, tuning, any_matrix, specialized }
    }

    /// What came of compiling `programs`, which is done now if it has not been and it `pays`.
    pub(crate) fn get(
        &self,
        device: &wgpu::Device,
        programs: &Arc<Programs>,
        pays: bool,
    ) -> Option<Result<Compiled, Error>> {
        let cache = || self.specialized.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = cache().get(programs).cloned();
        if kept.is_some() || !pays {
            return kept;
        }
        let words = self.tuning.words.unwrap_or_else(|| programs.words());
        let sources = programs.sources().map(|compute| source(&compute, words, self.tuning));
        let pipelines =
            sources.map(|text| guarded(device, || compile(device, &self.layout, &text)));
        let compiled =
            pipelines.collect::<Result<_, _>>().map(|pipelines| Compiled { pipelines, words });
        cache().put(Arc::clone(programs), compiled.clone());
        Some(compiled)
    }
}

/// A whole shader, round its `compute` function.
pub(crate) fn source(compute: &str, words: u64, Tuning { workgroup, .. }: Tuning) -> String {
    let bytes = if words == 1 { "u32".into() } else { format!("vec{words}<u32>") };
    format!("alias Bytes = {bytes};\nconst WORKGROUP = {workgroup};\n{FRAME}{compute}")
}

fn compile(
    device: &wgpu::Device,
    layout: &wgpu::PipelineLayout,
    source: &str,
) -> wgpu::ComputePipeline {
    let source = wgpu::ShaderSource::Wgsl(source.into());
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
    use crate::sample_plans::plans_of;

    #[test]
    fn naga_accepts_every_shader_with_either_line_ending() {
        let mut shaders = vec![source(ANY_MATRIX, GENERAL_WORDS, Tuning::USUAL)];
        for (plan, words) in plans_of("less:4+2").iter().zip([1, 2, 4]) {
            let (plan, slots) = (plan.as_plan(), plan.as_plan().slots()[0]);
            let programs = Programs::of(plan, &Vec::from_iter(0..slots)).unwrap();
            shaders.extend(programs.sources().map(|text| source(&text, words, Tuning::USUAL)));
        }
        for shader in shaders {
            for ending in ["\n", "\r\n"] {
                let text = shader.lines().collect::<Vec<_>>().join(ending);
                let module =
                    parse_str(&text).unwrap_or_else(|e| panic!("{}", e.emit_to_string(&text)));
                Validator::new(ValidationFlags::all(), Capabilities::empty())
                    .validate(&module)
                    .unwrap();
            }
        }
    }
}
