//! Levels and differences of signals.

fn power(samples: impl ExactSizeIterator<Item = f32>) -> f64 {
    let count = samples.len();
    assert!(count > 0, "nothing to measure");
    samples.map(|sample| f64::from(sample).powi(2)).sum::<f64>() / count as f64
}

/// The mean power in dB below full scale, and -200 for silence.
pub fn level_db(pcm: &[f32]) -> f64 {
    10.0 * (power(pcm.iter().copied()) + 1e-20).log10()
}

/// The power of `wanted` over that of the difference, in dB, over the length of the shorter signal.
pub fn snr_db(wanted: &[f32], found: &[f32]) -> f64 {
    let noise = power(wanted.iter().zip(found).map(|(wanted, found)| wanted - found));
    level_db(&wanted[..wanted.len().min(found.len())]) - 10.0 * (noise + 1e-30).log10()
}

/// One channel of interleaved audio.
pub fn channel(pcm: &[f32], index: usize, channels: usize) -> Vec<f32> {
    pcm.iter().skip(index).step_by(channels).copied().collect()
}
