//! The pyramid vector quantiser (PVQ): its codebooks, their costs and the search
//! (RFC 6716 §4.3.4.1, §4.3.4.2, §5.3.8).
//!
//! It knows vectors and pulses only. `shape` applies it to the bands of a frame.

pub mod codebook;
mod cost;
mod expand;
mod fitted;
mod search;

pub use cost::{Codebook, PulseCosts};
pub use expand::{Codeword, MAX_CODEWORDS, expand};
pub use search::PvqSearch;

/// The widest band that the codebooks can take.
pub const MAX_BAND_BINS: usize = 208;
/// The most pulses that the format allows in a vector.
const MAX_PULSES: usize = 128;
