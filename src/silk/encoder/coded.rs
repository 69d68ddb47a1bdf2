//! A frame as it is sent, and the choice of its gains and prices.

use bytemuck::Zeroable;

use super::gains::Wish;
use super::plan::Plan;
use super::quantiser::{Quantiser, Survivors};
use super::spectrum::Lanes;
use crate::dsp::math::{exp2, log2, max, min};
use crate::range::RangeEncoder;
use crate::silk::excitation::{self, Pulses};
use crate::silk::gain::NO_STEP;
use crate::silk::layout::Shape;
use crate::silk::parameters::{self, Voicing};
use crate::silk::side_info::{Context, Kind, NO_INTERPOLATION, SideInfo};
use crate::silk::{MAX_FRAME, MAX_SUBFRAMES};

/// How a kind of frame is quantised. A height is the size of a subframe's residual, in steps.
struct Manner {
    /// The gain in steps where pulses are dense, and the share of that which goes where they are sparse.
    gain: f32,
    easing: f32,
    /// The most gain for each unit of height. Without pulses the offset alone excites the filter, and it must not
    /// be louder than what it stands for.
    steepest: f32,
    /// The cost of a bit, in squared steps.
    bit_price: f32,
    /// The bits that it takes for a pulse to be there at all, if it is negative and if it is positive.
    sign_bits: [f32; 2],
}

/// With the low offset.
const VOICED: Manner = Manner { gain: 1.85, easing: 0.68, steepest: 4.7, bit_price: 0.157, sign_bits: [1.58, 1.9] };
/// With the high one.
const UNVOICED: Manner = Manner { gain: 1.75, easing: 0.21, steepest: 2.8, bit_price: 0.23, sign_bits: [0.98, 3.56] };

/// With no height above this, no pulse is worth looking for.
const NEGLIGIBLE_HEIGHT: f32 = 0.06;
/// A search that cannot look ahead does better with fewer pulses.
const GREEDY_MARKUP: f32 = 1.6;

#[derive(Clone, Zeroable)]
pub struct Coded {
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

impl Manner {
    /// In steps. A tone leaves a faint residual, but dies away without pulses of some size.
    fn gain_at(&self, height: f32, purity: f32) -> f32 {
        let for_pulses = self.gain * (1.0 - self.easing / (1.0 + 4.0 * height * height));
        max(min(for_pulses, self.steepest * (1.0 + 6.0 * purity) * height), height / 100.0)
    }
}

/// About the bits of one more unit of pulse, where the residual is `size` gains. The sparser, the dearer.
fn unit_bits(size: f32) -> f32 {
    min(log2(1.001 + 2.3 / (size + 1e-3)), 5.4)
}

impl Coded {
    pub fn quantise(&mut self, plan: &Plan, attempt: Attempt) {
        let (shape, Attempt { context, mut last_level, .. }) = (plan.shape, attempt);
        let manner = if plan.info.is_voiced() { &VOICED } else { &UNVOICED };
        (self.info, self.pulses) = (SideInfo { high_offset: !plan.info.is_voiced(), ..plan.info }, [0; MAX_FRAME]);
        if context != Context::First {
            self.info.pitch.scale = 0;
        }
        let scale = exp2(0.5 * attempt.coarseness);
        let steps = plan.shaping.steps.map(|step| step * scale);
        let heights: Lanes = std::array::from_fn(|k| plan.residuals[k] / steps[k]);
        let wanted = std::array::from_fn(|k| max(steps[k] * manner.gain_at(heights[k], plan.purity), 1.0));
        self.info.gains = Wish { gains: wanted, shape, kind: self.info.kind, context, last: last_level }.quantise();

        let is_audible = heights.iter().any(|&height| height > NEGLIGIBLE_HEIGHT);
        let Some(survivors) = attempt.survivors.filter(|_| is_audible) else { return };
        let gains = parameters::gains(&self.info, shape, context, &mut last_level).map(|gain| gain as f32 / 65536.0);
        let bit_price = manner.bit_price * if survivors == Survivors::One { GREEDY_MARKUP } else { 1.0 };
        let quantiser = Quantiser {
            plan,
            voicing: self.info.is_voiced().then(|| Voicing::new(&self.info.pitch, shape)),
            gains,
            steps,
            prices: std::array::from_fn(|k| bit_price * unit_bits(plan.residuals[k] / max(gains[k], 1.0))),
            sign_prices: manner.sign_bits.map(|bits| bit_price * bits),
            offset: self.info.offset() as f32 / 1024.0,
        };
        self.info.seed = quantiser.run(survivors, &mut self.pulses);
    }

    /// Becomes about the cheapest frame there is, one of faint noise. It stays as active as the header may say.
    pub fn mute(&mut self, context: Context, last_level: u8) {
        let kind = if self.is_active() { Kind::Unvoiced } else { Kind::Inactive };
        let mut gains = [NO_STEP; MAX_SUBFRAMES];
        if !matches!(context, Context::After(_)) {
            gains[0] = last_level.saturating_sub(16);
        }
        self.info = SideInfo { kind, high_offset: true, gains, interpolation: NO_INTERPOLATION, ..SideInfo::zeroed() };
        self.pulses = [0; MAX_FRAME];
    }

    pub fn is_active(&self) -> bool {
        self.info.kind != Kind::Inactive
    }

    pub fn write(&self, bits: &mut RangeEncoder, shape: Shape, context: Context) {
        { self.info }.code(bits, shape, self.is_active(), context);
        excitation::write(bits, &self.info, shape, &self.pulses);
    }
}
