//! Headers, stereo weights, frame types and gains.

use super::{icdf, icdfs};

/// Which of two or three frames have a redundant copy, less one (§4.2.4).
pub const COPY_FLAGS: [&[u8]; 2] = [&icdf([53, 53, 150]), &icdf([41, 20, 29, 41, 15, 28, 82])];

/// The coarse parts of both stereo weights (§4.2.7.1).
pub const STEREO_COARSE: [u8; 25] =
    icdf([7, 2, 1, 1, 1, 10, 24, 8, 1, 1, 3, 23, 92, 23, 3, 1, 1, 8, 24, 10, 1, 1, 1, 2, 7]);

/// The edges of the intervals of a stereo weight, in Q13.
pub const STEREO_EDGES: [i16; 16] =
    [-13732, -10050, -8266, -7526, -6500, -5000, -2950, -820, 820, 2950, 5000, 6500, 7526, 8266, 10050, 13732];

/// Whether the side channel is left out (§4.2.7.2).
pub const MID_ONLY: [u8; 2] = icdf([192, 64]);

/// The quantisation offset of an inactive frame (§4.2.7.3).
pub const INACTIVE_TYPE: [u8; 2] = icdf([26, 230]);

/// Voicing and quantisation offset of an active frame.
pub const ACTIVE_TYPE: [u8; 4] = icdf([24, 74, 148, 10]);

/// The top three bits of an independent gain, by signal type (§4.2.7.4).
pub const GAIN_HIGH: [[u8; 8]; 3] =
    icdfs([[32, 112, 68, 29, 12, 1, 1, 1], [2, 17, 45, 60, 62, 47, 19, 4], [1, 3, 26, 71, 94, 50, 9, 2]]);

/// A gain relative to the one before.
pub const GAIN_STEP: [u8; 41] = icdf([
    6, 5, 11, 31, 132, 21, 8, 4, 3, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
    1, 1, 1, 1,
]);

/// One of 3 values.
pub const ONE_OF_3: [u8; 3] = icdf([85, 86, 85]);

/// One of 4 values.
pub const ONE_OF_4: [u8; 4] = icdf([64, 64, 64, 64]);

/// One of 5 values.
pub const ONE_OF_5: [u8; 5] = icdf([51, 51, 52, 51, 51]);

/// One of 6 values.
pub const ONE_OF_6: [u8; 6] = icdf([43, 42, 43, 43, 42, 43]);

/// One of 8 values.
pub const ONE_OF_8: [u8; 8] = icdf([32, 32, 32, 32, 32, 32, 32, 32]);
