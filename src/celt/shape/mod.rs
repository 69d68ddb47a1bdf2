//! The unit-norm shape of each band (RFC 6716 §4.3.4).
//!
//! A band is split in halves until each part fits a pyramid codebook. What decides the bitstream is shared
//! here; `read` and `write` add what each end does with the samples.

mod angle;
mod codebook;
mod cost;
mod noise;
mod read;
mod reorder;
mod rotation;
mod search;
mod split;
mod write;

pub use cost::{band_cap, log2_eighths};
pub use noise::Noise;
pub use read::{Filled, read};
pub use write::{Balance, write};

use super::allocation::Allocation;
use super::coder::Coder;
use super::header::Spread;
use super::{Frame, PerBand};

/// The widest band that the codebooks can take.
pub const MAX_BAND_BINS: usize = 208;

/// All that is settled about a frame when its shapes begin.
pub struct Shapes<'a> {
    pub frame: &'a Frame<'a>,
    pub allocation: &'a Allocation,
    pub haar_steps: &'a PerBand<i8>,
    pub is_transient: bool,
    pub spread: Spread,
    /// Intensity stereo may put the channels in opposite phase.
    pub may_invert: bool,
}

/// One band as it is about to be coded.
#[derive(Clone, Copy)]
struct Band {
    index: usize,
    /// The first bin, and the bins in one channel.
    start: usize,
    len: usize,
    /// log₂ of `len`, in eighths.
    log_len: i32,
    lm: i32,
    /// Interleaved blocks.
    blocks: usize,
    haar_steps: i8,
    /// Eighths of a bit for all channels.
    bits: i32,
}

/// Hands out the bits of the bands in turn, passing on what each one saves or overspends.
struct Purse {
    frame_bits: i32,
    balance: i32,
    band_started_at: i32,
    /// What the frame has left, by the nominal cost of what was coded.
    remaining: i32,
}

impl Purse {
    #[inline(always)]
    fn new(bits: &impl Coder, allocation: &Allocation) -> Self {
        let frame_bits = 8 * (bits.frame_bits() - i32::from(allocation.has_collapse_flag));
        Self { frame_bits, balance: allocation.balance, band_started_at: bits.tell_frac(), remaining: 0 }
    }

    #[inline(always)]
    fn open(&mut self, bits: &impl Coder, shapes: &Shapes, index: usize) -> Band {
        let (frame, used, allotted) = (shapes.frame, bits.tell_frac(), shapes.allocation.shape_bits[index]);
        self.balance -= used - self.band_started_at;
        (self.band_started_at, self.remaining) = (used, self.frame_bits - used - 1);
        // The balance is spread over the next three bands.
        let share = match shapes.allocation.extent.coded_end.saturating_sub(index) {
            0 => -allotted,
            1 => self.balance,
            2 => self.balance / 2,
            _ => self.balance / 3,
        };
        self.balance += allotted;
        let bins = frame.bins(index);
        Band {
            index,
            start: bins.start,
            len: bins.end - bins.start,
            log_len: frame.mode.log_widths[index] + 8 * frame.lm as i32,
            lm: frame.lm as i32,
            blocks: frame.blocks(shapes.is_transient).count,
            haar_steps: shapes.haar_steps[index],
            bits: (allotted + share).min(self.remaining + 1).clamp(0, 16383),
        }
    }

    /// Codes the sign that is all the shape of a band of one bin, if there is a bit for it.
    #[inline(always)]
    fn code_sign(&mut self, bits: &mut impl Coder, is_negative: bool) -> bool {
        if self.remaining < 8 {
            return false;
        }
        self.remaining -= 8;
        bits.raw(is_negative.into(), 1) == 1
    }
}
