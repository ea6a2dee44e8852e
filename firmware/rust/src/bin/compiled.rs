//! The smallest way to encode a stripe and to rebuild it: a code that is compiled in, and needs no set-up.
#![no_std]
#![no_main]

use firmware_example::{expect, finish};
use pyramid_codec_core::Spec;
use pyramid_codec_simd::compile_code;

compile_code!(Raid = Spec::raid6(4));

#[cortex_m_rt::entry]
fn main() -> ! {
    finish(|| {
        let mut stripe: [[u8; 512]; Raid::N] = firmware_example::sectors();
        let (data, parity) = stripe.split_at_mut(Raid::K);
        Raid::encode(data, parity)?;

        let sound = stripe;
        (stripe[1], stripe[3]) = ([0; 512], [0; 512]);
        Raid::rebuild(&mut stripe, &[1, 3])?;
        expect(stripe == sound);
        Ok(())
    })
}
