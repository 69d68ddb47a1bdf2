//! A recurrence of the first order, a vector at a time.
//!
//! Each vector is filtered from rest by doublings, and only what it inherits from the one before is serial.

use fearless_simd::prelude::*;

use super::permute::Permute;

/// Adds to each value a share of the result for its neighbour: the one below it if `RISING`, or else the one above.
/// With several `CHANNELS` interleaved, that is the neighbour in its own.
pub struct Recurrence<V, const RISING: bool, const CHANNELS: usize = 1> {
    /// The share to the power of 1, 2, 4 and 8, in the lanes that have a neighbour so far away.
    shares: [V; 4],
    /// The share that each lane has of `last`, and the share that passes through a whole vector.
    inherited_shares: V,
    passing_share: V,
    /// The latest result of each channel, in all its lanes.
    pub last: V,
}

impl<V: Copy, const RISING: bool, const CHANNELS: usize> Recurrence<V, RISING, CHANNELS> {
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, share: f32) -> Self
    where
        V: Permute<S>,
    {
        let zero = V::splat(simd, 0.0);
        let steps = V::Bits::from_fn(simd, |lane| (if RISING { lane } else { V::LEN - 1 - lane } / CHANNELS) as u32);
        let mut power = V::splat(simd, share);
        let mut shares = [zero; 4];
        let mut inherited_shares = power;
        for doubling in 0..(V::LEN / CHANNELS).ilog2() {
            shares[doubling as usize] = steps.simd_ge(1 << doubling).select(power, zero);
            inherited_shares = (steps & (1 << doubling)).simd_eq(0).select(inherited_shares, inherited_shares * power);
            power *= power;
        }
        Self { shares, inherited_shares, passing_share: power, last: zero }
    }

    #[inline(always)]
    pub fn run<S: Simd>(&mut self, mut values: V) -> V
    where
        V: Permute<S>,
    {
        for doubling in 0..(V::LEN / CHANNELS).ilog2() as usize {
            let distance = if RISING { V::LEN - (CHANNELS << doubling) } else { CHANNELS << doubling };
            let neighbours = values.shuffle(|lane| (lane + distance) % V::LEN);
            values = neighbours.mul_add(self.shares[doubling], values);
        }
        let results = self.last.mul_add(self.inherited_shares, values);
        let first_of_last = if RISING { V::LEN - CHANNELS } else { 0 };
        let own_last = values.shuffle(|lane| first_of_last + lane % CHANNELS);
        self.last = self.last.mul_add(self.passing_share, own_last);
        results
    }
}
