//! The Fourier transform of 20 ms, as 20 transforms of 16 points that each fill a vector.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::FRAME;
use crate::dsp::math::rotation;
use crate::dsp::simd::with_simd;

/// The samples of a transform.
pub const WINDOW: usize = 2 * FRAME;
/// The bins up to half the sample rate.
pub const BINS: usize = WINDOW / 2 + 1;

const LANES: usize = 16;
const ROWS: usize = WINDOW / LANES;
/// The input is real, so the other rows of its transform mirror these.
const OWN_ROWS: usize = ROWS / 2 + 1;

/// The real and the imaginary parts of a clockwise rotation by `row · column / N` turns.
const fn rotations<const R: usize, const C: usize, const N: usize>() -> [[[f32; C]; 2]; R] {
    let mut table = [[[0.0; C]; 2]; R];
    let mut at = 0;
    while at < R * C {
        let (row, column) = (at / C, at % C);
        [table[row][0][column], table[row][1][column]] = rotation((row * column % N) as f64 / N as f64);
        at += 1;
    }
    table
}

static DOWN_ROWS: [[[f32; ROWS]; 2]; OWN_ROWS] = rotations::<_, _, ROWS>();
static TWIDDLES: [[[f32; LANES]; 2]; OWN_ROWS] = rotations::<_, _, WINDOW>();
static ALONG_ROWS: [[[f32; LANES]; 2]; LANES] = rotations::<_, _, LANES>();

/// A transform that is not scaled.
pub struct Spectrum {
    pub real: [f32; BINS],
    pub imaginary: [f32; BINS],
}

impl Spectrum {
    /// Of `samples` times `window`.
    pub fn of_windowed(samples: &[f32], window: &[f32; WINDOW]) -> Self {
        let mut windowed = *window;
        windowed.iter_mut().zip(&samples[..WINDOW]).for_each(|(weight, sample)| *weight *= sample);
        with_simd!(simd => Self::of::<_, ROWS>(simd, &windowed))
    }

    /// The response of the filter that takes from each sample what `taps` predict of it.
    pub fn of_whitening(taps: impl IntoIterator<Item = f32>) -> Self {
        let mut response = [0.0; 2 * LANES];
        response[0] = 1.0;
        response[1..].iter_mut().zip(taps).for_each(|(response, tap)| *response = -tap);
        with_simd!(simd => Self::of::<_, 2>(simd, &response))
    }

    /// The `samples` are the first `FILLED` rows, and the others are zero.
    #[inline(always)]
    fn of<S: Simd, const FILLED: usize>(simd: S, samples: &[f32]) -> Self {
        let samples = &samples.as_chunks::<LANES>().0[..FILLED];
        let zero = f32x16::splat(simd, 0.0);
        let mut rows = [[[0.0; LANES]; 2]; OWN_ROWS];
        for ((row, [cosines, sines]), twiddles) in rows.iter_mut().zip(&DOWN_ROWS).zip(&TWIDDLES) {
            let (mut real, mut imaginary) = (zero, zero);
            for (at, samples) in samples.iter().enumerate() {
                let samples = f32x16::load_array_ref(simd, samples);
                real = samples.mul_add(cosines[at], real);
                imaginary = samples.mul_add(sines[at], imaginary);
            }
            let cosine = f32x16::load_array_ref(simd, &twiddles[0]);
            let sine = f32x16::load_array_ref(simd, &twiddles[1]);
            real.mul_sub(cosine, imaginary * sine).store_array(&mut row[0]);
            real.mul_add(sine, imaginary * cosine).store_array(&mut row[1]);
        }
        for row in &mut rows {
            let mut sums = [zero; 4];
            for (at, [cosines, sines]) in ALONG_ROWS.iter().enumerate() {
                let cosines = f32x16::load_array_ref(simd, cosines);
                let sines = f32x16::load_array_ref(simd, sines);
                sums[0] = cosines.mul_add(row[0][at], sums[0]);
                sums[1] = sines.mul_add(row[1][at], sums[1]);
                sums[2] = sines.mul_add(row[0][at], sums[2]);
                sums[3] = cosines.mul_add(row[1][at], sums[3]);
            }
            (sums[0] - sums[1]).store_array(&mut row[0]);
            (sums[2] + sums[3]).store_array(&mut row[1]);
        }
        let mut spectrum = Self { real: [0.0; BINS], imaginary: [0.0; BINS] };
        for lane in 0..LANES / 2 {
            for row in 0..ROWS {
                let (from, from_lane, sign) =
                    if row < OWN_ROWS { (row, lane, 1.0) } else { (ROWS - row, LANES - 1 - lane, -1.0) };
                spectrum.real[lane * ROWS + row] = rows[from][0][from_lane];
                spectrum.imaginary[lane * ROWS + row] = sign * rows[from][1][from_lane];
            }
        }
        spectrum.real[BINS - 1] = rows[0][0][LANES / 2];
        spectrum
    }

    /// What `of_power` makes of each bin's squared magnitude.
    #[inline(always)]
    pub fn map(&self, of_power: impl Fn(f32) -> f32) -> [f32; BINS] {
        let mut values = [0.0; BINS];
        for ((value, real), imaginary) in values.iter_mut().zip(&self.real).zip(&self.imaginary) {
            *value = of_power(real * real + imaginary * imaginary);
        }
        values
    }
}

/// The first `N` bins of the last transform, which tell the frequency in each by how far it has turned since.
#[derive(Clone, bytemuck::Zeroable)]
pub struct Phases<const N: usize>([[f32; N]; 2]);

impl<const N: usize> Phases<N> {
    /// Each bin's product with the conjugate of its last value, divided by what `divisor` makes of its square.
    #[inline(always)]
    pub fn advance(&mut self, spectrum: &Spectrum, divisor: impl Fn(f32) -> f32) -> [[f32; N]; 2] {
        let [mut cosines, mut sines] = [[0.0; N]; 2];
        for bin in 0..N {
            let (real, imaginary) = (spectrum.real[bin], spectrum.imaginary[bin]);
            let along = real * self.0[0][bin] + imaginary * self.0[1][bin];
            let across = imaginary * self.0[0][bin] - real * self.0[1][bin];
            let scale = 1.0 / divisor(along * along + across * across);
            (cosines[bin], sines[bin]) = (along * scale, across * scale);
            (self.0[0][bin], self.0[1][bin]) = (real, imaginary);
        }
        [cosines, sines]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::for_each_level;
    use crate::dsp::test_signal::Random;

    #[test]
    fn it_is_the_discrete_fourier_transform() {
        let mut random = Random(3);
        let samples: Vec<f32> = (0..WINDOW).map(|_| random.below(2001) as f32 / 1000.0 - 1.0).collect();
        for_each_level(|level| {
            let spectrum = Spectrum::of_windowed(&samples, &[1.0; WINDOW]);
            for bin in 0..BINS {
                for (part, values) in [spectrum.real, spectrum.imaginary].iter().enumerate() {
                    let term = |at: usize| samples[at] * rotation((at * bin) as f64 / WINDOW as f64)[part];
                    assert!((values[bin] - (0..WINDOW).map(term).sum::<f32>()).abs() < 1e-3, "{level} {bin} {part}");
                }
            }
        });
    }
}
