//! From mid and side to left and right, each of unit norm (RFC 6716 §4.3.4.4).

use fearless_simd::Simd;

use super::symbols::{BandSymbols, Coupling, Stereo};
use crate::celt::{Bins, Frame, LANES, PerBand};
use crate::dsp::lanes;
use crate::dsp::simd::with_simd;

/// If mid and side leave a channel less energy than this, the format makes both channels the mid.
const LEAST_CHANNEL_ENERGY: f32 = 6e-4;

type Matrix = [[f32; 2]; 2];

pub fn unmix(frame: &Frame, symbols: &PerBand<BandSymbols>, [mid, side]: &mut [Bins; 2]) {
    if frame.channels.count() == 1 {
        return;
    }
    with_simd!(simd => {
        // All bands are measured before any is changed: a load that overlapped the last store would stall.
        let mut matrices = [Matrix::default(); LANES];
        for band in frame.bands.clone() {
            if let Coupling::MidSide(stereo) = symbols[band].coupling {
                let bins = frame.bins(band);
                matrices[band] = stereo.matrix(simd, &mid[bins.start..], &side[bins.start..], bins.len());
            }
        }
        for band in frame.bands.clone() {
            let bins = frame.bins(band);
            let x = &mut mid[bins.start..];
            let y = &mut side[bins.start..];
            match symbols[band].coupling {
                Coupling::MidSide(_) => lanes::mix(simd, matrices[band], x, y, bins.len()),
                Coupling::TwoBins { stereo, is_side_stronger, is_clockwise } => {
                    let sign = if is_clockwise { -1.0 } else { 1.0 };
                    let stronger = [x[0], x[1]];
                    let weaker = [-sign * x[1], sign * x[0]];
                    stereo.unmix_two(if is_side_stronger { [weaker, stronger] } else { [stronger, weaker] }, x, y);
                }
                Coupling::None | Coupling::Signs(_) => {}
            }
        }
    });
}

impl Stereo {
    #[inline(always)]
    fn polarity(self) -> f32 {
        if self.is_inverted { -1.0 } else { 1.0 }
    }

    /// For a `mid` of unit norm, and a `side` that has its gain.
    #[inline(always)]
    fn matrix<S: Simd>(self, simd: S, mid: &[f32], side: &[f32], len: usize) -> Matrix {
        let [mid_gain, _] = self.gains;
        // Left and right have the energies `shared` ∓ `cross`.
        let shared = mid_gain * mid_gain + lanes::dot(simd, side, side, len);
        let cross = 2.0 * mid_gain * lanes::dot(simd, mid, side, len);
        if shared - cross.abs() < LEAST_CHANNEL_ENERGY {
            return [[1.0, 0.0], [self.polarity(), 0.0]];
        }
        let left = 1.0 / (shared - cross).sqrt();
        let right = self.polarity() / (shared + cross).sqrt();
        [[left * mid_gain, -left], [right * mid_gain, right]]
    }

    /// For a mid and a side of two bins, both of unit norm.
    #[inline(always)]
    fn unmix_two(self, [mid, side]: [[f32; 2]; 2], left: &mut [f32], right: &mut [f32]) {
        for bin in 0..2 {
            let mid = self.gains[0] * mid[bin];
            let side = self.gains[1] * side[bin];
            left[bin] = mid - side;
            right[bin] = self.polarity() * (mid + side);
        }
    }
}
