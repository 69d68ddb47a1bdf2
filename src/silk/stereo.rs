//! The weights that predict the side channel from the mid channel (RFC 6716 §4.2.7.1, §4.2.7.2).

use bytemuck::Zeroable;

use super::symbols::Coder;
use super::tables::frame::{MID_ONLY, ONE_OF_3, ONE_OF_5, STEREO_COARSE, STEREO_EDGES};

/// The weights pass from one frame's to the next over this long (§4.2.8).
pub const BLEND_MS: usize = 8;
/// The values that a weight can take.
pub const LEVELS: u8 = 75;

/// What comes before the two channels of a frame.
#[derive(Clone, Copy, Default, Zeroable)]
pub struct StereoInfo {
    /// The levels of the weights for the low and the high part of the mid channel.
    pub levels: [u8; 2],
    pub mid_only: bool,
}

impl StereoInfo {
    /// `side_flagged`: the header already says that there is a side frame.
    pub fn code(&mut self, coder: &mut impl Coder, side_flagged: bool) {
        let [low, high] = self.levels.map(usize::from);
        let coarse = coder.code(low / 15 * 5 + high / 15, &STEREO_COARSE);
        self.levels = [(coarse / 5, low), (coarse % 5, high)].map(|(coarse, level)| {
            (coarse * 15 + coder.code(level / 5 % 3, &ONE_OF_3) * 5 + coder.code(level % 5, &ONE_OF_5)) as u8
        });
        if !side_flagged {
            coder.flag(&mut self.mid_only, &MID_ONLY);
        }
    }

    /// In Q13: the weights of the low-passed mid channel and of the whole of it.
    pub fn weights(self) -> [i32; 2] {
        let [low, high] = self.levels.map(weight);
        [low - high, high]
    }
}

/// The weight of a level, in Q13.
pub fn weight(level: u8) -> i32 {
    let [from, to] = [0, 1].map(|edge| i32::from(STEREO_EDGES[usize::from(level / 5) + edge]));
    from + (((to - from) * 6554) >> 16) * i32::from(2 * (level % 5) + 1)
}
