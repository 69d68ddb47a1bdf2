//! The DRED of a packet that has come.

use std::fmt;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::syntax::Header;
use super::tables::{LATENT_STATISTICS, STATE_STATISTICS};
use super::{EXTENSION_ID, FRAMES_PER_LATENT, LATENT, MAX_LATENTS, PREFIX, STATE, TICKS_PER_LATENT, rdovae};
use crate::neural::speech::Features;
use crate::neural::{FRAME_TICKS, Model, Weights};
use crate::packet::Packet;
use crate::range::RangeDecoder;
use crate::{Error, FrameDuration, Result, SampleRate};

/// The 48 kHz samples of a tick.
const CLOCK_TICK: usize = FrameDuration::Ms2_5.samples(SampleRate::Hz48000);
/// The vocoder, about to speak a frame, takes the features that end this many frames after its start.
const FRAMES_AHEAD: i32 = 2;

/// How far the work on a packet has got. Any other value means that there is no DRED.
const PARSED: u32 = 1;
const PROCESSED: u32 = 2;

/// What a packet's deep redundancy says of the audio before it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Dred {
    stage: u32,
    /// The ticks from the start of the packet to the end of the newest latent.
    offset: i32,
    count: u32,
    state: [f32; STATE],
    /// These are all newest first.
    latents: [[f32; LATENT]; MAX_LATENTS],
    levels: [f32; MAX_LATENTS],
    features: [[Features; FRAMES_PER_LATENT]; MAX_LATENTS],
}

impl Dred {
    /// That of a packet without any.
    pub fn new() -> Box<Self> {
        bytemuck::zeroed_box()
    }

    /// Reads as much of the DRED in `packet` as it takes to go back so many 48 kHz `samples`. That is quick, and
    /// [`process`](Self::process) has to follow.
    ///
    /// # Errors
    /// [`Error::InvalidPacket`], also if its padding is damaged before any DRED. There is then none.
    pub fn parse(&mut self, packet: &[u8], samples: usize) -> Result<()> {
        self.stage = 0;
        if let Some((payload, frame_start)) = find(&Packet::parse(packet)?)? {
            self.read(payload, frame_start, samples.div_ceil(CLOCK_TICK));
        }
        Ok(())
    }

    fn read(&mut self, payload: &[u8], frame_start: i32, ticks: usize) {
        let mut bits = RangeDecoder::new(payload);
        let Header { quantisers, offset } = Header::read(&mut bits);
        self.offset = frame_start + offset;
        self.state = STATE_STATISTICS.read(quantisers.first, &mut bits);
        // The vocoder warms up on the two frames before the gap.
        let wanted = ticks.saturating_add(self.offset.max(FRAMES_AHEAD * FRAME_TICKS as i32) as usize);
        self.count = 0;
        for age in 0..wanted.div_ceil(TICKS_PER_LATENT).min(MAX_LATENTS) {
            // Only the last byte can be unused.
            if payload.len().saturating_mul(8) < bits.tell() as usize + 8 {
                break;
            }
            let level = quantisers.level(age);
            self.latents[age] = LATENT_STATISTICS.read(level, &mut bits);
            self.levels[age] = level as f32;
            self.count += 1;
        }
        self.stage = PARSED;
    }

    /// Whether the packet had any.
    pub fn is_present(&self) -> bool {
        matches!(self.stage, PARSED | PROCESSED)
    }

    /// The audio that has been read, in 48 kHz samples before the packet: from the newest to the oldest.
    pub fn reach(&self) -> Range<usize> {
        let before = |latents: usize| ((latents * TICKS_PER_LATENT) as i64 - i64::from(self.offset)).max(0) as usize;
        if self.is_present() { before(0) * CLOCK_TICK..before(self.count()) * CLOCK_TICK } else { 0..0 }
    }

    fn count(&self) -> usize {
        MAX_LATENTS.min(self.count as usize)
    }

    /// Turns what has been parsed into what a decoder can use, unless that has been done.
    ///
    /// # Errors
    /// [`Error::BadArgument`] if there is no DRED, and [`Error::Unimplemented`] without the model.
    pub fn process(&mut self, weights: Weights) -> Result<()> {
        if !self.is_present() {
            return Err(Error::BadArgument);
        }
        let model = weights.get(Model::DredDecoder).ok_or(Error::Unimplemented)?;
        if self.stage == PARSED {
            let mut decoder = rdovae::Decoder::new(model, &self.state);
            for age in 0..self.count() {
                decoder.run(&self.latents[age], self.levels[age], &mut self.features[age]);
            }
            self.stage = PROCESSED;
        }
        Ok(())
    }

    /// For audio that starts so many `ticks` before the packet.
    pub(crate) fn recovery(&self, ticks: i32) -> Option<Recovery<'_>> {
        let features = self.features[..self.count()].as_flattened();
        (self.stage == PROCESSED).then(|| Recovery { features, ticks: i64::from(ticks) + i64::from(self.offset) })
    }
}

impl fmt::Debug for Dred {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dred").field("reach", &self.reach()).finish_non_exhaustive()
    }
}

/// The first DRED of our version, and the tick at which its frame starts.
fn find<'a>(packet: &Packet<'a>) -> Result<Option<(&'a [u8], i32)>> {
    let mut extensions = packet.extensions();
    let found = extensions.by_ref().filter(|extension| extension.id == EXTENSION_ID).find_map(|extension| {
        let payload = extension.data.strip_prefix(&PREFIX).filter(|payload| !payload.is_empty())?;
        Some((payload, i32::from(extension.frame) * packet.toc().frame_duration().ticks() as i32))
    });
    if found.is_some() { Ok(found) } else { extensions.status().and(Ok(None)) }
}

/// Processed DRED, and a moment in it.
#[derive(Clone, Copy)]
pub struct Recovery<'a> {
    /// Newest first.
    features: &'a [Features],
    /// From the moment to the end of those.
    ticks: i64,
}

impl<'a> Recovery<'a> {
    pub fn later(self, ticks: i32) -> Self {
        Self { ticks: self.ticks - i64::from(ticks), ..self }
    }

    /// What the vocoder needs for a frame that starts now.
    pub fn features(self) -> Option<&'a Features> {
        self.features.get(usize::try_from(self.ticks.div_euclid(FRAME_TICKS as i64) - i64::from(FRAMES_AHEAD)).ok()?)
    }

    /// Whether it has anything for the next so many `ticks`.
    pub fn covers_any(self, ticks: usize) -> bool {
        (0..ticks as i32).step_by(FRAME_TICKS).any(|tick| self.later(tick).features().is_some())
    }
}
