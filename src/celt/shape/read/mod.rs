//! Decodes the shapes: from PVQ codewords, or by folding where there are no pulses (RFC 6716 §4.3.4).
//!
//! What the range decoder reads next never depends on the values of a vector. So one serial pass reads the symbols of
//! many bands, and the passes after it have independent work that the processor can overlap.

mod bands;
mod pulses;
mod symbols;
mod unmix;

use self::bands::BandFinisher;
use self::symbols::Symbols;
use super::budget::BandBudget;
use super::folding::CollapseMasks;
use super::{Noise, Shapes};
use crate::celt::Bins;
use crate::range::RangeDecoder;

/// The bins of both channels lie in one run, the second from here on.
const CHANNEL_STRIDE: usize = size_of::<Bins>() / size_of::<f32>();

/// Decodes every band into `spectra`, which hold zeros.
#[inline(never)]
pub fn read(bits: &mut RangeDecoder, shapes: &Shapes, noise: &mut Noise, spectra: &mut [Bins; 2]) -> CollapseMasks {
    let mut budget = BandBudget::new(bits, shapes.allocation);
    let mut symbols = Symbols::new(shapes.frame.bands.start);
    let mut masks = CollapseMasks::default();
    while symbols.bands.end < shapes.frame.bands.end {
        symbols.read_more(bits, &mut budget, shapes);
        pulses::expand(symbols.leaves(), spectra.as_flattened_mut());
        pulses::spread(symbols.leaves(), shapes.spread, spectra.as_flattened_mut());
        BandFinisher { shapes, symbols: &symbols, noise, spectra, masks: &mut masks }.finish();
    }
    unmix::unmix(shapes.frame, &symbols.by_band, spectra);
    masks
}
