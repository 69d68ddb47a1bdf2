//! The PVQ codebooks: all integer vectors of a length N whose magnitudes add up to K pulses (RFC 6716 §4.3.4.2).
//!
//! With U(n, k) the vectors of length n and k pulses that start with a positive value, the order is: positive
//! first values from the largest down, then zero, then negative ones from the largest down. The size of a
//! codebook, the RFC's V(N, K), is U(N, K) + U(N, K + 1).

use std::hint::select_unpredictable as select;

use fearless_simd::i32x8;
use fearless_simd::prelude::*;

use super::MAX_BAND_BINS;

/// U is symmetric, and overflows unless one of its arguments is below this.
const ROWS: usize = 20;
/// A row goes on past the longest vector and the most pulses.
const STRIDE: usize = MAX_BAND_BINS + 16;

/// U, saturating.
static POSITIVE: [u32; ROWS * STRIDE] = {
    let mut table = [0_u32; _];
    let mut at = STRIDE;
    table[0] = 1;
    while at < ROWS * STRIDE {
        if !at.is_multiple_of(STRIDE) {
            table[at] = table[at - 1].saturating_add(table[at - STRIDE]).saturating_add(table[at - STRIDE - 1]);
        }
        at += 1;
    }
    table
};

/// U of two arguments in either order, the first of which is below [`ROWS`].
#[inline(always)]
pub(super) const fn positive(small: usize, any: usize) -> u32 {
    POSITIVE[small * STRIDE + any]
}

/// V(N, K), the size of a codebook, if it fits 32 bits.
pub const fn size_or_overflow(len: usize, pulses: usize) -> Option<u32> {
    if len < ROWS {
        positive(len, pulses).checked_add(positive(len, pulses + 1))
    } else if pulses + 1 < ROWS {
        positive(pulses, len).checked_add(positive(pulses + 1, len))
    } else {
        None
    }
}

/// The values that [`index_of`] takes at a time.
const RUN: usize = 8;

/// The codeword index of the first `len` `values`, which have so many `pulses` (RFC 6716 §5.3.8.2). Zeros follow them
/// up to a multiple of eight.
#[inline(always)]
pub fn index_of<S: Simd>(simd: S, values: &[i32], len: usize, pulses: usize) -> u32 {
    /// The place of a U that is zero.
    const NOTHING: i32 = 1;
    // The distances in the table to the next length, and to the next number of pulses.
    let (by_len, by_pulse) = select(len < ROWS, (STRIDE as i32, 1), (1, STRIDE as i32));
    let mut lens = i32x8::from_fn(simd, |lane| -(lane as i32)) + len as i32;
    let mut left = i32x8::splat(simd, pulses as i32);
    let nothing = i32x8::splat(simd, NOTHING);
    let mut index = 0;
    for values in values[..len.next_multiple_of(RUN)].as_chunks::<RUN>().0 {
        let values = i32x8::load_array_ref(simd, values);
        let magnitudes = values.abs();
        let mut taken = magnitudes + magnitudes.shift_elements_right::<1>(0);
        taken += taken.shift_elements_right::<2>(0);
        taken += taken.shift_elements_right::<4>(0);
        // Each value passes the vectors that leave fewer pulses, and a negative one all that are not negative too.
        let fewer = lens * by_len + (left - taken) * by_pulse;
        let not_negative = fewer + (magnitudes + 1) * by_pulse;
        let places = [lens.simd_gt(0).select(fewer, nothing), values.simd_lt(0).select(not_negative, nothing)];
        for places in places {
            index += places.as_slice().iter().map(|&place| POSITIVE[place as usize]).sum::<u32>();
        }
        left -= taken[RUN - 1];
        lens -= RUN as i32;
    }
    index
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::with_simd;

    #[test]
    fn the_order_is_that_of_the_specification() {
        let vectors = [[2, 0], [1, 1], [1, -1], [0, 2], [0, -2], [-2, 0], [-1, 1], [-1, -1]];
        let indices =
            vectors.map(|[first, second]| with_simd!(simd => index_of(simd, &[first, second, 0, 0, 0, 0, 0, 0], 2, 2)));
        assert_eq!(indices, [0, 1, 2, 3, 4, 5, 6, 7]);
        let sizes = [(2, 2), (10, 3), (176, 4)].map(|(len, pulses)| size_or_overflow(len, pulses));
        assert_eq!(sizes, [Some(8), Some(1340), Some(639_716_352)]);
    }
}
