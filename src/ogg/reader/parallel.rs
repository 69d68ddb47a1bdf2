//! Decoding on several threads.
//!
//! The caller's thread gathers the packets into runs, and a worker decodes each run with a new decoder, which is wrong
//! at first. So the caller goes on into each run with the decoder of the one before, until the two have come to agree.
//! Where they never do, it decodes the whole run. Nothing thus rests on how fast a decoder forgets.

use std::io::{Read, Seek};

use super::decoding::LinkDecoder;
use super::whole::{Outlet, Place};
use super::{Reader, TrimmedPacket};
use crate::dsp::prefetch::prefetch;
use crate::multistream::Decoder;
use crate::ogg::Result;
use crate::ogg::channels::Arrangement;
use crate::ogg::crew::{Crew, Job};
use crate::packet;
use crate::transport::{CLOCK, heap};

const SECOND: usize = CLOCK.hz() as usize;
/// A run ends at the first of these limits.
const RUN_FLOATS: usize = 4 << 20;
const RUN_BYTES: usize = 4 << 20;
/// Near the end of the source it is only this part of what is left, so that the threads finish together.
const RUNS_IN_REST: u64 = 4;
/// That stops at about ten times what the caller decodes again at a join.
const MIN_RUN_SAMPLES: usize = 10 * SECOND;

/// Two decoders agree when each channel has differed by at most this share of its power, packet for packet, over so
/// many samples. The difference dies away meanwhile, in CELT to the rounding of floats.
const MAX_DIFFERENCE: f32 = 1e-8;
const AGREEMENT_SAMPLES: usize = SECOND / 5;

/// The memory of a run, which the next can use again.
#[derive(Default)]
struct Buffers {
    /// Each with its position.
    packets: Vec<(TrimmedPacket, u64)>,
    bytes: Vec<u8>,
    /// What the worker has decoded.
    pcm: Vec<f32>,
}

/// Packets of one link in a row.
struct Run {
    buffers: Buffers,
    samples: usize,
    max_samples: usize,
    link: usize,
    arrangement: Arrangement,
    /// The worker's decoder.
    codec: Decoder,
    /// The caller's, if the run begins its link.
    first: Option<LinkDecoder>,
    /// The worker has no part in it, as for a packet that asks for concealment: that depends on much of the past.
    is_left_to_caller: bool,
}

impl Job for Run {
    fn run(&mut self) {
        if self.is_left_to_caller {
            return;
        }
        let floats = self.floats();
        let Buffers { packets, bytes, pcm } = &mut self.buffers;
        pcm.resize(floats.max(pcm.len()), 0.0);
        let mut at = 0;
        for (packet, _) in packets {
            let len = packet.samples * self.codec.channels();
            let output = &mut pcm[at..][..len];
            prefetch(output);
            self.is_left_to_caller |= self.codec.decode(&bytes[packet.bytes.clone()], output).is_err();
            at += len;
        }
    }
}

impl Run {
    /// Of all its audio.
    fn floats(&self) -> usize {
        self.samples * self.codec.channels()
    }

    fn is_full(&self) -> bool {
        self.samples >= self.max_samples || self.floats() >= RUN_FLOATS || self.buffers.bytes.len() >= RUN_BYTES
    }

    /// Takes the memory for the worker's audio. Without that, the run is left to the caller.
    fn make_room(&mut self) {
        let missing = self.floats().saturating_sub(self.buffers.pcm.len());
        self.is_left_to_caller = self.is_left_to_caller || self.buffers.pcm.try_reserve_exact(missing).is_err();
    }

    /// Hands out the audio. `current` has decoded all before the run, and then has decoded the run too. `done` follows
    /// the position behind what has been handed out.
    fn pour(mut self, current: &mut Option<LinkDecoder>, outlet: &mut dyn Outlet, done: &mut u64) -> Result<Buffers> {
        *current = self.first.take().or(current.take());
        let decoder = current.as_mut().ok_or(crate::Error::Internal)?;
        let channels = self.codec.channels();
        let mut agreed_samples = 0;
        let mut at = 0;
        for (TrimmedPacket { bytes, samples, keep }, position) in self.buffers.packets.drain(..) {
            let len = if self.is_left_to_caller { 0 } else { samples * channels };
            let theirs = &self.buffers.pcm[at..][..len];
            at += len;
            if agreed_samples >= AGREEMENT_SAMPLES {
                decoder.pcm.floats[..len].copy_from_slice(theirs);
                prefetch(self.buffers.pcm.get(at..at + len).unwrap_or_default());
            } else {
                decoder.codec.decode(&self.buffers.bytes[bytes], &mut decoder.pcm.floats)?;
                let agrees = len > 0 && agree(&decoder.pcm.floats[..len], theirs, channels);
                agreed_samples = if agrees { agreed_samples + samples } else { 0 };
            }
            if !keep.is_empty() {
                let end = position.saturating_add(keep.len() as u64);
                decoder.offer(keep, self.arrangement);
                let place = Place { channels: self.arrangement.channels(), position, link: self.link };
                let outcome = outlet.audio(&mut decoder.pcm, place);
                // It is left unread if there was no memory to convert it.
                *done = if decoder.unread_samples() == 0 { end } else { position };
                outcome?;
            }
        }
        if agreed_samples >= AGREEMENT_SAMPLES {
            decoder.codec = self.codec;
        }
        self.buffers.bytes.clear();
        Ok(self.buffers)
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

/// What is under way in [`Reader::pour_on_threads`].
struct Work {
    crew: Crew<Run>,
    spare: Buffers,
    /// It has decoded all that has been handed out.
    current: Option<LinkDecoder>,
    /// The position behind that.
    done: u64,
    /// The link of the last packet that was gathered.
    last_link: Option<usize>,
}

impl<R: Read + Seek> Reader<R> {
    /// Hands `outlet` the audio up to the end, or up to an error of reading, which is the inner one. The source can
    /// seek, and no decoded audio is waiting.
    pub(super) fn pour_on_threads(&mut self, threads: usize, outlet: &mut dyn Outlet) -> Result<Result<()>> {
        let done = self.position();
        let current = self.decoder.take();
        let last_link = current.as_ref().map(|_| self.link_index);
        let mut work = Work { crew: Crew::new(threads), spare: Buffers::default(), current, done, last_link };
        let outcome = self.share_out(&mut work, outlet);
        if outcome.is_err() {
            self.resume_at = Some(work.done);
        } else if work.last_link == Some(self.link_index) {
            self.decoder = work.current;
        }
        outcome
    }

    fn share_out(&mut self, work: &mut Work, outlet: &mut dyn Outlet) -> Result<Result<()>> {
        let mut reading = Ok(true);
        loop {
            let mut next = None;
            if matches!(reading, Ok(true)) {
                reading = self.gather(&mut next, work);
            }
            let has_ended = !matches!(reading, Ok(true));
            let ready = match next {
                // A run that is alone would only be waited for.
                Some(run) if has_ended && work.crew.is_empty() => Some(Run { is_left_to_caller: true, ..run }),
                Some(mut run) => {
                    run.make_room();
                    work.crew.push(run)?;
                    if !work.crew.is_full() {
                        continue;
                    }
                    work.crew.pop()?
                }
                None => work.crew.pop()?,
            };
            let Some(run) = ready else { return Ok(reading.map(drop)) };
            work.spare = run.pour(&mut work.current, outlet, &mut work.done)?;
        }
    }

    /// Gathers the next `run`, and says whether more may follow. There may be one even on an error.
    fn gather(&mut self, run: &mut Option<Run>, work: &mut Work) -> Result<bool> {
        while let Some(packet) = self.advance()? {
            // The packet is held for the next run, or the next call, until it is safe in this one.
            self.held = Some(packet.clone());
            let run = match run {
                Some(run) if run.link != self.link_index || run.is_full() => return Ok(true),
                Some(run) => run,
                None => run.insert(self.begin_run(work)?),
            };
            let data = self.demuxer.timeline.as_ref().ok_or(crate::Error::Internal)?.bytes(packet.bytes);
            let Buffers { packets, bytes, .. } = &mut run.buffers;
            let range = bytes.len()..bytes.len() + data.len();
            heap::extend(bytes, data)?;
            heap::push(packets, (TrimmedPacket { bytes: range, ..packet }, self.position()))?;
            self.held = None;
            run.samples += packet.samples;
            let mut streams = packet::streams(data, self.head.layout().streams()).flatten();
            run.is_left_to_caller |= streams.any(|stream| stream.has_empty_frame());
        }
        Ok(false)
    }

    fn begin_run(&self, work: &mut Work) -> Result<Run> {
        let link = self.link_index;
        let arrangement = self.output.arrangement(&self.head)?;
        let codec = self.new_codec()?;
        let first = (work.last_link != Some(link)).then(|| self.new_decoder()).transpose()?;
        work.last_link = Some(link);
        let buffers = std::mem::take(&mut work.spare);
        let rest = self.duration().unwrap_or(0).saturating_sub(self.position());
        let max_samples = usize::try_from(rest / RUNS_IN_REST).unwrap_or(usize::MAX).max(MIN_RUN_SAMPLES);
        Ok(Run { buffers, samples: 0, max_samples, link, arrangement, codec, first, is_left_to_caller: false })
    }
}
