//! Expands long vectors, which have few pulses, in a step for each value that is not zero.
//!
//! Each step waits for the one before, and how many there are cannot be predicted. So the vectors take a step in turn:
//! the processor overlaps them.

use std::hint::select_unpredictable as select;

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::Codeword;
use crate::celt::pvq::MAX_BAND_BINS;
use crate::celt::pvq::codebook::{positive, size_or_overflow};
use crate::dsp::lanes;
use crate::dsp::table::{Computed, computed};

/// The entries of a table that are searched at once.
const WINDOW: usize = 16;
/// The most pulses that a long vector can have.
const MOST_PULSES: usize = 11;

/// Half the size of each codebook of one number of pulses, saturating.
#[repr(align(64))]
struct HalfSizes {
    by_len: [i32; WINDOW * WINDOW],
    /// The first of each window.
    by_window: [i32; WINDOW],
}

static HALF_SIZES: Computed<[HalfSizes; MOST_PULSES + 1]> = computed!({
    let mut tables = [const { HalfSizes { by_len: [i32::MAX; _], by_window: [i32::MAX; _] } }; _];
    let mut at = 0;
    while at < (MOST_PULSES + 1) * (MAX_BAND_BINS + 1) {
        let pulses = at / (MAX_BAND_BINS + 1);
        let len = at % (MAX_BAND_BINS + 1);
        if let Some(size) = size_or_overflow(len, pulses) {
            tables[pulses].by_len[len] = (size / 2) as i32;
        }
        tables[pulses].by_window[len / WINDOW] = tables[pulses].by_len[len / WINDOW * WINDOW];
        at += 1;
    }
    tables
});

/// The most vectors that take turns.
const BATCH: usize = 16;

/// What is left of a vector after the values that are known.
#[derive(Clone, Copy, Default)]
struct Rest {
    index: u32,
    /// The bin after its last.
    end: u32,
    len: u32,
    pulses: u32,
}

/// Writes the vector of each codeword into `bins`, which hold zeros there.
#[inline(always)]
pub fn expand<S: Simd>(simd: S, codewords: &[Codeword], chosen: &[u8], bins: &mut [f32]) {
    let codeword = |&at: &u8| codewords[usize::from(at)];
    for chosen in chosen.chunks(BATCH) {
        let mut queue = [Rest::default(); BATCH];
        for (rest, Codeword { index, start, len, pulses, .. }) in queue.iter_mut().zip(chosen.iter().map(codeword)) {
            *rest = Rest { index, end: u32::from(start) + u32::from(len), len: len.into(), pulses: pulses.into() };
        }
        let mut head = 0;
        let mut tail = chosen.len();
        while head < tail {
            let rest = queue[head % BATCH].take_value(simd, bins);
            head += 1;
            queue[tail % BATCH] = rest;
            tail += usize::from(rest.pulses > 0);
        }
    }
    for Codeword { start, len, gain, .. } in chosen.iter().map(codeword) {
        let bins = &mut bins[start.into()..];
        lanes::scale(simd, gain / lanes::dot(simd, bins, bins, len.into()).sqrt(), bins, len.into());
    }
}

/// The place of the last of the `rising` values that is at most `limit`.
#[inline(always)]
fn last_up_to<S: Simd>(simd: S, rising: &[i32; WINDOW], limit: i32) -> usize {
    let above = i32x16::load_array_ref(simd, rising).simd_gt(limit).to_bitmask() as u32;
    (above >> 1 | 1 << (WINDOW - 1)).trailing_zeros() as usize
}

impl Rest {
    /// Writes the first value that is not zero. Vectors that start with zeros lie in the middle of their codebook, so
    /// the distance from the middle tells at once how many zeros there are.
    #[inline(always)]
    fn take_value<S: Simd>(self, simd: S, bins: &mut [f32]) -> Self {
        let pulses = self.pulses as usize;
        let halves = &HALF_SIZES[pulses];
        let from_middle = self.index.wrapping_sub(halves.by_len[usize::from(self.len as u8)] as u32) as i32;
        let is_negative = from_middle >= 0;
        let distance = from_middle ^ (from_middle >> 31);
        let window = last_up_to(simd, &halves.by_window, distance);
        // The values after the one that is not zero.
        let len = window * WINDOW + last_up_to(simd, &halves.by_len.as_chunks().0[window], distance);
        let past_zeros = (distance - halves.by_len[len]) as u32;
        let positive = |pulses: usize| positive(pulses, len + 1);
        let index = select(is_negative, past_zeros, positive(pulses) - 1 - past_zeros);
        let mut left = pulses - 1;
        left -= usize::from(positive(left) > index);
        while positive(left) > index {
            left -= 1;
        }
        let magnitude = (pulses - left) as i32;
        bins[self.end as usize - 1 - len] = select(is_negative, -magnitude, magnitude) as f32;
        Self { index: index - positive(left), end: self.end, len: len as u32, pulses: left as u32 }
    }
}
