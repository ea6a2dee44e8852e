//! Running on buffers that stay on the device.

use pyramid_codec_core::Error;
use wgpu::BufferUsages as Usage;

use crate::dispatches::{Dispatches, StripeRun};
use crate::fault::{LOST, REFUSED, WRONG, guarded};
use crate::mapping::{Mapping, Waiter, show_to_host};
use crate::plan::VECTOR;
use crate::{Gpu, GpuPlan};

impl GpuPlan {
    /// Records the plan into the caller's encoder. Nothing crosses the bus but the [`Receipt`].
    ///
    /// `inputs` holds `stripes` stripes back to back, each with the plan's inputs in order, and
    /// `outputs` likewise. They lie in two different storage buffers of this device. Offsets and
    /// the length of a sub-block are multiples of 16, and one stripe fits one storage binding.
    ///
    /// Each input is the [`read_range`](pyramid_codec_core::Plan::read_range) of its shard. For a LESS
    /// repair that is all of it, though the bytes outside its own range are not read.
    ///
    /// A call that is refused leaves `encoder` as it was. The encoder must be of this device, which
    /// wgpu gives no way to check.
    ///
    /// If you copy the outputs to a buffer and map it, end with wgpu's `transition_resources` of that
    /// buffer to `MAP_READ`, since Vulkan requires a barrier that wgpu leaves out. If `outputs`
    /// itself can be mapped, this call records that barrier.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the buffers, their offsets or their lengths break a rule
    ///   above. It says which.
    /// - [`Error::LengthMismatch`] if `outputs` does not have the length that `inputs` implies.
    /// - [`Error::Device`] if the device fails.
    pub fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        inputs: wgpu::BufferSlice<'_>,
        outputs: wgpu::BufferSlice<'_>,
        stripes: u64,
    ) -> Result<Receipt, Error> {
        let needs = |holds: bool, needs| holds.then_some(()).ok_or(Error::NotApplicable { needs });
        let buffers = [inputs, outputs].map(|slice| (slice.buffer(), slice.offset()));
        let is_storage = buffers.iter().all(|(buffer, _)| buffer.usage().contains(Usage::STORAGE));
        needs(is_storage && buffers[0].0 != buffers[1].0, "two different storage buffers")?;
        let [input_slots, output_slots] =
            self.plan().slots().map(|slots| stripes.saturating_mul(slots as u64));
        needs(input_slots != 0 && output_slots != 0, "a stripe with inputs and outputs")?;
        let slot_len = inputs.size() / input_slots;
        let is_aligned = (slot_len | inputs.offset() | outputs.offset()).is_multiple_of(VECTOR);
        let is_whole = slot_len != 0 && slot_len * input_slots == inputs.size();
        needs(is_aligned && is_whole, "offsets and sub-blocks that are multiples of 16 bytes")?;
        let [expected, found] = [slot_len.saturating_mul(output_slots), outputs.size()];
        if expected != found {
            return Err(Error::LengthMismatch {
                expected: expected as usize,
                found: found as usize,
            });
        }
        let (gpu, placement, len) = (&self.gpu, &self.whole, slot_len * stripes);
        let launches = self.launches(placement, len);
        let [counter, copy] = guarded(gpu.device(), || {
            [Usage::STORAGE | Usage::COPY_SRC, Usage::MAP_READ | Usage::COPY_DST]
                .map(|usage| gpu.buffer(4, usage))
        })?;
        // Whatever can fail comes first, since a bad command spoils the encoder that records it.
        let stripes = StripeRun { buffers, placement, launches, slot_len, len };
        let bound = guarded(gpu.device(), || Dispatches::new(self, &stripes, &counter));
        needs(!matches!(bound, Err(REFUSED)), "buffers of this device that are not destroyed")?;
        let dispatches = bound??;
        guarded(gpu.device(), || {
            let expected = dispatches.record(encoder, None);
            encoder.copy_buffer_to_buffer(&counter, 0, &copy, 0, 4);
            show_to_host(encoder, &copy);
            if outputs.buffer().usage().contains(Usage::MAP_READ) {
                show_to_host(encoder, outputs.buffer());
            }
            Receipt { gpu: gpu.clone(), counter: copy, expected }
        })
    }
}

/// The proof that recorded work ran. Confirm it after submitting, and before trusting the outputs.
#[derive(Debug)]
#[must_use = "a driver can drop work without an error; only `confirm` tells"]
pub struct Receipt {
    gpu: Gpu,
    counter: wgpu::Buffer,
    expected: u32,
}

impl Receipt {
    /// Waits for the device, and checks that every workgroup of every dispatch ran to its end.
    ///
    /// # Errors
    ///
    /// [`Error::Device`] if the device was lost, or did not do all the work. The outputs must not
    /// be used then.
    pub fn confirm(self) -> Result<(), Error> {
        pollster::block_on(self.check(Waiter::Caller))
    }

    /// [`Receipt::confirm`], without blocking the thread. It works on any executor.
    ///
    /// # Errors
    ///
    /// As for [`Receipt::confirm`].
    pub async fn confirm_async(self) -> Result<(), Error> {
        self.check(Waiter::Background).await
    }

    async fn check(self, waiter: Waiter) -> Result<(), Error> {
        let gpu = &self.gpu;
        let request = || Mapping::request(gpu, None, &[(&self.counter, wgpu::MapMode::Read)]);
        guarded(gpu.device(), request)?.wait(waiter).await?;
        let count = self.counter.get_mapped_range(..).map_err(|_| LOST)?;
        if *count == self.expected.to_le_bytes() { Ok(()) } else { Err(WRONG) }
    }
}
