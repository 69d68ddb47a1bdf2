//! The LPC synthesis filter (RFC 6716 §4.2.7.9.2). Every product is rounded down by itself, so it has no block form.
//!
//! Signals are in Q14 and coefficients in Q12, so a prediction is in Q10. It starts from half the order, which makes up
//! for the rounding.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use crate::dsp::simd::once;
use crate::silk::fixed::scale;
use crate::silk::lpc::Lpc;
use crate::silk::{MAX_ORDER, MAX_SUBFRAME, MIN_ORDER};

/// The last outputs, and then those of a subframe, in Q14.
pub type Line = [i32; MAX_ORDER + MAX_SUBFRAME];

/// The taps on the newest outputs, which are done in scalars: the vector unit would deliver them too late.
const NEAR_TAPS: usize = 3;

/// Fills `line` after its first [`MAX_ORDER`] values.
#[inline(always)]
pub fn run<S: Simd>(simd: S, lpc: &Lpc, order: usize, residual: &[i32], line: &mut Line) {
    debug_assert!(residual.len() <= MAX_SUBFRAME);
    debug_assert!(lpc[order..].iter().all(|&weight| weight == 0), "the lanes take in every coefficient");
    let is_done = S::f32s::LEN >= 8 && try_in_lanes(simd, lpc, order, residual, line);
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
        let taps = i32x16::load_array(simd, lpc.map(i32::from));
        let far = taps.slide::<NEAR_TAPS>(zero);
        let [first, second, third] = [lpc[0], lpc[1], lpc[2]].map(i64::from);
        let rounding = i32x16::splat(simd, order as i32 / 2);
        // What the far taps have added so far to each of the coming predictions.
        let mut pending = rounding;
        for &past in &line[..MAX_ORDER - NEAR_TAPS] {
            pending = add_products(simd, pending.slide::<1>(rounding), far, past);
        }
        let [mut oldest, mut older, mut last] = [3, 2, 1].map(|back| i64::from(line[MAX_ORDER - back]));
        // The far taps of the three newest outputs are still on their way.
        let mut ready = [pending[0]; NEAR_TAPS];
        for (ready, past) in ready[1..].iter_mut().zip([oldest, older]) {
            pending = add_products(simd, pending.slide::<1>(rounding), far, past as i32);
            *ready = pending[0];
        }
        let mut overflow = 0;
        for (out, &residual) in line[MAX_ORDER..].iter_mut().zip(residual) {
            pending = add_products(simd, pending.slide::<1>(rounding), far, last as i32);
            let known = i64::from(ready[0]) + ((oldest * third) >> 16) + ((older * second) >> 16);
            // The newest term is in Q14 at once, with its low bits masked: one step fewer from output to output.
            let output = i64::from(residual) + (known << 4) + ((last.wrapping_mul(first) >> 12) & !15);
            // With both within 2³⁰, the prediction between them fits 32 bits.
            overflow |= (output + (1 << 30)) | (i64::from(residual) + (1 << 30));
            *out = output as i32;
            (oldest, older, last) = (older, last, i64::from(output as i32));
            ready = [ready[1], ready[2], pending[0]];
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
            let residual: Vec<i32> = (0..20 + round % 61).map(|_| draw(round / 14 % 16)).collect();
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
