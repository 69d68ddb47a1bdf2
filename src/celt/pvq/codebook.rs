//! The PVQ codebooks: all integer vectors of a length N whose magnitudes add up to K pulses (RFC 6716 §4.3.4.2).
//!
//! With U(n, k) the vectors of length n and k pulses that start with a positive value, the order is: positive
//! first values from the largest down, then zero, then negative ones from the largest down. The size of a
//! codebook, the RFC's V(N, K), is U(N, K) + U(N, K + 1).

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
        if at % STRIDE > 0 {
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

/// The distances in the table to the next length and to the next number of pulses, for lengths up to `len`.
#[inline(always)]
fn strides(len: usize) -> (usize, usize) {
    if len < ROWS { (STRIDE, 1) } else { (1, STRIDE) }
}

/// The codeword index of `vector` (RFC 6716 §5.3.8.2).
#[inline(always)]
pub fn index_of(vector: &[i32]) -> u32 {
    let (by_len, by_pulse) = strides(vector.len());
    let Some((&last, rest)) = vector.split_last() else { return 0 };
    let mut index = u32::from(last < 0);
    // The entry of U for the length and the pulses of what has been taken so far.
    let mut at = by_len + last.unsigned_abs() as usize * by_pulse;
    for &value in rest.iter().rev() {
        at += by_len;
        index += POSITIVE[at];
        at += value.unsigned_abs() as usize * by_pulse;
        index += POSITIVE[at + by_pulse] & (value >> 31) as u32;
    }
    index
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_is_that_of_the_specification() {
        let vectors = [[2, 0], [1, 1], [1, -1], [0, 2], [0, -2], [-2, 0], [-1, 1], [-1, -1]];
        assert_eq!(vectors.map(|vector| index_of(&vector)), [0, 1, 2, 3, 4, 5, 6, 7]);
        let sizes = [(2, 2), (10, 3), (176, 4)].map(|(len, pulses)| size_or_overflow(len, pulses));
        assert_eq!(sizes, [Some(8), Some(1340), Some(639_716_352)]);
    }
}
