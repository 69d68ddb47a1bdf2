//! Trying on a decoder whether a stream can change from one encoder's packets to another's.
//!
//! The two encoders' audio differs by their coding noise. A place will do if the spliced audio stays between the two,
//! and soon is that of the second for good: prediction can swell what is left of the difference again.

use std::cmp::Ordering;

use super::frames::Packets;
use crate::FrameDuration;
use crate::multistream::{Decoder, Encoder, Layout, MAX_CHANNELS};
use crate::ogg::Result;
use crate::transport::heap;

/// The audio before the first place from which the decoders learn their state, in ticks.
const PRE_ROLL_TICKS: usize = 80;
/// The audio behind a place that is compared.
const TRIAL_TICKS: usize = 168;
/// The cells of it in which the spliced audio must become that of the second.
const SETTLING_CELLS: usize = 10;
/// The audio is compared in cells of this length.
const CELL: FrameDuration = FrameDuration::Ms10;
/// The most power by which the spliced audio may lie off the mean of the two, as a share of their difference. Either
/// one of them has a quarter.
const MAX_STRAY: f32 = 0.4;
/// The most power by which it may still differ from the second in the last of those cells, as such a share.
const MAX_REMAINDER: f32 = 0.03;
/// And in any later one.
const MAX_LATE_REMAINDER: f32 = 0.2;
/// A difference of this share of the audio's power passes in any case.
const NEGLIGIBLE: f32 = 1e-5;

/// One encoder's packets as they are played.
struct Playback {
    decoder: Decoder,
    /// The packet that comes next.
    next: usize,
}

/// A decoder in a trial, and its latest audio.
struct Player {
    decoder: Decoder,
    pcm: Vec<f32>,
}

/// What it takes to try places, in rising order.
pub struct Trial {
    /// Ours and theirs, up to the last place.
    playbacks: [Playback; 2],
    /// Ours, theirs, and the spliced stream.
    players: [Player; 3],
    /// The packets of a trial, and those that are played at a time: a cell at least.
    pub len: usize,
    pub step: usize,
    /// The packets that are played before a place.
    pre_roll: usize,
    frame_len: usize,
    cell_len: usize,
}

impl Trial {
    pub fn new(encoder: &Encoder, duration: FrameDuration) -> Result<Self> {
        // It is the coded channels that are compared, whatever they are mixed to.
        let (streams, coupled) = (encoder.layout().streams(), encoder.layout().coupled_streams());
        let mapping: [u8; MAX_CHANNELS] = std::array::from_fn(|channel| channel as u8);
        let layout = Layout::new(streams, coupled, &mapping[..streams + coupled])?;
        let rate = encoder.sample_rate();
        let frame_len = duration.samples(rate) * layout.channels();
        let step = CELL.ticks().div_ceil(duration.ticks());
        let decoder = || Decoder::try_new(rate, &layout, &[]);
        let playback = || Result::Ok(Playback { decoder: decoder()?, next: 0 });
        let player = || Result::Ok(Player { decoder: decoder()?, pcm: heap::zeros(step * frame_len)? });
        Ok(Self {
            playbacks: [playback()?, playback()?],
            players: [player()?, player()?, player()?],
            len: TRIAL_TICKS.div_ceil(duration.ticks()).max(2).next_multiple_of(step),
            step,
            pre_roll: PRE_ROLL_TICKS.div_ceil(duration.ticks()),
            frame_len,
            cell_len: CELL.samples(rate) * layout.channels(),
        })
    }

    /// Whether the stream can go on with their packets from `place`.
    pub fn passes(&mut self, [ours, theirs]: [&Packets; 2], place: usize) -> Result<bool> {
        for (playback, packets) in self.playbacks.iter_mut().zip([ours, theirs]) {
            for index in playback.next.max(place.saturating_sub(self.pre_roll))..place {
                playback.decoder.decode(packets.get(index), &mut self.players[0].pcm)?;
            }
            playback.next = place;
        }
        let [our_past, their_past] = &self.playbacks;
        for (player, past) in self.players.iter_mut().zip([our_past, their_past, our_past]) {
            player.decoder.copy_from(&past.decoder);
        }
        let channels = our_past.decoder.channels();
        let mut cells = 0;
        for first in (place..place + self.len).step_by(self.step) {
            for (Player { decoder, pcm }, packets) in self.players.iter_mut().zip([ours, theirs, theirs]) {
                for (frame, index) in pcm.chunks_exact_mut(self.frame_len).zip(first..) {
                    decoder.decode(packets.get(index), frame)?;
                }
            }
            for start in (0..self.step * self.frame_len).step_by(self.cell_len) {
                let audio = self.players.each_ref().map(|player| &player.pcm[start..][..self.cell_len]);
                cells += 1;
                let mut powers = (0..channels).flat_map(|channel| Powers::of(audio, channel, channels));
                if !powers.all(|powers| powers.pass_after(cells)) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// Of one channel of a cell.
#[derive(Clone, Copy, Default)]
struct Powers {
    audio: f32,
    /// Of ours less theirs.
    difference: f32,
    /// Of the spliced audio less the mean of both.
    stray: f32,
    /// Of the spliced audio less theirs.
    remainder: f32,
}

impl Powers {
    /// For our audio, theirs and the spliced one: as they are, and for their slopes, in which bass hides no click.
    fn of(audio: [&[f32]; 3], channel: usize, channels: usize) -> [Self; 2] {
        let instant = |at: usize| audio.map(|pcm| pcm[at]);
        let mut plain = Self::default();
        let mut slopes = Self::default();
        let mut last = instant(channel);
        for now in (channel..audio[0].len()).step_by(channels).map(instant) {
            plain.add(now);
            slopes.add(std::array::from_fn(|which| now[which] - last[which]));
            last = now;
        }
        [plain, slopes]
    }

    fn pass_after(&self, cells: usize) -> bool {
        let is_settled = match cells.cmp(&SETTLING_CELLS) {
            Ordering::Less => true,
            Ordering::Equal => self.remainder <= self.allowed(MAX_REMAINDER),
            Ordering::Greater => self.remainder <= self.allowed(MAX_LATE_REMAINDER),
        };
        is_settled && self.stray <= self.allowed(MAX_STRAY)
    }

    fn allowed(&self, share: f32) -> f32 {
        share * self.difference + NEGLIGIBLE * self.audio
    }

    fn add(&mut self, [ours, theirs, spliced]: [f32; 3]) {
        self.audio += theirs.powi(2);
        self.difference += (ours - theirs).powi(2);
        self.stray += (spliced - ours.midpoint(theirs)).powi(2);
        self.remainder += (spliced - theirs).powi(2);
    }
}
