//! Decoding on several threads.
//!
//! The caller's thread gathers the packets into runs, and a worker decodes each run with a new decoder, which is wrong
//! at first. So the caller goes on into each run with the decoder of the one before, until the two have come to agree.
//! Where they never do, it decodes the whole run. Nothing thus rests on how fast a decoder forgets.

use std::io::{Read, Seek};

use super::decoding::LinkDecoder;
use super::whole::{Outlet, Place, passable};
use super::{Reader, TrimmedPacket};
use crate::decoder::MAX_EMPTY_FRAME;
use crate::multistream::Decoder;
use crate::ogg::channels::Arrangement;
use crate::ogg::crew::{Crew, Job};
use crate::ogg::{Error, Result};
use crate::packet;
use crate::transport::{CLOCK, heap};

const SECOND: usize = CLOCK.hz() as usize;
/// A run ends at the first of these limits.
const RUN_SAMPLES: usize = 20 * SECOND;
const RUN_FLOATS: usize = 4 << 20;
const RUN_BYTES: usize = 4 << 20;
const RUN_ENTRIES: usize = 8192;

/// Two decoders agree when each channel has differed by at most this share of its power, packet for packet, over so
/// many samples. The difference dies away meanwhile, in CELT to the rounding of floats.
const MAX_DIFFERENCE: f32 = 1e-6;
const AGREEMENT_SAMPLES: usize = SECOND / 5;

enum Entry {
    Packet { packet: TrimmedPacket, position: u64 },
    Fault { error: Error, place: Place },
}

/// Packets of one link in a row, with the faults among them.
#[derive(Default)]
struct Run {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
    samples: usize,
    /// `None` while it has no packets.
    coding: Option<RunCoding>,
    /// What the worker has decoded.
    pcm: Vec<f32>,
}

struct RunCoding {
    link: usize,
    arrangement: Arrangement,
    /// The worker's.
    codec: Decoder,
    /// The caller's, if the run begins its link.
    first: Option<LinkDecoder>,
    /// The worker has no part in it, as for a packet that asks for concealment: that depends on much of the past.
    is_left_to_caller: bool,
}

impl Job for Run {
    fn run(&mut self) {
        let Some(coding) = self.coding.as_mut().filter(|coding| !coding.is_left_to_caller) else { return };
        let mut at = 0;
        for entry in &self.entries {
            if let Entry::Packet { packet, .. } = entry {
                let len = packet.samples * coding.codec.channels();
                let decoded = coding.codec.decode(&self.bytes[packet.bytes.clone()], &mut self.pcm[at..][..len]);
                coding.is_left_to_caller |= decoded.is_err();
                at += len;
            }
        }
    }
}

impl Run {
    /// An empty run with the memory of this one.
    fn recycle(mut self) -> Self {
        self.entries.clear();
        self.bytes.clear();
        Self { entries: self.entries, bytes: self.bytes, pcm: self.pcm, ..Self::default() }
    }

    /// Of all its audio.
    fn floats(&self) -> usize {
        self.samples * self.coding.as_ref().map_or(0, |coding| coding.codec.channels())
    }

    fn is_full(&self) -> bool {
        self.samples >= RUN_SAMPLES
            || self.floats() >= RUN_FLOATS
            || self.bytes.len() >= RUN_BYTES
            || self.entries.len() >= RUN_ENTRIES
    }

    /// Hands out the audio. `current` has decoded all before the run, and then has decoded the run too. `done` follows
    /// the position behind what has been handed out.
    fn pour(&mut self, current: &mut Option<LinkDecoder>, outlet: &mut dyn Outlet, done: &mut u64) -> Result<()> {
        if let Some(first) = self.coding.as_mut().and_then(|coding| coding.first.take()) {
            *current = Some(first);
        }
        let mut agreed_samples = 0;
        let mut at = 0;
        for entry in self.entries.drain(..) {
            let (TrimmedPacket { bytes, samples, keep }, position) = match entry {
                Entry::Packet { packet, position } => (packet, position),
                Entry::Fault { error, place } => {
                    *done = place.position.saturating_add(if let Error::Gap { samples } = error { samples } else { 0 });
                    outlet.fault(error, place)?;
                    continue;
                }
            };
            let (coding, decoder) = self.coding.as_ref().zip(current.as_mut()).ok_or(crate::Error::Internal)?;
            let channels = coding.codec.channels();
            let len = if coding.is_left_to_caller { 0 } else { samples * channels };
            let theirs = &self.pcm[at..][..len];
            at += len;
            if agreed_samples >= AGREEMENT_SAMPLES {
                decoder.pcm.floats[..len].copy_from_slice(theirs);
            } else {
                decoder.codec.decode(&self.bytes[bytes], &mut decoder.pcm.floats)?;
                let agrees = len > 0 && agree(&decoder.pcm.floats[..len], theirs, channels);
                agreed_samples = if agrees { agreed_samples + samples } else { 0 };
            }
            if !keep.is_empty() {
                let end = position.saturating_add(keep.len() as u64);
                decoder.offer(keep, coding.arrangement);
                let place = Place { channels: coding.arrangement.channels(), position, link: coding.link };
                let outcome = outlet.audio(&mut decoder.pcm, place);
                // It is left unread if there was no memory to convert it.
                *done = if decoder.unread_samples() == 0 { end } else { position };
                outcome?;
            }
        }
        if let Some((coding, decoder)) = self.coding.as_mut().zip(current.as_mut())
            && agreed_samples >= AGREEMENT_SAMPLES
        {
            std::mem::swap(&mut decoder.codec, &mut coding.codec);
        }
        Ok(())
    }
}

fn agree(ours: &[f32], theirs: &[f32], channels: usize) -> bool {
    (0..channels).all(|channel| {
        let pairs = ours[channel..].iter().zip(&theirs[channel..]).step_by(channels);
        let (power, difference) =
            pairs.fold((0.0, 0.0), |(power, difference), (a, b)| (power + a * a, difference + (a - b) * (a - b)));
        difference <= MAX_DIFFERENCE * power
    })
}

fn asks_for_concealment(packet: &[u8], streams: usize) -> bool {
    let mut streams = packet::streams(packet, streams).flatten();
    streams.any(|stream| stream.frame_sizes().iter().any(|&size| usize::from(size) <= MAX_EMPTY_FRAME))
}

impl<R: Read + Seek> Reader<R> {
    /// Hands `outlet` all that is left. The source can seek, and no decoded audio is waiting.
    pub(super) fn pour_on_threads(&mut self, threads: usize, outlet: &mut dyn Outlet) -> Result<()> {
        let mut done = self.position();
        let mut current = self.decoder.take();
        let mut last_link = current.as_ref().map(|_| self.link_index);
        let mut crew = Crew::new(threads);
        let mut spare = Run::default();
        // Why gathering has stopped. What came before that is handed out first.
        let mut ending = None;
        let poured: Result<()> = (|| loop {
            while ending.is_none() && !crew.is_full() {
                let mut run = std::mem::take(&mut spare);
                ending = self.gather(&mut run, &mut last_link).map(|goes_on| (!goes_on).then_some(())).transpose();
                let floats = run.floats();
                if run.pcm.len() < floats {
                    run.pcm.try_reserve_exact(floats - run.pcm.len())?;
                    run.pcm.resize(floats, 0.0);
                }
                crew.push(run)?;
            }
            let Some(mut run) = crew.pop()? else { return Ok(()) };
            run.pour(&mut current, outlet, &mut done)?;
            spare = run.recycle();
        })();
        if poured.is_err() {
            self.resume_at = Some(done);
        } else if last_link == Some(self.link_index) {
            self.decoder = current;
        }
        poured.and(ending.unwrap_or(Ok(())))
    }

    /// Fills `run`, and says whether more may follow. `last_link` is that of the last packet that was gathered.
    fn gather(&mut self, run: &mut Run, last_link: &mut Option<usize>) -> Result<bool> {
        while !run.is_full() {
            run.entries.try_reserve(1)?;
            let packet = match self.advance() {
                Ok(Some(packet)) => packet,
                Ok(None) => return Ok(false),
                Err(error) => {
                    let place = self.place_of(&error);
                    run.entries.push(Entry::Fault { error: passable(error)?, place });
                    continue;
                }
            };
            // The packet is held for the next run, or the next call, until it is safe in this one.
            self.held = Some(packet.clone());
            let link = self.link_index;
            let coding = match &mut run.coding {
                Some(coding) if coding.link != link => break,
                Some(coding) => coding,
                none => {
                    let arrangement = self.output.arrangement(&self.head)?;
                    let codec = self.new_codec()?;
                    let first = (*last_link != Some(link)).then(|| self.new_decoder()).transpose()?;
                    *last_link = Some(link);
                    none.insert(RunCoding { link, arrangement, codec, first, is_left_to_caller: false })
                }
            };
            let data = self.demuxer.timeline.as_ref().ok_or(crate::Error::Internal)?.bytes(packet.bytes);
            let bytes = run.bytes.len()..run.bytes.len() + data.len();
            heap::extend(&mut run.bytes, data)?;
            run.entries.push(Entry::Packet { packet: TrimmedPacket { bytes, ..packet }, position: self.position() });
            self.held = None;
            run.samples += packet.samples;
            coding.is_left_to_caller |= asks_for_concealment(data, self.head.layout().streams());
        }
        Ok(true)
    }
}
