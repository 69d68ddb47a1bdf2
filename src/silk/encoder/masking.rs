//! How much noise each band of each subframe can hide, and the filters that give the quantisation noise that shape.

use bytemuck::Zeroable;
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16};

use super::spectrum::{BANDS, BINS, Bands, CENTRES, Lanes, membership};
use crate::dsp::math::{exp2, log2, max, sin_turns};
use crate::silk::layout::Shape;
use crate::silk::{MAX_ORDER, MAX_SUBFRAMES};

/// The highest order of the filter that shapes the noise.
pub const SHAPING_ORDER: usize = 24;
/// log₂ of the band density of speech at a usual level.
const USUAL_LEVEL: f32 = 14.0;

/// What the bitrate allows.
#[derive(Clone, Copy)]
pub struct Target {
    /// Each unit doubles the noise.
    pub coarseness: f32,
    /// log₂ of the bits that a sample of speech has for its pulse.
    pub depth: f32,
}

/// What earlier audio leaves behind.
#[derive(Zeroable)]
pub struct Masking {
    /// The masker of the last subframe.
    lingering: [f32; BANDS],
    /// The level of the louder parts of the last seconds, over [`USUAL_LEVEL`].
    level: f32,
    /// How far the last frame stood above that.
    pub prominence: f32,
    /// From 0 for the last frame being anything like speech to 1 for it being a tone or two.
    pub purity: f32,
}

/// The noise of a frame as filters.
#[derive(Zeroable)]
pub struct Shaping {
    /// For each subframe, the predictor that turns noise of the wanted shape white.
    pub predictors: [[f32; SHAPING_ORDER]; MAX_SUBFRAMES],
    /// The quantiser step that gives the wanted amount of it.
    pub steps: Lanes,
    /// A predictor that flattens the frame where it stands above the noise, so that what remains shows its cost.
    pub flattener: [f32; MAX_ORDER],
}

impl Masking {
    /// The squared quantiser step of each band.
    #[inline(always)]
    pub fn allowed_noise<S: Simd>(
        &mut self,
        simd: S,
        power: &Bands,
        shape: Shape,
        target: Target,
        activity: f32,
    ) -> Bands {
        let mut masker = self.spread(simd, power, shape);
        let mut total = f32x4::splat(simd, 0.01);
        for band in &masker {
            total = f32x4::load_array_ref(simd, band).mul_add(1.0 / BANDS as f32, total);
        }
        // However pure a sound, the rest of the spectrum is not worth keeping clean without limit.
        for band in &mut masker {
            *band = total.mul_add(knob!("MFLOOR", 5e-06), f32x4::load_array_ref(simd, band)).into();
        }
        let total = f32x4::load_array(simd, total.to_array().map(log2));
        masker.as_flattened_mut().iter_mut().for_each(|power| *power = log2(*power + 0.01));

        let mut loudness = f32x4::splat(simd, 0.0);
        for band in &masker {
            loudness += f32x4::load_array_ref(simd, band);
        }
        let loudness = loudness * (1.0 / BANDS as f32);
        let peakiness = total - loudness - 5.0;
        self.purity = ((peakiness.reduce_min() - knob!("TONE0", 5.5)) / knob!("PUR", 1.5)).clamp(0.0, 1.0);
        let rise = loudness.reduce_sum() / MAX_SUBFRAMES as f32 - USUAL_LEVEL - self.level;
        self.prominence = rise;
        self.level += rise
            * shape.subframes as f32
            * if rise > 0.0 { knob!("LUP", 0.0468) } else { knob!("LDN", 0.00823) * activity };

        // Noise follows the shape of the spectrum in part, and the level of the moment in part.
        let (by_band, by_moment) = (
            knob!("ALPHA", 0.727) + knob!("ALPHAD", -0.0366) * target.depth - knob!("TONE", 0.3) * self.purity,
            knob!("BETA", 0.73) + knob!("BETAD", 0.0455) * target.depth,
        );
        let lasting = (1.0 - by_moment) * (USUAL_LEVEL + self.level)
            + target.coarseness
            + knob!("PAUSE", 0.688) * (1.0 - activity);
        let base = loudness.mul_add(by_moment - by_band, lasting) + peakiness * knob!("PEAKY", -0.194);
        for (band, centre) in masker.iter_mut().zip(CENTRES) {
            let bias = (1.0 + knob!("EMPD", -0.0418) * target.depth)
                * emphasis(centre as f32 * shape.rate.khz() as f32 / (2 * BINS) as f32);
            *band = f32x4::load_array_ref(simd, band).mul_add(by_band, base + bias).into();
        }
        masker.as_flattened_mut().iter_mut().for_each(|noise| *noise = exp2(*noise) + knob!("FLOOR", 7.07));
        masker
    }

    /// Lets each band mask its neighbours and the subframes after it.
    #[inline(always)]
    fn spread<S: Simd>(&mut self, simd: S, power: &Bands, shape: Shape) -> Bands {
        let (mut masker, mut below, mut above) = (*power, f32x4::splat(simd, 0.0), f32x4::splat(simd, 0.0));
        for band in &mut masker {
            below = below.mul_add(knob!("SUP", 0.0274), f32x4::load_array_ref(simd, band));
            *band = below.into();
        }
        let (lasts, shared) = (knob!("FWD", 0.135), knob!("MEAN", 0.00693));
        for (band, lingering) in masker.iter_mut().zip(&mut self.lingering).rev() {
            above = above.mul_add(knob!("SDN", 0.0412), f32x4::load_array_ref(simd, band));
            let once = above.shift_elements_right::<1>(*lingering).mul_add(lasts, above);
            let twice = once.shift_elements_right::<2>(0.0).mul_add(lasts * lasts, once);
            *lingering = max(twice[shape.subframes - 1], 1e-6);
            *band = twice.mul_add(1.0 - lasts, above.reduce_sum() * shared).into();
        }
        masker
    }
}

/// log₂ of how much more noise is allowed at a frequency.
#[inline(always)]
fn emphasis(khz: f32) -> f32 {
    let points = [
        (0.0, knob!("F0", -4.73)),
        (0.25, knob!("F1", -3.21)),
        (0.5, knob!("F2", -2.06)),
        (1.0, knob!("F3", -0.511)),
        (2.0, 0.0),
        (3.0, knob!("F4", 1.89)),
        (4.0, knob!("F5", 2.48)),
        (6.0, knob!("F56", 2.51)),
        (8.01, knob!("F6", 2.07)),
    ];
    let at = points.iter().position(|p| p.0 > khz).unwrap_or(8);
    let (a, b) = (points[at - 1], points[at]);
    a.1 + (b.1 - a.1) * (khz - a.0) / (b.0 - a.0)
}

/// What each band adds to each lag of the autocorrelation.
static COSINES: [[f32; 32]; BANDS] = {
    let (mut table, mut cosines, mut at) = ([[0.0; 32]; BANDS], [0.0; 2 * BINS], 0);
    while at < 2 * BINS {
        (cosines[at], at) = (sin_turns(0.25 + at as f64 / (2 * BINS) as f64) as f32, at + 1);
    }
    at = 0;
    while at < BANDS * (BINS + 1) {
        let (band, bin, mut lag) = (at / (BINS + 1), at % (BINS + 1), 0);
        let weight = membership(band, bin) / if bin % BINS == 0 { 2 * BINS } else { BINS } as f32;
        while lag < 32 && weight > 0.0 {
            (table[band][lag], lag) = (table[band][lag] + weight * cosines[lag * bin % (2 * BINS)], lag + 1);
        }
        at += 1;
    }
    table
};

impl Shaping {
    /// Fits filters of `order` to `noise`, under audio with this `power`.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, power: &Bands, noise: &Bands, order: usize) -> Self {
        let mut rows = [[f32x16::splat(simd, 0.0); 2]; MAX_SUBFRAMES + 1];
        let signal_share = knob!("FLAT", 0.324);
        for ((noise, power), cosines) in noise.iter().zip(power).zip(&COSINES) {
            let both = f32x4::load_array_ref(simd, power).mul_add(signal_share, f32x4::load_array_ref(simd, noise));
            for (row, density) in rows.iter_mut().zip([noise[0], noise[1], noise[2], noise[3], both.reduce_sum()]) {
                row[0] = f32x16::from_slice(simd, &cosines[..16]).mul_add(density, row[0]);
                row[1] = f32x16::from_slice(simd, &cosines[16..]).mul_add(density, row[1]);
            }
        }
        let mut lags = [[0.0; 8]; SHAPING_ORDER + 1];
        for (lane, row) in rows.iter().enumerate() {
            lags.iter_mut().zip(row[0].as_slice().iter().chain(row[1].as_slice())).for_each(|(lag, &x)| lag[lane] = x);
        }
        let mut shaping =
            Self { predictors: Zeroable::zeroed(), steps: [0.0; MAX_SUBFRAMES], flattener: [0.0; MAX_ORDER] };
        let mut fit = Levinson::new(simd, &lags);
        fit.extend(0..order.min(MAX_ORDER));
        shaping.flattener = std::array::from_fn(|k| fit.weights[k][MAX_SUBFRAMES]);
        fit.extend(order.min(MAX_ORDER)..order);
        for (lane, (predictor, step)) in shaping.predictors.iter_mut().zip(&mut shaping.steps).enumerate() {
            (*predictor, *step) = (std::array::from_fn(|k| fit.weights[k][lane]), fit.unpredicted[lane].sqrt());
        }
        shaping
    }
}

/// The Levinson recursion, on an autocorrelation in each lane.
struct Levinson<'a, S: Simd> {
    lags: &'a [[f32; 8]; SHAPING_ORDER + 1],
    weights: [f32x8<S>; SHAPING_ORDER],
    unpredicted: f32x8<S>,
}

impl<'a, S: Simd> Levinson<'a, S> {
    #[inline(always)]
    fn new(simd: S, lags: &'a [[f32; 8]; SHAPING_ORDER + 1]) -> Self {
        // A little white noise keeps the recursion sound in single precision.
        let unpredicted = f32x8::load_array_ref(simd, &lags[0]).mul_add(1.0 + knob!("WN", 0.000147), 1e-3);
        Self { lags, weights: [f32x8::splat(simd, 0.0); SHAPING_ORDER], unpredicted }
    }

    #[inline(always)]
    fn extend(&mut self, orders: std::ops::Range<usize>) {
        let simd = self.unpredicted.simd;
        for order in orders {
            let mut sums = [f32x8::splat(simd, 0.0); 2];
            for (weight, lag) in self.weights[..order].iter().zip(self.lags[..=order].iter().rev()) {
                sums = [sums[1], weight.mul_add(f32x8::load_array_ref(simd, lag), sums[0])];
            }
            let next = f32x8::load_array_ref(simd, &self.lags[order + 1]);
            let reflection = ((next - sums[0] - sums[1]) / self.unpredicted).max(-0.9995).min(0.9995);
            for k in 0..order.div_ceil(2) {
                let (near, far) = (self.weights[k], self.weights[order - 1 - k]);
                (self.weights[k], self.weights[order - 1 - k]) = (near - reflection * far, far - reflection * near);
            }
            self.weights[order] = reflection;
            self.unpredicted -= self.unpredicted * reflection * reflection;
        }
    }
}

/// About the bits a sample that audio of this `power` takes when it is coded with this `noise`.
#[inline(always)]
pub fn demand(power: &Bands, noise: &Bands) -> f32 {
    let mut bits = *power;
    bits.as_flattened_mut()
        .iter_mut()
        .zip(noise.as_flattened())
        .for_each(|(x, noise)| *x = log2(1.0 + 6.0 * *x / noise));
    let weighted =
        bits.iter().zip(&COSINES).map(|(bits, cosines)| cosines[0] * (bits[0] + bits[1] + bits[2] + bits[3]));
    weighted.sum::<f32>() / (2 * MAX_SUBFRAMES) as f32
}

/// The taps on either side of the middle of [`restorer`].
pub const RESTORER_REACH: usize = 15;

/// Where audio is not far above its noise, the cheapest pulses give it back too weak. This is the linear-phase filter
/// that makes up for that, as the weights of what to subtract.
#[inline(always)]
pub fn restorer<S: Simd>(simd: S, power: &Bands, noise: &Bands) -> [f32; 2 * RESTORER_REACH + 1] {
    let (mut half, mut correlation, mut wanted) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0), 0.0);
    for ((power, noise), cosines) in power.iter().zip(noise).zip(&COSINES) {
        let [power, noise] = [power, noise].map(|lanes| (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]));
        let lost = knob!("REST", 0.0898) * power * noise
            / ((power + knob!("REST0", 0.032) * noise) * (noise + power * knob!("REST1", 5.36)));
        half = f32x16::from_slice(simd, &cosines[..16]).mul_add(-lost, half);
        correlation = f32x16::from_slice(simd, &cosines[..16]).mul_add(power, correlation);
        wanted -= lost * power * cosines[0];
    }
    // So short a filter blurs the bands, which must not change the level of the strong ones.
    let reached = 2.0 * (half * correlation).reduce_sum() - half[0] * correlation[0];
    half[0] += (wanted - reached) / (correlation[0] + 1e-3);
    std::array::from_fn(|k| half[k.abs_diff(RESTORER_REACH)])
}
