//! Deep redundancy (DRED): up to a second of the past in each packet, as a padding extension.
//!
//! An encoder turns the features of each 20 ms into a latent vector, which describes the last 40 ms, and into a state
//! from which a decoder can start there. A packet has one state, and every other latent from there back.

mod encoder;
mod rdovae;
mod received;
mod syntax;
mod tables;

pub use encoder::{Encoder, Order, latents_for};
pub use received::Dred;
pub(crate) use received::Recovery;
pub use syntax::Quantisers;

use super::FRAME_TICKS;

/// The experimental ID under which libopus 1.6.1 sends it.
pub const EXTENSION_ID: u8 = 126;
/// What the extension starts with while it is an experiment: a letter, and the version.
const PREFIX: [u8; 2] = [b'D', 12];

const LATENT: usize = 25;
const STATE: usize = 50;
/// The levels of quantisation, from the finest.
const LEVELS: usize = 16;
pub const COARSEST: usize = LEVELS - 1;

const FRAMES_PER_LATENT: usize = 4;
const TICKS_PER_LATENT: usize = FRAMES_PER_LATENT * FRAME_TICKS;
/// They cover a second, and what the vocoder looks ahead.
const MAX_LATENTS: usize = 26;
/// The most that an encoder can be asked for, in frames of 10 ms.
pub const MAX_FRAMES: u8 = (MAX_LATENTS * FRAMES_PER_LATENT) as u8;
