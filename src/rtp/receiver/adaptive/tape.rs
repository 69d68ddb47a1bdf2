//! Decoded audio that can be cut and spliced before it is played. Lengths are at 48 kHz, whatever its rate.
//!
//! Removing or repeating one period under a cross-fade changes the length of a sound, and not its pitch.

use std::ops::RangeInclusive;

use super::fitted::{FADE, LONGEST_LAG};
use crate::dsp::correlation::{dot, energy};
use crate::dsp::simd::with_simd;
use crate::rtp::Result;
use crate::rtp::receiver::timeline::LONGEST_STEP;
use crate::rtp::render::Renderer;
use crate::transport::heap;

/// What a splice can reach of the audio that is to come, or of that which has been played.
pub const REACH: u32 = LONGEST_LAG + FADE;
/// A piece is added while less than the reach is there, and a repeat can come on top.
const CAPACITY: u32 = REACH + LONGEST_STEP + LONGEST_LAG;

/// What a splice does to the audio.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Remove,
    Repeat,
}

/// The end of what has been played, and what comes next.
#[derive(Clone)]
pub struct Tape {
    /// Interleaved: `REACH` of the past, and then what is to come.
    floats: Vec<f32>,
    /// The floats that are to come.
    ahead: usize,
    /// How the audio would have gone on without a splice.
    fading: Vec<f32>,
    /// The next audio has yet to be faded in from that.
    is_cut: bool,
    channels: usize,
    decimation: usize,
}

impl Tape {
    pub fn new(channels: usize, decimation: usize) -> Result<Self> {
        let floats = heap::zeros((REACH + CAPACITY) as usize / decimation * channels)?;
        let fading = heap::zeros(FADE as usize / decimation * channels)?;
        Ok(Self { floats, ahead: 0, fading, is_cut: false, channels, decimation })
    }

    /// The samples that are to come.
    pub fn len(&self) -> u32 {
        self.samples(self.ahead)
    }

    /// Adds a piece of what the renderer has, and says whether there was any.
    pub fn record(&mut self, renderer: &mut Renderer) -> Result<bool> {
        debug_assert!(self.len() < REACH);
        let (end, room) = (self.now() + self.ahead, self.count(LONGEST_STEP));
        let instants = renderer.read(&mut self.floats[end..end + room])?;
        self.ahead += instants * self.channels;
        Ok(instants > 0)
    }

    /// Takes `FADE` from the renderer as the end of one piece of audio, from which the next will be faded in.
    pub fn cut(&mut self, renderer: &mut Renderer) -> Result<()> {
        self.is_cut = renderer.read(&mut self.fading)? > 0;
        Ok(())
    }

    /// Drops up to `samples` of what is to come, and returns how many.
    pub fn discard(&mut self, samples: u32) -> u32 {
        let (now, count) = (self.now(), self.count(samples).min(self.ahead));
        self.floats.copy_within(now + count..now + self.ahead, now);
        self.ahead -= count;
        self.samples(count)
    }

    /// Moves up to `samples` to the start of `pcm` and into the past, and returns the floats.
    pub fn play(&mut self, samples: u32, pcm: &mut [f32]) -> usize {
        self.mend_cut();
        let (now, count) = (self.now(), self.count(samples).min(self.ahead));
        pcm[..count].copy_from_slice(&self.floats[now..now + count]);
        self.floats.copy_within(count..now + self.ahead, 0);
        self.ahead -= count;
        count
    }

    /// The mean square of up to `samples` of what is to come.
    pub fn power(&self, samples: u32) -> f32 {
        let audio = &self.floats[self.now()..][..self.count(samples).min(self.ahead)];
        with_simd!(Narrow; simd => energy(simd, audio)) / audio.len().max(1) as f32
    }

    /// Makes the change by the best of `lags`, if the audio is `least_likeness` like itself there. Returns the lag.
    pub fn splice(&mut self, change: Change, lags: RangeInclusive<u32>, least_likeness: f32) -> Option<u32> {
        let beyond_fade = self.len().checked_sub(FADE).filter(|_| !self.is_cut)?;
        let room = if change == Change::Remove { beyond_fade } else { CAPACITY - self.len() };
        let shortest = self.count(*lags.start()).max(self.channels);
        let longest = self.count(room.min(*lags.end()).min(LONGEST_LAG));
        let (lag, _) = self.best_lag(change, shortest..=longest).filter(|best| best.1 >= least_likeness)?;

        let (now, fade) = (self.now(), self.fading.len());
        self.fading.copy_from_slice(&self.floats[now..now + fade]);
        self.is_cut = true;
        match change {
            Change::Remove => _ = self.discard(self.samples(lag)),
            Change::Repeat => {
                self.floats.copy_within(now - lag..now + self.ahead, now);
                self.ahead += lag;
            }
        }
        Some(self.samples(lag))
    }

    /// The lag in floats at which the audio around the present is most like itself, and that likeness.
    fn best_lag(&self, change: Change, lags: RangeInclusive<usize>) -> Option<(usize, f32)> {
        let (start, len) = (self.now() - self.fading.len(), 2 * self.fading.len());
        let present = &self.floats[start..start + len];
        let rate = |lag| {
            let other_start = if change == Change::Remove { start + lag } else { start - lag };
            (lag, likeness(present, &self.floats[other_start..other_start + len]))
        };
        lags.step_by(self.channels).map(rate).max_by(|one, other| one.1.total_cmp(&other.1))
    }

    fn mend_cut(&mut self) {
        if !std::mem::take(&mut self.is_cut) {
            return;
        }
        let (now, len) = (self.now(), self.fading.len().min(self.ahead));
        let (old, new) = (&self.fading[..len], &mut self.floats[now..now + len]);
        let coherence = correlation(old, new).0.max(0.0);
        let instants = (len / self.channels) as f32;
        for (at, (old, new)) in old.chunks(self.channels).zip(new.chunks_mut(self.channels)).enumerate() {
            let progress = (at as f32 + 0.5) / instants;
            let rising = progress * progress * (3.0 - 2.0 * progress);
            let falling = 1.0 - rising;
            // Unlike sounds add in power and like ones in amplitude. This keeps the level of either.
            let gain = (rising * rising + falling * falling + 2.0 * coherence * rising * falling).sqrt().recip();
            new.iter_mut().zip(old).for_each(|(new, old)| *new = gain * (falling * old + rising * *new));
        }
    }

    /// The index of the first float that is to come.
    fn now(&self) -> usize {
        self.count(REACH)
    }

    /// The floats of the whole instants in `samples`.
    fn count(&self, samples: u32) -> usize {
        samples as usize / self.decimation * self.channels
    }

    fn samples(&self, floats: usize) -> u32 {
        (floats / self.channels * self.decimation) as u32
    }
}

/// The normalised correlation, which is 1 for silence; and the ratio of the softer level to the louder.
#[inline(never)]
fn correlation(x: &[f32], y: &[f32]) -> (f32, f32) {
    let [product, x_energy, y_energy] = with_simd!(Narrow; simd => [dot(simd, x, y), energy(simd, x), energy(simd, y)]);
    let (softer, louder) = (x_energy.min(y_energy).sqrt(), x_energy.max(y_energy).sqrt());
    let normalised = product / (softer * louder);
    if normalised.is_finite() { (normalised, softer / louder) } else { (1.0, f32::from(louder == 0.0)) }
}

/// From 1 for the same audio down to -1. It also falls with a difference in level, so that onsets are left whole.
fn likeness(x: &[f32], y: &[f32]) -> f32 {
    let (normalised, ratio) = correlation(x, y);
    normalised * 2.0 * ratio / (1.0 + ratio * ratio)
}
