//! The Opus audio codec (RFC 6716, RFC 8251), as a safe Rust API and behind the C ABI of libopus.
//!
//! ```
//! use opus::decoder::Decoder;
//! use opus::encoder::{Application, Bitrate, Encoder};
//! use opus::{Channels, SampleRate};
//!
//! let mut encoder = Encoder::new(SampleRate::Hz48000, Channels::Stereo, Application::Audio);
//! encoder.set_bitrate(Bitrate::PerSecond(96_000))?;
//! let mut decoder = Decoder::new(SampleRate::Hz48000, Channels::Stereo);
//!
//! // 20 ms of a tone, with the channels interleaved.
//! let input: Vec<f32> = (0..2 * 960).map(|at| 0.5 * ((at / 2) as f32 * 0.05).sin()).collect();
//! let (mut packet, mut output) = ([0; 1500], [0i16; 2 * 960]);
//! let len = encoder.encode(&input, &mut packet)?;
//! assert_eq!(decoder.decode(&packet[..len], &mut output)?, 960);
//! assert_eq!(decoder.final_range(), encoder.final_range());
//!
//! // The next packet is lost.
//! decoder.conceal(&mut output)?;
//! # Ok::<(), opus::Error>(())
//! ```
//!
//! Audio is any [`Sample`] type, interleaved. Coding never allocates, and the decoded audio lags the input by
//! [`Encoder::lookahead`](encoder::Encoder::lookahead).
//!
//! | Feature | Adds |
//! |---|---|
//! | `capi` | the C functions. They clash with a libopus in the same program, so most Rust programs turn it off |
//! | `transport` | the modules `ogg` and `rtp` |
//! | `neural`, the only one that is off by default | the module `neural`: deep concealment, DRED and enhancement |

#![deny(unsafe_code)]

#[cfg(feature = "capi")]
#[allow(unsafe_code)]
mod capi;
mod celt;
pub mod custom;
pub mod decoder;
mod dsp;
pub mod encoder;
mod error;
mod format;
#[cfg(feature = "kernels")]
#[doc(hidden)]
pub mod kernels;
pub mod multistream;
#[cfg(feature = "neural")]
pub mod neural;
#[cfg(feature = "transport")]
pub mod ogg;
pub mod packet;
mod range;
mod reservoir;
#[cfg(feature = "transport")]
pub mod rtp;
mod silk;
#[cfg(feature = "transport")]
mod transport;

pub use dsp::sample::Sample;
pub use error::{Error, Result};
pub use format::{Bandwidth, Channels, FrameDuration, Mode, SampleRate};
