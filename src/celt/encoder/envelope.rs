//! Chooses the steps of the coarse energy, and the intra flag (RFC 6716 §5.3.3).

use bytemuck::Zeroable;

use super::analysis::Analysis;
use super::ceiling::{EnergyCeiling, is_on_target};
use super::fitted;
use super::prepared::PreparedFrame;
use super::settings::Prediction;
use crate::celt::comb::PitchFilter;
use crate::celt::energy::{self, Energies, Predictor};
use crate::celt::header::Header;
use crate::celt::{Frame, LANES, PerBand, per_band, sum};
use crate::dsp::math::{exp2, max, min, nearest};
use crate::dsp::simd::with_simd;
use crate::range::{Checkpoint, RangeEncoder};

/// The format predicts from no energy lower than this, in log₂ amplitude.
const PREDICTION_FLOOR: f32 = -9.0;
/// What setting the intra flag takes, at a probability of 1/8 (RFC 6716 Table 56).
const INTRA_FLAG_BITS: f32 = 3.0;
/// Half a step of coarse energy. A larger miss is not from rounding.
const HALF_STEP: f32 = 0.5;

/// The energies as the decoder has them.
#[derive(Clone, Zeroable)]
pub struct EnergyEnvelope {
    pub coded: Energies,
    /// How far each lies under what was wanted.
    misses: Energies,
    /// The bits that are saved up for an intra frame.
    intra_credit: f32,
    /// The bits that the last intra frame that was weighed would have cost more.
    intra_price: f32,
    /// The decoder has `coded` too, so a frame may be predicted from it.
    has_history: bool,
}

/// What an attempt starts from.
struct Snapshot {
    bits: Checkpoint,
    coded: Energies,
}

/// Which steps are held back in a frame that is short of bits, so that the bands above are not starved.
#[derive(Clone, Copy, PartialEq, Eq)]
enum StepLimit {
    RisesAndFalls,
    Rises,
}

/// One way to write the header and the coarse energies.
struct CoarseAttempt<'a> {
    header: Header,
    targets: &'a Energies,
    dead_zones: &'a PerBand,
    limit: StepLimit,
}

impl CoarseAttempt<'_> {
    /// Returns the header as far as it fitted.
    #[inline(never)]
    fn write(&self, frame: &Frame, coded: &mut Energies, bits: &mut RangeEncoder) -> Header {
        let header = Header::code(bits, frame, self.header);
        let channels = frame.channels.count() as i32;
        let step = |band: usize, channel: usize, predicted: f32, left: i32| {
            let miss = self.targets[channel % 2][band % LANES] - predicted;
            let step = nearest(max(miss.abs() - self.dead_zones[band % LANES], 0.0).copysign(miss));
            let reserve = fitted::COARSE_RESERVE_BITS * channels * (frame.bands.end - band) as i32;
            let affordable = (left - reserve) / fitted::COARSE_STEP_BITS;
            let most = affordable.max(if band == 0 { fitted::COARSE_FIRST_STEP } else { 1 });
            let least = if self.limit == StepLimit::Rises { i32::MIN } else { -most };
            step.min(most).max(least)
        };
        energy::code_coarse(bits, frame, Predictor::new(frame.lm, header.is_intra), coded, step);
        header
    }
}

/// How far past the midpoint each band's step is still rounded toward the cheaper side.
#[inline(always)]
fn dead_zones(frame: &Frame, Analysis { precision, exposure, .. }: &Analysis) -> PerBand {
    per_band(|band| {
        let under_mask = -max(exposure[0][band], exposure[1][band]);
        let masked = min(max(under_mask - fitted::MASKED_DEAD_ZONE_START, 0.0), fitted::MASKED_DEAD_ZONE_SPAN);
        frame.mode.between(fitted::DEAD_ZONE, band) * exp2(-fitted::DEAD_ZONE_NARROWING * max(precision[band], 0.0))
            + fitted::MASKED_DEAD_ZONE * masked
    })
}

impl EnergyEnvelope {
    /// Makes the next frame an intra frame.
    pub fn forget(&mut self) {
        self.has_history = false;
    }

    /// Lets steady bands make up for a share of their last rounding. The ear sums several short frames,
    /// but hears the flutter on a lone tone.
    #[inline(always)]
    pub fn make_up(&self, frame: &Frame, purity: f32, targets: &mut Energies) {
        let impurity = max(1.0 - purity / fitted::MAKE_UP_MOST_PURITY, 0.0);
        let share = if self.has_history { impurity * fitted::MAKE_UP_SHARE[frame.lm] } else { 0.0 };
        for (targets, (coded, misses)) in targets.iter_mut().zip(self.coded.iter().zip(&self.misses)) {
            *targets = per_band(|band| {
                let is_steady = (targets[band] - coded[band]).abs() < fitted::STEADY_ENERGY;
                targets[band] + if is_steady { share * misses[band] } else { 0.0 }
            });
        }
    }

    /// Notes how near the energies came to their `targets`, once all their bits are written.
    #[inline(always)]
    pub fn note_misses(&mut self, targets: &Energies) {
        for (misses, (targets, coded)) in self.misses.iter_mut().zip(targets.iter().zip(&self.coded)) {
            *misses = per_band(|band| min(max(targets[band] - coded[band], -HALF_STEP), HALF_STEP));
        }
    }

    /// Writes the header and the coarse energies. Returns `None` where only silence would not be too loud.
    pub fn write(
        &mut self,
        prepared: &PreparedFrame,
        analysis: &Analysis,
        pitch_filter: PitchFilter,
        bits: &mut RangeEncoder,
    ) -> Option<Header> {
        let frame = prepared.frame;
        let targets = &analysis.energies;
        with_simd!(Narrow; _ => {
            energy::begin_frame(frame, &mut self.coded);
            let is_intra = self.wants_intra(prepared, analysis);
            let attempt = CoarseAttempt {
                header: Header { is_silent: false, pitch_filter, is_transient: analysis.is_transient, is_intra },
                targets,
                dead_zones: &dead_zones(frame, analysis),
                limit: StepLimit::RisesAndFalls,
            };
            let start = Snapshot { bits: bits.checkpoint(), coded: self.coded };
            let header = attempt.write(frame, &mut self.coded, bits);
            if is_on_target(frame, &self.coded, targets) {
                Some(header)
            } else {
                self.rewrite_lower(frame, attempt, &start, header, bits)
            }
        })
    }

    /// Writes a starved frame again, for as long as it comes out too loud: first with no limit on falls, and then as
    /// an intra frame with lowered targets.
    #[cold]
    #[inline(never)]
    fn rewrite_lower(
        &mut self,
        frame: &Frame,
        first: CoarseAttempt,
        start: &Snapshot,
        header: Header,
        bits: &mut RangeEncoder,
    ) -> Option<Header> {
        let ceiling = EnergyCeiling::new(frame, first.targets);
        if header.is_silent || ceiling.allows_bands(&self.coded) {
            return Some(header);
        }
        let falling = CoarseAttempt { limit: StepLimit::Rises, ..first };
        let safe = CoarseAttempt {
            header: Header { is_intra: true, ..first.header },
            targets: &ceiling.safe_targets(),
            ..falling
        };
        let mut header = header;
        for attempt in [falling, safe] {
            bits.rewind(start.bits);
            self.coded = start.coded;
            header = attempt.write(frame, &mut self.coded, bits);
            if ceiling.allows_power(&self.coded) {
                return Some(header);
            }
        }
        // Only a frame that CELT has to itself has a silence flag.
        (frame.bands.start > 0).then_some(header)
    }

    /// Whether the frame should be intra: because that is cheaper, or because enough has been saved up for it. A loss
    /// is heard until the next intra frame, or until the prediction forgets it.
    #[inline(always)]
    fn wants_intra(&mut self, prepared: &PreparedFrame, analysis: &Analysis) -> bool {
        let targets = &analysis.energies;
        let PreparedFrame { frame, settings, .. } = *prepared;
        let had_history = std::mem::replace(&mut self.has_history, true);
        if !had_history || settings.prediction == Prediction::None {
            return true;
        }
        let bins = &frame.coded_bins;
        let mut change = 0.0;
        for (targets, coded) in targets.iter().zip(&self.coded).take(frame.channels.count()) {
            change += sum(&per_band(|band| {
                if bins[band] > 0 {
                    let difference = max(targets[band], PREDICTION_FLOOR) - max(coded[band], PREDICTION_FLOOR);
                    min(difference.powi(2), fitted::INTRA_MOST_CHANGE)
                } else {
                    0.0
                }
            }));
        }
        let loss = f32::from(settings.loss_percent);
        let least = fitted::INTRA_SHARE[frame.lm];
        let share = least + (fitted::MOST_INTRA_SHARE - least) * loss / (loss + fitted::INTRA_HALF_WAY_LOSS);
        self.intra_credit += prepared.bits * (share + fitted::LONE_TONE_INTRA_SHARE * analysis.purity);
        let may_be_cheaper = change > (frame.bands.len() * frame.channels.count()) as f32;
        if !may_be_cheaper && self.intra_credit <= self.intra_price {
            return false;
        }
        let [intra, inter] = [true, false].map(|is_intra| self.estimate_bits(frame, targets, is_intra));
        self.intra_price = max(intra - inter, 0.0);
        let is_intra = self.intra_credit >= self.intra_price;
        if is_intra {
            self.intra_credit = 0.0;
        }
        is_intra
    }

    /// About the bits that the steps would take.
    #[inline(never)]
    fn estimate_bits(&self, frame: &Frame, targets: &Energies, is_intra: bool) -> f32 {
        let predictor = Predictor::new(frame.lm, is_intra);
        let mut steps = [[0; LANES]; 2];
        let mut from_below = [0.0; 2];
        for band in frame.bands.clone().map(|band| band % LANES) {
            for (channel, from_below) in from_below.iter_mut().enumerate() {
                let miss = targets[channel][band] - predictor.carried_over(self.coded[channel][band]) - *from_below;
                steps[channel][band] = nearest(miss);
                *from_below += predictor.along_bands * steps[channel][band] as f32;
            }
        }
        let distributions = per_band(|band| predictor.distribution(band));
        let mut bits = if is_intra { INTRA_FLAG_BITS } else { 0.0 };
        with_simd!(Narrow; _ => for steps in &steps[..frame.channels.count()] {
            let costs = per_band(|band| distributions[band].bits(steps[band]));
            bits += sum(&per_band(|band| if frame.coded_bins[band] > 0 { costs[band] } else { 0.0 }));
        });
        bits
    }
}
