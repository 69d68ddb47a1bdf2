//! Splitting: halves a vector until its parts fit the PVQ codebooks (RFC 6716 §4.3.4.4).

use std::hint::select_unpredictable as select;

use super::Band;
use super::budget::BandBudget;
use super::theta::{self, BitSplit, Halves, Theta, ThetaPdf};
use crate::celt::coder::Coder;
use crate::celt::eighths::BIT;
use crate::celt::pvq::{Codebook, PulseCosts};

/// The format splits a part whose bits pass the cost of its largest codebook by more than so many eighths.
const SPLIT_MARGIN: i32 = 11;
/// A band is halved at most LM + 1 times.
const MAX_DEPTH: usize = 4;
/// The most parts that a vector ends up in.
pub const MAX_PARTS: usize = 1 << MAX_DEPTH;

/// A stretch of one channel of a band, whose blocks lie one after the other.
#[derive(Clone, Copy)]
pub struct Part {
    /// From the start of the band.
    pub offset: usize,
    pub len: usize,
    pub blocks: usize,
    /// The norm that it is to have.
    pub gain: f32,
}

/// What one end does with the parts.
pub trait PartCoder<C> {
    /// The theta that an encoder wants: the share of a right angle between the `len` bins from `offset` and the
    /// `len` after them.
    fn theta(&self, offset: usize, len: usize) -> f32;
    /// Codes a part that is split no further.
    fn code(&mut self, bits: &mut C, part: &Part, codebook: Codebook);
}

/// A part by its place in the tree of halves.
#[derive(Clone, Copy, Default)]
struct Node {
    offset: u16,
    depth: u16,
    gain: f32,
}

/// Codes a `whole` vector of `band` in `whole_bits` eighths. The halves are visited depth first, from a stack so that
/// all of it compiles into one loop.
#[inline(always)]
pub fn code<C: Coder>(
    bits: &mut C,
    budget: &mut BandBudget,
    band: &Band,
    whole: Part,
    whole_bits: i32,
    parts: &mut impl PartCoder<C>,
) {
    let mut node = Node { offset: 0, depth: 0, gain: whole.gain };
    let mut node_bits = whole_bits;
    let mut waiting = [(Node::default(), BitSplit::default()); MAX_DEPTH];
    let mut waiting_count = 0;
    loop {
        let Node { offset, depth, gain } = node;
        let part =
            Part { offset: offset.into(), len: whole.len >> depth, blocks: (whole.blocks >> depth).max(1), gain };
        let costs = PulseCosts::of(part.len);
        if node_bits > i32::from(costs.largest) + SPLIT_MARGIN && i32::from(depth) <= band.lm && part.len > 2 {
            debug_assert!(waiting_count < MAX_DEPTH && part.len.is_multiple_of(2));
            let (theta, split) = code_theta(bits, budget, band, (part, depth.into()), node_bits, parts);
            let half = |is_second: bool| Node {
                offset: offset + select(is_second, part.len as u16 / 2, 0),
                depth: depth + 1,
                gain: gain * theta.gains[usize::from(is_second)],
            };
            waiting[waiting_count % MAX_DEPTH] = (half(split.leader == 0), split);
            waiting_count += 1;
            node = half(split.leader == 1);
            node_bits = split.leader_bits;
            continue;
        }
        let codebook = costs.nearest(node_bits, budget.remaining);
        budget.remaining -= i32::from(codebook.cost);
        parts.code(bits, &part, codebook);
        if waiting_count == 0 {
            return;
        }
        waiting_count -= 1;
        let (follower, split) = waiting[waiting_count % MAX_DEPTH];
        node = follower;
        node_bits = split.follower_bits(budget);
    }
}

/// For a part that has been halved `depth` times.
#[inline(always)]
fn code_theta<C: Coder>(
    bits: &mut C,
    budget: &mut BandBudget,
    band: &Band,
    (part, depth): (Part, i32),
    part_bits: i32,
    parts: &impl PartCoder<C>,
) -> (Theta, BitSplit) {
    let len = part.len / 2;
    let is_in_time = part.blocks > 1;
    let before = bits.tell_frac();
    let mut theta = Theta::ZERO;
    if let Some(steps) = theta::steps(Halves::OfLen(len), band.log_len - BIT * (depth + 1), part_bits) {
        let pdf = if is_in_time { ThetaPdf::Uniform } else { ThetaPdf::Triangular };
        theta = Theta::code(bits, parts.theta(part.offset, len), steps, pdf, len);
    }
    if is_in_time && theta.keeps_both() {
        let lm = band.lm - depth;
        // A quiet start is helped against pre-echo, and a quiet end is partly masked.
        let helped = theta.tilt - (theta.tilt >> (5 - lm));
        let masked = (theta.tilt + ((BIT * len as i32) >> (6 - lm))).min(0);
        theta.tilt = select(theta.stronger() == 1, helped, masked);
    }
    let cost = bits.tell_frac() - before;
    budget.remaining -= cost;
    (theta, theta.divide(part_bits - cost, budget))
}
