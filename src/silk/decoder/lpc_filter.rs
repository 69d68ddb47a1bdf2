//! The LPC synthesis filter (RFC 6716 §4.2.7.9.2). Every product is rounded down by itself, so it has no block form.
//!
//! Signals are in Q14 and coefficients in Q12, so a prediction is in Q10. It starts from half the order, which makes up
//! for the rounding.

use std::array::from_fn;

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use crate::dsp::simd::once;
use crate::silk::fixed::scale;
use crate::silk::lpc::Lpc;
use crate::silk::{MAX_ORDER, MAX_SUBFRAME, MIN_ORDER};

/// The last outputs, and then those of a subframe, in Q14.
pub type Line = [i32; MAX_ORDER + MAX_SUBFRAME];

/// The outputs that the lanes take in at a time. As many taps on the newest outputs are done in scalars: the vector unit
/// would deliver them too late.
const STEP: usize = 4;

/// Fills `line` after its first [`MAX_ORDER`] values.
#[inline(always)]
pub fn run<S: Simd>(simd: S, lpc: &Lpc, order: usize, residual: &[i32], line: &mut Line) {
    debug_assert!(residual.len() <= MAX_SUBFRAME);
    debug_assert!(lpc[order..].iter().all(|&weight| weight == 0), "the lanes take in every coefficient");
    // Four lanes are worth it only in WebAssembly, whose scalar code is slower.
    let has_lanes = S::f32s::LEN >= 8 || cfg!(target_feature = "simd128");
    let is_done = has_lanes && residual.len().is_multiple_of(STEP) && try_in_lanes(simd, lpc, order, residual, line);
    if !is_done {
        if order == MAX_ORDER {
            run_scalar::<MAX_ORDER>(lpc, residual, line)
        } else {
            run_scalar::<MIN_ORDER>(lpc, residual, line)
        }
    }
}

#[inline(never)]
fn run_scalar<const ORDER: usize>(lpc: &Lpc, residual: &[i32], line: &mut Line) {
    let lpc = lpc.map(i32::from);
    let mut last = line[MAX_ORDER - 1];
    for (at, &residual) in (MAX_ORDER..MAX_ORDER + MAX_SUBFRAME).zip(residual) {
        let older = (1..ORDER).rev().fold(ORDER as i32 / 2, |sum, k| sum.wrapping_add(scale(line[at - 1 - k], lpc[k])));
        let prediction = older.wrapping_add(scale(last, lpc[0]));
        last = residual.saturating_add(prediction.clamp(i32::MIN >> 4, i32::MAX >> 4) << 4);
        line[at] = last;
    }
}

/// Spreads each output over the predictions of those after it, a lane for each. It does not saturate, which only
/// damaged streams need, and returns false if that may have changed the result.
#[inline(always)]
fn try_in_lanes<S: Simd>(simd: S, lpc: &Lpc, order: usize, residual: &[i32], line: &mut Line) -> bool {
    once!(simd, {
        let zero = i32x16::splat(simd, 0);
        let near: [i64; STEP] = from_fn(|k| lpc[k].into());
        let far = i32x16::load_array(simd, lpc.map(i32::from)).slide::<STEP>(zero);
        // For each output of a step: its taps, in the lanes of the predictions from the next step on.
        let far = [zero.slide::<15>(far), zero.slide::<14>(far), zero.slide::<13>(far), zero.slide::<12>(far)];
        let rounding = i32x16::splat(simd, order as i32 / 2);
        let (past, outputs) = line.split_at_mut(MAX_ORDER);
        // What the far taps have added so far to each of the coming predictions.
        let mut pending = rounding;
        for past in past.as_chunks::<STEP>().0 {
            pending = pending.slide::<STEP>(rounding);
            for (&past, far) in past.iter().zip(far) {
                pending = add_products(simd, pending, far, past);
            }
        }
        let mut newest: [i64; STEP] = from_fn(|back| past[MAX_ORDER - 1 - back].into());
        // With an output and its residual within 2³⁰, the prediction between them fits 32 bits.
        let mut overflow = i64::from(residual.iter().fold(0, |all, &residual| all | residual.wrapping_add(1 << 30)));
        for (outputs, residual) in outputs.as_chunks_mut::<STEP>().0.iter_mut().zip(residual.as_chunks::<STEP>().0) {
            let ready: [i32; STEP] = from_fn(|at| pending[at]);
            pending = pending.slide::<STEP>(rounding);
            for at in 0..STEP {
                let product = |k: usize| newest[k].wrapping_mul(near[k]);
                let known = i64::from(ready[at]) + (product(3) >> 16) + (product(2) >> 16) + (product(1) >> 16);
                // The newest term is in Q14 at once, with its low bits masked: one step fewer from output to output.
                let output = i64::from(residual[at]) + (known << 4) + ((product(0) >> 12) & !15);
                overflow |= output + (1 << 30);
                outputs[at] = output as i32;
                newest = [output, newest[0], newest[1], newest[2]];
                pending = add_products(simd, pending, far[at], output as i32);
            }
        }
        overflow >> 31 == 0
    })
}

/// Adds `scale(value, tap)` to each lane, in two parts that each fit 32 bits.
#[inline(always)]
fn add_products<S: Simd>(simd: S, sums: i32x16<S>, taps: i32x16<S>, value: i32) -> i32x16<S> {
    let value = i32x16::splat(simd, value);
    sums + ((value >> 16) * taps + (((value & 0xFFFF) * taps) >> 16))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::{for_each_level, with_simd};
    use crate::dsp::test_signal::Random;

    #[test]
    fn every_level_gives_the_plain_result_whether_or_not_it_saturates() {
        let mut random = Random(1);
        for round in 0..2000 {
            let order = [MIN_ORDER, MAX_ORDER][round % 2];
            let mut draw = |shift: usize| random.next() as i32 >> shift;
            let lpc = std::array::from_fn(|k| if k < order { draw(16 + round / 2 % 7) as i16 } else { 0 });
            let residual: Vec<i32> = (0..20 + round % 31 * 2).map(|_| draw(round / 14 % 16)).collect();
            let start: Line = std::array::from_fn(|_| draw(round / 14 % 16));
            let mut first = None;
            for_each_level(|level| {
                let mut line = start;
                with_simd!(simd => run(simd, &lpc, order, &residual, &mut line));
                assert_eq!(*first.get_or_insert(line), line, "{level}, round {round}");
            });
        }
    }
}
