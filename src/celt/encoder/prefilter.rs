//! Chooses the period, gain and tapset of the pitch prefilter (RFC 6716 §5.3.1).
//!
//! The decoder's post-filter undoes it, which moves the coding noise of a periodic signal under its harmonics.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16};

use super::demand::richness;
use super::fitted;
use crate::celt::Frame;
use crate::celt::comb::{MAX_PERIOD, MIN_PERIOD, PitchFilter, REACH};
use crate::dsp::correlation::{cross_correlate, dot, energy};
use crate::dsp::lanes::{SLACK, load};
use crate::dsp::math::{log2, max, min};
use crate::dsp::mdct::MAX_SIZE;
use crate::dsp::simd::with_simd;

/// One channel after pre-emphasis: [`REACH`] samples of the past, and then the frame.
pub type Emphasised = [f32; REACH + MAX_SIZE + SLACK];

/// The period is first found at this fraction of the rate.
const DECIMATION: usize = 4;
/// The lags of that search. They are a power of two, so that an index fits the low bits of a float.
const LAGS: usize = REACH / DECIMATION;
const _: () = assert!(LAGS.is_power_of_two());

/// The largest gain, in steps (RFC 6716 §4.3.7.1).
const MAX_GAIN: u8 = 8;
/// The share of the oldest samples' power that covers the rounding of a running sum of squares.
const ROUNDING_MARGIN: f32 = 1e-5;
/// Makes every merit positive, so that merits have the order of their bits.
const MERIT_OFFSET: f32 = 4.0;
/// An index that no lag is near.
const NO_LAG: f32 = -9.0;
/// Keeps the parabola through three equal correlations from dividing by zero.
const LEAST_CURVATURE: f32 = 1e-6;

/// The prefilter for a frame of about `bits` that follows one with the `last`.
pub fn choose(frame: &Frame, signals: &[Emphasised], last: PitchFilter, bits: f32, loss_percent: u8) -> PitchFilter {
    debug_assert!(frame.bands.start == 0, "a hybrid frame has no prefilter");
    // After a loss the decoder's post-filter feeds back the wrong past.
    let harmful_loss = loss_percent.saturating_sub(fitted::PREFILTER_HARMLESS_LOSS);
    let trust = 1.0 - f32::from(harmful_loss) / fitted::PREFILTER_LOSS_SPAN;
    if bits < fitted::PREFILTER_LEAST_BITS || trust <= 0.0 {
        return PitchFilter::OFF;
    }
    let size = frame.size();
    let lm = frame.lm;
    let least_gain = fitted::PREFILTER_LEAST_GAIN[lm] + fitted::PREFILTER_SIDE_INFO_COST / bits;

    // The search at the full rate is spared where the decimated signal already rules a filter out.
    let (rough, decimated_correlation) = with_simd!(simd => rough_period(simd, signals, size, last));
    let octaves = log2(max(rough as f32 / fitted::USUAL_PERIOD, fitted::LEAST_PERIOD_SHARE));
    let clarity = decimated_correlation - fitted::USUAL_CORRELATION;
    let base_gain = fitted::PREFILTER_BASE_GAIN[lm]
        + (fitted::PREFILTER_PERIOD_GAIN + fitted::PREFILTER_CLEAR_PERIOD_GAIN * clarity) * octaves
        + fitted::PREFILTER_DECIMATED_GAIN[lm] * decimated_correlation
        + fitted::PREFILTER_RICHNESS_GAIN * richness(frame, bits);
    if decimated_correlation < fitted::PREFILTER_PURE_CORRELATION && trust * base_gain < least_gain {
        return PitchFilter::OFF;
    }

    let (period, correlation) = with_simd!(simd => exact_period(simd, signals, size, rough));
    debug_assert!((MIN_PERIOD..=MAX_PERIOD).contains(&period));
    let purity =
        max(correlation - fitted::PREFILTER_PURE_CORRELATION, 0.0) / (1.0 - fitted::PREFILTER_PURE_CORRELATION);
    let gain =
        trust * (base_gain + fitted::PREFILTER_PURE_GAIN * purity + fitted::PREFILTER_TONE_GAIN * purity.powi(8));
    let continues = last.is_on() && fitted::PITCH_CONTINUITY_PARTS * period.abs_diff(last.period.into()) < period;
    let change_cost = if continues { 0.0 } else { fitted::PREFILTER_CHANGE_COST };
    if gain < least_gain + change_cost {
        return PitchFilter::OFF;
    }
    let is_unchanged = continues && (gain - f32::from(last.strength)).abs() < fitted::PREFILTER_GAIN_HYSTERESIS;
    // The dullest tapset suits music: its treble is less periodic, and a period that is rounded misses it most.
    let is_pure = purity > fitted::TAPSET_PURITY;
    let treble = if is_pure { with_simd!(simd => treble_correlation(simd, signals, size, period)) } else { 0.0 };
    PitchFilter {
        period: period as u16,
        strength: if is_unchanged { last.strength } else { ((gain + 0.5) as u8).clamp(1, MAX_GAIN) },
        taps: fitted::TAPSET_CORRELATIONS.iter().filter(|&&least| treble > least).count() as u8,
    }
}

/// The best period to within two samples, and the correlation there.
#[inline(always)]
fn rough_period<S: Simd>(simd: S, signals: &[Emphasised], size: usize, last: PitchFilter) -> (usize, f32) {
    let mut decimated = [0.0; LAGS + MAX_SIZE / DECIMATION];
    let len = size / DECIMATION;
    decimate(simd, signals, &mut decimated[..LAGS + len]);
    // Both arrays run from the longest lag to the shortest.
    let mut products = [0.0; LAGS];
    let mut powers = [0.0; LAGS];
    cross_correlate(simd, &decimated[LAGS..LAGS + len], &decimated, &mut products);
    let mut power = energy(simd, &decimated[..len]);
    let own = energy(simd, &decimated[LAGS..LAGS + len]);
    let floor = ROUNDING_MARGIN * power + own + 1.0;
    for (out, (leaving, entering)) in powers.iter_mut().zip(decimated.iter().zip(&decimated[len..])) {
        *out = power;
        power += entering * entering - leaving * leaving;
    }
    let last_place = if last.is_on() { (REACH - usize::from(last.period)) as f32 / DECIMATION as f32 } else { NO_LAG };
    // With one to spare at each end.
    let mut correlations = [0.0; LAGS + 2];
    for (correlation, (product, power)) in correlations[1..].iter_mut().zip(products.iter().zip(powers)) {
        *correlation = 2.0 * product / (max(power, 0.0) + floor);
    }
    let around = |at: usize| Peak::through([correlations[at], correlations[at + 1], correlations[at + 2]]);
    let mut best = 0;
    for at in 0..LAGS {
        let place = at as i32 as f32;
        let continuity = if (place - last_place).abs() < fitted::PITCH_CONTINUITY_LAGS {
            fitted::PITCH_CONTINUITY_BONUS
        } else {
            0.0
        };
        let length_penalty = fitted::PITCH_LENGTH_PENALTY / LAGS.ilog2() as f32 * log2(LAGS as f32 - place);
        let merit = MERIT_OFFSET + around(at).height + continuity - length_penalty;
        let is_allowed = at > 0 && at < LAGS - MIN_PERIOD / DECIMATION - 1;
        // The index takes the low bits, so that one maximum finds both it and the merit.
        best = best.max(if is_allowed { merit.to_bits() as i32 & !(LAGS as i32 - 1) | at as i32 } else { 0 });
    }
    let at = (best as usize % LAGS).clamp(1, LAGS - 2);
    let peak = around(at);
    let period = ((LAGS - at) as f32 + peak.shift) * DECIMATION as f32 + 0.5;
    (period as usize, min(peak.height, 1.0))
}

/// The top of the correlation between lags. Without it a multiple of the period that happens to be whole would win,
/// and the comb's further teeth would put noise between the harmonics.
struct Peak {
    /// In lags, toward the longer.
    shift: f32,
    height: f32,
}

impl Peak {
    /// By the parabola through a lag and its neighbours.
    #[inline(always)]
    fn through([longer, middle, shorter]: [f32; 3]) -> Self {
        let slope = 0.5 * (longer - shorter);
        let shift = min(max(slope / max(2.0 * middle - longer - shorter, LEAST_CURVATURE), -0.5), 0.5);
        Self { shift, height: middle + 0.5 * slope * shift }
    }
}

/// The sum of the channels, low-passed, decimated and partly whitened.
#[inline(always)]
fn decimate<S: Simd>(simd: S, signals: &[Emphasised], decimated: &mut [f32]) {
    const STEP: usize = 8 * DECIMATION;
    let mut plain = [0.0; LAGS + MAX_SIZE / DECIMATION];
    let [left, right] = [&signals[0], &signals[signals.len() - 1]].map(|signal| signal.as_chunks::<STEP>().0);
    let outputs = plain[..decimated.len().next_multiple_of(8)].as_chunks_mut::<8>().0;
    let mut carried = f32x8::splat(simd, 0.0);
    for (out, (left, right)) in outputs.iter_mut().zip(left.iter().zip(right)) {
        let early = load(simd, left, 0) + load(simd, right, 0);
        let (even, odd) = early.deinterleave(load(simd, left, 16) + load(simd, right, 16));
        // The first to the fourth sample of each output are `a` to `d`.
        let (a, c) = even.split().0.deinterleave(even.split().1);
        let (b, d) = odd.split().0.deinterleave(odd.split().1);
        // A triangle over seven samples, three of which belong to the output before.
        let tails = d.mul_add(3.0, c.mul_add(2.0, b));
        let heads = a.mul_add(4.0, b.mul_add(3.0, c.mul_add(2.0, d)));
        (heads + carried.slide::<7>(tails)).store_array(out);
        carried = tails;
    }
    let plain = &plain[..decimated.len()];
    let tilt = fitted::PITCH_WHITENING * dot(simd, &plain[1..], plain) / (energy(simd, plain) + 1.0);
    let pairs = plain.iter().zip(&plain[1..]);
    decimated[1..].iter_mut().zip(pairs).for_each(|(out, (last, now))| *out = now - tilt * last);
}

/// The best period near `rough` at the full rate, and the correlation there.
#[inline(always)]
fn exact_period<S: Simd>(simd: S, signals: &[Emphasised], size: usize, rough: usize) -> (usize, f32) {
    let rough = rough.clamp(MIN_PERIOD + 1, MAX_PERIOD - 1);
    let mut products = [0.0; 3];
    let mut power = 1.0;
    for signal in signals {
        let now = &signal[REACH..REACH + size];
        power += energy(simd, now) + energy(simd, &signal[REACH - rough..][..size]);
        for (product, period) in products.iter_mut().zip(rough - 1..) {
            *product += dot(simd, now, &signal[REACH - period..]);
        }
    }
    let best = (1..3).fold(0, |best, at| if products[at] > products[best] { at } else { best });
    (rough - 1 + best, 2.0 * products[best] / power)
}

/// The correlation at `period` of the second differences, which stand for the treble in which the tapsets differ.
#[inline(always)]
fn treble_correlation<S: Simd>(simd: S, signals: &[Emphasised], size: usize, period: usize) -> f32 {
    let zero = f32x16::splat(simd, 0.0);
    let mut product = zero;
    let mut power = zero;
    for signal in signals {
        let [now, past] = [0, period].map(|lag| signal[REACH - lag - 2..][..size + 2].windows(16 + 2).step_by(16));
        for (now, past) in now.zip(past) {
            let now = load(simd, now, 1).mul_add(-2.0, load(simd, now, 0) + load(simd, now, 2));
            let past = load(simd, past, 1).mul_add(-2.0, load(simd, past, 0) + load(simd, past, 2));
            product = now.mul_add(past, product);
            power += now.mul_add(now, past * past);
        }
    }
    2.0 * product.reduce_sum() / (power.reduce_sum() + 1.0)
}
