//! The numbers of deep concealment, which were chosen by trial. A frame lasts 10 ms.

/// The most frames before a gap that the predictor learns from.
pub const LEARNT_FRAMES: usize = 8;
/// The frames before those that only fill the filters of the analysis.
pub const PRIMING_FRAMES: usize = 2;

/// How far the level feature falls, times the square of the frames that have been predicted in a row.
pub const LEVEL_FALL: f32 = 0.015;
/// The predicted frames in a row between which the vocoder fades out, as the prediction would turn to babble.
pub const FADE_FRAMES: std::ops::Range<usize> = 10..16;

/// The ticks before a gap whose loudest sets a ceiling on what is predicted.
pub const CEILING_TICKS: usize = 8;
/// That ceiling, in times its power.
pub const CEILING_HEADROOM: f32 = 2.0;
