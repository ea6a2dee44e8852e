//! Needs `fmodf`, and so brings in Rust's runtime.
#![no_std]

#[unsafe(no_mangle)]
extern "C" fn neighbour_remainder(dividend: f32, divisor: f32) -> f32 {
    dividend % divisor
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
