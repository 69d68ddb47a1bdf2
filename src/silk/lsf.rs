//! From coded indices to line spectral frequencies (RFC 6716 §4.2.7.5.3 to §4.2.7.5.5).

use super::MAX_ORDER;
use super::side_info::LsfIndices;
use super::tables::lsf::Codebook;

/// Rising frequencies in Q15 of half the sample rate. Those past the order are zero.
pub type Lsf = [i16; MAX_ORDER];

/// The value of a residual's index before prediction, in Q10: a little nearer zero than its multiple of the step.
#[inline(always)]
pub fn residual_level(index: i32, codebook: &Codebook) -> i32 {
    (((index << 10) - index.signum() * 102) * codebook.step) >> 16
}

pub fn dequantise(indices: &LsfIndices, codebook: &Codebook) -> Lsf {
    let vector = &codebook.vectors[usize::from(indices.vector)];
    let (mut wide, mut residual) = ([0; MAX_ORDER], 0);
    for k in (0..codebook.order).rev() {
        residual =
            ((residual * i32::from(vector.prediction[k])) >> 8) + residual_level(indices.residuals[k].into(), codebook);
        let offset = (residual << 14) / i32::from(vector.weights[k]);
        wide[k] = ((i32::from(vector.frequencies[k]) << 7) + offset).clamp(0, 32767);
    }
    spread(&mut wide[..codebook.order], codebook.spacing);
    wide.map(|frequency| frequency as i16)
}

/// Moves frequencies apart until each gap is at least its `spacing` (§4.2.7.5.4).
fn spread(lsf: &mut [i32], spacing: &[i16]) {
    let order = lsf.len();
    let least = |gap: usize| i32::from(spacing[gap]);
    for _ in 0..20 {
        let slack = |gap: usize| lsf.get(gap).unwrap_or(&32768) - if gap > 0 { lsf[gap - 1] } else { 0 } - least(gap);
        if (0..=order).all(|gap| slack(gap) >= 0) {
            return;
        }
        match (0..=order).min_by_key(|&gap| slack(gap)).unwrap_or(0) {
            0 => lsf[0] = least(0),
            gap if gap == order => lsf[order - 1] = 32768 - least(order),
            gap => {
                let half = least(gap) >> 1;
                let lowest = (0..gap).map(least).sum::<i32>() + half;
                let highest = 32768 - (gap + 1..=order).map(least).sum::<i32>() - half;
                lsf[gap - 1] = ((lsf[gap - 1] + lsf[gap] + 1) >> 1).clamp(lowest, highest) - half;
                lsf[gap] = lsf[gap - 1] + least(gap);
            }
        }
    }
    // Gentle moves did not settle it: push up from the bottom, then down from the top.
    lsf.sort_unstable();
    let mut below = 0;
    for (gap, frequency) in lsf.iter_mut().enumerate() {
        below = (*frequency).max((below + least(gap)).min(32767));
        *frequency = below;
    }
    let mut above = 32768;
    for (gap, frequency) in lsf.iter_mut().enumerate().rev() {
        above = (*frequency).min(above - least(gap + 1));
        *frequency = above;
    }
}

/// The frequencies `quarters` of the way from `from` to `to`.
pub fn interpolate(from: &Lsf, to: &Lsf, quarters: u8) -> Lsf {
    std::array::from_fn(|k| from[k] + ((i32::from(quarters) * i32::from(to[k] - from[k])) >> 2) as i16)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::test_signal::Random;
    use crate::silk::tables::lsf::{NARROW_AND_MEDIUM, WIDE};

    #[test]
    fn any_indices_give_properly_spaced_frequencies() {
        let mut random = Random(1);
        for codebook in [&NARROW_AND_MEDIUM, &WIDE].repeat(2000) {
            let residuals = std::array::from_fn(|_| random.below(21) as i8 - 10);
            let lsf = dequantise(&LsfIndices { vector: random.below(32) as u8, residuals }, codebook);
            let edges: Vec<i32> =
                [0].into_iter().chain(lsf[..codebook.order].iter().map(|&f| f.into())).chain([32768]).collect();
            assert!(edges.windows(2).zip(codebook.spacing).all(|(pair, &least)| pair[1] - pair[0] >= least.into()));
        }
    }
}
