//! The numbers of the SILK encoder that are not the format's. They were chosen by measurement and trial, and any other
//! values would still give valid packets.
//!
//! A level is log₂ of a power, so one unit is 3 dB. Mean squares are in squared steps of 16-bit PCM. A step is the
//! quantiser step that gives the wanted noise, and a height is the size of a subframe's residual in steps.

// Masking

/// The mean level of the bands in speech of a usual loudness.
pub const USUAL_LEVEL: f32 = 14.0;
/// The share of a band's power that masks in the band above and below it.
pub const BAND_SPREAD: f32 = 0.035;
/// The share of it that masks in the next subframe.
pub const POST_MASKING: f32 = 0.135;
/// The least masker of a band, as a share of the mean power. What lies below is not worth keeping clean.
pub const DEEPEST_MASKER: f32 = 5e-6;
/// The share of the noise level that follows the masker. The rest follows the level of the last seconds.
pub const MASKER_SHARE: f32 = 0.73;
/// What that share loses under a pure tone, which hides little. More makes the noise around a moving tone audible.
pub const TONE_FLATTENING: f32 = 0.35;
/// What it loses in a starving stream, whose few pulses must go to the peaks.
pub const HUNGER_FLATTENING: f32 = 0.2;
/// The peakiness of a usual vowel: the level of the mean power over the mean level.
pub const USUAL_PEAKINESS: f32 = 5.0;
/// The peakiness at which purity is 0, and 1.
pub const TONE_PEAKINESS: [f32; 2] = [10.5, 12.0];
/// What each unit of peakiness takes off the noise level.
pub const PEAKINESS_WEIGHT: f32 = 0.19;
/// What a pause adds to the noise level.
pub const PAUSE_BIAS: f32 = 0.8;
/// The share of the way to a louder frame that the lasting level goes in a subframe.
pub const LEVEL_ATTACK: f32 = 0.047;
/// The same for a softer frame.
pub const LEVEL_RELEASE: f32 = 0.008;
/// The least squared step. Its noise is near that of the decoder's 16-bit output.
pub const FINEST_NOISE: f32 = 5.0;
/// By kHz, what is added to the noise level. The ear resolves the low harmonics, and hears the noise between them.
pub const EMPHASIS_BY_KHZ: [(f32, f32); 8] =
    [(0.0, -4.7), (0.25, -3.2), (0.5, -2.05), (1.0, -0.5), (2.0, 0.0), (3.0, 1.9), (4.0, 2.5), (8.0, 2.2)];

// Bass that masks nothing

/// The least share of the lowest band in the densities of a frame with such bass.
pub const BASS_SHARE: f32 = 0.2;
/// The least mean square of such a frame, which is -38 dBFS.
pub const BASS_POWER: f32 = 1.7e5;
/// The corner of the high-pass filter that removes it.
pub const BASS_CORNER_HZ: f32 = 150.0;
/// The most of the power that the filter then leaves. Of a voice it leaves more.
pub const BASS_MOST_LEFT: f32 = 0.1;

// Noise shaping

/// The weight of the audio beside the noise in the flattener. Audio stands out from about three squared steps.
pub const FLATTENER_AUDIO_SHARE: f32 = 0.33;
/// White noise as a share of the power. It limits the filters' depth, and keeps Levinson sound in single precision.
pub const SHAPING_WHITE_NOISE: f32 = 1.5e-4;
/// The share of the noise that repeats with the pitch in a wholly periodic frame.
pub const HARMONICITY: f32 = 0.38;
/// The outer taps of the three that smooth it. The upper harmonics stray from the pitch, and get none.
pub const HARMONIC_SMOOTHING: f32 = 0.37;
/// What a voiced frame adds to log₂ of its steps, as such noise is heard less.
pub const VOICED_STEP_BIAS: f32 = 0.1;
/// What whole periodicity adds to that.
pub const PERIODIC_STEP_BIAS: f32 = 0.4;

// Stereo

/// The share of the sums behind the prediction weights that 320 samples forget.
pub const STEREO_FORGETTING: f32 = 0.4;
/// The share of its lead by which the louder of mid and side raises the other's noise level.
pub const SHARED_NOISE: f32 = 0.8;
/// What a quieter side gets beyond that, as a level.
pub const SIDE_NOISE: f32 = 0.5;
/// The demand in bits a sample from which the side goes on, and from which it starts.
pub const WORTHWHILE_SIDE: [f32; 2] = [0.13, 0.2];
/// A side with this many times the power of the mid is most of the audio, and is never left out.
pub const LEADING_SIDE: f32 = 2.0;
/// The bits that are kept for the frame of one channel, however much the other wants.
pub const LEAST_CHANNEL_BITS: i32 = 80;
/// About the bits of the prediction weights and a mute frame.
pub const MUTE_BITS: i32 = 55;

// Long-term prediction (LTP)

/// The expected loss in percent from which LTP scaling takes its second value, and its third.
pub const LTP_SCALING_LOSS: [u8; 2] = [3, 21];
/// For each percent of expected loss, the share of the past that the decoder may have wrong.
pub const DISTRUST_PER_LOSS: f32 = 0.006;
/// The loss in percent at which that stops rising.
pub const MOST_DISTRUSTED_LOSS: u8 = 30;
/// The bits that LTP must save, as the estimate runs high.
pub const LEAST_LTP_SAVING: f32 = 4.0;
/// The bits that it must save beyond those as thrift nears 0.
pub const THRIFTY_LTP_SAVING: f32 = 20.0;
/// About the bits of a frame's lags and filters.
pub const USUAL_LTP_BITS: f32 = 25.0;
/// The energy a sample, in squared steps, below which a residual is almost free.
pub const FREE_ENERGY: f32 = 0.7;
/// The bits by which the shortest lag is preferred to the longest, which costs more and conceals worse.
pub const SHORT_LAG_BONUS: f32 = 6.0;
/// The most gain that a lag is scored with. No LTP filter amplifies by much.
pub const MOST_LTP_GAIN: f32 = 1.1;

// Short-term prediction (LPC)

/// White noise as a share of the energy, which keeps the covariances well conditioned.
pub const LPC_WHITE_NOISE: f32 = 2e-6;
/// The bits a sample that halving the residual energy is worth. Even one that gets no pulses needs the right colour.
pub const LPC_WORTH: f32 = 0.58;
/// The share of that worth which a pure tone loses. Its pulses cannot cash the gain that it would buy.
pub const TONE_WORTH_CUT: f32 = 0.7;
/// The share of it that a pause keeps.
pub const PAUSE_WORTH: f32 = 0.5;
/// The least share of the energy that LPC leaves where the decoder's state may be wrong, and ringing would carry that.
pub const LEAST_FRESH_RESIDUAL: f32 = 1e-2;
/// The same where it must leave a tone to LTP.
pub const LEAST_BLUNT_RESIDUAL: f32 = 0.05;
/// The sharpest predictor of a tone can quantise to one that misses it, so this many are tried.
pub const TONE_SEARCHES: usize = 3;
/// Each leaves this many times more of the energy than the last.
pub const BLUNTING: f32 = 10.0;
/// None is made to leave more than this share.
pub const BLUNTEST_RESIDUAL: f32 = 0.5;
/// What the poles are drawn in by where the filter may hold another encoder's audio. That dies within the lookahead.
pub const BLIND_DAMPING: f32 = 0.97;
/// A filter that holds this many times the power of the input holds audio of which the input says nothing.
pub const LEFT_OVER_RATIO: f32 = 30.0;
/// What the poles are then drawn in by.
pub const LEFT_OVER_DAMPING: f32 = 0.4;
/// How many times the power of a pause its comfort noise (CNG) may have.
pub const CNG_HEADROOM: f32 = 4.0;
/// What the poles are drawn in by, in turn, while it would have more, or while they swell an error in the decoder.
pub const DAMPINGS: [f32; 3] = [0.98, 0.93, 0.8];
/// The bits that NLSF interpolation must save beyond its own, as it breaks the search for pulses in two.
pub const INTERPOLATION_TOLL: f32 = 3.0;
/// The bits for each unit of curvature along an NLSF. Theory has 1.44, but misses how neighbouring errors add up.
pub const CURVATURE_WEIGHT: f32 = 3.2;
/// About the bits that each step of an NLSF residual past ±4 adds.
pub const NLSF_EXTENSION_BITS: f32 = 1.35;

// Resonance, and errors in the decoder

/// From where an unvoiced and a voiced frame are resonant: the level of the audible error that the predictors save.
pub const RESONANT_SAVING: [f32; 2] = [4.0, 7.0];
/// The prediction gain, as a level, from which an unvoiced frame is too.
pub const RESONANT_GAIN: f32 = 6.0;
/// This much more of either makes it wholly resonant.
pub const RESONANT_RANGE: f32 = 2.0;
/// The subframes from the first after a gap or a reset in which nothing may ring, so that errors die.
pub const SETTLING_SUBFRAMES: usize = 8;
/// The level that an error must lose in a subframe. That is 30 dB a second.
pub const ERROR_DECAY: f32 = 0.05;
/// The level that it loses in one without LTP or ringing.
pub const DRAINED_ERROR_DECAY: f32 = 1.5;
/// The level that it may gain in each later frame of a packet, as only the first has LTP scaling.
pub const LATER_ERROR_GROWTH: f32 = 0.1;
/// The gain in level from which it has swollen under a tone, as when that glides.
pub const ERROR_SWELLING: f32 = 0.5;
/// The gain in level from which LPC alone has swollen it.
pub const LPC_SWELLING: f32 = 2.0;
/// That does harm if an error as large as the last frame would come to this many times the power of the input.
pub const SWOLLEN_HEADROOM: f32 = 4.0;
/// One error cannot stand for all, so that tone then has only one ringing predictor for this many subframes.
pub const BAN_SUBFRAMES: u8 = 60;
/// The level over its due decay from which an error shows that LPC rings too long by itself.
pub const MOST_ERROR_ARREARS: f32 = 3.0;
/// The voiced subframes in a row that are too few to follow an error through, unless they ring.
pub const SHORT_VOICED_RUN: u8 = 24;
/// LTP alone is taken unless it leaves this many times the residual of LPC, which rings and so needs more pulses.
pub const RINGING_COST: f32 = 2.0;

// Gains and pulses

/// How a kind of frame is quantised.
pub struct QuantiserTuning {
    /// The gain in steps where pulses are dense.
    pub gain: f32,
    /// The share of that which goes where they are sparse.
    pub easing: f32,
    /// The most gain for each unit of height. Without pulses the offset alone excites the filter, and it must not
    /// be louder than what it stands for. The second is for a wholly resonant frame, which leaves a faint residual
    /// but dies away without pulses of some size.
    pub steepest: [f32; 2],
    /// The cost of a bit, in squared steps.
    pub bit_price: f32,
    /// The bits that it takes for a pulse to be there at all, if it is negative and if it is positive.
    pub sign_bits: [f32; 2],
}

/// Voiced, with the low quantisation offset.
pub const VOICED: QuantiserTuning =
    QuantiserTuning { gain: 1.85, easing: 0.68, steepest: [4.7, 33.0], bit_price: 0.157, sign_bits: [1.58, 1.9] };
/// Unvoiced, with the high one.
pub const UNVOICED: QuantiserTuning =
    QuantiserTuning { gain: 1.75, easing: 0.21, steepest: [2.8, 2.8], bit_price: 0.23, sign_bits: [0.98, 3.56] };
/// Unvoiced with the low one, since the noise of the high one would ring.
pub const RESONANT: QuantiserTuning =
    QuantiserTuning { gain: 1.75, easing: 0.5, steepest: [4.0, 16.0], bit_price: 0.2, sign_bits: [1.2, 2.6] };
/// The inverse of the squared height at which half of the easing applies.
pub const EASING_STEEPNESS: f32 = 4.0;
/// The most gains that a residual may measure. Larger pulses cost more than their precision is worth.
pub const LARGEST_RESIDUAL: f32 = 100.0;
/// The mean square from which the input has a floor of noise, as of dither, which must not drop to digital silence.
pub const DITHER_POWER: f32 = 0.02;
/// The gain at which the high offset alone outlasts the decoder's rounding to 16 bits.
pub const DITHER_GAIN: f32 = 2.0;
/// With no height above this, no pulse is worth looking for.
pub const NEGLIGIBLE_HEIGHT: f32 = 0.06;
/// The residual, in gains, at which one more unit of pulse costs a bit.
pub const ONE_BIT_RESIDUAL: f32 = 2.3;
/// The most bits that it costs.
pub const MOST_UNIT_BITS: f32 = 5.4;
/// What the price of a bit is multiplied by in a search that cannot look ahead, which does better with fewer pulses.
pub const GREEDY_MARKUP: f32 = 1.6;
/// The bits a sample that it is worth to avoid missing a gain by one index.
pub const GAIN_STIFFNESS: f32 = 0.014;
/// While the decoder's gain is in doubt, a packet's first gain has at least this share of any later one.
pub const BLIND_GAIN_SHARE: f32 = 0.6;
/// It also has this share of the residual, since the last encoder may have had few bits and a gain above that.
pub const BLIND_RESIDUAL_SHARE: f32 = 0.2;
/// And this share of the audio, 16 dB less, so that raising it leaves that 6 dB under the decoder's last gain.
pub const BLIND_LEVEL_SHARE: f32 = 0.16;
/// Its square has this share of the power of the loudest later frame of its packet.
pub const FORESEEN_GAIN: f32 = 0.002;

// Estimates of bits

/// A frame with fewer bits than this is little more than its side information.
pub const SCANT_BITS: i32 = 130;
/// The bits of side information in any frame.
pub const FRAME_SIDE_BITS: f32 = 20.0;
/// What each NLSF and each gain adds.
pub const PARAMETER_BITS: f32 = 2.0;
/// What the lag adds to a voiced frame.
pub const LAG_BITS: f32 = 12.0;
/// What each LTP filter adds.
pub const LTP_FILTER_BITS: f32 = 4.0;
/// The signal-to-noise ratio of a residual that is one step high.
pub const UNIT_HEIGHT_SNR: f32 = 5.0;
/// The same for a band whose power is one squared step.
pub const UNIT_POWER_SNR: f32 = 6.0;
/// The weight of the pulses that keep a resonant frame ringing. They thin out only with the root of the noise.
pub const SUSTAIN: f32 = 6.0;

// Fitting a frame to its room

/// The lowest coarseness that spare bits are spent on.
pub const FINEST_COARSENESS: f32 = -12.0;
/// A frame that is expected to take this many times its room is cut down from the first attempt.
pub const HOPELESS_OVERRUN: f32 = 1.1;
/// The bits by which an attempt aims under the room.
pub const SLACK_BITS: f32 = 4.0;
/// The share of the room that is added to those.
pub const SLACK_SHARE: f32 = 0.025;
/// The share of its room that a frame which had to be cut down should still fill.
pub const FAIR_SHARE: f32 = 0.7;
/// The least share of a frame's worth that goes to its pulses.
pub const LEAST_PULSE_WORTH: f32 = 0.4;
/// The most of the way from an attempt that is too large to one that fits, where the next is tried.
pub const MOST_INTERPOLATION: f32 = 0.9;
/// The least share of its estimated pulse bits that one correction keeps.
pub const LEAST_CORRECTION: f32 = 0.3;
/// The most share of the aim that a correction takes to be side information.
pub const MOST_SIDE_SHARE: f32 = 0.7;
/// The least resonance that it assumes in a frame that was too large.
pub const LEAST_ASSUMED_RESONANCE: f32 = 0.3;
/// The least coarseness that it then adds.
pub const LEAST_COARSENING: f32 = 0.1;

// Rate control

/// Where the rate is free, speech gets this share of what pauses leave.
pub const SAVINGS_SHARE: f32 = 0.55;
/// The share of the bits that usually goes to the mid channel.
pub const MID_SHARE: f32 = 0.7;
/// The share that usually goes to the regular frames where there are LBRR frames.
pub const REGULAR_SHARE: f32 = 0.62;
/// The share of its usual bits that a steady sound is worth.
pub const SPARE_SHARE: f32 = 0.75;
/// How fast that dwindles with the share by which the rate is overrun.
pub const OVERRUN_WEIGHT: f32 = 4.0;
/// What a frame's worth gains, as a share, for each unit of level over the louder speech around it.
pub const PROMINENCE_WEIGHT: f32 = 0.3;
/// The subframes for which savings are remembered.
pub const SAVINGS_TIME: f32 = 300.0;
/// The subframes for which overruns are.
pub const OVERRUN_TIME: f32 = 100.0;
/// The subframes that a miss takes to be made up, at the start and later.
pub const CORRECTION_TIME: [f32; 2] = [100.0, 325.0];
/// The bits of side information in usual speech, for a frame.
pub const USUAL_FRAME_SIDE_BITS: f32 = 25.0;
/// What each subframe adds.
pub const USUAL_SUBFRAME_SIDE_BITS: f32 = 10.0;
/// The least share of a frame's bits that is taken to go to pulses.
pub const LEAST_PULSE_SHARE: f32 = 0.15;
/// What is taken off the coarseness of usual speech at any rate.
pub const COARSENESS_OFFSET: f32 = 0.4;
/// What each doubling of the bits a sample takes off, beyond their 6 dB each, as they reach more bands.
pub const COARSENESS_PER_DOUBLING: f32 = 1.3;
/// The most share of a subframe's bits that a unit of coarseness changes.
pub const MOST_LEVERAGE_SHARE: f32 = 0.3;
/// The fewest bits that it changes there.
pub const LEAST_LEVERAGE: f32 = 2.0;
/// The most that one frame counts as too large by, in allowances.
pub const MOST_EXCESS: f32 = 2.0;
/// The least and the most that the audio adds to the coarseness of usual speech.
pub const BIAS_RANGE: [f32; 2] = [-6.0, 10.0];

// Starvation

/// The subframes for which the powers of input and output are remembered.
pub const SHORTFALL_TIME: f32 = 100.0;
/// The subframes that hunger takes to come.
pub const HUNGER_ONSET: f32 = 25.0;
/// The subframes that it takes to pass.
pub const HUNGER_RECOVERY: f32 = 400.0;
/// The share of the power from whose loss a stream is starving: for speech, and for a resonant sound.
pub const STARVING_SHARE: [f32; 2] = [0.3, 0.15];
/// The shares under which it recovers.
pub const FED_SHARE: [f32; 2] = [0.12, 0.03];
/// A sound counts as wholly resonant when this share of its power is. Its onsets never are.
pub const RESONANT_SHARE: f32 = 0.33;
/// It is a tone when this share of its power is pure.
pub const TONE_SHARE: f32 = 0.3;
/// A mean square that is too faint to be missed.
pub const FAINT_POWER: f32 = 100.0;
/// What the squared step of a tone counts for, so that it starves from 35 dB under the tone.
pub const TONE_NOISE_WEIGHT: f32 = 500.0;

// Low bit-rate redundancy (LBRR)

/// The hunger from which no bits are left for LBRR frames.
pub const TOO_HUNGRY_FOR_LBRR: f32 = 0.3;
/// The purity from which a steady frame is a tone, which PLC carries on and which gets no LBRR frame.
pub const TONE_PURITY: f32 = 0.5;
/// A frame is steady when its level moves by less than this.
pub const STEADY_RISE: f32 = 1.0;
/// The importance of each unit of level that a frame rises by. PLC misses changes, and onsets most.
pub const RISE_IMPORTANCE: f32 = 0.35;
/// The same where it falls.
pub const FALL_IMPORTANCE: f32 = 0.15;
/// The most change in level that counts.
pub const MOST_IMPORTANT_CHANGE: f32 = 4.0;
/// What being voiced adds to the importance.
pub const VOICED_IMPORTANCE: f32 = 0.4;
/// What whole periodicity, which PLC follows well, takes off again.
pub const PERIODIC_UNIMPORTANCE: f32 = 0.2;
/// How much coarser an LBRR frame is than its regular frame, at [`LBRR_USUAL_BITRATE`] and with no loss.
pub const LBRR_COARSENESS: f32 = 3.0;
/// What each percent of expected loss takes off that.
pub const LBRR_PER_LOSS: f32 = 0.1;
/// The loss in percent at which that stops.
pub const LBRR_MOST_LOSS: u8 = 20;
/// What each unit of importance takes off.
pub const LBRR_PER_IMPORTANCE: f32 = 0.3;
/// What each doubling of the bitrate adds.
pub const LBRR_PER_DOUBLING: f32 = 0.9;
/// In bit/s, where the doublings are counted from.
pub const LBRR_USUAL_BITRATE: f32 = 20_000.0;
/// In bit/s, the least that counts.
pub const LBRR_LEAST_BITRATE: u32 = 10_000;
/// The most of a constant packet that an LBRR frame aims at. A larger one would be dropped for the regular frame.
pub const LBRR_MOST_SHARE: f32 = 0.45;
/// With fewer bits a frame and channel, dropping it is better: a loud frame would starve beside it.
pub const ROOM_FOR_LBRR: f32 = 360.0;
/// The percentage of a packet that its LBRR frames must leave.
pub const LEAST_REGULAR_PERCENT: i32 = 40;
/// The percentage of an even share that a frame leaves for each later one of its packet.
pub const LATER_FRAME_PERCENT: i32 = 75;

// Effort, by complexity

/// The lags that are tried with every LTP filter.
pub const PITCH_CANDIDATES: [usize; 11] = [1, 1, 1, 2, 2, 3, 3, 4, 5, 6, 8];
/// How many of the pitch contours are tried, the likeliest first.
pub const PITCH_CONTOURS: [usize; 11] = [4, 12, 4, 12, 22, 34, 34, 34, 34, 34, 34];
/// How often a frame is quantised to come near its limit.
pub const ATTEMPTS: [usize; 11] = [1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4];
