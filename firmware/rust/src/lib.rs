//! What the examples need of the board, which is QEMU's.
#![no_std]

use cortex_m_semihosting::debug;
use pyramid_codec_core::Error;
use {cortex_m as _, defmt_semihosting as _};

/// Sectors that differ from each other.
pub fn sectors<const N: usize>() -> [[u8; 512]; N] {
    core::array::from_fn(|shard| [shard as u8 * 31; 512])
}

/// Stops with a failure unless it `holds`.
pub fn expect(holds: bool) {
    if !holds {
        stop(debug::EXIT_FAILURE);
    }
}

/// Does the work, logs its error if it has one, and stops.
pub fn finish(work: impl FnOnce() -> Result<(), Error>) -> ! {
    stop(work().map_err(|error| defmt::println!("{}", error)))
}

fn stop(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    stop(debug::EXIT_FAILURE)
}
