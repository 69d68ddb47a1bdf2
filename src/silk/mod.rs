//! The SILK layer (RFC 6716 §4.2): what both directions share, then each of them.

#![forbid(unsafe_code)]

mod decoder;
pub mod encoder;
mod excitation;
mod fixed;
mod gain;
mod header;
mod layout;
mod lpc;
mod lsf;
mod parameters;
mod side_info;
mod stereo;
mod symbols;
mod tables;

pub use decoder::{Decoded, Decoder, Version};
pub use layout::Layout;

const MAX_ORDER: usize = 16;
const MAX_SUBFRAMES: usize = 4;
/// Samples in the longest subframe (5 ms) and frame (20 ms).
const MAX_SUBFRAME: usize = 80;
const MAX_FRAME: usize = MAX_SUBFRAMES * MAX_SUBFRAME;
/// SILK frames in the longest Opus frame.
const MAX_FRAMES: usize = 3;
/// The past that the longest pitch lag and the filters around it reach.
const HISTORY: usize = 320;
