//! The chain of rotations between neighbouring bins that spreading ends in (RFC 6716 §4.3.4.3).
//!
//! Each rotation hands a value on to the next, which is a recurrence of the first order. So a vector of them can be
//! done at once, by doublings.

use fearless_simd::prelude::*;

use crate::dsp::permute::Permute;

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
        let shifted = values.permute(V::Bits::from_fn(simd, |lane| lane.saturating_sub(1) as u32));
        let below = lanes.simd_eq(zero).select(V::splat(simd, block[at.saturating_sub(1)]), shifted);
        let is_turned = places.simd_lt(last);
        let fed = places.simd_lt(last - 1.0).select(values * cos, is_turned.select(values, zero));
        let carried = falling.run(fed);
        let turned = places.simd_eq(zero).select(carried, carried.mul_add(cos, below * sin));
        is_turned.select(turned, values).store_slice(&mut block[at..at + V::LEN]);
    }
}

/// Adds to each value a share of the result for its neighbour: the one below it if `RISING`, or else the one above.
struct Recurrence<V, const RISING: bool> {
    /// The share to the power of 1, 2, 4 and 8, in the lanes that have a neighbour so far away.
    shares: [V; 4],
    /// The share that each lane has of `inherited`.
    inherited_shares: V,
    /// The last result of the vector before, in every lane.
    inherited: V,
}

impl<V: Copy, const RISING: bool> Recurrence<V, RISING> {
    #[inline(always)]
    fn new<S: Simd>(simd: S, share: f32) -> Self
    where
        V: Permute<S>,
    {
        let zero = V::splat(simd, 0.0);
        let steps = V::Bits::from_fn(simd, |lane| if RISING { lane } else { V::LEN - 1 - lane } as u32);
        let mut power = V::splat(simd, share);
        let mut recurrence = Self { shares: [zero; 4], inherited_shares: power, inherited: zero };
        for doubling in 0..V::LEN.ilog2() {
            recurrence.shares[doubling as usize] = steps.simd_ge(1 << doubling).select(power, zero);
            let further = recurrence.inherited_shares * power;
            recurrence.inherited_shares =
                (steps & 1 << doubling).simd_eq(0).select(recurrence.inherited_shares, further);
            power *= power;
        }
        recurrence
    }

    #[inline(always)]
    fn run<S: Simd>(&mut self, mut values: V) -> V
    where
        V: Permute<S>,
    {
        let simd = values.token();
        for doubling in 0..V::LEN.ilog2() as usize {
            let distance = if RISING { V::LEN - (1 << doubling) } else { 1 << doubling };
            let neighbours = values.permute(V::Bits::from_fn(simd, |lane| ((lane + distance) % V::LEN) as u32));
            values = neighbours.mul_add(self.shares[doubling], values);
        }
        values = self.inherited.mul_add(self.inherited_shares, values);
        self.inherited = values.permute(V::Bits::splat(simd, if RISING { V::LEN as u32 - 1 } else { 0 }));
        values
    }
}
