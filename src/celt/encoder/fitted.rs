//! The encoder's numbers that come from fitting (see `docs/tuning.md`) or from trial, and not from the
//! format. Each is a plain literal, so that a program can rewrite it.
//!
//! - "Bottom, top" is a pair for the two ends of the spectrum, with a line through the bands between.
//! - "By LM" is a value for each frame size, from 2.5 to 20 ms in the standard mode.
//! - A table of 21 has a value for each band of the standard mode.

// Pitch prefilter: the period

/// The share of the decimated signal's tilt that is taken out, so that its bass does not decide alone.
pub const PITCH_WHITENING: f32 = 1.0;
/// The correlation that the longest period loses, against a pull toward multiples of the true one.
pub const PITCH_LENGTH_PENALTY: f32 = 0.3;
/// The correlation that a period gains for being near the last frame's.
pub const PITCH_CONTINUITY_BONUS: f32 = 0.1;
/// How near that is, in decimated samples.
pub const PITCH_CONTINUITY_LAGS: f32 = 1.5;
/// A period continues the last frame's filter if it has moved by less than one part in this many.
pub const PITCH_CONTINUITY_PARTS: usize = 10;

// Pitch prefilter: the gain and the tapset

/// The bits that a frame needs to have a prefilter.
pub const PREFILTER_LEAST_BITS: f32 = 96.0;
/// The expected loss, in percent, up to which the gain is whole.
pub const PREFILTER_HARMLESS_LOSS: u8 = 1;
/// The further loss, in percent, over which the gain falls to nothing.
pub const PREFILTER_LOSS_SPAN: f32 = 8.0;
/// The gain at no correlation, in steps, by LM.
pub const PREFILTER_BASE_GAIN: [f32; 4] = [-1.6, -1.2, -0.75, 0.1];
/// The steps of gain for each doubling of the period. A short one has its teeth on the harmonics alone.
pub const PREFILTER_PERIOD_GAIN: f32 = -0.29;
/// What that changes by for each unit of correlation above the usual one.
pub const PREFILTER_CLEAR_PERIOD_GAIN: f32 = -1.6;
/// The usual correlation in the decimated signal.
pub const USUAL_CORRELATION: f32 = 0.6;
/// The period that adds nothing, in samples.
pub const USUAL_PERIOD: f32 = 256.0;
/// The least share of it that counts.
pub const LEAST_PERIOD_SHARE: f32 = 0.2;
/// The steps of gain for each unit of richness.
pub const PREFILTER_RICHNESS_GAIN: f32 = -0.38;
/// The steps of gain for each unit of correlation in the decimated signal, by LM.
pub const PREFILTER_DECIMATED_GAIN: [f32; 4] = [6.61, 6.12, 5.16, 3.4];
/// The correlation above which a signal is taken for pure tones. Its purity goes from 0 there to 1 at a perfect one.
pub const PREFILTER_PURE_CORRELATION: f32 = 0.93;
/// The steps of gain for each unit of that purity.
pub const PREFILTER_PURE_GAIN: f32 = 2.85;
/// The steps of gain for the eighth power of that purity, so that a steady tone has the strongest filter.
pub const PREFILTER_TONE_GAIN: f32 = 2.0;
/// The steps of gain under which the filter is off in a large frame, by LM.
pub const PREFILTER_LEAST_GAIN: [f32; 4] = [2.08, 2.08, 1.39, 0.86];
/// What the side information adds to that least gain, in steps times the bits of the frame.
pub const PREFILTER_SIDE_INFO_COST: f32 = 258.7;
/// What a new period adds to that least gain, in steps.
pub const PREFILTER_CHANGE_COST: f32 = 0.24;
/// The steps by which the gain of a continuing filter must move before it is changed.
pub const PREFILTER_GAIN_HYSTERESIS: f32 = 1.0;
/// The purity from which a brighter tapset than the first may be used.
pub const TAPSET_PURITY: f32 = 0.5;
/// The correlations of the treble from which tapsets 1 and 2 then are.
pub const TAPSET_CORRELATIONS: [f32; 2] = [0.85, 0.95];

// Measuring the bands

/// Added to a band's mean magnitude over its root mean square, so that its flatness has a floor.
pub const FLATNESS_FLOOR: f32 = 0.01;
/// The least energy that is coded, in log₂ amplitude plus the input's depth: 6 bits under its last one.
pub const ENERGY_FLOOR: f32 = 9.0;
/// The fewest bits of depth that count. Decoders fill a band to its floor, which would be heard on silence.
pub const LEAST_DEPTH: u8 = 13;
/// The most bits of depth that count in a hybrid frame, whose bands are faint after de-emphasis, beside a 16-bit SILK.
pub const HYBRID_DEPTH: u8 = 13;
/// The bands that an LFE channel always has.
pub const LFE_BANDS: usize = 2;
/// The bits a bin that an LFE channel needs to get a further band. Its bass leaks there, which limits how clean it is.
pub const LFE_BITS_A_BIN: f32 = 6.0;
/// The most power of the bands above those, as a share of the first band's.
pub const LFE_REST_POWER: f32 = 1e-8;

// Masking: what is too faint to hear

/// What each band counts for in the loudness, in log₂ power: pre-emphasis undone, and then the ear's sensitivity.
pub const EAR_WEIGHTS: [f32; 21] =
    [-1.4, 0.5, 1.5, 1.3, 1.5, 1.5, 1.4, 1.3, 1.1, 0.7, 1.0, 0.8, 0.2, 0.0, -0.6, -1.4, -2.4, -3.8, -4.8, -9.0, -14.0];
/// The log₂ power of a programme at an ordinary level.
pub const ORDINARY_LOUDNESS: f32 = 21.0;
/// How fast the programme's peak is forgotten, in log₂ power a second.
pub const LOUDNESS_RELEASE: f32 = 0.5;
/// The share of a programme's distance from the ordinary level that the listener makes up with the volume control.
pub const VOLUME_RIDING: f32 = 0.42;
/// What is too faint in a short bin of each band, in log₂ power against the programme's loudness.
pub const FAINT_IN_PROGRAMME: [f32; 21] = [
    -18.7, -19.7, -21.4, -21.2, -21.1, -20.0, -20.6, -21.2, -21.8, -20.6, -20.9, -21.8, -20.9, -21.0, -20.9, -20.7,
    -20.7, -20.7, -21.4, -20.5, -18.1,
];
/// What is too faint in a short bin, in log₂ power against the frame's own loudness: bottom, top.
pub const FAINT_IN_FRAME: [f32; 2] = [-18.0, -18.0];
/// What the input's rounding hides in a short bin, in log₂ power plus twice the input's depth.
pub const FAINT_IN_ROUNDING: f32 = 21.0;

// Masking across frequency

/// What a cell passes on to the one above, in log₂ power: bottom, top.
pub const UPWARD_MASKING: [f32; 2] = [-1.59, -3.11];
/// What a cell passes on to the one below, in log₂ power: bottom, top.
pub const DOWNWARD_MASKING: [f32; 2] = [-5.17, -3.92];
/// What a cell keeps after 20 ms, in log₂ power.
pub const MASK_LINGERING: f32 = -3.79;
/// What a mask takes from the other channel, in log₂ power.
pub const MASK_CROSSTALK: f32 = -5.0;
/// How far under the frame a cell still adds to the contrast, in log₂ power.
pub const CONTRAST_RANGE: f32 = 30.0;

// Masking through time

/// What a short block passes on to the next, in log₂ power.
pub const POST_MASKING: f32 = -0.525;
/// What a short block passes on to the one before, in log₂ power.
pub const PRE_MASKING: f32 = -1.77;
/// The weight of each neighbouring band's power in a band's temporal mask.
pub const NEIGHBOUR_MASKING: f32 = 0.484;
/// The most that ordinary music rises from one short block to the next, in log₂ power.
pub const ORDINARY_LEAP: f32 = 5.3;
/// The most that a leap counts beyond that, in log₂ power.
pub const MOST_SHARPNESS: f32 = 6.0;

// Demand: of noise, and by exposure

/// The bits a bin that plain noise needs in each band of a 20 ms frame.
pub const PLAIN_DEMAND: [f32; 21] = [
    4.4, 4.17, 3.74, 3.36, 3.0, 2.7, 2.44, 2.46, 2.32, 2.01, 1.97, 1.87, 1.7, 1.58, 1.41, 1.18, 0.92, 0.719, 0.73,
    0.26, -0.263,
];
/// The bits a bin for each halving of the frame: bottom, top.
pub const SHORT_FRAME_DEMAND: [f32; 2] = [0.169, -0.178];
/// The bits a bin for each doubling of a band's power above its mask: bottom, top.
pub const EXPOSED_DEMAND: [f32; 2] = [0.383, 0.151];
/// The bits a bin that each halving of a band's power below its mask saves: bottom, top.
pub const MASKED_DEMAND: [f32; 2] = [0.215, 0.367];
/// The least and the most exposure that count, in log₂ power.
pub const EXPOSURE_RANGE: [f32; 2] = [-30.0, 16.0];
/// Where the exposure of both channels lies, from their mean at 0 to that of the more exposed one at 1.
pub const EXPOSURE_BIAS: f32 = 0.37;
/// The most that it lies under that of the more exposed channel, in log₂ power.
pub const EXPOSURE_SHORTFALL: f32 = 2.0;
/// What the exposure is multiplied by, by LM. Short frames measure it roughly.
pub const EXPOSURE_SCALE: [f32; 4] = [1.0, 1.18, 1.0, 1.0];

// Demand: by the rate

/// The bit/s at which a frame has no richness: mono, stereo.
pub const ORDINARY_BITRATE: [f32; 2] = [40_000.0, 64_000.0];
/// The most doublings from there that count, either way.
pub const MOST_RICHNESS: f32 = 1.5;
/// The bits a bin for each of them: bottom, top.
pub const RICHNESS_DEMAND: [f32; 2] = [0.36, -0.1];
/// What each adds to the scale of the exposure.
pub const RICH_EXPOSURE_SCALE: f32 = 0.12;

// Demand: by the shape of the spectrum

/// The bits a bin for each unit of the prefilter's gain, as noise in the place of harmonics is heard: bottom, top.
pub const COMB_DEMAND: [f32; 2] = [0.18, 0.47];
/// The bits a bin for each unit of a band's flatness: bottom, top.
pub const FLATNESS_DEMAND: [f32; 2] = [0.08, -0.41];
/// Added to the flatness, in bits a bin, so that noise is near zero.
pub const FLATNESS_OFFSET: f32 = 0.3;
/// The least flatness that counts after that, in bits a bin.
pub const LEAST_FLATNESS: f32 = -2.0;
/// The bits a bin for each doubling of a band's share of the frame's power: bottom, top.
pub const PROMINENCE_DEMAND: [f32; 2] = [0.033, 0.02];
/// How far under the frame that adds nothing, in log₂ power.
pub const PROMINENCE_OFFSET: f32 = 8.0;
/// The bits a bin for the band of a lone tone, around which nothing else masks the noise.
pub const LONE_TONE_DEMAND: f32 = 5.0;
/// The contrasts between which a frame comes to count as a lone tone, in log₂ power.
pub const LONE_TONE_CONTRAST: [f32; 2] = [15.7, 22.8];
/// How far under the frame a band counts as half a strong one, in log₂ power.
pub const LONE_TONE_SPAN: f32 = 10.0;
/// The strong bands that a lone tone may have, by LM. With two more it does not count as one.
pub const LONE_TONE_BANDS: [f32; 4] = [7.0, 5.5, 4.5, 4.0];
/// The share of the lone tone's demand that another band loses for each halving of its power.
pub const LONE_TONE_SLOPE: f32 = 0.12;
/// How far under zero that share can go, by LM. Long frames have bits enough for the tone and for faint partials.
pub const LONE_TONE_FLOOR: [f32; 4] = [1.3, 1.3, 1.3, 0.0];
/// The bits a bin for lone bass, which masks little, and whose noise the window leaks upward.
pub const LONE_BASS_DEMAND: f32 = 2.5;
/// The bands that get them.
pub const LONE_BASS_BANDS: usize = 2;
/// The leads of the first band between which it comes to count as lone bass, in log₂ power.
pub const LONE_BASS_LEAD: [f32; 2] = [9.5, 12.5];
/// The start and the end of the bands over which that lead is measured.
pub const ABOVE_BASS_BANDS: [usize; 2] = [3, 8];

// Demand: by change in time

/// The bits a bin for each doubling of the unevenness in a long block: bottom, top.
pub const UNEVEN_LONG_DEMAND: [f32; 2] = [0.242, 0.384];
/// The bits a bin for each doubling of the unevenness in short blocks: bottom, top.
pub const UNEVEN_SHORT_DEMAND: [f32; 2] = [0.313, 0.201];
/// The most unevenness that counts, in log₂ power.
pub const MOST_UNEVENNESS: f32 = 10.0;
/// The bits a bin for each unit of an attack's sharpness: bottom, top.
pub const SHARPNESS_DEMAND: [f32; 2] = [0.05, 0.65];
/// The bits a bin for the frequency resolution that short blocks give up: bottom, top.
pub const SHORT_BLOCKS_DEMAND: [f32; 2] = [0.29, -0.07];
/// The seconds over which a band's level and its changes are followed.
pub const TREND_SECONDS: f32 = 0.067;
/// The most that the followed level lies under a band's, in log₂ power.
pub const TREND_LAG: f32 = 6.0;
/// The bits a bin for each doubling of a band's power over its followed level: bottom, top.
pub const RISE_DEMAND: [f32; 2] = [0.06, 0.043];
/// The most rise or fall that counts, in log₂ power.
pub const MOST_RISE: f32 = 6.0;
/// The bits a bin for each doubling of a band's usual change: bottom, top. A steady sound shows its faults.
pub const CHANGE_DEMAND: [f32; 2] = [-0.013, -0.039];
/// Added to that change, in log₂ power, so that a steady band's demand has a limit.
pub const CHANGE_FLOOR: f32 = 0.1;

// Demand: mid and side

/// The bits a bin for each doubling of the mid's or the side's power.
pub const MID_SIDE_DEMAND: f32 = 0.386;
/// The bits a bin that the side needs less than a mid of the same power: bottom, top.
pub const SIDE_DISCOUNT: [f32; 2] = [0.0, -0.043];
/// What each unit of richness adds to that.
pub const RICH_SIDE_DISCOUNT: f32 = -0.1;
/// The share of a frame's bits that the mid is taken to get before the side is known: mono, stereo.
pub const MID_SHARE: [f32; 2] = [0.9, 0.6];

// Transients and TF changes

/// The share of its bins by which a band with no bits counts in the choice.
pub const TF_BASE_WEIGHT: f32 = 0.18;
/// What each bit a bin adds to that share.
pub const TF_PRECISION_WEIGHT: f32 = 0.632;
/// The bits a bin, beyond the measured flatness, after each of 1 to 3 Haar steps on a long block.
pub const TF_LONG_PENALTY: [f32; 3] = [0.066, 0.082, 0.094];
/// The same for short blocks: as they are, after 1 to 3 steps that merge them, and after one that splits them.
pub const TF_SHORT_PENALTY: [f32; 5] = [-0.023, 0.011, 0.036, 0.054, 0.053];
/// The bits a bin that short blocks cost at any TF resolution, by LM.
pub const TRANSIENT_PENALTY: [f32; 4] = [0.0, 0.077, 0.063, 0.083];
/// The bits a frame that short blocks cost: the transient flag, and the jump in the energies.
pub const TRANSIENT_BITS: f32 = 8.5;
/// The bits a bin that a Haar step on a long block is worth against pre-echo, for each unit of unevenness.
pub const TF_LONG_RELIEF: f32 = 0.019;
/// The bits a bin that short blocks are worth against pre-echo, for each unit of unevenness.
pub const TF_SHORT_RELIEF: f32 = 0.09;
/// The share of that which each step that merges them loses.
pub const TF_MERGE_LOSS: f32 = 0.25;
/// The bits a bin that each halving of the blocks is worth, for each unit of an attack's sharpness.
pub const TF_SHARPNESS_RELIEF: f32 = 0.044;
/// The bits for a switch of `tf_change` between bands: in a long block, in short ones.
pub const TF_SWITCH_BITS: [f32; 2] = [6.56, 4.1];
/// The share of those bits for setting `tf_change` in the first band.
pub const TF_FIRST_SWITCH: f32 = 0.6;

// Coarse energy

/// The dead zone of a band with no bits, in log₂ amplitude past the midpoint between steps: bottom, top.
pub const DEAD_ZONE: [f32; 2] = [0.193, 0.0];
/// The halvings of the dead zone for each bit a bin.
pub const DEAD_ZONE_NARROWING: f32 = 1.08;
/// What the dead zone widens by for each halving of a masked band's power, in log₂ amplitude.
pub const MASKED_DEAD_ZONE: f32 = 0.0084;
/// How far under its mask a band lies before that begins, in log₂ power.
pub const MASKED_DEAD_ZONE_START: f32 = 2.0;
/// The most halvings that count from there.
pub const MASKED_DEAD_ZONE_SPAN: f32 = 12.0;
/// The share of its last rounding that a steady band makes up for, by LM.
pub const MAKE_UP_SHARE: [f32; 4] = [0.0, 0.25, 0.2, 0.02];
/// The purity from which it makes up for none.
pub const MAKE_UP_MOST_PURITY: f32 = 0.2;
/// The change under which a band is steady, in log₂ amplitude.
pub const STEADY_ENERGY: f32 = 2.0;
/// The bits that are kept back for each energy still to come.
pub const COARSE_RESERVE_BITS: i32 = 3;
/// The bits that each unit of a step is taken to cost.
pub const COARSE_STEP_BITS: i32 = 3;
/// The step that the first band may take however few bits are left, in log₂ amplitude.
pub const COARSE_FIRST_STEP: i32 = 6;

// Intra frames

/// The share of the bits for intra frames at no expected loss, by LM. Short frames' prediction forgets a loss slowest.
pub const INTRA_SHARE: [f32; 4] = [0.06, 0.012, 0.003, 0.0];
/// What a lone tone adds to it. Predicted energies are rounded anew in each frame, which is heard as flutter.
pub const LONE_TONE_INTRA_SHARE: f32 = 0.2;
/// The share that an expected loss raises it toward.
pub const MOST_INTRA_SHARE: f32 = 0.09;
/// The expected loss, in percent, at which it goes half the way.
pub const INTRA_HALF_WAY_LOSS: f32 = 5.0;
/// The most that one band counts as a sign that intra is cheaper, in squared log₂ amplitude of change.
pub const INTRA_MOST_CHANGE: f32 = 9.0;

// Comfort noise

/// How far a DTX refresh may lie above the background, in log₂ amplitude. That lets the background rise.
pub const REFRESH_MARGIN: f32 = 0.35;

// Spreading

/// The mean flatness, in bits a bin, from which light, normal and aggressive spreading are used.
pub const SPREADING_FLATNESS: [f32; 3] = [-0.8, -0.698, -0.576];
/// The bits a bin between which a band counts in that mean, most of all half way.
pub const SPREADING_PRECISION: [f32; 2] = [-0.19, 1.97];
/// The weight of a bin outside that range.
pub const SPREADING_LEAST_WEIGHT: f32 = 0.01;
/// The share of the way to each frame's mean that the running one goes.
pub const SPREADING_PACE: f32 = 0.5;

// VBR: the programme

/// The seconds over which the programme's means follow the frames.
pub const PROGRAMME_SECONDS: f32 = 5.19;
/// The seconds that the guess at the start counts for.
pub const PRIOR_SECONDS: f32 = 0.225;
/// The bits a bin that ordinary music needs more than plain noise.
pub const PRIOR_EXCESS: f32 = 0.155;
/// The most side information in that guess, as a share of an average frame.
pub const PRIOR_MOST_OVERHEAD: f32 = 0.3;
/// How far under the water level a band's demand still counts in the means, in bits a bin.
pub const PROGRAMME_DEPTH: f32 = 1.0;
/// The share of its duration by which a frame that needs next to nothing counts in the means.
pub const PROGRAMME_LEAST_WEIGHT: f32 = 0.1;

// VBR: the markup of an unconstrained rate for tonal programmes

/// The tonality, in log₂ of the rate, for each unit of the frame's contrast.
pub const TONALITY_OF_CONTRAST: f32 = 0.028;
/// The tonality for each unit by which the mean flatness of a range of bands is under zero: low, middle and high.
pub const TONALITY_OF_PEAKS: [f32; 3] = [1.8, 0.438, 0.26];
/// The edges of those ranges.
pub const TONALITY_EDGES: [usize; 4] = [0, 8, 14, 19];
/// The tonality for each step of the prefilter's gain.
pub const TONALITY_OF_PREFILTER: f32 = 0.0405;
/// The markup at no tonality, in log₂ of the rate, by LM.
pub const MARKUP: [f32; 4] = [-0.41, -0.68, -0.94, -1.134];
/// The least and the most markup, in log₂ of the rate.
pub const MARKUP_RANGE: [f32; 2] = [-0.06, 0.72];
/// The share of a markup above the least that a low complexity gets: its callers are used to sizes nearer the rate.
pub const MODEST_MARKUP: f32 = 0.5;

// VBR: the size of a frame

/// The share of its difference from the programme's demand that a frame gets: when it needs more, and less.
pub const VBR_RESPONSE: [f32; 2] = [0.65, 0.77];
/// The least and the most that a frame gets, as shares of the average.
pub const VBR_SIZE_RANGE: [f32; 2] = [0.1, 2.5];
/// The seconds over which overspending is paid back.
pub const REPAYMENT_SECONDS: f32 = 2.5;
/// The least that repayment leaves of an average frame, as a share.
pub const LEAST_AFTER_REPAYMENT: f32 = 0.5;
/// The least that the side information is taken to leave of that, as a share.
pub const LEAST_AFTER_OVERHEAD: f32 = 0.1;
/// The savings that are kept for later, in seconds of the rate. Those of a long silence are dropped.
pub const SAVINGS_SECONDS: f32 = 0.3;
/// The share of its difference from the programme's demand that a frame gets in constrained VBR.
pub const CONSTRAINED_RESPONSE: f32 = 0.391;
/// The frames by which constrained VBR tries to stay ahead of the rate.
pub const CONSTRAINED_DEBT: f32 = 0.258;
/// The share of its distance from there that each frame makes up.
pub const CONSTRAINED_REPAYMENT: f32 = 0.202;

// Intensity and dual stereo

/// The bits a bin that a side must want to be worth coding: bottom, top.
pub const WORTH_A_SIDE: [f32; 2] = [0.132, 0.136];
/// What a side costs a bin even with no bits, as a multiple of that.
pub const EMPTY_SIDE_COST: f32 = 0.145;
/// The bits that a band's theta takes.
pub const THETA_BITS: f32 = 3.3;
/// The bits that moving the start of intensity stereo by a band must gain: a wandering image is heard.
pub const INTENSITY_INERTIA: f32 = 1.42;
/// The bits a bin that dual stereo must save over mid and side.
pub const DUAL_MARGIN: f32 = -0.063;
/// The ratio of mid times side to left times right under which the allocation cannot make up for dual stereo.
pub const DUAL_PAYABLE_RATIO: f32 = 0.25;

// Band skipping, band boosts and the allocation trim

/// The bits a bin that a band at the top must want not to be skipped: if it was coded in the last frame, and if not.
pub const WORTH_CODING: [f32; 2] = [0.042, 0.06];
/// How fast audible noise falls, in log₂ for each bit a bin.
pub const NOISE_SLOPE: f32 = 1.41;
/// How far under the water level a side's bins begin to count as coded, in bits a bin.
pub const SIDE_ONSET: f32 = 0.5;
/// The eighths of a bit beyond its cap that a channel of a lone tone can use, as fine energy (RFC 6716 §4.3.3).
pub const FINE_SURPLUS: f32 = 48.0;
/// The bits a bin in the first band from which boosts are used at any complexity.
pub const DEEP_BASS: f32 = 6.0;
/// The bits that announcing a band's boost takes.
pub const BOOST_BITS: f32 = 4.6;
/// The bits that announcing each step of a boost takes.
pub const BOOST_STEP_BITS: f32 = 1.19;
/// How far under a band's demand its boost aims, in bits a bin.
pub const BOOST_SHORTFALL: f32 = 0.288;
/// The most that the boosts take, as a share of the bits.
pub const MOST_BOOST_SHARE: f32 = 0.8;
/// The share of the bits that the static allocation has when the search begins.
pub const FIRST_STATIC_SHARE: f32 = 0.9;
/// What each move of the search changes that share by.
pub const STATIC_SHARE_STEP: f32 = 0.056;
/// The least that share can be.
pub const LEAST_STATIC_SHARE: f32 = 0.2;
/// The most rounds of the search.
pub const FULL_SEARCH_ROUNDS: usize = 6;
