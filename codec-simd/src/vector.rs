use crate::loops::each_lane;
use crate::set::Cache;

/// What a carry out of a byte's top bit is worth in the field.
pub(crate) const CARRY: u8 = pyramid_codec_core::field::pow(2, 8);

/// A vector register, as the kernel needs it.
///
/// # Safety
///
/// Every method needs the processor to support the register. Pointers must be valid for
/// [`Vector::BYTES`] bytes, or for `len` where there is one, and need no alignment.
pub(crate) trait Vector: Copy {
    const BYTES: usize;
    const REGISTERS: usize;
    /// Whether [`Vector::xor3`] is one instruction.
    const HAS_XOR3: bool = false;
    /// Whether it has [`Vector::load_masked`] and [`Vector::store_masked`].
    const HAS_MASKS: bool = false;

    unsafe fn splat(byte: u8) -> Self;
    unsafe fn load(from: *const u8) -> Self;
    unsafe fn store(self, to: *mut u8);
    unsafe fn xor(self, other: Self) -> Self;
    unsafe fn and(self, other: Self) -> Self;
    unsafe fn or(self, other: Self) -> Self;
    unsafe fn is_zero(self) -> bool;

    /// Each byte times 2 in the field, plus [`CARRY`]. On x86 that is an instruction less, since
    /// a shuffle gives zero exactly where the top bit is set.
    unsafe fn double_biased(self) -> Self;

    /// The low and the high half of each byte.
    unsafe fn nibbles(self) -> [Self; 2];

    /// 16 bytes, repeated to fill the register.
    unsafe fn load_table(from: *const u8) -> Self;

    /// Two tables that lie one after another.
    #[inline(always)]
    unsafe fn load_tables(from: *const u8) -> [Self; 2] {
        // SAFETY: supported, and the caller vouches for the 32 bytes of both tables.
        unsafe { [Self::load_table(from), Self::load_table(from.add(16))] }
    }

    /// The table's entry for each of `nibbles`.
    unsafe fn look_up(self, nibbles: Self) -> Self;

    #[inline(always)]
    unsafe fn xor3(self, second: Self, third: Self) -> Self {
        // SAFETY: supported.
        unsafe { self.xor(second).xor(third) }
    }

    /// `LANES` vectors that lie one after another.
    #[inline(always)]
    unsafe fn load_lanes<const LANES: usize>(from: *const u8) -> [Self; LANES] {
        // SAFETY: supported, and the caller vouches for `LANES` vectors at that address.
        unsafe {
            // A repeated value would be a loop in a build for size.
            let mut lanes: [Self; LANES] = core::mem::zeroed();
            each_lane!(lane < LANES => { lanes[lane] = Self::load(from.add(lane * Self::BYTES)) });
            lanes
        }
    }

    /// `sum` plus the vectors at `from`.
    #[inline(always)]
    unsafe fn add_lanes<const LANES: usize>(
        mut sum: [Self; LANES],
        from: *const u8,
    ) -> [Self; LANES] {
        each_lane!(lane < LANES => {
            // SAFETY: supported, and the caller vouches for `LANES` vectors at that address.
            sum[lane] = unsafe { sum[lane].xor(Self::load(from.add(lane * Self::BYTES))) };
        });
        sum
    }

    /// The same value, worked out by this point. A compiler that puts work off runs out of registers.
    #[inline(always)]
    unsafe fn pinned(self) -> Self {
        self
    }

    /// The same for a compiled loop, which is so long that it needs this on any instruction set.
    #[inline(always)]
    unsafe fn held(self) -> Self {
        // SAFETY: supported.
        unsafe { self.pinned() }
    }

    #[inline(always)]
    unsafe fn store_lanes<const LANES: usize>(lanes: [Self; LANES], to: *mut u8) {
        each_lane!(lane < LANES => {
            // SAFETY: supported, and the caller vouches for `LANES` vectors at that address.
            unsafe { lanes[lane].store(to.add(lane * Self::BYTES)) };
        });
    }

    /// Loads the first `len` bytes, at least one, and touches no others.
    unsafe fn load_masked(_from: *const u8, _len: usize) -> Self {
        unreachable!("the kernel asks only a register that has masks")
    }

    /// Stores the first `len` bytes, at least one, and touches no others.
    unsafe fn store_masked(self, _to: *mut u8, _len: usize) {
        unreachable!("the kernel asks only a register that has masks")
    }

    /// A store that may bypass the cache. `to` is aligned, and [`Vector::fence`] must follow.
    #[inline(always)]
    unsafe fn stream(self, to: *mut u8) {
        // SAFETY: supported, and the caller vouches for a vector at `to`.
        unsafe { self.store(to) }
    }

    #[inline(always)]
    unsafe fn fence() {}

    /// Asks for a line to be brought into `cache`. Any address will do.
    #[inline(always)]
    unsafe fn prefetch(_address: *const u8, _cache: Cache) {}
}

/// Copies below 32 bytes as two overlapping halves. A call to `memcpy` takes several times as long.
#[inline(always)]
pub(crate) unsafe fn copy_short(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: both halves lie within the `len` bytes that the caller vouches for.
    unsafe {
        match len {
            16.. => copy_ends::<16>(from, to, len),
            8.. => copy_ends::<8>(from, to, len),
            4.. => copy_ends::<4>(from, to, len),
            2.. => copy_ends::<2>(from, to, len),
            1 => to.write(from.read()),
            0 => {}
        }
    }
}

#[inline(always)]
unsafe fn copy_ends<const N: usize>(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: `N <= len`, and the two buffers are distinct.
    unsafe {
        from.copy_to_nonoverlapping(to, N);
        from.add(len - N).copy_to_nonoverlapping(to.add(len - N), N);
    }
}

/// Writes methods of [`Vector`] whose bodies are intrinsics under the method's own contract.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) $(-> $result:ty)? $body:block)*) => {
        $(
            #[inline(always)]
            unsafe fn $name($($parameters)*) $(-> $result)? {
                // SAFETY: the caller vouches for the processor and for the pointers.
                unsafe { $body }
            }
        )*
    };
}
pub(crate) use intrinsics;
