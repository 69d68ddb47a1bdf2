//! Folding: a part of a band that gets no pulses is filled with a copy of lower bands, or else with noise.
//!
//! RFC 6716 leaves the details to its reference decoder; RFC 8251 §9 amends them for hybrid frames.

use super::{Band, Shapes};
use crate::celt::{Bins, PerBand};

/// For each channel and band, a bit for each block that has energy. Anti-collapse fills the others (RFC 6716 §4.3.5).
pub type CollapseMasks = [PerBand<u8>; 2];

/// Repeats the end of a first band, from `first_bin`, that is too narrow to fill the `second` (RFC 8251 §9).
#[inline(always)]
pub fn extend_first_band(first_bin: usize, second: &Band, [left, right]: [&mut Bins; 2]) {
    let repeated = (2 * second.start).saturating_sub(first_bin + second.len)..second.start;
    left.copy_within(repeated.clone(), second.start);
    right.copy_within(repeated, second.start);
}

/// Where dual stereo gives way to intensity stereo, the mid goes on folding from the mean of both channels.
#[inline(always)]
pub fn merge_channels(left: &mut [f32], right: &Bins) {
    left.iter_mut().zip(right).for_each(|(left, right)| *left = 0.5 * (*left + right));
}

/// For each channel, the blocks that have energy in the bands that a fold from bin `source` would copy.
/// Noise, with no source, fills them all.
#[inline(always)]
pub fn fillable_blocks(shapes: &Shapes, band: &Band, source: Option<usize>, masks: &CollapseMasks) -> [u8; 2] {
    let Some(source) = source else { return [((1_u32 << band.blocks) - 1) as u8; 2] };
    debug_assert!(source < band.start);
    let mut blocks = [0; 2];
    for lower in (shapes.frame.bands.start..band.index).rev() {
        let first_bin = shapes.frame.bins(lower).start;
        if first_bin < source + band.len {
            blocks = [blocks[0] | masks[0][lower], blocks[1] | masks[1][lower]];
        }
        if first_bin <= source {
            break;
        }
    }
    blocks
}
