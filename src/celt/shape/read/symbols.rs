//! The serial pass: all that the range decoder has to say about the shapes.

use std::ops::Range;

use super::CHANNEL_STRIDE;
use crate::celt::PerBand;
use crate::celt::pvq::{Codebook, Codeword, MAX_CODEWORDS};
use crate::celt::shape::budget::BandBudget;
use crate::celt::shape::split::{self, MAX_PARTS, Part, PartCoder};
use crate::celt::shape::stereo::JointStereo;
use crate::celt::shape::tf::TfChange;
use crate::celt::shape::{Band, Shapes};
use crate::dsp::simd::with_simd;
use crate::range::RangeDecoder;

/// One channel of a band, or its mid or side.
#[derive(Clone, Copy, Default)]
pub struct Vector {
    /// Its place in [`Symbols::leaves`].
    first_leaf: u8,
    leaf_count: u8,
    /// Of those, how many have pulses.
    pub pulsed_leaves: u8,
}

impl Vector {
    #[inline(always)]
    pub fn leaves(self) -> Range<usize> {
        self.first_leaf.into()..usize::from(self.first_leaf + self.leaf_count)
    }

    #[inline(always)]
    pub fn has_empty_leaves(self) -> bool {
        self.pulsed_leaves < self.leaf_count
    }
}

/// What the vectors of a band stand for.
#[derive(Clone, Copy, Default)]
pub enum Coupling {
    /// Each is a channel: mono or dual stereo.
    #[default]
    None,
    /// The band has one bin, and for each channel only whether it is negative.
    Signs([bool; 2]),
    /// The band has two bins. Its one vector is the stronger of mid and side, and the other is at right angles to it.
    TwoBins {
        stereo: Stereo,
        is_side_stronger: bool,
        is_clockwise: bool,
    },
    MidSide(Stereo),
}

#[derive(Clone, Copy)]
pub struct Stereo {
    /// Of the mid and of the side.
    pub gains: [f32; 2],
    /// The right channel is negated.
    pub is_inverted: bool,
}

#[derive(Clone, Copy, Default)]
pub struct BandSymbols {
    pub coupling: Coupling,
    pub vectors: [Vector; 2],
    /// Eighths of a bit for all channels.
    pub bits: u16,
}

/// The symbols of a run of bands.
pub struct Symbols {
    pub bands: Range<usize>,
    /// Those of the earlier runs stay, though their leaves are gone.
    pub by_band: PerBand<BandSymbols>,
    /// The parts that are split no further, with or without pulses.
    leaves: [Codeword; MAX_CODEWORDS],
    leaf_count: usize,
}

impl Symbols {
    #[inline(always)]
    pub fn new(first_band: usize) -> Self {
        Self {
            bands: first_band..first_band,
            by_band: Default::default(),
            leaves: [Codeword::default(); _],
            leaf_count: 0,
        }
    }

    #[inline(always)]
    pub fn leaves(&self) -> &[Codeword] {
        &self.leaves[..self.leaf_count]
    }

    /// Reads the next run: as many bands as there is room for.
    pub fn read_more(&mut self, bits: &mut RangeDecoder, budget: &mut BandBudget, shapes: &Shapes) {
        with_simd!(Narrow; _ => {
            self.bands.start = self.bands.end;
            // Copies can live in registers.
            let mut reader = Reader { bits: bits.clone(), budget: *budget, leaves: &mut self.leaves, leaf_count: 0 };
            while self.bands.end < shapes.frame.bands.end && reader.leaf_count + 2 * MAX_PARTS <= MAX_CODEWORDS {
                self.by_band[self.bands.end] = reader.band(shapes, self.bands.end);
                self.bands.end += 1;
            }
            self.leaf_count = reader.leaf_count;
            *budget = reader.budget;
            *bits = reader.bits;
        });
    }
}

struct Reader<'a, 'b> {
    bits: RangeDecoder<'b>,
    budget: BandBudget,
    leaves: &'a mut [Codeword; MAX_CODEWORDS],
    leaf_count: usize,
}

impl Reader<'_, '_> {
    #[inline(always)]
    fn band(&mut self, shapes: &Shapes, index: usize) -> BandSymbols {
        let band = self.budget.start_band(&self.bits, shapes, index);
        let channels = shapes.frame.channels.count();
        let mut symbols = BandSymbols { bits: band.bits as u16, ..Default::default() };
        if band.len == 1 {
            let first = self.budget.code_sign(&mut self.bits, false);
            let second = channels == 2 && self.budget.code_sign(&mut self.bits, false);
            symbols.coupling = Coupling::Signs([first, second]);
            return symbols;
        }
        let mut vectors = channels;
        let mut bits = band.bits >> (channels - 1);
        let mut gains = [1.0; 2];
        let mut division = None;
        if channels == 2 && !shapes.is_dual(index) {
            let mut joint = JointStereo::code(&mut self.bits, &mut self.budget, shapes, &band, 0.0);
            let stereo = Stereo { gains: joint.theta.gains, is_inverted: joint.is_inverted };
            if band.len == 2 {
                let is_clockwise = joint.code_weaker_sign(&mut self.bits, &mut self.budget, false);
                let is_side_stronger = joint.theta.stronger() == 1;
                symbols.coupling = Coupling::TwoBins { stereo, is_side_stronger, is_clockwise };
                vectors = 1;
                bits = joint.bits;
            } else {
                symbols.coupling = Coupling::MidSide(stereo);
                // The mid stays at unit norm, for folding.
                gains[1] = stereo.gains[1];
                bits = division.insert(joint.theta.divide(joint.bits, &self.budget)).leader_bits;
            }
        }
        let leader = division.map_or(0, |division| division.leader);
        for turn in 0..vectors {
            let channel = (leader ^ turn) % 2;
            symbols.vectors[channel] = self.vector(&band, channel, bits, gains[channel]);
            bits = division.map_or(bits, |division| division.follower_bits(&self.budget));
        }
        symbols
    }

    #[inline(always)]
    fn vector(&mut self, band: &Band, channel: usize, bits: i32, gain: f32) -> Vector {
        let first_leaf = self.leaf_count;
        let start = channel * CHANNEL_STRIDE + band.start;
        let mut parts = PartReader { leaves: self.leaves, leaf_count: first_leaf, pulsed_leaves: 0, start };
        let whole = Part { offset: 0, len: band.len, blocks: TfChange::new(band).blocks(), gain };
        split::code(&mut self.bits, &mut self.budget, band, whole, bits, &mut parts);
        self.leaf_count = parts.leaf_count;
        Vector {
            first_leaf: first_leaf as u8,
            leaf_count: (parts.leaf_count - first_leaf) as u8,
            pulsed_leaves: parts.pulsed_leaves,
        }
    }
}

struct PartReader<'a> {
    leaves: &'a mut [Codeword; MAX_CODEWORDS],
    leaf_count: usize,
    pulsed_leaves: u8,
    /// Where the vector starts, among the bins of both channels.
    start: usize,
}

impl PartCoder<RangeDecoder<'_>> for PartReader<'_> {
    #[inline(always)]
    fn theta(&self, _: usize, _: usize) -> f32 {
        0.0
    }

    #[inline(always)]
    fn code(&mut self, bits: &mut RangeDecoder, part: &Part, Codebook { size, pulses, .. }: Codebook) {
        let index = if pulses > 0 { bits.uniform(size) } else { 0 };
        let start = (self.start + part.offset) as u16;
        self.leaves[self.leaf_count] =
            Codeword { index, gain: part.gain, start, len: part.len as u8, pulses, blocks: part.blocks as u8 };
        self.leaf_count += 1;
        self.pulsed_leaves += u8::from(pulses > 0);
    }
}
