//! What a frame sends before its excitation (RFC 6716 §4.2.7.3 to §4.2.7.7).

use bytemuck::Zeroable;

use super::layout::Shape;
use super::symbols::Coder;
use super::tables::excitation::OFFSETS;
use super::tables::frame::{ACTIVE_TYPE, GAIN_HIGH, GAIN_STEP, INACTIVE_TYPE, ONE_OF_4, ONE_OF_6, ONE_OF_8};
use super::tables::lsf::{Codebook, EXTENSION, INTERPOLATION};
use super::tables::pitch::{FILTER, LAG_CHANGE, LAG_HIGH, PERIODICITY, SCALE};
use super::{MAX_ORDER, MAX_SUBFRAMES};
use crate::SampleRate;

/// The signal type of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub enum Kind {
    Inactive = 0,
    Unvoiced,
    Voiced,
}

/// What a frame is coded against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// Nothing: it is the first in its packet, or a copy whose predecessor has none.
    First,
    /// Nothing, as it is a side frame that follows a gap within the packet.
    Resumed,
    /// The frame before it, which had this lag if it was voiced.
    After(Option<i16>),
}

/// The coded line spectral frequencies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
pub struct LsfIndices {
    pub vector: u8,
    /// From -10 to 10.
    pub residuals: [i8; MAX_ORDER],
}

/// The coded long-term predictor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
pub struct PitchIndices {
    /// Samples above the shortest lag.
    pub lag: i16,
    pub contour: u8,
    pub periodicity: u8,
    pub filters: [u8; MAX_SUBFRAMES],
    pub scale: u8,
}

/// The interpolation that uses the frame's own frequencies throughout.
pub const NO_INTERPOLATION: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
pub struct SideInfo {
    pub kind: Kind,
    pub high_offset: bool,
    /// Steps, but for the first of a frame that follows no other.
    pub gains: [u8; MAX_SUBFRAMES],
    pub lsf: LsfIndices,
    pub interpolation: u8,
    pub pitch: PitchIndices,
    pub seed: u8,
}

impl SideInfo {
    pub fn is_voiced(&self) -> bool {
        self.kind == Kind::Voiced
    }

    /// What is added to every pulse, in Q10.
    pub fn offset(&self) -> i32 {
        OFFSETS[usize::from(self.is_voiced())][usize::from(self.high_offset)]
    }

    /// The context of a frame that follows this one.
    pub fn as_context(&self) -> Context {
        Context::After(self.is_voiced().then_some(self.pitch.lag))
    }

    /// `active` is the frame's flag in the header; a copy always counts as active.
    pub fn code(&mut self, coder: &mut impl Coder, shape: Shape, active: bool, context: Context) {
        if active {
            let symbol = coder.code(2 * usize::from(self.is_voiced()) + usize::from(self.high_offset), &ACTIVE_TYPE);
            (self.kind, self.high_offset) = (if symbol < 2 { Kind::Unvoiced } else { Kind::Voiced }, symbol & 1 == 1);
        } else {
            self.kind = Kind::Inactive;
            coder.flag(&mut self.high_offset, &INACTIVE_TYPE);
        }

        let absolute = !matches!(context, Context::After(_));
        if absolute {
            let level = usize::from(self.gains[0]);
            let high = coder.code(level / 8, &GAIN_HIGH[self.kind as usize]);
            self.gains[0] = (8 * high + coder.code(level % 8, &ONE_OF_8)) as u8;
        }
        self.gains[usize::from(absolute)..shape.subframes].iter_mut().for_each(|step| coder.update(step, &GAIN_STEP));

        self.lsf.code(coder, shape.codebook(), self.kind == Kind::Voiced);
        if shape.subframes == MAX_SUBFRAMES {
            coder.update(&mut self.interpolation, &INTERPOLATION);
        } else {
            self.interpolation = NO_INTERPOLATION;
        }
        if self.is_voiced() {
            self.pitch.code(coder, shape, context);
        }
        coder.update(&mut self.seed, &ONE_OF_4);
    }
}

impl LsfIndices {
    fn code(&mut self, coder: &mut impl Coder, codebook: &Codebook, voiced: bool) {
        coder.update(&mut self.vector, &codebook.first_stage[usize::from(voiced)]);
        let distributions = &codebook.vectors[usize::from(self.vector)].distributions;
        for (residual, &distribution) in self.residuals.iter_mut().zip(distributions).take(codebook.order) {
            let icdf = &codebook.second_stage[usize::from(distribution)];
            let mut value = coder.code((4 + (*residual).clamp(-4, 4)) as usize, icdf) as i8 - 4;
            if value.abs() == 4 {
                value +=
                    value.signum() * coder.code(residual.unsigned_abs().saturating_sub(4).into(), &EXTENSION) as i8;
            }
            *residual = value;
        }
    }
}

impl PitchIndices {
    fn code(&mut self, coder: &mut impl Coder, shape: Shape, context: Context) {
        let relative = match context {
            Context::After(Some(last)) => {
                let wanted = self.lag - last + 9;
                let symbol = coder.code(if (1..=20).contains(&wanted) { wanted as usize } else { 0 }, &LAG_CHANGE);
                (symbol > 0).then_some(last + symbol as i16 - 9)
            }
            _ => None,
        };
        self.lag = relative.unwrap_or_else(|| {
            let low: &[u8] = match shape.rate {
                SampleRate::Hz8000 => &ONE_OF_4,
                SampleRate::Hz12000 => &ONE_OF_6,
                _ => &ONE_OF_8,
            };
            let lag = self.lag as usize;
            (coder.code(lag / low.len(), &LAG_HIGH) * low.len() + coder.code(lag % low.len(), low)) as i16
        });
        coder.update(&mut self.contour, shape.contours().icdf);
        coder.update(&mut self.periodicity, &PERIODICITY);
        let icdf = FILTER[usize::from(self.periodicity)];
        self.filters[..shape.subframes].iter_mut().for_each(|filter| coder.update(filter, icdf));
        if context == Context::First {
            coder.update(&mut self.scale, &SCALE);
        } else {
            self.scale = 0;
        }
    }
}
