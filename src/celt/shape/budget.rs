//! The bits of each band as its turn comes (RFC 6716 §4.3.4.1). All are in eighths.

use super::{Band, Shapes};
use crate::celt::allocation::Allocation;
use crate::celt::coder::Coder;
use crate::celt::eighths::BIT;

/// The most that the format gives one band.
const MAX_BAND_BITS: i32 = 16383;

/// Hands out the bits of the bands in turn, passing on what each one saves or overspends.
#[derive(Clone, Copy)]
pub struct BandBudget {
    frame_bits: i32,
    /// What the bands so far were allotted, less what they used.
    balance: i32,
    band_started_at: i32,
    /// What the frame has left, by the nominal cost of what was coded.
    pub remaining: i32,
}

impl BandBudget {
    #[inline(always)]
    pub fn new(bits: &impl Coder, allocation: &Allocation) -> Self {
        let frame_bits = BIT * (bits.frame_bits() - i32::from(allocation.has_collapse_flag));
        Self { frame_bits, balance: allocation.balance, band_started_at: bits.tell_frac(), remaining: 0 }
    }

    /// Settles the band before, and describes the band at `index`.
    #[inline(always)]
    pub fn start_band(&mut self, bits: &impl Coder, shapes: &Shapes, index: usize) -> Band {
        debug_assert!(shapes.frame.bands.contains(&index));
        let used = bits.tell_frac();
        let allotted = shapes.allocation.shape_bits[index];
        self.balance -= used - self.band_started_at;
        self.band_started_at = used;
        self.remaining = self.frame_bits - used - 1;
        // The balance is spread over the next three bands. A skipped band gets nothing.
        let share = match shapes.allocation.extent.coded_end.saturating_sub(index) {
            0 => -allotted,
            1 => self.balance,
            2 => self.balance / 2,
            _ => self.balance / 3,
        };
        self.balance += allotted;
        Band::new(shapes, index, (allotted + share).min(self.remaining + 1).clamp(0, MAX_BAND_BITS))
    }

    /// Codes the sign that is all the shape of a band of one bin, if there is a bit for it.
    #[inline(always)]
    pub fn code_sign(&mut self, bits: &mut impl Coder, is_negative: bool) -> bool {
        if self.remaining < BIT {
            return false;
        }
        self.remaining -= BIT;
        bits.raw(is_negative.into(), 1) == 1
    }
}
