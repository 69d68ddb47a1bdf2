//! Encodes the shapes (RFC 6716 §5.3.8). Nothing that follows depends on what the decoder makes of them, so they
//! are never rebuilt here.

use std::f32::consts::FRAC_1_SQRT_2;

use fearless_simd::prelude::*;

use super::angle::{self, Joint};
use super::reorder::Reordering;
use super::rotation::Rotation;
use super::search::Search;
use super::split::{self, Part, Parts};
use super::{Band, Purse, Shapes, codebook};
use crate::celt::header::Spread;
use crate::celt::{Bins, PerBand};
use crate::dsp::lanes;
use crate::dsp::simd::with_simd;
use crate::range::RangeEncoder;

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
    let (purse, extent) = (Purse::new(bits, shapes.allocation), shapes.allocation.extent);
    let mut writer = Writer { simd, bits, shapes, purse, search: Search::new() };
    let [left, right] = spectra;
    for index in shapes.frame.bands.clone() {
        let band = writer.purse.open(writer.bits, shapes, index);
        let (x, y) = (&mut left[band.start..], &mut right[band.start..]);
        let is_stereo = shapes.frame.channels.count() == 2;
        if band.len == 1 {
            for value in [x[0], y[0]].into_iter().take(shapes.frame.channels.count()) {
                writer.purse.code_sign(writer.bits, value < 0.0);
            }
        } else if !is_stereo {
            writer.vector(&band, band.bits, x);
        } else if extent.is_dual && index < extent.intensity {
            writer.vector(&band, band.bits / 2, x);
            writer.vector(&band, band.bits / 2, y);
        } else if band.bits > 0 {
            writer.joint(&band, x, y, balance);
        }
    }
}

struct Writer<'a, 'b, S: Simd> {
    simd: S,
    bits: &'a mut RangeEncoder<'b>,
    shapes: &'a Shapes<'a>,
    purse: Purse,
    search: Search,
}

impl<S: Simd> Writer<'_, '_, S> {
    #[inline(always)]
    fn joint(&mut self, band: &Band, x: &mut [f32], y: &mut [f32], balance: &Balance) {
        let ([left, right], correlation) =
            (balance.norms.each_ref().map(|norms| norms[band.index]), balance.correlation[band.index]);
        let wanted = angle::measure([1.0 + correlation, 1.0 - correlation]);
        let mut joint = Joint::code(self.bits, &mut self.purse, self.shapes, band, wanted);
        let matrix = if joint.angle.silences(1) {
            // With no side, the louder channel has more say in the mid.
            let scale = 1.0 / (left + right + 1e-20);
            [[left * scale, if joint.is_inverted { -right } else { right } * scale], [0.0; 2]]
        } else {
            [[FRAC_1_SQRT_2, FRAC_1_SQRT_2], [-FRAC_1_SQRT_2, FRAC_1_SQRT_2]]
        };
        lanes::mix(self.simd, matrix, x, y, band.len);
        if band.len == 2 {
            let (stronger, weaker) = if joint.angle.stronger() == 0 { (x, y) } else { (y, x) };
            joint.code_handedness(self.bits, &mut self.purse, stronger[0] * weaker[1] < stronger[1] * weaker[0]);
            return self.vector(band, joint.bits, stronger);
        }
        let division = joint.angle.divide(joint.bits, &self.purse);
        let (leader, follower) = if division.leader == 0 { (x, y) } else { (y, x) };
        self.vector(band, division.leader_bits, leader);
        self.vector(band, division.follower_bits(&self.purse), follower);
    }

    #[inline(always)]
    fn vector(&mut self, band: &Band, bits: i32, values: &mut [f32]) {
        if bits > 0 {
            self.funded_vector(band, bits, values);
        }
    }

    #[inline(never)]
    fn funded_vector(&mut self, band: &Band, bits: i32, values: &mut [f32]) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let reordering = Reordering::new(band);
                if reordering.is_needed() {
                    reordering.apply(self.simd, values);
                }
                let mut parts =
                    PartWriter { simd: self.simd, values, search: &mut self.search, spread: self.shapes.spread };
                split::code(self.simd, self.bits, &mut self.purse, reordering.whole(band, bits, 1.0, 0), &mut parts);
            },
        );
    }
}

struct PartWriter<'a, S: Simd> {
    simd: S,
    values: &'a mut [f32],
    search: &'a mut Search,
    spread: Spread,
}

impl<S: Simd> Parts<RangeEncoder<'_>> for PartWriter<'_, S> {
    #[inline(always)]
    fn angle(&self, offset: usize, len: usize) -> f32 {
        let (first, second) = (&self.values[offset..], &self.values[offset + len..]);
        angle::measure([lanes::dot(self.simd, first, first, len), lanes::dot(self.simd, second, second, len)])
    }

    #[inline(always)]
    fn code(&mut self, bits: &mut RangeEncoder, part: &Part, pulses: usize) {
        if pulses == 0 {
            return;
        }
        let values = &mut self.values[part.offset..];
        if let Some(rotation) = Rotation::new(part, pulses, self.spread) {
            rotation.concentrate(self.simd, values);
        }
        let vector = self.search.nearest(self.simd, values, part.len, pulses);
        bits.uniform(codebook::index_of(vector), codebook::size(part.len, pulses));
    }
}
