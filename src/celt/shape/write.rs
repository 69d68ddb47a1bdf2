//! Encodes the shapes (RFC 6716 §5.3.8). Nothing that follows depends on what the decoder makes of them, so they
//! are never rebuilt here.

use std::f32::consts::FRAC_1_SQRT_2;

use fearless_simd::prelude::*;

use super::budget::BandBudget;
use super::split::{self, Part, PartCoder};
use super::spreading::Spreading;
use super::stereo::JointStereo;
use super::tf::TfChange;
use super::{Band, Shapes, theta};
use crate::celt::header::Spread;
use crate::celt::pvq::{Codebook, PvqSearch, codebook};
use crate::celt::{Bins, PerBand};
use crate::dsp::lanes;
use crate::dsp::simd::{once, with_simd};
use crate::range::RangeEncoder;

/// Keeps the norms of two silent channels from adding up to zero.
const NORM_FLOOR: f32 = 1e-20;

/// What the two channels were to each other before their bands got unit norm.
pub struct Balance {
    pub norms: [PerBand; 2],
    /// The inner product of the unit-norm bands.
    pub correlation: PerBand,
}

/// Encodes `spectra`, whose bands have unit norm, and uses them up.
#[inline(never)]
pub fn write(bits: &mut RangeEncoder, shapes: &Shapes, spectra: &mut [Bins; 2], balance: &Balance) {
    with_simd!(simd => write_bands(simd, bits, shapes, spectra, balance));
}

#[inline(always)]
fn write_bands<S: Simd>(simd: S, bits: &mut RangeEncoder, shapes: &Shapes, spectra: &mut [Bins; 2], balance: &Balance) {
    let budget = BandBudget::new(bits, shapes.allocation);
    let mut writer = BandWriter { simd, bits, shapes, budget, search: PvqSearch::new() };
    let [left, right] = spectra;
    for index in shapes.frame.bands.clone() {
        let band = writer.budget.start_band(writer.bits, shapes, index);
        let x = &mut left[band.start..];
        let y = &mut right[band.start..];
        let is_stereo = shapes.frame.channels.count() == 2;
        if band.len == 1 {
            for value in [x[0], y[0]].into_iter().take(shapes.frame.channels.count()) {
                writer.budget.code_sign(writer.bits, value < 0.0);
            }
        } else if !is_stereo {
            writer.vector(&band, band.bits, x);
        } else if shapes.is_dual(index) {
            writer.vector(&band, band.bits / 2, x);
            writer.vector(&band, band.bits / 2, y);
        } else if band.bits > 0 {
            writer.joint(&band, x, y, balance);
        }
    }
}

struct BandWriter<'a, 'b, S: Simd> {
    simd: S,
    bits: &'a mut RangeEncoder<'b>,
    shapes: &'a Shapes<'a>,
    budget: BandBudget,
    search: PvqSearch,
}

impl<S: Simd> BandWriter<'_, '_, S> {
    /// Encodes left and right as mid and side, or as the mid alone in intensity stereo.
    #[inline(always)]
    fn joint(&mut self, band: &Band, x: &mut [f32], y: &mut [f32], balance: &Balance) {
        let [left, right] = balance.norms.each_ref().map(|norms| norms[band.index]);
        let correlation = balance.correlation[band.index];
        let wanted = theta::measure([1.0 + correlation, 1.0 - correlation]);
        let mut joint = JointStereo::code(self.bits, &mut self.budget, self.shapes, band, wanted);
        let matrix = if joint.theta.silences(1) {
            // With no side, the louder channel has more say in the mid.
            let scale = 1.0 / (left + right + NORM_FLOOR);
            [[left * scale, if joint.is_inverted { -right } else { right } * scale], [0.0; 2]]
        } else {
            [[FRAC_1_SQRT_2, FRAC_1_SQRT_2], [-FRAC_1_SQRT_2, FRAC_1_SQRT_2]]
        };
        lanes::mix(self.simd, matrix, x, y, band.len);
        if band.len == 2 {
            let (stronger, weaker) = if joint.theta.stronger() == 0 { (x, y) } else { (y, x) };
            let is_clockwise = stronger[0] * weaker[1] < stronger[1] * weaker[0];
            joint.code_weaker_sign(self.bits, &mut self.budget, is_clockwise);
            return self.vector(band, joint.bits, stronger);
        }
        let division = joint.theta.divide(joint.bits, &self.budget);
        let (leader, follower) = if division.leader == 0 { (x, y) } else { (y, x) };
        self.vector(band, division.leader_bits, leader);
        self.vector(band, division.follower_bits(&self.budget), follower);
    }

    /// Encodes one channel of a band.
    #[inline(always)]
    fn vector(&mut self, band: &Band, bits: i32, values: &mut [f32]) {
        if bits > 0 {
            self.vector_with_bits(band, bits, values);
        }
    }

    #[inline(always)]
    fn vector_with_bits(&mut self, band: &Band, bits: i32, values: &mut [f32]) {
        once!(self.simd, {
            let tf_change = TfChange::new(band);
            if tf_change.is_needed() {
                tf_change.apply(self.simd, values);
            }
            let mut parts =
                PartWriter { simd: self.simd, values, search: &mut self.search, spread: self.shapes.spread };
            let whole = Part { offset: 0, len: band.len, blocks: tf_change.blocks(), gain: 1.0 };
            split::code(self.bits, &mut self.budget, band, whole, bits, &mut parts);
        });
    }
}

struct PartWriter<'a, S: Simd> {
    simd: S,
    values: &'a mut [f32],
    search: &'a mut PvqSearch,
    spread: Spread,
}

impl<S: Simd> PartCoder<RangeEncoder<'_>> for PartWriter<'_, S> {
    #[inline(always)]
    fn theta(&self, offset: usize, len: usize) -> f32 {
        let first = &self.values[offset..];
        let second = &self.values[offset + len..];
        theta::measure([lanes::dot(self.simd, first, first, len), lanes::dot(self.simd, second, second, len)])
    }

    #[inline(always)]
    fn code(&mut self, bits: &mut RangeEncoder, part: &Part, Codebook { size, pulses, .. }: Codebook) {
        let pulses = usize::from(pulses);
        if pulses == 0 {
            return;
        }
        let values = &mut self.values[part.offset..];
        if self.spread != Spread::None && Spreading::applies(part.len, pulses) {
            Spreading::new(part.len, part.blocks, pulses, self.spread).concentrate(self.simd, values);
        }
        let vector = self.search.nearest(self.simd, values, part.len, pulses);
        bits.uniform(codebook::index_of(self.simd, vector, part.len, pulses), size);
    }
}
