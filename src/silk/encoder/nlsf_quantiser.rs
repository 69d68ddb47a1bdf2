//! Quantises NLSFs against all 32 first-stage vectors at once, a vector to a lane (RFC 6716 §4.2.7.5).

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};

use super::fitted;
use super::searcher::ROUNDER;
use super::units::{Q8, Q15};
use crate::dsp::lanewise::Bound;
use crate::dsp::simd::once;
use crate::silk::MAX_ORDER;
use crate::silk::side_info::LsfIndices;
use crate::silk::symbols::cost;
use crate::silk::tables::lsf::{Codebook, LSF_EXTENSION, NARROW_AND_MEDIUM, WIDE};

/// The packed costs of residuals are in these parts of a bit.
const COST_UNITS: f32 = 7.0;
/// Residuals other than zero stand for this much less than their index (RFC 6716 §4.2.7.5.3).
const PULSE_SHRINK_Q10: f32 = 0.1;
/// No index passes ±10, so the two nearest are looked for within this.
const LARGEST_WANTED: f32 = 8.9;

/// One frequency of 16 first-stage vectors.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Column {
    frequency: [f32; 16],
    /// What one step of the residual adds to the frequency.
    step: [f32; 16],
    prediction: [f32; 16],
    /// For negative and positive residuals, six bits for the cost of each magnitude up to 4.
    costs: [[i32; 16]; 2],
}

const COLUMN_ROWS: usize = size_of::<Column>() / size_of::<[f32; 16]>();

/// A codebook, by halves.
type Table = [[Column; MAX_ORDER]; 2];

const fn table(codebook: &Codebook) -> Table {
    let empty = Column { frequency: [0.0; 16], step: [0.0; 16], prediction: [0.0; 16], costs: [[0; 16]; 2] };
    let mut table = [[empty; MAX_ORDER]; 2];
    let mut at = 0;
    while at < 32 * codebook.order {
        let index = at % 32;
        let k = at / 32;
        let vector = &codebook.vectors[index];
        let column = &mut table[index / 16][k];
        let lane = index % 16;
        column.frequency[lane] = vector.frequencies[k] as f32 / Q8;
        // The step is in Q16 and the weights are in Q9.
        column.step[lane] = codebook.step as f32 / 128.0 / vector.weights[k] as f32;
        column.prediction[lane] = vector.prediction[k] as f32 / Q8;
        let icdf = &codebook.second_stage[vector.distributions[k] as usize];
        let mut magnitude = 0;
        while magnitude <= 4 {
            let extension = if magnitude == 4 { cost(0, &LSF_EXTENSION) } else { 0.0 };
            column.costs[0][lane] |=
                (((cost(4 - magnitude, icdf) + extension) * COST_UNITS + 0.5) as i32) << (6 * magnitude);
            column.costs[1][lane] |=
                (((cost(4 + magnitude, icdf) + extension) * COST_UNITS + 0.5) as i32) << (6 * magnitude);
            magnitude += 1;
        }
        at += 1;
    }
    table
}

static TABLES: [Table; 2] = [table(&NARROW_AND_MEDIUM), table(&WIDE)];

/// What is to be quantised.
pub struct NlsfTarget {
    pub frequencies: [f32; MAX_ORDER],
    /// The bits that a squared error in each is worth.
    pub weights: [f32; MAX_ORDER],
    pub voiced: bool,
}

/// The 16 first-stage vectors that are tried at once.
#[derive(Clone, Copy)]
pub enum Shortlist {
    /// The first (0) or the second (1) half of the codebook.
    Half(usize),
    /// In each lane, that of the two halves which lies nearer to the target.
    Nearer,
}

/// The best residuals for each of 16 first-stage vectors.
pub struct NlsfCandidates<S: Simd> {
    /// A bit for each lane whose vector is of the second half.
    halves: u16,
    residuals: [f32x16<S>; MAX_ORDER],
    pub frequencies: [f32x16<S>; MAX_ORDER],
    pub bits: f32x16<S>,
}

/// The cheapest residuals from the top down to one that is even, or to one that is odd.
#[derive(Clone, Copy)]
struct ResidualPath<S: Simd> {
    cost: f32x16<S>,
    /// The last residual with its prediction, in steps.
    value: f32x16<S>,
    /// The last residual's index, plus a half if the one above it is odd.
    link: f32x16<S>,
}

impl Column {
    #[inline(always)]
    fn bits<S: Simd>(&self, index: f32x16<S>) -> f32x16<S> {
        let simd = index.simd;
        let magnitude = index.abs();
        let costs = index
            .simd_lt(0.0)
            .select(i32x16::load_array_ref(simd, &self.costs[0]), i32x16::load_array_ref(simd, &self.costs[1]));
        let shifted = if const { S::f32s::LEN >= 8 } {
            costs >> (magnitude.min(4.0) * 6.0).to_int::<i32x16<S>>()
        } else {
            // SSE2 cannot shift each lane by its own count.
            let near = magnitude.simd_lt(1.0).select(costs, costs >> 6);
            let far =
                magnitude.simd_lt(3.0).select(costs >> 12, magnitude.simd_lt(4.0).select(costs >> 18, costs >> 24));
            magnitude.simd_lt(2.0).select(near, far)
        };
        let units: f32x16<S> = (shifted & 63).to_float();
        units.mul_add(1.0 / COST_UNITS, (magnitude - 4.0).at_least(0.0) * fitted::NLSF_EXTENSION_BITS)
    }
}

/// SSE2 has no instruction for this.
#[inline(always)]
fn rounded<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    values + ROUNDER - ROUNDER
}

#[inline(always)]
fn level<S: Simd>(index: f32x16<S>) -> f32x16<S> {
    index - index.at_least(-PULSE_SHRINK_Q10).at_most(PULSE_SHRINK_Q10)
}

#[inline(always)]
fn vector_in(halves: u16, lane: usize) -> usize {
    16 * usize::from(halves >> lane & 1) + lane
}

/// Replaces the lanes of `columns` in which the `others` are fewer steps from the target, and returns a bit for each.
#[inline(always)]
fn take_nearer<S: Simd>(simd: S, target: &NlsfTarget, columns: &mut [Column], others: &[Column]) -> u16 {
    let floats = |values: &[f32; 16]| f32x16::load_array_ref(simd, values);
    let mut lead = f32x16::splat(simd, 0.0);
    for ((column, other), &wanted) in columns.iter().zip(others).zip(&target.frequencies) {
        lead += ((floats(&column.frequency) - wanted) / floats(&column.step)).abs();
        lead -= ((floats(&other.frequency) - wanted) / floats(&other.step)).abs();
    }
    let is_nearer = lead.simd_gt(0.0);
    for (column, other) in columns.iter_mut().zip(others) {
        let rows = bytemuck::cast_mut::<_, [[f32; 16]; COLUMN_ROWS]>(column);
        for (row, other) in rows.iter_mut().zip(bytemuck::cast_ref::<_, [[f32; 16]; COLUMN_ROWS]>(other)) {
            *row = is_nearer.select(floats(other), floats(row)).into();
        }
    }
    is_nearer.to_bitmask() as u16
}

impl<S: Simd> NlsfCandidates<S> {
    #[inline(always)]
    pub fn new(simd: S, target: &NlsfTarget, codebook: &Codebook, shortlist: Shortlist) -> Self {
        let table = &TABLES[usize::from(codebook.order == MAX_ORDER)];
        match shortlist {
            Shortlist::Half(half) => Self::search(simd, target, codebook, &table[half], [0, u16::MAX][half]),
            Shortlist::Nearer => once!(simd, {
                let mut columns = table[0];
                let halves = take_nearer(simd, target, &mut columns[..codebook.order], &table[1]);
                Self::search(simd, target, codebook, &columns, halves)
            }),
        }
    }

    #[inline(always)]
    fn search(simd: S, target: &NlsfTarget, codebook: &Codebook, columns: &[Column; MAX_ORDER], halves: u16) -> Self {
        once!(simd, {
            let order = codebook.order;
            let zero = f32x16::splat(simd, 0.0);
            let columns = &columns[..order];
            let mut paths = [ResidualPath { cost: zero, value: zero, link: zero }; 2];
            let mut links = [[zero; 2]; MAX_ORDER];
            for (k, column) in columns.iter().enumerate().rev() {
                let step = f32x16::load_array_ref(simd, &column.step);
                let wanted = (-f32x16::load_array_ref(simd, &column.frequency) + target.frequencies[k]) / step;
                let weight = step * step * target.weights[k];
                let mut next = [ResidualPath { cost: zero + f32::MAX, value: zero, link: zero }; 2];
                for (parity, path) in paths.iter().enumerate() {
                    let predicted = path.value * f32x16::load_array_ref(simd, &column.prediction);
                    let halved = (wanted - predicted).at_least(-LARGEST_WANTED).at_most(LARGEST_WANTED) * 0.5;
                    let nearest = [rounded(halved) * 2.0, rounded(halved - 0.5).mul_add(2.0, 1.0)];
                    for (next, index) in next.iter_mut().zip(nearest) {
                        let value = predicted + level(index);
                        let cost = ((wanted - value) * weight).mul_add(wanted - value, path.cost + column.bits(index));
                        let wins = cost.simd_lt(next.cost);
                        let link = wins.select(index + 0.5 * parity as f32, next.link);
                        *next =
                            ResidualPath { cost: cost.at_most(next.cost), value: wins.select(value, next.value), link };
                    }
                }
                paths = next;
                links[k] = [next[0].link, next[1].link];
            }

            let mut residuals = [zero; MAX_ORDER];
            let mut is_odd = paths[1].cost.simd_lt(paths[0].cost);
            for (residual, [even, odd]) in residuals.iter_mut().zip(links).take(order) {
                let link = is_odd.select(odd, even);
                *residual = rounded(link - 0.25);
                is_odd = link.simd_gt(*residual);
            }
            let first_stage = &codebook.first_stage[usize::from(target.voiced)];
            let bits = f32x16::from_fn(simd, |lane| cost(vector_in(halves, lane), first_stage));
            let mut candidates = Self { halves, residuals, frequencies: [zero; MAX_ORDER], bits };
            candidates.dequantise(columns, codebook.spacing);
            candidates
        })
    }

    /// Keeps the least spacing by pushing upward only, which is near enough to the decoder's way to judge by.
    #[inline(always)]
    fn dequantise(&mut self, columns: &[Column], spacing: &[i16]) {
        let simd = self.bits.simd;
        let mut value = f32x16::splat(simd, 0.0);
        for ((column, &index), frequency) in columns.iter().zip(&self.residuals).zip(&mut self.frequencies).rev() {
            value = value.mul_add(f32x16::load_array_ref(simd, &column.prediction), level(index));
            *frequency = value
                .mul_add(f32x16::load_array_ref(simd, &column.step), f32x16::load_array_ref(simd, &column.frequency));
            self.bits += column.bits(index);
        }
        let mut below = f32x16::splat(simd, 0.0);
        for (frequency, &gap) in self.frequencies[..columns.len()].iter_mut().zip(spacing) {
            below = frequency.max(below + f32::from(gap) / Q15).min(1.0);
            *frequency = below;
        }
    }

    #[inline(always)]
    pub fn indices(&self, lane: usize) -> LsfIndices {
        LsfIndices {
            vector: vector_in(self.halves, lane) as u8,
            residuals: std::array::from_fn(|k| self.residuals[k][lane] as i8),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::{for_each_level, with_simd};
    use crate::dsp::test_signal::Random;
    use crate::silk::lsf::dequantise;

    #[test]
    fn frequencies_that_can_be_coded_are_found_exactly_at_every_level() {
        let mut random = Random(1);
        for (codebook, vector) in [(&NARROW_AND_MEDIUM, 0), (&NARROW_AND_MEDIUM, 16), (&WIDE, 2), (&WIDE, 19)] {
            let residuals =
                std::array::from_fn(|k| if k < codebook.order && k % 3 == 2 { random.below(3) as i8 - 1 } else { 0 });
            let indices = LsfIndices { vector, residuals };
            let frequencies = dequantise(&indices, codebook).map(|frequency| f32::from(frequency) / Q15);
            let target = NlsfTarget { frequencies, weights: [1e8; MAX_ORDER], voiced: true };
            let vector = usize::from(vector);
            for_each_level(|level| {
                let found = with_simd!(simd => NlsfCandidates::new(simd, &target, codebook, Shortlist::Half(vector / 16)).indices(vector % 16));
                assert_eq!(found, indices, "{level}");
            });
        }
    }
}
