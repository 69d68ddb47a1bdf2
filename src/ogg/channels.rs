//! The order of loudspeakers, and the stereo downmix (RFC 7845 §5.1.1.5, RFC 8486 §4).

use std::f32::consts::FRAC_1_SQRT_2;

use super::{Cause, Head, Result};
use crate::multistream::{Family, MAX_CHANNELS};

/// The order of the loudspeakers of family 1. The other families have only one order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ChannelOrder {
    /// As in the file: left, centre, right, the surrounds, and LFE last.
    #[default]
    Vorbis,
    /// As in WAV and FLAC: left, right, centre, LFE, the rears, and the sides last.
    Wav,
}

/// The channels that a [`Reader`](super::Reader) gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// All that each link has.
    All(ChannelOrder),
    /// Two, whatever the link has: mono is doubled, and surround and ambisonics are mixed down.
    Stereo,
}

/// The fewest loudspeakers that are more than stereo, and the most that family 1 has (RFC 7845 §5.1.1.2).
const MIN_SURROUND: usize = 3;
const MAX_SURROUND: usize = 8;

/// For 3 to 8 loudspeakers, the place in Vorbis order of each WAV channel.
const WAV_ORDERS: [&[u8]; 6] = [
    &[0, 2, 1],
    &[0, 1, 2, 3],
    &[0, 2, 1, 3, 4],
    &[0, 2, 1, 5, 3, 4],
    &[0, 2, 1, 6, 5, 3, 4],
    &[0, 2, 1, 7, 5, 6, 3, 4],
];

impl ChannelOrder {
    /// The place in the file of each channel in this order, where the two may differ.
    pub(super) fn places(self, family: Family, channels: usize) -> Option<&'static [u8]> {
        let differs = self == Self::Wav && family == Family::Surround;
        WAV_ORDERS.get(channels.checked_sub(MIN_SURROUND)?).copied().filter(|_| differs)
    }
}

/// What a channel adds to the left and the right.
type Pan = [f32; 2];

/// cos 30°: the weight of a side or rear loudspeaker on its own side. On the other it has sin 30°, a half.
const COS_30: f32 = 0.866_025_4;
const LEFT: Pan = [1.0, 0.0];
const RIGHT: Pan = [0.0, 1.0];
/// The centre and the LFE.
const MIDDLE: Pan = [FRAC_1_SQRT_2; 2];
/// A side or rear loudspeaker.
const SURROUND_LEFT: Pan = [COS_30, 0.5];
const SURROUND_RIGHT: Pan = [0.5, COS_30];
const REAR_CENTRE: Pan = [COS_30 * FRAC_1_SQRT_2; 2];

/// For 3 to 8 loudspeakers, before they are normalised.
const SURROUND_PANS: [&[Pan]; 6] = [
    &[LEFT, MIDDLE, RIGHT],
    &[LEFT, RIGHT, SURROUND_LEFT, SURROUND_RIGHT],
    &[LEFT, MIDDLE, RIGHT, SURROUND_LEFT, SURROUND_RIGHT],
    &[LEFT, MIDDLE, RIGHT, SURROUND_LEFT, SURROUND_RIGHT, MIDDLE],
    &[LEFT, MIDDLE, RIGHT, SURROUND_LEFT, SURROUND_RIGHT, REAR_CENTRE, MIDDLE],
    &[LEFT, MIDDLE, RIGHT, SURROUND_LEFT, SURROUND_RIGHT, SURROUND_LEFT, SURROUND_RIGHT, MIDDLE],
];

impl Output {
    /// Does to audio that was decoded elsewhere what a reader would, and returns the channels that it then has. The
    /// start of `pcm` holds so many `samples` of each channel of `head`, interleaved, and is changed in place.
    ///
    /// # Errors
    /// [`Cause::NoDownmix`], and `BufferTooSmall` if `pcm` cannot hold the audio both before and after.
    pub fn arrange(self, head: &Head, pcm: &mut [f32], samples: usize) -> Result<usize> {
        let arrangement = self.arrangement(head)?;
        if samples > pcm.len() / head.channels().max(arrangement.channels()) {
            return Err(crate::Error::BufferTooSmall.into());
        }
        arrangement.apply(pcm, samples);
        Ok(arrangement.channels())
    }

    /// How many channels a link gives.
    pub(super) fn channels(self, head: &Head) -> usize {
        if self == Self::Stereo { 2 } else { head.channels() }
    }

    /// How a link is turned into this output. Refuses a downmix of channels that have no defined meaning.
    pub(super) fn arrangement(self, head: &Head) -> Result<Arrangement> {
        if self == Self::Stereo && head.family() == Family::Discrete && head.channels() > 2 {
            return Err(Cause::NoDownmix.into());
        }
        Ok(Arrangement { output: self, family: head.family(), decoded_channels: head.channels() })
    }
}

/// An [`Output`] for the channels of one link.
#[derive(Clone, Copy)]
pub struct Arrangement {
    output: Output,
    family: Family,
    decoded_channels: usize,
}

impl Arrangement {
    pub fn channels(self) -> usize {
        if self.output == Output::Stereo { 2 } else { self.decoded_channels }
    }

    /// Turns the first `instants` of decoded audio into the output, in place.
    pub fn apply(self, pcm: &mut [f32], instants: usize) {
        let channels = self.decoded_channels;
        debug_assert!(instants * channels.max(self.channels()) <= pcm.len());
        match self.output {
            Output::All(order) => {
                if let Some(places) = order.places(self.family, channels) {
                    reorder(pcm, instants, places);
                }
            }
            // Backwards, so that no sample is overwritten before it is read.
            Output::Stereo if channels == 1 => (0..2 * instants).rev().for_each(|at| pcm[at] = pcm[at / 2]),
            Output::Stereo if channels == 2 => {}
            Output::Stereo => downmix(pcm, instants, &pans(self.family, channels)[..channels]),
        }
    }
}

/// Gives each channel the samples of the one at its place.
fn reorder(pcm: &mut [f32], instants: usize, places: &[u8]) {
    let channels = places.len();
    let mut decoded = [0.0; MAX_SURROUND];
    for instant in pcm.chunks_exact_mut(channels).take(instants) {
        decoded[..channels].copy_from_slice(instant);
        for (sample, &place) in instant.iter_mut().zip(places) {
            *sample = decoded[usize::from(place)];
        }
    }
}

/// Mixes channels with a pan each to stereo, at the start of `pcm`.
fn downmix(pcm: &mut [f32], instants: usize, pans: &[Pan]) {
    let channels = pans.len();
    for at in 0..instants {
        let weighted = pcm[at * channels..][..channels].iter().zip(pans);
        let mix = weighted.fold([0.0; 2], |[left, right], (x, pan)| [left + x * pan[0], right + x * pan[1]]);
        pcm[2 * at..][..2].copy_from_slice(&mix);
    }
}

/// The downmix of three or more loudspeakers or ambisonic channels.
fn pans(family: Family, channels: usize) -> [Pan; MAX_CHANNELS] {
    debug_assert!(channels >= MIN_SURROUND && family != Family::Discrete);
    let mut pans = [[0.0; 2]; MAX_CHANNELS];
    if family == Family::Surround {
        let plain = SURROUND_PANS[channels - MIN_SURROUND];
        // The weights of a side sum to 1 for three and four loudspeakers, and to 2 for more.
        let total = if channels < 5 { 1.0 } else { 2.0 };
        let scale = total / plain.iter().map(|pan| pan[0]).sum::<f32>();
        pans.iter_mut().zip(plain).for_each(|(pan, plain)| *pan = plain.map(|weight| weight * scale));
        return pans;
    }
    // Two cardioids, from the omnidirectional and the left-right component, and half of any head-locked pair.
    let components = channels.isqrt().pow(2);
    let weight = if components == channels { 0.5 } else { 0.25 };
    pans[..2].copy_from_slice(&[[weight, weight], [weight, -weight]]);
    if components < channels {
        pans[components..channels].copy_from_slice(&[[0.5, 0.0], [0.0, 0.5]]);
    }
    pans
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_downmix_has_the_figures_of_the_rfc() {
        let left_rows: [&[f32]; 6] = [
            &[0.585786, 0.414214, 0.0],
            &[0.422650, 0.0, 0.366025, 0.211325],
            &[0.650802, 0.460186, 0.0, 0.563611, 0.325401],
            &[0.529067, 0.374107, 0.0, 0.458186, 0.264534, 0.374107],
            &[0.455310, 0.321953, 0.0, 0.394310, 0.227655, 0.278819, 0.321953],
            &[0.388631, 0.274804, 0.0, 0.336565, 0.194316, 0.336565, 0.194316, 0.274804],
        ];
        for row in left_rows {
            let pans = pans(Family::Surround, row.len());
            assert!(row.iter().zip(pans).all(|(want, pan)| (want - pan[0]).abs() < 2e-6), "{row:?}");
            let [left, right] = [0, 1].map(|side| pans.iter().map(|pan| pan[side]).sum::<f32>());
            assert!((left - right).abs() < 1e-6);
        }
    }

    #[test]
    fn audio_from_elsewhere_is_arranged_if_it_has_the_room() {
        let head = Head::new(crate::Channels::Mono);
        let mut pcm = [1.0, 2.0, 0.0, 0.0];
        let refusal = Output::Stereo.arrange(&head, &mut pcm[..3], 2);
        assert!(matches!(refusal, Err(crate::ogg::Error::Codec(crate::Error::BufferTooSmall))));
        assert_eq!(Output::Stereo.arrange(&head, &mut pcm, 2).unwrap(), 2);
        assert_eq!(pcm, [1.0, 1.0, 2.0, 2.0]);
    }

    #[test]
    fn ambisonics_is_mixed_to_two_cardioids() {
        assert_eq!(pans(Family::Ambisonics, 4)[..4], [[0.5, 0.5], [0.5, -0.5], [0.0; 2], [0.0; 2]]);
        assert_eq!(pans(Family::Projection, 6)[1..6], [[0.25, -0.25], [0.0; 2], [0.0; 2], [0.5, 0.0], [0.0, 0.5]]);
        assert_eq!(pans(Family::Ambisonics, 3)[..3], [[0.25, 0.25], [0.5, 0.0], [0.0, 0.5]]);
    }
}
