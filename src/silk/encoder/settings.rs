//! What the layer is asked for.

use super::fitted;
use super::nlsf_quantiser::Shortlist;
use super::shaping::SHAPING_ORDER;
use crate::silk::{Layout, MAX_ORDER};

/// How the size of a frame relates to its limit.
#[derive(Clone, Copy, PartialEq)]
pub enum Pacing {
    /// It follows the audio. Speech gets this share of the bitrate, and some of what pauses save.
    Free { share: f32 },
    /// It follows the audio.
    Variable,
    /// Bits that it leaves would be wasted.
    Constant,
}

/// Voice activity (VAD): how far a frame is more than background.
#[derive(Clone, Copy)]
pub struct Vad {
    /// From 0 to 1.
    pub degree: f32,
    /// Its VAD flag (RFC 6716 §4.2.3). Decoders learn their comfort noise from the frames without it.
    pub flag: bool,
}

/// For the SILK part of one Opus frame.
pub struct PacketSettings {
    pub layout: Layout,
    /// The average to aim at during speech, LBRR frames included.
    pub bitrate: u32,
    pub max_bits: usize,
    pub pacing: Pacing,
    pub complexity: u8,
    pub loss_percent: u8,
    /// Whether to keep LBRR frames for the next packet.
    pub lbrr: bool,
    /// Whether frames may lean on those of earlier packets.
    pub prediction: bool,
    /// How much of the side channel to keep, from 0 to 1.
    pub width: f32,
}

/// How wide the search for pulses is. No more survivors are kept than one register holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Survivors {
    /// With a shaping filter of order 16 only.
    One,
    Eight,
    Sixteen,
}

/// What a complexity buys.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub survivors: Survivors,
    pub lbrr_survivors: Survivors,
    /// Or else the lags are scored in every second one.
    pub scores_every_subframe: bool,
    /// Whether noise is gathered under the harmonics.
    pub shapes_harmonics: bool,
    /// The lags that are tried with every filter.
    pub pitch_candidates: usize,
    /// How many of the pitch contours are tried, the likeliest first.
    pub contours: usize,
    /// Whether the first half of a frame may have interpolated NLSFs.
    pub interpolates: bool,
    /// The first-stage NLSF vectors that are tried.
    pub shortlists: &'static [Shortlist],
    /// How often a frame is quantised to come near its limit.
    pub attempts: usize,
}

impl PacketSettings {
    #[inline(always)]
    pub(super) fn effort(&self) -> Effort {
        let complexity = usize::from(self.complexity);
        let search = |from_eight: usize, from_sixteen: usize| match complexity {
            _ if complexity >= from_sixteen => Survivors::Sixteen,
            _ if complexity >= from_eight => Survivors::Eight,
            _ => Survivors::One,
        };
        Effort {
            survivors: search(2, 10),
            lbrr_survivors: search(4, usize::MAX),
            scores_every_subframe: complexity > 1,
            shapes_harmonics: complexity > 1,
            pitch_candidates: fitted::PITCH_CANDIDATES[complexity],
            contours: fitted::PITCH_CONTOURS[complexity],
            interpolates: complexity > 2,
            shortlists: if complexity > 2 { &[Shortlist::Half(0), Shortlist::Half(1)] } else { &[Shortlist::Nearer] },
            attempts: fitted::ATTEMPTS[complexity],
        }
    }
}

impl Effort {
    pub fn shaping_order(self) -> usize {
        if self.survivors == Survivors::One { MAX_ORDER } else { SHAPING_ORDER }
    }
}
