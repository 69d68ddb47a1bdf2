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

/// About the bits that the pulses of `plan` take when its noise is doubled `coarseness` times.
#[inline(never)]
pub fn estimate_bits(plan: &Plan, coarseness: f32) -> f32 {
    let scale = exp2(-coarseness);
    let subframes = plan.residuals.iter().zip(plan.shaping.steps).take(plan.shape.subframes);
    let per_sample: f32 =
        subframes.map(|(residual, step)| log2(1.0 + knob!("EST", 5.0) * scale * (residual / step).powi(2))).sum();
    0.5 * per_sample * plan.shape.subframe_len() as f32
}

impl Coded {
    pub fn quantise(&mut self, plan: &Plan, attempt: Attempt) {
        let (shape, info) = (plan.shape, &mut self.info);
        *info = plan.info;
        if attempt.context != Context::First {
            info.pitch.scale = 0;
        }
        let steps: Lanes = std::array::from_fn(|k| {
            let step = plan.shaping.steps[k];
            step * exp2(0.5 * attempt.coarseness + knob!("COMP", 0.0639) * log2(0.3 + plan.residuals[k] / step))
        });
        // How far each residual stands above its step.
        let heights: Lanes = std::array::from_fn(|k| plan.residuals[k] / steps[k]);
        let height = heights[..shape.subframes].iter().sum::<f32>() / shape.subframes as f32;
        info.high_offset = match info.kind {
            Kind::Voiced => height < knob!("OFFV", -0.163),
            Kind::Unvoiced => height < knob!("OFFU", 9.0),
            Kind::Inactive => true,
        };
        let offset = info.offset() as f32 / 1024.0;

        // Without pulses the offset alone excites the filter, and must not be louder than what it stands for.
        let fill = if info.is_voiced() { knob!("FILLV", 0.146) } else { knob!("FILL", 0.661) } / offset;
        // A tone leaves a faint residual too, but dies away without pulses of some size.
        let fill = fill * (1.0 + knob!("FILLW", 4.0) * plan.purity);
        let is_greedy = attempt.survivors == Some(Survivors::One);
        let size = if is_greedy { knob!("GG", 1.1) } else { 1.0 }
            * if info.is_voiced() { knob!("GV", 1.85) } else { knob!("GU", 1.75) };
        let wanted = std::array::from_fn(|k| {
            let gain = steps[k]
                * min(
                    size * (1.0
                        + if info.is_voiced() { knob!("GHV", -0.676) } else { knob!("GH", -0.21) }
                            / (1.0 + 4.0 * heights[k] * heights[k])),
                    fill * heights[k],
                );
            max(gain, max(plan.residuals[k] / 100.0, 1.0))
        });
        let stiffness = knob!("STIFF", 1.13) * shape.subframe_len() as f32 / 80.0;
        let wish = Wish {
            gains: wanted,
            subframes: shape.subframes,
            stiffness,
            kind: info.kind,
            context: attempt.context,
            last: attempt.last_level,
        };
        info.gains = wish.quantise();
        let gains = parameters::gains(info, shape, attempt.context, &mut { attempt.last_level })
            .map(|gain| gain as f32 / 65536.0);

        self.pulses = [0; MAX_FRAME];
        let audible = heights[..shape.subframes].iter().any(|&height| height > knob!("SKIP", 0.0599));
        let Some(survivors) = attempt.survivors.filter(|_| audible) else { return };
        let bit = if is_greedy { knob!("GL", 1.3) } else { 1.0 }
            * if info.is_voiced() { knob!("LAMV", 0.157) } else { knob!("LAMU", 0.232) };
        // The sparser the pulses, the more each costs.
        let prices = std::array::from_fn(|k| {
            bit * min(
                log2(1.0 + knob!("SPARSE", 2.3) * gains[k] / (plan.residuals[k] + 1e-3) + 1e-3),
                knob!("PMAX", 5.33),
            )
        });
        let sign_bits = [[0.5, 1.7], [0.2, 3.0], [0.85, 1.2], [0.5, 1.7]]
            [2 * usize::from(info.is_voiced()) + usize::from(info.high_offset)];
        let voicing = info.is_voiced().then(|| Voicing::new(&info.pitch, shape));
        let sign_prices = sign_bits.map(|bits: f32| bit * (knob!("SIGN", 0.923) * (bits - 1.0) + knob!("NZ", 1.72)));
        info.seed =
            Quantiser { plan, voicing, gains, steps, prices, sign_prices, offset }.run(survivors, &mut self.pulses);
    }

    /// Becomes about the cheapest frame there is, one of faint noise. It stays as active as the header may say.
    pub fn mute(&mut self, context: Context, last_level: u8) {
        let kind = if self.is_active() { Kind::Unvoiced } else { Kind::Inactive };
        bytemuck::write_zeroes(self);
        self.info.kind = kind;
        (self.info.high_offset, self.info.interpolation, self.info.gains) =
            (true, NO_INTERPOLATION, [NO_STEP; MAX_SUBFRAMES]);
        if !matches!(context, Context::After(_)) {
            self.info.gains[0] = last_level.saturating_sub(16);
        }
    }

    pub fn is_active(&self) -> bool {
        self.info.kind != Kind::Inactive
    }

    pub fn write(&self, bits: &mut RangeEncoder, shape: Shape, context: Context) {
        { self.info }.code(bits, shape, self.is_active(), context);
        excitation::write(bits, &self.info, shape, &self.pulses);
    }
}
