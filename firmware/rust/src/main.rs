//! Encodes a stripe of 520-byte sectors, and repairs one of them: by a compiled code, and then by plans.
#![no_std]
#![no_main]

use cortex_m_semihosting::{debug, hprintln};
use panic_semihosting as _;
use pyramid_codec_core::{Code, Error, Request, Spec, const_code};
use pyramid_codec_simd::{Cpu, compile_code};

compile_code!(Raid = Spec::raid6(4));

/// The small way, which needs no set-up.
fn encode_and_rebuild() -> Result<(), Error> {
    let mut stripe: [[u8; 520]; Raid::N] = core::array::from_fn(|shard| [shard as u8 * 31; 520]);
    let (data, parity) = stripe.split_at_mut(Raid::K);
    Raid::encode(data, parity)?;

    (stripe[1], stripe[3]) = ([0; 520], [0; 520]);
    Raid::rebuild(&mut stripe, &[1, 3])?;
    assert!(stripe[1] == [31; 520] && stripe[3] == [93; 520]);
    Ok(())
}

/// The compiler works out the matrix, and it lies in flash.
const CODE: Code<'static> = const_code!(Spec::lrc(4, 2, 2));

/// A plan says what to read before anything is read.
fn encode_and_repair() -> Result<(), Error> {
    let (mut workspace, mut operands) = ([0; CODE.workspace_len(CODE.m())], [0; 1024]);
    let mut stripe: [[u8; 520]; CODE.n()] = core::array::from_fn(|shard| [shard as u8 * 31; 520]);

    let (data, parity) = stripe.split_at_mut(CODE.k());
    CODE.encode_plan(&mut workspace)?.prepare(Cpu::detect(), &mut operands)?.run(data, parity)?;

    let plan = CODE.plan(&Request::new(&[3]), &mut workspace)?;
    assert_eq!(plan.inputs(), [2, 5]);
    let mut repaired = [[0; 520]];
    plan.prepare(Cpu::detect(), &mut operands)?.run(&[&stripe[2], &stripe[5]], &mut repaired)?;
    assert_eq!(repaired[0], stripe[3]);
    Ok(())
}

#[cortex_m_rt::entry]
fn main() -> ! {
    encode_and_rebuild().unwrap();
    encode_and_repair().unwrap();
    hprintln!("Rust example: a sector was repaired from two others");
    loop {
        debug::exit(debug::EXIT_SUCCESS);
    }
}
