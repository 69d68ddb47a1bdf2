//! From line spectral frequencies to a stable prediction filter (RFC 6716 §4.2.7.5.6 to §4.2.7.5.8).

use super::MAX_ORDER;
use super::fixed::{reciprocal, round_shift, rounded_product, saturate, scale};
use super::lsf::Lsf;
use super::tables::lsf::COSINES;

/// The weights of the last samples in Q12, newest first. Those past the order are zero.
pub type Lpc = [i16; MAX_ORDER];

pub fn from_lsf(lsf: &Lsf, order: usize) -> Lpc {
    // The roots are multiplied in this order, which keeps the products small.
    if order == MAX_ORDER {
        convert::<16>(lsf, [[0, 8, 4, 12, 2, 10, 6, 14], [15, 7, 11, 3, 13, 5, 9, 1]])
    } else {
        convert::<10>(lsf, [[0, 8, 4, 2, 6, 0, 0, 0], [7, 3, 5, 9, 1, 0, 0, 0]])
    }
}

fn convert<const ORDER: usize>(lsf: &Lsf, roots: [[usize; 8]; 2]) -> Lpc {
    let [even, odd] = roots.map(|roots| expand::<ORDER>(roots.map(|k| twice_cosine(lsf[k]))));
    let mut fine = [0; ORDER];
    for k in 0..ORDER / 2 {
        let (sum, difference) = (even[k + 1].wrapping_add(even[k]), odd[k + 1].wrapping_sub(odd[k]));
        fine[k] = sum.wrapping_add(difference).wrapping_neg();
        fine[ORDER - 1 - k] = difference.wrapping_sub(sum);
    }
    limit_range(&mut fine);
    let mut lpc = [0; MAX_ORDER];
    for round in 0..=16 {
        lpc.iter_mut().zip(fine).for_each(|(coarse, fine)| *coarse = round_shift(fine, 5) as i16);
        if round == 16 || is_tame::<ORDER>(&lpc) {
            break;
        }
        damp(&mut fine, 65536 - (2 << round));
    }
    lpc
}

/// In Q16, by linear interpolation.
#[inline(always)]
fn twice_cosine(frequency: i16) -> i32 {
    let at = |step: usize| i32::from(if step <= 64 { COSINES[step] } else { -COSINES[128 - step] });
    let (step, fraction) = ((frequency >> 8) as usize & 127, i32::from(frequency & 255));
    round_shift((at(step) << 8) + (at(step + 1) - at(step)) * fraction, 4)
}

/// The first half of the symmetric product of `1 - c·z + z²` over the `cosines`, in Q16.
#[inline(always)]
fn expand<const ORDER: usize>(cosines: [i32; 8]) -> [i32; 9] {
    let mut terms = [0i32; 9];
    (terms[0], terms[1]) = (1 << 16, -cosines[0]);
    for (degree, &cosine) in cosines.iter().enumerate().take(ORDER / 2).skip(1) {
        terms[degree + 1] = terms[degree - 1];
        for k in (2..=degree + 1).rev() {
            terms[k] =
                terms[k].wrapping_add(terms[k - 2]).wrapping_sub(rounded_product(cosine, terms[k - 1], 16) as i32);
        }
        terms[1] -= cosine;
    }
    terms
}

/// Moves the poles towards the origin by `factor`, in Q16.
#[cold]
#[inline(never)]
fn damp(fine: &mut [i32], factor: i32) {
    let mut power = factor;
    for weight in fine {
        *weight = scale(*weight, power);
        power = rounded_product(power, factor, 16) as i32;
    }
}

/// Makes the Q17 weights fit 16 bits in Q12 (§4.2.7.5.7).
#[inline(always)]
fn limit_range(fine: &mut [i32]) {
    for _ in 0..10 {
        let largest = fine.iter().fold(0, |largest, weight| weight.wrapping_abs().max(largest));
        let coarse = round_shift(largest, 5).min(163_838);
        if coarse <= 32767 {
            return;
        }
        let place = fine.iter().position(|weight| weight.wrapping_abs() == largest).unwrap_or(0) as i32 + 1;
        damp(fine, 65470 - ((coarse - 32767) << 14) / ((coarse * place) >> 2));
    }
    fine.iter_mut().for_each(|weight| *weight = i32::from(saturate(round_shift(*weight, 5))) << 5);
}

/// Whether the filter is stable with a prediction gain of at most 40 dB (§4.2.7.5.8, RFC 8251 §6).
#[inline(always)]
fn is_tame<const ORDER: usize>(lpc: &Lpc) -> bool {
    lpc.iter().map(|&weight| i32::from(weight)).sum::<i32>() < 4096
        && (is_clearly_tame::<ORDER>(lpc) || is_tame_exactly(&lpc[..ORDER]))
}

/// The same test in floats, with margins far wider than the two can differ by.
#[inline(always)]
fn is_clearly_tame<const ORDER: usize>(lpc: &Lpc) -> bool {
    let mut terms: [f64; ORDER] = std::array::from_fn(|k| f64::from(lpc[k]) / 4096.0);
    let mut unpredicted = 1.0;
    for order in (0..ORDER).rev() {
        let reflection = terms[order];
        let passed = 1.0 - reflection * reflection;
        unpredicted *= passed;
        if passed < 0.002 || unpredicted < 1.2e-4 {
            return false;
        }
        let (before, gain) = (terms, 1.0 / passed);
        for k in 0..order {
            terms[k] = (before[k] + reflection * before[order - 1 - k]) * gain;
        }
    }
    true
}

#[inline(never)]
fn is_tame_exactly(lpc: &[i16]) -> bool {
    let high_product = |a: i32, b: i32| ((i64::from(a) * i64::from(b)) >> 32) as i32;
    let mut terms = [0; MAX_ORDER];
    terms.iter_mut().zip(lpc).for_each(|(term, &weight)| *term = i32::from(weight) << 12);
    let mut unpredicted = 1 << 30;
    for order in (0..lpc.len()).rev() {
        if terms[order].unsigned_abs() > 16_773_022 {
            return false;
        }
        let reflection = -terms[order] << 7;
        let passed = (1 << 30) - high_product(reflection, reflection);
        unpredicted = high_product(unpredicted, passed) << 2;
        if unpredicted < 107_374 {
            return false;
        }
        let bits = 32 - passed.leading_zeros();
        let (before, gain) = (terms, reciprocal(passed, bits as i32 + 30));
        for k in 0..order {
            let stepped = before[k].saturating_sub(rounded_product(before[order - 1 - k], reflection, 31) as i32);
            let Ok(term) = i32::try_from(rounded_product(stepped, gain, bits)) else { return false };
            terms[k] = term;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::test_signal::Random;
    use crate::silk::lsf::dequantise;
    use crate::silk::side_info::LsfIndices;
    use crate::silk::tables::lsf::WIDE;

    #[test]
    fn wild_frequencies_give_filters_that_pass_the_exact_test() {
        let mut random = Random(1);
        for reach in (1..=10).cycle().take(20_000) {
            let residuals = std::array::from_fn(|_| random.below(2 * reach + 1) as i8 - reach as i8);
            let lsf = dequantise(&LsfIndices { vector: random.below(32) as u8, residuals }, &WIDE);
            assert!(is_tame_exactly(&from_lsf(&lsf, 16)), "{lsf:?}");
        }
    }
}
