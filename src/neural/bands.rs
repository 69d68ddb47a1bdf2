//! Triangular bands over a spectrum, and the cepstrum of eighteen of them.

use super::spectrum::BINS;
use crate::dsp::math::sin_turns;

pub const BANDS: usize = 18;

/// Bands that each rise from the centre of the one before and fall to that of the next.
pub struct Filterbank<const N: usize> {
    centres: [usize; N],
    /// The share of each bin that goes to the band whose centre lies above it.
    upper_shares: [f32; BINS],
    /// The sum of each band's shares. The last bin is not counted.
    pub widths: [f32; N],
}

/// They are 200 Hz apart at first, and then widen.
pub static BARK_LIKE: Filterbank<BANDS> =
    Filterbank::new([0, 4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 112, 136, 160]);

impl<const N: usize> Filterbank<N> {
    pub const fn new(centres: [usize; N]) -> Self {
        let mut bank = Self { centres, upper_shares: [0.0; BINS], widths: [0.0; N] };
        let mut band = 0;
        let mut bin = 0;
        while bin < BINS - 1 {
            band += (bin == centres[band + 1]) as usize;
            let share = (bin - centres[band]) as f32 / (centres[band + 1] - centres[band]) as f32;
            bank.upper_shares[bin] = share;
            bank.widths[band] += 1.0 - share;
            bank.widths[band + 1] += share;
            bin += 1;
        }
        bank
    }

    /// The share of `bin`, which is not the last, in `band`.
    pub const fn share(&self, band: usize, bin: usize) -> f32 {
        if band + 1 < N && self.centres[band] <= bin && bin < self.centres[band + 1] {
            1.0 - self.upper_shares[bin]
        } else if band > 0 && self.centres[band - 1] <= bin && bin < self.centres[band] {
            self.upper_shares[bin]
        } else {
            0.0
        }
    }

    /// Of all bins but the last.
    pub fn sums(&self, values: &[f32; BINS]) -> [f32; N] {
        let mut sums = [0.0; N];
        for band in 0..N - 1 {
            let bins = self.centres[band]..self.centres[band + 1];
            let (mut lower, mut upper) = (0.0, 0.0);
            for (value, share) in values[bins.clone()].iter().zip(&self.upper_shares[bins]) {
                lower += value * (1.0 - share);
                upper += value * share;
            }
            sums[band] += lower;
            sums[band + 1] = upper;
        }
        sums
    }

    /// Of all bins.
    #[inline(always)]
    pub fn means(&self, values: &[f32; BINS]) -> [f32; N] {
        let mut sums = self.sums(values);
        let mut widths = self.widths;
        sums[N - 1] += values[BINS - 1];
        widths[N - 1] += 1.0;
        sums.iter_mut().zip(widths).for_each(|(sum, width)| *sum /= width);
        sums
    }
}

/// The orthonormal DCT-II, as the part of each band in each coefficient.
static COSINES: [[f32; BANDS]; BANDS] = {
    let mut cosines = [[0.0; BANDS]; BANDS];
    let mut at = 0;
    while at < BANDS * BANDS {
        let (band, order) = (at / BANDS, at % BANDS);
        // The root of 2 / 18, and of 1 / 18 for the mean.
        let scale = if order == 0 { std::f64::consts::FRAC_1_SQRT_2 / 3.0 } else { 1.0 / 3.0 };
        let turns = (band as f64 + 0.5) * order as f64 / (2 * BANDS) as f64;
        cosines[band][order] = (scale * sin_turns(turns + 0.25)) as f32;
        at += 1;
    }
    cosines
};

#[inline(always)]
pub fn cepstrum_of(levels: &[f32; BANDS]) -> [f32; BANDS] {
    let mut cepstrum = [0.0; BANDS];
    for (level, cosines) in levels.iter().zip(&COSINES) {
        cepstrum.iter_mut().zip(cosines).for_each(|(sum, cosine)| *sum += level * cosine);
    }
    cepstrum
}
