//! The Opus audio codec (RFC 6716, RFC 8251), as a safe Rust API and behind the C ABI of libopus.

#![deny(unsafe_code)]

/// TUNING: to be removed.
macro_rules! knob {
    ($name:literal, $default:expr) => {
        if option_env!("KNOBS").is_none() {
            $default as f32
        } else {
            static VALUE: std::sync::OnceLock<f32> = std::sync::OnceLock::new();
            *VALUE.get_or_init(|| std::env::var($name).ok().and_then(|v| v.parse().ok()).unwrap_or($default as f32))
        }
    };
}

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
