//! Finding where a stream can change from one encoder's packets to another's.
//!
//! Packets rest on what their encoder takes the decoder to hold, so a change at the wrong place rings, swells or
//! clicks. A place will do if the second encoder has come to choose and to spend as the first does, the limit on the
//! rate holds across it, and it passes a [`Trial`].

use bytemuck::Zeroable;

use super::frames::{Frames, Packets};
use super::trial::Trial;
use crate::encoder::units::{TICKS_PER_SECOND, seconds};
use crate::multistream::Encoder;
use crate::ogg::Result;
use crate::reservoir::{Reservoir, Slot};
use crate::{FrameDuration, packet};

/// For how long before a place the encoders must have chosen the same configuration. Until they do, the second has more
/// to learn. It is longer than the hangover of DTX, so that no place lies in a pause.
const ACCORD_TICKS: usize = 100;
/// The second encoder must have learnt the signal from so much sound, in packets of at least half their mean size.
const LEARNING_TICKS: usize = 3 * TICKS_PER_SECOND / 2;
/// And over the last second its bytes must lie within this share of the first's, which grows for each second of
/// waiting.
const MAX_RATE_ERROR: f32 = 0.04;
const RATE_ERROR_GROWTH: f32 = 0.015;

/// The reservoir of constrained VBR, as the packets that were given out have filled it.
#[derive(Clone)]
pub struct Bucket(Reservoir);

impl Bucket {
    pub fn new() -> Self {
        Self(Reservoir::zeroed())
    }

    pub fn slot(encoder: &Encoder, duration: FrameDuration) -> Slot {
        Slot { bitrate: encoder.bitrate(), seconds: seconds(duration) }
    }

    /// Counts a packet, and returns the bytes by which it was too large.
    pub fn spend(&mut self, slot: Slot, bytes: usize) -> usize {
        let excess = bytes.saturating_sub(self.0.limit(slot));
        self.0.spend(slot, bytes);
        excess
    }

    /// The bytes that would be too many in `packets` from `first` on.
    fn overflow(&self, slot: Slot, packets: &Packets, first: usize) -> usize {
        let mut bucket = self.clone();
        (first..packets.len()).map(|index| bucket.spend(slot, packets.get(index).len())).sum()
    }
}

/// Two encoders' packets for the same frames.
pub struct Rivals<'a> {
    pub frames: &'a Frames,
    /// It has made `ours` so far, which have been given out, and adds to them as far as is needed.
    pub encoder: &'a mut Encoder,
    pub ours: &'a mut Packets,
    /// For all the frames.
    pub theirs: &'a Packets,
}

/// The first of their packets to be used. If none can be, that is the number of frames, and ours are complete.
/// `bucket` has counted ours so far.
pub fn find(Rivals { frames, encoder, ours, theirs }: Rivals, bucket: &Bucket) -> Result<usize> {
    let count_of = |ticks: usize| ticks.div_ceil(frames.duration.ticks());
    let first = ours.len();
    let streams = encoder.layout().streams();
    let is_constrained = encoder.streams_mut().any(|stream| stream.vbr() && stream.vbr_constrained());
    let slot = Bucket::slot(encoder, frames.duration);
    let mut our_bucket = bucket.clone();
    let mut their_bucket = Bucket::new();
    (0..first).for_each(|index| _ = their_bucket.spend(slot, theirs.get(index).len()));
    let mut trial = Trial::new(encoder, frames.duration)?;
    let mut next_try = first;
    // The packets in a row, up to the end of the trial, in which the encoders are in accord.
    let mut accord = (0..first).rev().take_while(|&at| are_in_accord(ours.get(at), theirs.get(at), streams)).count();
    let learnt = end_of_learning(theirs, count_of(LEARNING_TICKS));
    for place in first..frames.len() {
        while ours.len() < frames.len().min(place + trial.len) {
            let index = ours.len();
            frames.encode(index, encoder, ours)?;
            accord = if are_in_accord(ours.get(index), theirs.get(index), streams) { accord + 1 } else { 0 };
        }
        let keeps_rate = || our_bucket.overflow(slot, theirs, place) <= their_bucket.overflow(slot, theirs, place);
        let spends_alike = || {
            let last_second = ours.len().saturating_sub(count_of(TICKS_PER_SECOND))..ours.len();
            let [ours, theirs] = [&*ours, theirs].map(|packets| packets.bytes_in(last_second.clone()) as f32);
            let waited = (place - first) as f32 * slot.seconds;
            (ours - theirs).abs() <= (MAX_RATE_ERROR + RATE_ERROR_GROWTH * waited) * ours
        };
        let is_in_accord = ours.len() == place + trial.len && accord >= count_of(ACCORD_TICKS) + trial.len;
        if place >= next_try.max(learnt) && is_in_accord && spends_alike() {
            if (!is_constrained || keeps_rate()) && trial.passes([ours, theirs], place)? {
                return Ok(place);
            }
            // Ever fewer places are tried, so that a section without any costs little more than coding it.
            next_try = place + trial.step + (place - first) / 32;
        }
        our_bucket.spend(slot, ours.get(place).len());
        their_bucket.spend(slot, theirs.get(place).len());
    }
    Ok(frames.len())
}

/// The place behind the first `count` of `packets` that hold sound, or else the end.
fn end_of_learning(packets: &Packets, count: usize) -> usize {
    let total = packets.bytes_in(0..packets.len());
    let mut sounding = (0..packets.len()).filter(|&index| 2 * packets.get(index).len() >= total / packets.len());
    sounding.nth(count - 1).map_or(packets.len(), |index| index + 1)
}

/// Whether each stream has one configuration in both packets, and audio in all its frames.
fn are_in_accord(ours: &[u8], theirs: &[u8], streams: usize) -> bool {
    let describe = |stream: packet::Packet| {
        let toc = stream.toc();
        (!stream.has_empty_frame()).then(|| (toc.mode(), toc.bandwidth(), toc.channels()))
    };
    let [ours, theirs] = [ours, theirs].map(|packet| packet::streams(packet, streams).flatten().map(describe));
    ours.zip(theirs).all(|(ours, theirs)| ours.is_some() && ours == theirs)
}

#[cfg(test)]
mod tests {
    use super::super::frames::Dependence;
    use super::*;
    use crate::encoder::{Application, Bitrate};
    use crate::multistream::{Decoder, Family, Layout};
    use crate::{Mode, SampleRate};

    const FRAME: usize = 320;
    const WARM_UP: usize = 75;

    /// Five seconds of a tone that glides, and stops for 100 ms in each 700.
    fn frames(start: usize) -> Frames {
        let mut frames = Frames::new(FrameDuration::Ms20, FRAME);
        for frame in start..start + 250 {
            let level = if frame % 35 < 30 { 0.2 } else { 0.0 };
            let times = (0..FRAME).map(|at| (frame * FRAME + at) as f64 / 16_000.0);
            let pcm: Vec<f32> =
                times.map(|time| (level * (2500.0 * time + 90.0 * (3.0 * time).sin()).sin()) as f32).collect();
            frames.push(&pcm, Dependence::Usual).unwrap();
        }
        frames
    }

    fn encoder(mode: Mode) -> Encoder {
        let mut encoder = Encoder::for_family(SampleRate::Hz16000, Family::MonoStereo, 1, Application::Voip).unwrap();
        encoder.set_bitrate(Bitrate::PerSecond(16_000)).unwrap();
        encoder.streams_mut().for_each(|stream| stream.set_forced_mode(Some(mode)));
        encoder
    }

    fn encode(frames: &Frames, count: usize, encoder: &mut Encoder) -> Packets {
        let mut packets = Packets::default();
        (0..count).for_each(|index| frames.encode(index, encoder, &mut packets).unwrap());
        packets
    }

    /// Where the splice is found, and the packets of both encoders, of which ours has a past.
    fn rivals(start: usize, modes: [Mode; 2]) -> (usize, [Packets; 2]) {
        let frames = frames(start);
        let theirs = encode(&frames, frames.len(), &mut encoder(modes[1]));
        let mut encoder = encoder(modes[0]);
        encode(&self::frames(start + 17), 30, &mut encoder);
        let mut ours = encode(&frames, WARM_UP, &mut encoder);
        let rivals = Rivals { frames: &frames, encoder: &mut encoder, ours: &mut ours, theirs: &theirs };
        let place = find(rivals, &Bucket::new()).unwrap();
        (ours.len()..frames.len()).for_each(|index| frames.encode(index, &mut encoder, &mut ours).unwrap());
        (place, [ours, theirs])
    }

    fn play(packets: &[Packets; 2], place: usize) -> Vec<f32> {
        let mut decoder = Decoder::new(SampleRate::Hz16000, &Layout::for_family(Family::MonoStereo, 1).unwrap());
        let mut pcm = vec![0.0; packets[0].len() * FRAME];
        for (index, frame) in pcm.chunks_mut(FRAME).enumerate() {
            decoder.decode(packets[usize::from(index >= place)].get(index), frame).unwrap();
        }
        pcm
    }

    /// The most power by which a frame behind a splice at `place` differs from theirs, over the most by which ours do.
    /// The coding noise of either has a half.
    fn disturbance(packets: &[Packets; 2], place: usize) -> f32 {
        let theirs = play(packets, 0);
        let worst = |pcm: Vec<f32>| {
            let squares: Vec<f32> = pcm.iter().zip(&theirs).map(|(a, b)| (a - b).powi(2)).collect();
            squares[(place + 1) * FRAME..].chunks(FRAME).take(20).map(|frame| frame.iter().sum()).fold(0.0, f32::max)
        };
        worst(play(packets, place)) / worst(play(packets, usize::MAX))
    }

    #[test]
    fn a_place_is_found_at_which_the_decoder_is_not_disturbed_as_it_is_at_others() {
        let mut worst_blind = 0f32;
        for start in (0..70).step_by(7) {
            let (place, packets) = rivals(start, [Mode::Silk; 2]);
            assert!(place < 225, "{start}");
            assert!(disturbance(&packets, place) < 0.25, "{start}: {}", disturbance(&packets, place));
            worst_blind = worst_blind.max(disturbance(&packets, WARM_UP));
        }
        assert!(worst_blind > 0.5, "{worst_blind}");
    }

    #[test]
    fn encoders_that_disagree_are_never_exchanged() {
        assert_eq!(rivals(0, [Mode::Silk, Mode::Celt]).0, 250);
    }
}
