//! Subframe gains (RFC 6716 §4.2.7.4).

/// Gains have this many levels, about 1.37 dB apart.
pub const LEVELS: usize = 64;
/// The coded step that leaves the level as it is.
pub const NO_STEP: u8 = 4;

/// The gain of each level, in Q16.
pub const GAINS: [i32; LEVELS] = {
    let (mut gains, mut level) = ([0; LEVELS], 0);
    while level < LEVELS {
        let log = ((0x1D_1C71 * level as i32) >> 16) + 2090;
        let (power, fraction) = (1 << (log >> 7), log & 127);
        gains[level] = power + (((-174 * fraction * (128 - fraction)) >> 16) + fraction) * (power >> 7);
        level += 1;
    }
    gains
};

/// The level that an independently coded gain gives after `previous`.
pub fn independent(previous: u8, coded: u8) -> u8 {
    coded.max(previous.saturating_sub(16))
}

/// The level that a coded step leads to from `previous`. Large steps up count double.
pub fn stepped(previous: u8, step: u8) -> u8 {
    (previous + step).saturating_sub(NO_STEP).max((2 * step).saturating_sub(16)).min(LEVELS as u8 - 1)
}
