//! The chain of rotations between neighbouring bins that spreading ends in (RFC 6716 §4.3.4.3).
//!
//! Each rotation hands a value on to the next, which is a recurrence of the first order. So a vector of them can be
//! done at once.

use fearless_simd::prelude::*;

use crate::dsp::permute::Permute;
use crate::dsp::recurrence::Recurrence;

/// Rotates each pair of neighbours going up, and then all but the last pair going down.
#[inline(always)]
pub fn rotate_one_by_one(block: &mut [f32], cos: f32, sin: f32) {
    let Some(&(mut carried)) = block.first().filter(|_| block.len() > 1) else { return };
    let last = block.len() - 1;
    for at in 0..last {
        let next = block[at + 1];
        block[at] = cos * carried - sin * next;
        carried = cos * next + sin * carried;
    }
    block[last] = carried;
    carried = block[last - 1];
    for at in (1..last).rev() {
        let next = block[at - 1];
        block[at] = cos * carried + sin * next;
        carried = cos * next - sin * carried;
    }
    block[0] = carried;
}

/// The same for the first `len` values of `block`, which has slack after them.
#[inline(always)]
pub fn rotate_in_lanes<S: Simd, V: Permute<S>>(simd: S, block: &mut [f32], len: usize, cos: f32, sin: f32) {
    debug_assert!(len >= 2);
    let block = &mut block[..len.next_multiple_of(V::LEN) + 1];
    let vectors = len.div_ceil(V::LEN);
    let last = (len - 1) as i32 as f32;
    let zero = V::splat(simd, 0.0);
    let lanes = V::from_fn(simd, |lane| lane as f32);

    let mut rising = Recurrence::<V, true>::new(simd, sin);
    let mut places = lanes;
    for at in (0..vectors).map(|vector| vector * V::LEN) {
        let values = V::from_slice(simd, &block[at..at + V::LEN]);
        let above = V::from_slice(simd, &block[at + 1..at + 1 + V::LEN]);
        let carried = rising.run(places.simd_eq(zero).select(values, values * cos));
        let untouched = places.simd_eq(last).select(carried, values);
        let turned = places.simd_lt(last).select(carried.mul_sub(cos, above * sin), untouched);
        turned.store_slice(&mut block[at..at + V::LEN]);
        places += V::LEN as f32;
    }

    let mut falling = Recurrence::<V, false>::new(simd, -sin);
    for at in (0..vectors).rev().map(|vector| vector * V::LEN) {
        places -= V::LEN as f32;
        let values = V::from_slice(simd, &block[at..at + V::LEN]);
        let shifted = values.shuffle(|lane| lane.saturating_sub(1));
        let below = lanes.simd_eq(zero).select(V::splat(simd, block[at.saturating_sub(1)]), shifted);
        let is_turned = places.simd_lt(last);
        let fed = places.simd_lt(last - 1.0).select(values * cos, is_turned.select(values, zero));
        let carried = falling.run(fed);
        let turned = places.simd_eq(zero).select(carried, carried.mul_add(cos, below * sin));
        is_turned.select(turned, values).store_slice(&mut block[at..at + V::LEN]);
    }
}
