//! Subframe gains (RFC 6716 §4.2.7.4). A level is the RFC's `log_gain`, and a step its `delta_gain_index`.

/// Gains have this many levels, about 1.37 dB apart.
pub const LEVELS: usize = 64;
/// The coded step that leaves the level as it is.
pub const NO_STEP: u8 = 4;
/// The most levels by which an independently coded gain lies under the one before it.
const MAX_INDEPENDENT_FALL: u8 = 16;
/// A step leads at least to twice its value less this many levels, so that one step can reach the top from anywhere.
const DOUBLE_STEP_OFFSET: u8 = 16;

/// log₂ of the lowest Q16 gain, in Q7.
const LOWEST_LOG_Q7: i32 = 2090;
/// What each level adds to that, in Q23.
const LOG_STEP_Q23: i32 = 0x1D_1C71;

/// The gain of each level, in Q16.
pub const GAINS_Q16: [i32; LEVELS] = {
    let mut gains = [0; LEVELS];
    let mut level = 0;
    while level < LEVELS {
        gains[level] = log_to_linear(((LOG_STEP_Q23 * level as i32) >> 16) + LOWEST_LOG_Q7);
        level += 1;
    }
    gains
};

/// The format's approximation of a power of two: a parabola between the whole powers.
const fn log_to_linear(log_q7: i32) -> i32 {
    const CURVATURE: i32 = -174;
    let power = 1 << (log_q7 >> 7);
    let fraction_q7 = log_q7 & 127;
    power + (((CURVATURE * fraction_q7 * (128 - fraction_q7)) >> 16) + fraction_q7) * (power >> 7)
}

/// The level that an independently coded gain gives after `previous`.
pub fn independent(previous: u8, coded: u8) -> u8 {
    debug_assert!(usize::from(previous.max(coded)) < LEVELS);
    coded.max(previous.saturating_sub(MAX_INDEPENDENT_FALL))
}

/// The level that a coded step leads to from `previous`. Large steps up count double.
pub const fn stepped(previous: u8, step: u8) -> u8 {
    debug_assert!((previous as usize) < LEVELS);
    let single = (previous + step).saturating_sub(NO_STEP);
    let double = (2 * step).saturating_sub(DOUBLE_STEP_OFFSET);
    let level = if single > double { single } else { double };
    if level < LEVELS as u8 { level } else { LEVELS as u8 - 1 }
}
