//! Seeded signals for unit tests and benchmarks.

/// A small deterministic generator (SplitMix64).
pub struct Random(pub u64);

impl Random {
    pub fn next(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB) >> 32) as u32
    }

    /// Uniform in `0..limit`.
    pub fn below(&mut self, limit: u32) -> u32 {
        ((u64::from(self.next()) * u64::from(limit)) >> 32) as u32
    }

    /// White noise, uniform in ±`peak`.
    pub fn noise(&mut self, len: usize, peak: f32) -> Vec<f32> {
        (0..len).map(|_| self.next() as i32 as f32 / 2f32.powi(31) * peak).collect()
    }
}

/// A sine of `cycles_per_sample` (frequency over sample rate).
#[cfg(test)]
pub fn sine(len: usize, cycles_per_sample: f64, peak: f32) -> Vec<f32> {
    (0..len).map(|i| (i as f64 * cycles_per_sample * std::f64::consts::TAU).sin() as f32 * peak).collect()
}

/// The energy of `want` over that of its difference from `got`, in dB.
#[cfg(test)]
pub fn snr_db(want: &[f32], got: &[f32]) -> f64 {
    assert_eq!(want.len(), got.len());
    let signal: f64 = want.iter().map(|&x| f64::from(x).powi(2)).sum();
    let noise: f64 = want.iter().zip(got).map(|(&x, &y)| f64::from(x - y).powi(2)).sum();
    10.0 * (signal / (noise + 1e-30)).log10()
}
