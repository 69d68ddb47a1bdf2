//! The unit-norm shape of each band (RFC 6716 §4.3.4).
//!
//! A band is split in halves until each part fits a PVQ codebook. What decides the bitstream is shared (`budget`,
//! `stereo`, `split`, `theta`); `read` and `write` add what each end does with the samples.

mod angles;
mod budget;
mod folding;
#[cfg(feature = "kernels")]
pub mod kernels;
mod neighbours;
mod noise;
mod read;
mod split;
mod spreading;
mod stereo;
mod tf;
mod theta;
mod write;

pub use folding::CollapseMasks;
pub use noise::Noise;
pub use read::read;
pub use write::{Balance, write};

use super::allocation::Allocation;
use super::eighths::BIT;
use super::header::Spread;
use super::{Frame, PerBand};

/// Added to the energy of a vector that is to get unit norm, in case it is all zeros.
pub const ENERGY_FLOOR: f32 = 1e-15;

/// All that is settled about a frame when its shapes begin.
pub struct Shapes<'a> {
    pub frame: &'a Frame<'a>,
    pub allocation: &'a Allocation,
    /// The TF adjustment of each band (RFC 6716 §4.3.4.5).
    pub haar_steps: &'a PerBand<i8>,
    pub is_transient: bool,
    pub spread: Spread,
    /// Intensity stereo may put the channels in opposite phase (RFC 8251 §10).
    pub may_invert: bool,
}

impl Shapes<'_> {
    /// Whether the band at `index` codes left and right apart.
    #[inline(always)]
    fn is_dual(&self, index: usize) -> bool {
        self.allocation.extent.is_dual && index < self.allocation.extent.intensity
    }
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
    /// The MDCTs whose bins are interleaved.
    blocks: usize,
    haar_steps: i8,
    /// Eighths of a bit for all channels.
    bits: i32,
}

impl Band {
    #[inline(always)]
    fn new(shapes: &Shapes, index: usize, bits: i32) -> Self {
        let frame = shapes.frame;
        let bins = frame.bins(index);
        Self {
            index,
            start: bins.start,
            len: bins.end - bins.start,
            log_len: frame.mode.log_widths[index] + BIT * frame.lm as i32,
            lm: frame.lm as i32,
            blocks: frame.blocks(shapes.is_transient).count,
            haar_steps: shapes.haar_steps[index],
            bits,
        }
    }
}
