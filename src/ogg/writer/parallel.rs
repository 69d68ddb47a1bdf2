//! Encoding on several threads.
//!
//! The input is cut into sections, whose length does not depend on the number of threads. A worker codes each with a
//! new encoder, which starts a little early to learn the signal. The caller's thread then goes on into the section with
//! the encoder of the one before, up to a packet at which [`splice`] finds that the two can be exchanged unheard.

use super::frames::{Dependence, Frames, Packets};
use super::splice::{self, Bucket, Rivals};
use crate::encoder::units::TICKS_PER_SECOND;
use crate::multistream::Encoder;
use crate::ogg::Result;
use crate::ogg::crew::{Crew, Job};
use crate::{Error, FrameDuration};

/// What a section adds to the input before it. A join costs about 2.5 s of coding, and moves the size of the file by
/// that of some 0.4 s either way. Many channels make it shorter, down to the second length.
const SECTION_TICKS: usize = 90 * TICKS_PER_SECOND;
const MIN_SECTION_TICKS: usize = 5 * TICKS_PER_SECOND;
const SECTION_FLOATS: usize = 12 << 20;
/// How much of the input before it a section repeats, for its encoder to learn from.
const WARM_UP_TICKS: usize = 3 * TICKS_PER_SECOND / 2;

/// Takes each packet of the stream in turn.
pub type PacketSink<'a> = &'a mut dyn FnMut(&[u8], FrameDuration) -> Result<()>;

/// A stretch of the input, and a worker's packets for it.
#[derive(Clone)]
struct Section {
    frames: Frames,
    /// The frames at its start that belong to the section before. With none, its encoder has coded all before it.
    warm_up: usize,
    encoder: Encoder,
    /// They are fewer than the frames if memory ran out.
    packets: Packets,
}

impl Job for Section {
    fn run(&mut self) {
        let Self { frames, encoder, packets, .. } = self;
        let _ = (0..frames.len()).try_for_each(|index| frames.encode(index, encoder, packets));
    }
}

/// The input that has been taken and not yet given out as packets.
///
/// Each call is lent the writer's encoder, which has made the last packet that was given out.
#[derive(Clone)]
pub struct Pipeline {
    crew: Crew<Section>,
    /// The section that is being filled, and how many of its frames are its warm-up.
    open: Option<Frames>,
    warm_up: usize,
    /// The last packets that were given out, as many as a warm-up has.
    recent: Packets,
    bucket: Bucket,
}

impl Pipeline {
    pub fn new(threads: usize) -> Self {
        let bucket = Bucket::new();
        Self { crew: Crew::new(threads), open: None, warm_up: 0, recent: Packets::default(), bucket }
    }

    /// Takes a frame. All between two calls of [`drain`](Self::drain) have one duration.
    pub fn push(
        &mut self,
        (frame, dependence): (&[f32], Dependence),
        duration: FrameDuration,
        encoder: &mut Encoder,
        sink: PacketSink,
    ) -> Result<()> {
        let open = self.open.get_or_insert_with(|| Frames::new(duration, frame.len()));
        let count = (SECTION_TICKS / duration.ticks()).min(SECTION_FLOATS / frame.len());
        let count = count.max(MIN_SECTION_TICKS / duration.ticks());
        let warm_up = WARM_UP_TICKS / duration.ticks();
        if open.len() == warm_up {
            open.reserve(warm_up + count)?;
        }
        open.push(frame, dependence)?;
        if open.len() < self.warm_up + count {
            return Ok(());
        }
        let mut repeated = Frames::new(duration, frame.len());
        repeated.append(open, open.len() - warm_up)?;
        let full = std::mem::replace(open, repeated);
        self.submit(full, encoder)?;
        self.warm_up = warm_up;
        // The memory of the section that is done serves the next.
        if self.crew.is_full()
            && let Some(mut done) = self.collect(encoder, sink)?
            && let Some(open) = &mut self.open
        {
            done.clear();
            done.append(open, 0)?;
            *open = done;
        }
        Ok(())
    }

    /// Gives out the packets of all the frames so far. The next frame then follows them without a join.
    pub fn drain(&mut self, encoder: &mut Encoder, sink: PacketSink) -> Result<()> {
        let mut rest = self.open.take();
        // A section that is mostly warm-up would gain nothing, and one that is alone would only be waited for.
        if let Some(open) = rest.take_if(|open| !self.crew.is_empty() && open.len() > 2 * self.warm_up) {
            self.submit(open, encoder)?;
        }
        while self.collect(encoder, sink)?.is_some() {}
        if let Some(rest) = rest {
            let mut packets = Packets::default();
            (self.warm_up..rest.len()).try_for_each(|index| rest.encode(index, encoder, &mut packets))?;
            self.give_out((0..packets.len()).map(|index| packets.get(index)), rest.duration, encoder, sink)?;
        }
        self.warm_up = 0;
        Ok(())
    }

    fn submit(&mut self, frames: Frames, encoder: &Encoder) -> Result<()> {
        let mut encoder = encoder.try_clone()?;
        if self.warm_up > 0 {
            encoder.reset();
        }
        self.crew.push(Section { frames, warm_up: self.warm_up, encoder, packets: Packets::default() })
    }

    /// Gives out the packets of the oldest section, and returns its frames.
    fn collect(&mut self, encoder: &mut Encoder, sink: PacketSink) -> Result<Option<Frames>> {
        let Some(Section { frames, warm_up, encoder: theirs, packets }) = self.crew.pop()? else {
            return Ok(None);
        };
        if packets.len() < frames.len() {
            return Err(Error::OutOfMemory.into());
        }
        let mut ours = std::mem::take(&mut self.recent);
        let join = if warm_up == 0 {
            0
        } else {
            debug_assert_eq!(ours.len(), warm_up);
            splice::find(Rivals { frames: &frames, encoder, ours: &mut ours, theirs: &packets }, &self.bucket)?
        };
        if join < frames.len() {
            *encoder = theirs;
        }
        let chosen = |index: usize| if index < join { ours.get(index) } else { packets.get(index) };
        self.give_out((warm_up..frames.len()).map(chosen), frames.duration, encoder, sink)?;
        let kept = frames.len().saturating_sub(WARM_UP_TICKS / frames.duration.ticks())..frames.len();
        kept.map(chosen).try_for_each(|packet| self.recent.push(packet))?;
        Ok(Some(frames))
    }

    fn give_out<'a>(
        &mut self,
        mut packets: impl Iterator<Item = &'a [u8]>,
        duration: FrameDuration,
        encoder: &Encoder,
        sink: PacketSink,
    ) -> Result<()> {
        let slot = Bucket::slot(encoder, duration);
        packets.try_for_each(|packet| {
            self.bucket.spend(slot, packet.len());
            sink(packet, duration)
        })
    }
}
