//! The neural half of Opus: deep concealment, deep redundancy (DRED) and speech enhancement.
//!
//! All of it needs [`Weights`]. A build can have them inside, and otherwise each encoder and decoder is given them.
//!
//! ```
//! use opus::decoder::Decoder;
//! use opus::neural::{Dred, Weights};
//! use opus::{Channels, SampleRate};
//!
//! /// Plays `lost` frames of 20 ms that are missing before `packet`, and then the packet.
//! fn play(decoder: &mut Decoder, packet: &[u8], lost: usize, speaker: &mut Vec<f32>) -> opus::Result<()> {
//!     let mut dred = Dred::new();
//!     dred.parse(packet, lost * 960)?;
//!     if dred.is_present() {
//!         dred.process(Weights::in_process())?;
//!     }
//!     let mut pcm = [0.0; 5760];
//!     for frames in (1..=lost).rev() {
//!         decoder.decode_dred(&dred, frames as i32 * 960, &mut pcm[..960])?;
//!         speaker.extend(&pcm[..960]);
//!     }
//!     let len = decoder.decode(packet, &mut pcm)?;
//!     speaker.extend(&pcm[..len]);
//!     Ok(())
//! }
//! # let mut speaker = Vec::new();
//! # play(&mut Decoder::new(SampleRate::Hz48000, Channels::Mono), &[0xF8, 0xFF, 0xFE], 2, &mut speaker)?;
//! # assert_eq!(speaker.len(), 3 * 960);
//! # Ok::<(), opus::Error>(())
//! ```

mod bands;
pub(crate) mod dred;
mod inference;
pub(crate) mod osce;
pub(crate) mod plc;
pub(crate) mod rates;
pub(crate) mod signal;
mod spectrum;
mod speech;
mod weights;

pub use dred::Dred;
pub use weights::Weights;
pub(crate) use weights::shapes::Model;

use crate::{FrameDuration, SampleRate};

/// The rate at which the models hear and speak.
pub(crate) const RATE: SampleRate = SampleRate::Hz16000;
/// The samples of 2.5 ms.
pub(crate) const TICK: usize = FrameDuration::Ms2_5.samples(RATE);
/// The samples of 10 ms, which one vector of features describes.
const FRAME: usize = FrameDuration::Ms10.samples(RATE);
const FRAME_TICKS: usize = FrameDuration::Ms10.ticks();
/// In 16-bit steps.
pub(crate) const FULL_SCALE: f32 = 32768.0;
