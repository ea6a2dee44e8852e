//! Plans take any code, and say what to read before anything is read.
#![no_std]
#![no_main]

use firmware_example::{expect, finish};
use heapless::Vec;
use pyramid_codec_core::{Code, Request, Sizes, Spec, const_code};
use pyramid_codec_simd::Cpu;

/// The compiler works out the matrix, which lies in flash, and the memory that its calls need.
const CODE: Code<'static> = const_code!(Spec::lrc(4, 2, 2));
const SIZES: Sizes = CODE.sizes();

#[cortex_m_rt::entry]
fn main() -> ! {
    finish(|| {
        let (workspace, operands) = (&mut [0; SIZES.workspace], &mut [0; SIZES.operands]);
        let mut stripe: [[u8; 512]; CODE.n()] = firmware_example::sectors();

        // To encode is to rebuild the parities. `encode_plan` and `plan` would link every family's own ways.
        let plan = CODE.plan_by_elimination(&Request::new(&[4, 5, 6, 7]), workspace)?;
        let (data, parity) = stripe.split_at_mut(CODE.k());
        plan.prepare(Cpu::detect(), operands)?.run_on(data, parity)?;

        let plan = CODE.plan_by_elimination(&Request::new(&[3]), workspace)?;
        expect(plan.inputs() == [2, 5]);
        let read: Vec<_, { CODE.n() }> =
            plan.inputs().iter().map(|&shard| &stripe[usize::from(shard)]).collect();
        let mut repaired = [[0; 512]];
        plan.prepare(Cpu::detect(), operands)?.run_on(&read, &mut repaired)?;
        expect(repaired[0] == stripe[3]);

        let refusal = CODE.plan_by_elimination(&Request::new(&[0, 1, 4, 6]), workspace);
        expect(refusal.inspect_err(|error| defmt::println!("As expected: {}", error)).is_err());
        Ok(())
    })
}
