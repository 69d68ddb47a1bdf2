//! Halves a vector until its parts fit the codebooks (RFC 6716 §4.3.4.4).

use fearless_simd::Simd;

use super::Purse;
use super::angle::{self, Angle, Division, Prior};
use super::cost::Costs;
use crate::celt::coder::Coder;

/// A stretch of one channel of a band, whose blocks lie one after the other.
#[derive(Clone, Copy, Default)]
pub struct Part {
    /// From the start of the band.
    pub offset: usize,
    pub len: usize,
    pub blocks: usize,
    /// The index of its first block.
    pub first_block: u32,
    pub bits: i32,
    pub gain: f32,
    /// A bit for each block that may be filled if the part gets no pulses.
    pub fillable: u32,
    /// Halvings left, less one.
    pub lm: i32,
    /// log₂ of `len`, in eighths.
    pub log_len: i32,
}

/// What one end does with the parts.
pub trait Parts<C> {
    /// The share of a right angle between the `len` bins from `offset` and the `len` after them.
    fn angle(&self, offset: usize, len: usize) -> f32;
    /// Codes a part that is split no further.
    fn code(&mut self, bits: &mut C, part: &Part, pulses: usize);
}

/// The halves are visited depth first, from a stack so that all of it compiles into one loop.
#[inline(always)]
pub fn code<S: Simd, C: Coder>(simd: S, bits: &mut C, purse: &mut Purse, whole: Part, parts: &mut impl Parts<C>) {
    let (mut part, mut waiting, mut depth) = (whole, [(Part::default(), Division::default()); 4], 0);
    loop {
        let costs = Costs::of(part.len);
        if part.lm >= 0 && part.len > 2 && part.bits > i32::from(costs.largest) + 11 {
            let (angle, division) = code_angle(bits, purse, &part, parts);
            waiting[depth % 4] = (part.half(1 - division.leader, angle), division);
            (part, depth) = (Part { bits: division.leader_bits, ..part.half(division.leader, angle) }, depth + 1);
            continue;
        }
        let (pulses, cost) = costs.afford(simd, part.bits, purse.remaining);
        purse.remaining -= cost;
        parts.code(bits, &part, pulses);
        if depth == 0 {
            return;
        }
        depth -= 1;
        let (follower, division) = waiting[depth % 4];
        part = Part { bits: division.follower_bits(purse), ..follower };
    }
}

#[inline(always)]
fn code_angle<C: Coder>(bits: &mut C, purse: &mut Purse, part: &Part, parts: &impl Parts<C>) -> (Angle, Division) {
    let (len, is_in_time, before) = (part.len / 2, part.blocks > 1, bits.tell_frac());
    let (steps, mut angle) = (angle::steps(len, part.log_len - 8, part.bits, false), Angle::ZERO);
    if steps > 1 {
        let prior = if is_in_time { Prior::Uniform } else { Prior::Triangular };
        angle = Angle::code(bits, parts.angle(part.offset, len), steps, prior, len);
    }
    if is_in_time && !angle.silences(0) && !angle.silences(1) {
        // A quiet start is helped against pre-echo, and a quiet end is partly masked.
        angle.tilt = match angle.stronger() {
            1 => angle.tilt - (angle.tilt >> (5 - part.lm)),
            _ => (angle.tilt + ((8 * len as i32) >> (6 - part.lm))).min(0),
        };
    }
    let cost = bits.tell_frac() - before;
    purse.remaining -= cost;
    (angle, angle.divide(part.bits - cost, purse))
}

impl Part {
    /// The first (0) or the second (1) half, with its bits still to be set.
    #[inline(always)]
    fn half(&self, half: usize, angle: Angle) -> Self {
        let (len, skipped_blocks) = (self.len / 2, (half * (self.blocks / 2)) as u32);
        Self {
            offset: self.offset + half * len,
            len,
            blocks: self.blocks.div_ceil(2),
            first_block: self.first_block + skipped_blocks,
            bits: 0,
            gain: self.gain * angle.gains[half],
            fillable: if angle.silences(half) { 0 } else { self.fillable >> skipped_blocks },
            lm: self.lm - 1,
            log_len: self.log_len - 8,
        }
    }
}
