//! The numbers of CELT's packet loss concealment (PLC) that were chosen by trial. None is the format's.
//!
//! Samples are at the mode's rate, and times are those of the standard mode.

// Finding the period

/// The shortest period that is repeated, in samples.
pub const SHORTEST_PERIOD: usize = 96;
/// The longest period that is repeated, in samples.
pub const LONGEST_PERIOD: usize = 992;
/// The latest samples, which the period has to match.
pub const TEMPLATE: usize = 768;
/// The share of the whole history's power that is added to each candidate's, so that a near-silent one cannot win.
pub const CANDIDATE_POWER_FLOOR: f32 = 1e-4;

// Telling a strike, which dies faster than any note

/// The normalised correlation at the best period above which a sound is pitched, and so no strike.
pub const PITCHED_CORRELATION: f32 = 0.6;
/// An unpitched sound is a strike if the template has so many times the power of the samples before it.
pub const STRIKE_RISE: f32 = 8.0;
/// It is also one if its last block kept less than this share of the power of the block before.
pub const STRIKE_KEPT: f32 = 0.1;
/// The length of those blocks, in samples.
pub const STRIKE_BLOCK: usize = 240;
/// What a strike loses at least in such a block, in log₂ amplitude.
pub const LEAST_STRIKE_FALL: f32 = 0.3;

// Repeating the period

/// The short blocks (100 ms) after which a repeated period would start to buzz, and noise takes over.
pub const LONGEST_CONTINUATION: u16 = 40;
/// The short blocks (20 ms) of a gap that pass before it fades.
pub const FADE_DELAY: usize = 8;
/// What each short block loses from then on, in log₂ amplitude.
pub const FADE: f32 = 0.03;
/// The share of the signal's own decay, in log₂ amplitude, that is continued.
pub const DECAY_SHARE: f32 = 0.7;
/// The fewest samples over which that decay is measured.
pub const DECAY_SPAN: usize = 480;
/// A steeper fall over that span than to this share of the power is the end of a sound, and does not go on.
pub const LEAST_KEPT: f32 = 0.5;

// Ringing at the join

/// The order of the LPC filter that holds the resonances.
pub const LPC_ORDER: usize = 32;
/// The samples from which that filter is found.
pub const LPC_WINDOW: usize = 1024;
/// The share of the autocorrelation that is taken off for each squared sample of lag, which widens the resonances.
pub const LAG_WINDOW: f32 = 1e-5;
/// The factor on the power that adds white noise 40 dB down, which keeps the filter well conditioned.
pub const WHITE_NOISE_GAIN: f32 = 1.0001;
/// How long the mismatch may ring, in samples.
pub const RINGING: usize = 256;
/// Ringing with more than so many times the energy of the signal before it is dropped.
pub const MOST_RINGING: f32 = 4.0;

// Noise

/// How far noise falls in the first frame of a gap and in each later one, in log₂ amplitude.
pub const NOISE_DECAY: [f32; 2] = [1.5, 0.5];

// Guessing the energies after a gap

/// The most lost frames over which a band is taken to have kept falling.
pub const MOST_FALLING_FRAMES: usize = 10;
/// The most that it is taken to have fallen in each, in log₂ amplitude.
pub const STEEPEST_FALL: f32 = 2.0;
/// By LM, the share of a band's recent fall or rise that is taken off. Short frames lean harder on the prediction.
pub const CAUTION: [f32; 4] = [1.0, 0.9, 0.6, 0.3];
/// Of a large change, as around a strike, all but this much is taken off, in log₂ amplitude.
pub const MOST_TRUSTED: f32 = 1.5;
/// The lowest energy that this leaves, in log₂ amplitude.
pub const LOWEST_GUESS: f32 = -20.0;
/// By LM, what is then taken off in any case, in log₂ amplitude.
pub const GUESS_MARGINS: [f32; 4] = [1.5, 0.5, 0.0, 0.0];

/// The power, in times that of the background, from which a sound is worth deep concealment.
#[cfg(feature = "neural")]
pub const FOREGROUND_RISE: f32 = 8.0;
