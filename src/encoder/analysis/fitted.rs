//! The numbers that the analysis is tuned with. The format fixes none of them. The classifier's are in `weights`.
//!
//! A level is log₂ of a mean square, so its unit is 3 dB. A hop is 20 ms. A smoothing is the share that each hop has
//! in a running mean.

// The VAD: the degree of activity, from 0 to 1

/// The degree from which a frame is active.
pub const ACTIVE_DEGREE: f32 = 0.2;
/// The degree of sound that only gets the benefit of the doubt.
pub const DOUBTFUL_DEGREE: f32 = 0.3;
/// What the degree loses in a hop, at most.
pub const DEGREE_RELEASE: f32 = 0.24;
/// The levels by which noise strays above its floor by chance, in each band above the bass: the narrow ones most.
pub const BAND_MARGINS: [f32; 8] = [1.6, 1.3, 1.2, 1.0, 1.0, 1.0, 1.0, 1.0];
/// The same for the power and the treble of a piece.
pub const PIECE_MARGINS: [f32; 2] = [3.0, 1.0];
/// The treble stands for all that lies above the spectrum, and counts as this many bands.
pub const TREBLE_WEIGHT: f32 = 2.0;
/// Between hops the power stands for all bands, and counts as this many.
pub const ONSET_WEIGHT: f32 = 3.0;
/// The sum of the levels beyond the margins at which the degree is 1.
pub const CLEAR_EXCESS: f32 = 12.6;
/// The hops until the noise floors mean something.
pub const LEARNING_HOPS: u8 = 8;

// The VAD: steady sound

/// The level of a talker's peaks, -18 dBFS. It stands in for a foreground that is quieter or unheard.
pub const ORDINARY_FOREGROUND: f32 = -6.0;
/// The level by which steady noise must lie under the foreground to be background: 10 dB.
pub const NOISE_DEPTH: f32 = 3.3;
/// The same for held notes: 25 dB.
pub const TONE_DEPTH: f32 = 8.3;
/// The same for anything in music: 35 dB.
pub const MUSIC_DEPTH: f32 = 11.6;
/// From this level under the foreground, background is not missed if the decoder makes too little of it.
pub const FAINT_DEPTH: f32 = 8.3;
/// The level that the foreground loses in a hop that stands out.
pub const FOREGROUND_RELEASE: f32 = 0.01;
/// The hops after anything stood out in which sound near a quiet foreground is taken to be part of it.
pub const FOREGROUND_HOLD_HOPS: u8 = 100;
/// The smoothing of the level, for a mean over about 80 ms.
pub const LEVEL_SMOOTHING: f32 = 0.25;
/// The smoothing of the slow level, for a mean over a third of a second.
pub const SLOW_LEVEL_SMOOTHING: f32 = 0.06;
/// The smoothing of the treble, which strays less by chance, for a mean over about 30 ms.
pub const TREBLE_SMOOTHING: f32 = 0.7;
/// A level that is further than this from the slow one is still moving, as a dying note's is.
pub const SETTLED_LEVEL: f32 = 0.2;
/// The slow level is kept this near to the level, so that it soon catches up.
pub const MAX_SLOW_LEVEL_LAG: f32 = 3.0 * SETTLED_LEVEL;
/// Treble this far above the level below 4 kHz is a high tone. That of white noise lies at most 3.6 above.
pub const BRIGHTEST_NOISE: f32 = 8.0;
/// Under this level, -78 dBFS, lies the shaped dither of 16-bit audio, which is as bright.
pub const DITHER_LEVEL: f32 = -26.0;

// Noise floors

/// The smoothing of the level that a floor stays under.
pub const FLOOR_SMOOTHING: f32 = 0.25;
/// The level that a floor climbs in a hop.
pub const FLOOR_CLIMB: f32 = 0.02;
/// What that grows by for each hop since the floor was touched, so that it finds any new noise within seconds.
pub const FLOOR_CLIMB_GROWTH: f32 = 0.0006;
/// The level that it climbs in a hop under a held note, where it takes a minute.
pub const FLOOR_TONAL_CLIMB: f32 = 0.004;

// Partials

/// How many times the power of the bins around it a partial has.
pub const PARTIAL_PROMINENCE: f32 = 10.0;
/// The share of the power that partials have in a tonal sound.
pub const TONAL_SHARE: f32 = 0.15;
/// The smoothing of the mean spectrum, which has none of the chance peaks of noise.
pub const PARTIAL_SMOOTHING: f32 = 0.2;

// Rumble

/// The level, -36 dBFS, that rumble is above.
pub const RUMBLE_LEVEL: f32 = -12.0;
/// The bins, up to 83 Hz, that hold most of its power.
pub const RUMBLE_BINS: usize = 5;
/// The share of the power that they hold at least.
pub const RUMBLE_SHARE: f32 = 0.55;
/// Its level moves by less than this in a hop. What a step in DC leaves falls faster.
pub const RUMBLE_MAX_CHANGE: f32 = 2.0;
/// The hops from which it is more than the pop of a plosive.
pub const RUMBLE_MIN_HOPS: u8 = 4;

// Bandwidth

/// The Hz at the start of a band that are passed over, as resamplers let a little past their cutoff.
pub const BAND_GUARD_HZ: usize = 500;
/// A band with less than this share of the power of the same moment, -70 dB, is not heard.
pub const BAND_MASKED_SHARE: f32 = 1e-7;
/// How many times the power of the rounding noise in it a band must have as well.
pub const BAND_ROUNDING_MARGIN: f32 = 8.0;
/// The hops for which a band is kept after it was last heard.
pub const BAND_HOLD_HOPS: u16 = 200;
/// The hops after which the top band is looked for again.
pub const BAND_RECHECK_HOPS: u16 = 50;
/// At the start, the hops of sound for which every band is taken to be there.
pub const BAND_TRIAL_HOPS: u16 = 3;
/// By how much the level of a low sound may pass that in narrowband. One channel alone has 1 more than the mean of two.
pub const LOW_SOUND_EXCESS: f32 = 2.0;
/// The most level that a hop counts for in the mean of that excess.
pub const MAX_HOP_EXCESS: f32 = 6.0;
/// The smoothing of that mean.
pub const EXCESS_SMOOTHING: f32 = 0.03;

// The stereo image

/// The share of the last sample that is taken off each, so that bass does not outweigh a voice.
pub const IMAGE_PRE_EMPHASIS: f32 = 0.95;
/// The seconds of activity that are remembered.
pub const IMAGE_MEMORY_SECONDS: f32 = 2.0;
/// The side's power over the mid's above which the channels become apart.
pub const BECOME_APART: f32 = 0.25;
/// The same ratio above which they stay apart.
pub const STAY_APART: f32 = 0.06;
/// The same ratio above which they become opposed.
pub const BECOME_OPPOSED: f32 = 3.0;
/// The same ratio above which they stay opposed.
pub const STAY_OPPOSED: f32 = 1.5;

// Speech or music. Taking music for speech does more harm than the reverse, except in a call.

/// The classifier's log-odds of speech at which the answer changes. Between the two it stays.
pub struct OddsThresholds {
    pub speech_above: f32,
    pub music_below: f32,
}

/// The thresholds in a call.
pub const VOIP_ODDS: OddsThresholds = OddsThresholds { speech_above: 1.0, music_below: -5.0 };
/// The thresholds elsewhere, for the first answer.
pub const FIRST_ODDS: OddsThresholds = OddsThresholds { speech_above: 2.0, music_below: -3.0 };
/// The thresholds elsewhere, once there is an answer.
pub const LATER_ODDS: OddsThresholds = OddsThresholds { speech_above: 3.5, music_below: -2.5 };
/// The hops of a pause after which the classifier rests, as a pause says nothing about what it interrupts.
pub const CLASSIFIER_PAUSE_HOPS: u8 = 50;

// The classifier's features. Its weights hold only for these values.

/// The smoothing of the recent ripple, for a mean over about 50 ms.
pub const RECENT_RIPPLE_SMOOTHING: f32 = 0.4;
/// The smoothing of the lasting ripple, for a mean over about 250 ms.
pub const LASTING_RIPPLE_SMOOTHING: f32 = 0.08;
/// Added to the energy of a ripple, to keep the ratios of a flat spectrum near zero.
pub const FLAT_RIPPLE_ENERGY: f32 = 1e-2;
/// The smoothing of the bands' shares.
pub const ENVELOPE_SMOOTHING: f32 = 0.4;
/// log₂ of the share that each band starts from.
pub const TYPICAL_BAND_SHARE: f32 = -6.0;
/// The level that the recent peak loses in a hop.
pub const PEAK_RELEASE: f32 = 0.05;
/// The level that the recent trough gains in a hop.
pub const TROUGH_RELEASE: f32 = 0.08;
/// The most level under the peak that counts.
pub const MAX_BELOW_PEAK: f32 = 12.0;
/// The most level over the trough that counts.
pub const MAX_ABOVE_TROUGH: f32 = 16.0;
/// The largest change of level in a hop that counts, which makes a feature of 1.
pub const MAX_RISE: f32 = 4.0;
/// The length of a ripple that makes a feature of 1.
pub const RIPPLE_SCALE: f32 = 16.0;
/// The mean change in the bands' levels that makes a feature of 1.
pub const ENVELOPE_CHANGE_SCALE: f32 = 4.0;
/// The difference of levels, from the peak, the trough or the total, that makes a feature of 1.
pub const LEVEL_SCALE: f32 = 8.0;
