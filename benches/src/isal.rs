//! ISA-L, called as its own examples call it.

use std::ffi::{CStr, c_char, c_int};

use erasure_isa_l_sys as _;

use crate::instructions::Instructions;
use crate::stripe::Stripe;

type List = *const *mut u8;
type Init = unsafe extern "C" fn(c_int, c_int, *const u8, *mut u8);
type Encode = unsafe extern "C" fn(c_int, c_int, c_int, *const u8, List, List);
type Update = unsafe extern "C" fn(c_int, c_int, c_int, c_int, *const u8, *const u8, List);

unsafe extern "C" {
    safe fn isal_get_version_str() -> *const c_char;
    fn gf_gen_cauchy1_matrix(matrix: *mut u8, n: c_int, k: c_int);
    fn gf_invert_matrix(matrix: *mut u8, inverse: *mut u8, k: c_int) -> c_int;
}

/// Declares functions that ISA-L has for the best instructions here, and for AVX2.
macro_rules! twins {
    ($($best:ident, $avx2:ident: $parameters:tt $(-> $result:ty)?;)*) => {
        unsafe extern "C" {$(
            fn $best $parameters $(-> $result)?;
            fn $avx2 $parameters $(-> $result)?;
        )*}
    };
}

twins! {
    ec_init_tables, ec_init_tables_base: (k: c_int, rows: c_int, matrix: *const u8, tables: *mut u8);
    ec_encode_data, ec_encode_data_avx2:
        (len: c_int, k: c_int, rows: c_int, tables: *const u8, inputs: List, outputs: List);
    ec_encode_data_update, ec_encode_data_update_avx2:
        (len: c_int, k: c_int, rows: c_int, shard: c_int, tables: *const u8, input: *const u8, outputs: List);
    xor_gen, xor_gen_avx: (shards: c_int, len: c_int, stripe: List) -> c_int;
    pq_gen, pq_gen_avx2: (shards: c_int, len: c_int, stripe: List) -> c_int;
}

pub fn version() -> String {
    // SAFETY: it returns a static C string.
    unsafe { CStr::from_ptr(isal_get_version_str()) }.to_string_lossy().into()
}

/// A matrix, made ready for ISA-L's kernels.
pub struct Tables {
    k: usize,
    rows: usize,
    tables: Vec<u8>,
    encode: Encode,
    update: Update,
}

impl Tables {
    pub fn new(instructions: Instructions, k: usize, matrix: &[u8]) -> Self {
        let (init, encode, update): (Init, Encode, Update) = match instructions {
            Instructions::Best => (ec_init_tables, ec_encode_data, ec_encode_data_update),
            Instructions::Avx2 => {
                (ec_init_tables_base, ec_encode_data_avx2, ec_encode_data_update_avx2)
            }
        };
        let (rows, mut tables) = (matrix.len() / k, vec![0; 32 * matrix.len()]);
        // SAFETY: there are 32 bytes for each coefficient.
        unsafe { init(k as c_int, rows as c_int, matrix.as_ptr(), tables.as_mut_ptr()) };
        Self { k, rows, tables, encode, update }
    }

    /// From the first `k` shards to those that follow.
    pub fn run(&self, stripe: &mut Stripe<'_>) {
        self.run_on(stripe.len, &stripe.pointers[..self.k], &stripe.pointers[self.k..]);
    }

    pub fn run_on(&self, len: usize, inputs: &[*mut u8], outputs: &[*mut u8]) {
        assert!(inputs.len() >= self.k && outputs.len() >= self.rows);
        let [len, k, rows] = [len, self.k, self.rows].map(|count| count as c_int);
        // SAFETY: the pointers are a stripe's, and there are enough of them.
        unsafe {
            (self.encode)(len, k, rows, self.tables.as_ptr(), inputs.as_ptr(), outputs.as_ptr())
        }
    }

    /// Adds data shard `shard` to the parities.
    pub fn update(&self, stripe: &mut Stripe<'_>, shard: usize) {
        let (input, outputs) = (stripe.pointers[shard], &stripe.pointers[self.k..][..self.rows]);
        let [len, k, rows, shard] = [stripe.len, self.k, self.rows, shard].map(|n| n as c_int);
        // SAFETY: the pointers are a stripe's, and there is an output for each row.
        unsafe { (self.update)(len, k, rows, shard, self.tables.as_ptr(), input, outputs.as_ptr()) }
    }
}

/// ISA-L's Cauchy code, with the identity rows on top.
pub struct Cauchy {
    instructions: Instructions,
    k: usize,
    rows: Vec<u8>,
}

impl Cauchy {
    pub fn new(instructions: Instructions, k: usize, m: usize) -> Self {
        let mut rows = vec![0; (k + m) * k];
        // SAFETY: the matrix has that size.
        unsafe { gf_gen_cauchy1_matrix(rows.as_mut_ptr(), (k + m) as c_int, k as c_int) };
        Self { instructions, k, rows }
    }

    pub fn encoder(&self) -> Tables {
        Tables::new(self.instructions, self.k, &self.rows[self.k * self.k..])
    }

    /// The tables that give the first `lost` data shards from the next `k` shards.
    pub fn decoder(&self, lost: usize) -> Tables {
        let k = self.k;
        let (mut live, mut inverse) = (self.rows[lost * k..][..k * k].to_vec(), vec![0; k * k]);
        // SAFETY: both matrices are k by k.
        let singular =
            unsafe { gf_invert_matrix(live.as_mut_ptr(), inverse.as_mut_ptr(), k as c_int) };
        assert_eq!(singular, 0);
        Tables::new(self.instructions, k, &inverse[..lost * k])
    }

    /// Plans and rebuilds the first `lost` shards in place.
    pub fn rebuild(&self, stripe: &mut Stripe<'_>, lost: usize) {
        self.decoder(lost).run_on(stripe.len, &stripe.pointers[lost..], &stripe.pointers[..lost]);
    }
}

/// `xor_gen` or `pq_gen`, which need aligned shards and, for P and Q, a multiple of 32 bytes.
pub fn raid(instructions: Instructions, stripe: &mut Stripe<'_>, parities: usize) {
    let generate = match (instructions, parities) {
        (Instructions::Best, 1) => xor_gen,
        (Instructions::Best, _) => pq_gen,
        (Instructions::Avx2, 1) => xor_gen_avx,
        (Instructions::Avx2, _) => pq_gen_avx2,
    };
    let [shards, len] = [stripe.pointers.len(), stripe.len].map(|count| count as c_int);
    // SAFETY: the pointers are a stripe's.
    assert_eq!(unsafe { generate(shards, len, stripe.pointers.as_ptr()) }, 0);
}
