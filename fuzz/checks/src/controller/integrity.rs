//! The check of a kept plan, the self-test, and the bounds on each size.

use arbitrary::{Result, Unstructured};
use pyramid_codec::RunOptions;
use pyramid_codec::low_level::Cpu;
use pyramid_codec_core::OnePass;
use pyramid_codec_ffi::*;

use super::{Case, Memory};
use crate::draw;

impl Case<'_> {
    pub(super) fn integrity(&self, u: &mut Unstructured<'_>) -> Result<()> {
        let Some((prepared, in_c)) = self.plan(u)? else { return Ok(()) };
        let (code, plan, rng) = (self.codec.code(), prepared.plan(), &mut draw::rng(u)?);
        let sizes = code.sizes();
        assert!(code.workspace_len(code.m()) <= sizes.workspace);
        assert!(code.write_workspace_len() <= sizes.write_workspace);
        for cpu in Cpu::available() {
            assert!(code.operands_len(code.m(), &cpu) <= sizes.operands);
            assert!(code.write_operands_len(&cpu) <= sizes.write_operands);
            assert!(code.correct_fragments_len(&cpu) <= sizes.correct);
            assert!(
                !OnePass::new(code, cpu).is_ok_and(|small| small.workspace_len() > sizes.one_pass)
            );
            let operands = &mut vec![0; plan.operands_len(&cpu)];
            let (prepared, options) =
                (plan.prepare(cpu, operands).unwrap(), RunOptions::new(0).add(true));
            assert!(prepared.fragments_workspace_len(options) <= sizes.run_fragments);
        }

        let Some(mut in_c) = in_c else { return Ok(()) };
        let (start, mut checksum) = (in_c.memory.parts().0.cast::<u8>(), 0);
        // SAFETY: each pointer is valid for the length beside it, and a plan that is damaged is only checked.
        unsafe {
            assert_eq!(pyramid_plan_checksum(in_c.plan, &mut checksum), PYRAMID_OK);
            let kept = pyramid_plan_kept(in_c.plan);
            for end in [kept, kept.min(100)] {
                let (byte, error) = (start.add(rng.usize(..end)), rng.u8(1..));
                *byte ^= error;
                assert_eq!(pyramid_plan_check(in_c.plan, checksum), PYRAMID_BAD_HANDLE);
                *byte ^= error;
            }
            assert_eq!(pyramid_plan_check(in_c.plan, checksum), PYRAMID_OK);
            // It takes as long as a hundred other cases.
            if rng.u8(..) == 0 {
                let (mut memory, short) = (Memory::new(PYRAMID_SELF_TEST_SIZE), rng.usize(..2));
                let status = pyramid_self_test(memory.parts().0, PYRAMID_SELF_TEST_SIZE - short);
                assert_eq!(status, [PYRAMID_OK, PYRAMID_SHORT_MEMORY][short]);
            }
        }
        Ok(())
    }
}
