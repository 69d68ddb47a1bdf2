//! The SILK layer (RFC 6716 §4.2): what both directions share, then each of them.
//!
//! Section numbers without a document are those of RFC 6716. An integer in Qn has n fractional bits.
//!
//! | In the RFC | Syntax | Meaning |
//! |---|---|---|
//! | VAD and LBRR flags, §4.2.3 and §4.2.4 | `header` | `decoder` |
//! | Stereo prediction weights, §4.2.7.1 | `stereo` | `decoder/unmix` |
//! | Subframe gains, §4.2.7.4 | `side_info` | `gain` |
//! | Normalised LSFs (NLSFs) and LPC coefficients, §4.2.7.5 | `side_info` | `lsf`, `lpc` |
//! | LTP parameters, §4.2.7.6 | `side_info` | `parameters` |
//! | Excitation, §4.2.7.8 | `excitation`, `decoder/pulses` | `decoder/synthesis` |
//! | LTP and LPC synthesis, §4.2.7.9 | | `decoder/synthesis`, `decoder/lpc_filter` |
//! | PLC, §4.4, and comfort noise (CNG) | | `decoder/plc`, `decoder/cng` |

#![forbid(unsafe_code)]

mod decoder;
pub mod encoder;
mod excitation;
mod fixed;
mod gain;
mod header;
#[cfg(feature = "kernels")]
pub mod kernels;
mod layout;
mod lpc;
mod lsf;
mod parameters;
mod side_info;
mod stereo;
mod symbols;
mod tables;

pub use decoder::{Assist, Decoded, Decoder, FrameKind};
#[cfg(feature = "neural")]
pub use decoder::{assist::Missing, assist::Received, resampler};
pub use layout::Layout;

/// The LPC order of wideband frames, `d_LPC` in §4.2.7.5.2.
const MAX_ORDER: usize = 16;
/// The LPC order of narrowband and medium-band frames.
const MIN_ORDER: usize = 10;
/// Subframes in a frame of 20 ms.
const MAX_SUBFRAMES: usize = 4;
/// Samples in the longest subframe: 5 ms at 16 kHz.
const MAX_SUBFRAME: usize = 80;
/// Samples in the longest frame: 20 ms at 16 kHz.
const MAX_FRAME: usize = MAX_SUBFRAMES * MAX_SUBFRAME;
/// SILK frames in the longest Opus frame, of 60 ms (§4.2.2).
const MAX_FRAMES: usize = 3;
/// The taps of an LTP filter, which are centred on the pitch lag (§4.2.7.6.2).
const LTP_TAPS: usize = 5;
/// Samples of past output that are kept: enough for the longest pitch lag, the LTP taps around it and the LPC order.
const HISTORY: usize = 320;
