//! Chooses the coarse steps of the energies, and whether to predict them from the last frame (RFC 6716 §5.3.2).

use bytemuck::Zeroable;

use super::per_band;
use super::settings::{Prediction, Settings};
use crate::celt::energy::{Energies, Predictor};
use crate::celt::{Frame, LANES, PerBand, sum};
use crate::dsp::math::{exp2, max, min, nearest};

/// How far past the midpoint a step is still rounded toward the cheaper side, in a band that gets no bits.
const DEAD_ZONE: [f32; 2] = [0.203, 0.0];
/// How fast that narrows as the band's precision rises, in log₂ for each bit a bin.
const DEAD_ZONE_NARROWING: f32 = 1.08;
/// What it widens by for each doubling that the band is below its mask.
const MASKED_DEAD_ZONE: f32 = 0.014;

/// The bits that a frame would give for each unit of squared error that a loss could leave, at 100% loss.
const ROBUSTNESS: f32 = 50.0;

/// The energies as the decoder has them.
#[derive(Zeroable)]
pub struct Envelope {
    pub coded: Energies,
    /// The squared error that would be left in the prediction, had one of the recent frames been lost.
    fragility: f32,
    has_history: bool,
}

/// Rounds the steps of one frame.
pub struct Rounder<'a> {
    targets: &'a Energies,
    dead_zones: PerBand,
    end: usize,
    channels: i32,
}

impl<'a> Rounder<'a> {
    /// `precision` is the bits a bin that each band is expected to get, and `exposure` its power over its mask.
    #[inline(always)]
    pub fn new(frame: &Frame, targets: &'a Energies, precision: &PerBand, exposure: &[PerBand; 2]) -> Self {
        let dead_zones = per_band(|band| {
            let masked = min(max(-max(exposure[0][band], exposure[1][band]) - 2.0, 0.0), 12.0);
            frame.mode.between(DEAD_ZONE, band) * exp2(-DEAD_ZONE_NARROWING * max(precision[band], 0.0))
                + MASKED_DEAD_ZONE * masked
        });
        Self { targets, dead_zones, end: frame.bands.end, channels: frame.channels.count() as i32 }
    }

    /// The step for a band that is `predicted`, with `left` bits in the frame.
    #[inline(always)]
    pub fn step(&self, band: usize, channel: usize, predicted: f32, left: i32) -> i32 {
        let (band, channel) = (band % LANES, channel % 2);
        let miss = self.targets[channel][band] - predicted;
        let step = nearest(max(miss.abs() - self.dead_zones[band], 0.0).copysign(miss));
        // Large steps must not starve the bands above.
        let limit = ((left - 3 * self.channels * (self.end - band) as i32) / 3).max(if band == 0 { 6 } else { 1 });
        step.clamp(-limit, limit)
    }
}

impl Envelope {
    /// Whether the frame should stand alone: because that is cheaper, or worth its price against loss.
    #[inline(always)]
    pub fn wants_intra(&mut self, frame: &Frame, targets: &Energies, settings: &Settings) -> bool {
        let (bins, mut change) = (&frame.coded_bins, 0.0);
        for (targets, coded) in targets.iter().zip(&self.coded).take(frame.channels.count()) {
            change += sum(&per_band(|band| {
                if bins[band] > 0 { min((max(targets[band], -9.0) - max(coded[band], -9.0)).powi(2), 9.0) } else { 0.0 }
            }));
        }
        let worth = ROBUSTNESS * f32::from(settings.loss_percent) / 100.0 * self.fragility;
        let is_forced = !std::mem::replace(&mut self.has_history, true) || settings.prediction == Prediction::None;
        let may_pay = worth > 0.0 || change > (frame.bands.len() * frame.channels.count()) as f32;
        let is_intra =
            is_forced || may_pay && self.estimate(frame, targets, true) < self.estimate(frame, targets, false) + worth;
        let kept = Predictor::new(frame.lm, is_intra).along_time;
        self.fragility = kept * kept * self.fragility + change;
        is_intra
    }

    /// About the bits that the steps would take.
    #[inline(never)]
    fn estimate(&self, frame: &Frame, targets: &Energies, is_intra: bool) -> f32 {
        let (predictor, mut from_below) = (Predictor::new(frame.lm, is_intra), [0.0; 2]);
        let mut bits = if is_intra { 3.0 } else { 0.0 };
        for band in frame.bands.clone() {
            for (channel, from_below) in from_below.iter_mut().enumerate().take(frame.channels.count()) {
                let step =
                    nearest(targets[channel][band] - predictor.carried_over(self.coded[channel][band]) - *from_below);
                *from_below += predictor.along_bands * step as f32;
                bits += predictor.distribution(band).bits(step);
            }
        }
        bits
    }
}
