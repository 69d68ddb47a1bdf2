//! The Opus audio codec (RFC 6716, RFC 8251), as a safe Rust API and behind the C ABI of libopus.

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
pub mod multistream;
#[cfg(feature = "transport")]
pub mod ogg;
pub mod packet;
mod range;
#[cfg(feature = "transport")]
pub mod rtp;
mod silk;
#[cfg(feature = "transport")]
mod transport;

pub use dsp::sample::Sample;
pub use error::{Error, Result};
pub use format::{Bandwidth, Channels, FrameDuration, Mode, SampleRate};
