//! A frame as it is sent, and the choice of its gains and prices.

use bytemuck::Zeroable;

use super::fitted;
use super::fitted::QuantiserTuning;
use super::gains::GainSearch;
use super::plan::FramePlan;
use super::quantiser::Quantiser;
use super::settings::Survivors;
use super::spectrum::PerSubframe;
use super::units::{Q10, Q16};
use crate::dsp::math::{exp2, log2, max, min};
use crate::range::RangeEncoder;
use crate::silk::excitation::{self, Pulses};
use crate::silk::gain::{self, NO_STEP};
use crate::silk::layout::FrameShape;
use crate::silk::parameters::{self, Envelope, LtpFilters};
use crate::silk::side_info::{Context, NO_INTERPOLATION, SideInfo, SignalType};
use crate::silk::{MAX_FRAME, MAX_ORDER, MAX_SUBFRAMES};

/// What the steepest step from one subframe to the next leaves.
const STEP_FALL_SHARE: f32 = 0.53;
/// In the NLSF codebooks of order 10 and 16, the first-stage vector whose frequencies are the most evenly spaced.
const FLATTEST_VECTOR: [u8; 2] = [2, 9];

/// The frames that say nothing of their input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Muting {
    /// The gain falls as fast as the format allows.
    Fading,
    /// It falls only where that costs no bits.
    Cheapest,
}

#[derive(Clone, Zeroable)]
pub struct CodedFrame {
    pub info: SideInfo,
    pub pulses: Pulses,
}

/// How a plan is to be quantised.
#[derive(Clone, Copy)]
pub struct Attempt {
    /// Each unit doubles the noise of the plan.
    pub coarseness: f32,
    pub context: Context,
    /// The gain level of the subframe before.
    pub last_level: u8,
    /// Without any, no pulses are sent.
    pub survivors: Option<Survivors>,
}

impl QuantiserTuning {
    /// In steps.
    fn gain_at(&self, height: f32, resonance: f32) -> f32 {
        let for_pulses = self.gain * (1.0 - self.easing / (1.0 + fitted::EASING_STEEPNESS * height * height));
        let [plain, resonant] = self.steepest;
        max(min(for_pulses, (plain + resonance * (resonant - plain)) * height), height / fitted::LARGEST_RESIDUAL)
    }
}

/// About the bits of one more unit of pulse, where the residual is `size` gains. The sparser, the dearer.
fn unit_bits(size: f32) -> f32 {
    min(log2(1.001 + fitted::ONE_BIT_RESIDUAL / (size + 1e-3)), fitted::MOST_UNIT_BITS)
}

impl CodedFrame {
    pub fn quantise(&mut self, plan: &FramePlan, attempt: Attempt) {
        let shape = plan.shape;
        let Attempt { context, mut last_level, .. } = attempt;
        debug_assert!(attempt.coarseness.is_finite());
        let high_offset = !plan.info.is_voiced() && plan.resonance == 0.0;
        let tuning = if plan.info.is_voiced() {
            &fitted::VOICED
        } else if high_offset {
            &fitted::UNVOICED
        } else {
            &fitted::RESONANT
        };
        let resonance = if attempt.survivors.is_some() { plan.resonance } else { 0.0 };
        self.info = SideInfo { high_offset, ..plan.info };
        self.pulses = [0; MAX_FRAME];
        if context != Context::First {
            self.info.pitch.scale = 0;
        }
        let scale = exp2(0.5 * attempt.coarseness);
        let steps = plan.shaping.steps.map(|step| step * scale);
        let heights: PerSubframe = std::array::from_fn(|k| plan.residuals[k] / steps[k]);
        let least_gain = if high_offset && plan.power > fitted::DITHER_POWER { fitted::DITHER_GAIN } else { 1.0 };
        let mut wanted: PerSubframe =
            std::array::from_fn(|k| max(steps[k] * tuning.gain_at(heights[k], resonance), least_gain));
        // A decoder that raises the first gain raises all that follow in the packet with it.
        if let Some(doubt) = plan.gain_doubt.filter(|_| !matches!(context, Context::After(_))) {
            let for_residual = fitted::BLIND_RESIDUAL_SHARE * plan.residuals.into_iter().fold(0.0, max);
            let for_later = fitted::BLIND_GAIN_SHARE * wanted.into_iter().fold(0.0, max);
            let for_level = fitted::BLIND_LEVEL_SHARE * plan.power.sqrt();
            let least = [for_residual, for_later, for_level].into_iter().fold(doubt.foreseen, max);
            let mut least = min(least, doubt.highest_clamp);
            // Later gains that cannot be reached would drag the first one down.
            for gain in &mut wanted {
                *gain = max(*gain, least);
                least *= STEP_FALL_SHARE;
            }
        }
        let search = GainSearch { gains: wanted, shape, kind: self.info.kind, context, last: last_level };
        self.info.gains = search.quantise();

        let is_audible = plan.resonance > 0.0 || heights.iter().any(|&height| height > fitted::NEGLIGIBLE_HEIGHT);
        let Some(survivors) = attempt.survivors.filter(|_| is_audible) else { return };
        let gains = parameters::gains(&self.info, shape, context, &mut last_level).map(|gain| gain as f32 / Q16);
        let bit_price = tuning.bit_price * if survivors == Survivors::One { fitted::GREEDY_MARKUP } else { 1.0 };
        let quantiser = Quantiser {
            plan,
            voicing: self.info.is_voiced().then(|| LtpFilters::new(&self.info.pitch, shape)),
            gains,
            steps,
            prices: std::array::from_fn(|k| bit_price * unit_bits(plan.residuals[k] / max(gains[k], 1.0))),
            sign_prices: tuning.sign_bits.map(|bits| bit_price * bits),
            offset: self.info.offset() as f32 / Q10,
        };
        self.info.seed = quantiser.run(survivors, &mut self.pulses);
    }

    /// Becomes a frame of faint noise, whose flat filter lets nothing ring. It stays as active as the header may say.
    pub fn mute(&mut self, plan: &FramePlan, last_level: u8, muting: Muting) {
        let kind = if self.is_active() { SignalType::Unvoiced } else { SignalType::Inactive };
        let is_fading = muting == Muting::Fading;
        let mut gains = [if is_fading { 0 } else { NO_STEP }; MAX_SUBFRAMES];
        if !matches!(plan.context, Context::After(_)) {
            gains[0] = gain::independent(last_level, 0);
        }
        self.info =
            SideInfo { kind, high_offset: !is_fading, gains, interpolation: NO_INTERPOLATION, ..Zeroable::zeroed() };
        self.info.lsf.vector = FLATTEST_VECTOR[usize::from(plan.shape.codebook().order == MAX_ORDER)];
        self.pulses = [0; MAX_FRAME];
    }

    /// That of the `plan`, unless the frame is mute.
    pub fn envelope(&self, plan: &FramePlan) -> Envelope {
        let as_planned = self.info.lsf == plan.info.lsf && self.info.interpolation == plan.info.interpolation;
        if as_planned { plan.envelope } else { Envelope::new(&self.info, plan.shape, None) }
    }

    pub fn is_active(&self) -> bool {
        self.info.kind != SignalType::Inactive
    }

    pub fn write(&self, bits: &mut RangeEncoder, shape: FrameShape, context: Context) {
        let mut info = self.info;
        info.code(bits, shape, self.is_active(), context);
        excitation::write(bits, &self.info, shape, &self.pulses);
    }
}
