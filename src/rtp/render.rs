//! Turning packets with gaps between them into continuous PCM, by concealment (PLC), FEC and DRED.

use super::recovery::Recoverer;
use super::{MAX_PAYLOAD_BYTES, Result};
use crate::multistream::{Decoder, Family, Layout};
use crate::packet::{self, Packet};
use crate::transport::{CLOCK, MAX_PACKET_SAMPLES, PcmBuffer, TICK};
use crate::{Channels, Error, FrameDuration, Sample, SampleRate};

/// Concealment goes on for two seconds, which covers five lost DTX updates of the comfort noise in a row. Silence
/// follows, which costs next to nothing however far a timestamp has jumped.
const MAX_PLC_SAMPLES: usize = 2 * CLOCK.hz() as usize;

/// How many samples at the end of a loss of `gap` the packet after it can restore: its LBRR frame (RFC 7587 §3.3), if
/// it has one that fits. Every way of reading and playing plans by this, and [`Renderer::repair`] carries it out.
pub fn repairable(packet: &[u8], gap: u32) -> u32 {
    let with_lbrr = Packet::parse(packet).ok().filter(Packet::has_lbrr);
    let samples = with_lbrr.map(|packet| packet.toc().frame_duration().samples(CLOCK) as u32);
    samples.filter(|&samples| samples <= gap).unwrap_or(0)
}

fn new_decoder(rate: SampleRate, channels: usize) -> Result<Decoder> {
    Ok(Decoder::try_new(rate, &Layout::for_family(Family::MonoStereo, channels)?, &[])?)
}

/// An earlier state of a [`Renderer`].
#[derive(Clone)]
pub struct Checkpoint {
    decoder: Decoder,
    concealed: usize,
}

/// A decoder, and the gap and the packet that it has yet to play. Lengths are at 48 kHz.
pub struct Renderer {
    decoder: Decoder,
    pcm: PcmBuffer,
    /// The samples that are still to be concealed.
    gap: usize,
    /// The samples that follow those, and come from the packet's LBRR frame.
    fec_samples: usize,
    /// Has room for the largest, so that playing never allocates.
    packet: Vec<u8>,
    /// The length of the concealment since the last packet.
    concealed: usize,
    complexity: u8,
    pub recoverer: Recoverer,
}

impl Clone for Renderer {
    fn clone(&self) -> Self {
        let mut packet = Vec::with_capacity(MAX_PAYLOAD_BYTES);
        packet.extend_from_slice(&self.packet);
        Self {
            decoder: self.decoder.clone(),
            pcm: self.pcm.clone(),
            packet,
            recoverer: self.recoverer.clone(),
            ..*self
        }
    }
}

impl Renderer {
    pub fn new(rate: SampleRate, channels: Channels) -> Result<Self> {
        let decoder = new_decoder(rate, channels.count())?;
        let pcm = PcmBuffer::new(MAX_PACKET_SAMPLES * channels.count())?;
        let mut packet = Vec::new();
        packet.try_reserve_exact(MAX_PAYLOAD_BYTES)?;
        Ok(Self {
            decoder,
            pcm,
            gap: 0,
            fec_samples: 0,
            packet,
            concealed: 0,
            complexity: 0,
            recoverer: Recoverer::new()?,
        })
    }

    pub fn channels(&self) -> usize {
        self.decoder.channels()
    }

    /// The 48 kHz samples in one sample of the PCM.
    pub fn decimation(&self) -> usize {
        self.decoder.sample_rate().decimation()
    }

    /// Sets what is played next, in the place of anything that is still to be decoded. Either part may be empty.
    #[inline(never)]
    pub fn load(&mut self, gap: u32, packet: &[u8]) {
        debug_assert!((gap as usize).is_multiple_of(TICK));
        debug_assert!(packet.len() <= MAX_PAYLOAD_BYTES);
        self.gap = gap as usize;
        self.fec_samples = 0;
        self.recoverer.withdraw();
        self.packet.clear();
        self.packet.extend_from_slice(packet);
    }

    /// Ends the gap with the packet's LBRR frame, and returns those samples: see [`repairable`]. Its DRED serves for
    /// the rest.
    pub fn repair(&mut self, timestamp: u32) -> u32 {
        self.recoverer.offer(&self.packet, timestamp, self.gap as u32);
        self.fec_samples = repairable(&self.packet, self.gap as u32) as usize;
        self.gap -= self.fec_samples;
        self.fec_samples as u32
    }

    /// The samples that are still to be read.
    pub fn pending(&self) -> u32 {
        let packet_samples = packet::sample_count(&self.packet, CLOCK).unwrap_or(0);
        (self.gap + self.fec_samples + packet_samples + self.pcm.len() * self.decimation()) as u32
    }

    /// Room for [`save`](Self::save).
    pub fn checkpoint(&self) -> Result<Checkpoint> {
        Ok(Checkpoint { decoder: new_decoder(self.decoder.sample_rate(), self.channels())?, concealed: 0 })
    }

    /// Keeps the decoder's state, so that a concealment can be taken back if its packet comes after all.
    pub fn save(&self, checkpoint: &mut Checkpoint) {
        checkpoint.decoder.copy_from(&self.decoder);
        checkpoint.concealed = self.concealed;
    }

    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        self.decoder.copy_from(&checkpoint.decoder);
        self.concealed = checkpoint.concealed;
        let _ = self.set_complexity(self.complexity);
    }

    /// That of the decoder, which also gets the weights that the process has by now.
    pub fn set_complexity(&mut self, complexity: u8) -> Result<()> {
        for stream in self.decoder.streams_mut() {
            stream.set_complexity(complexity)?;
            #[cfg(feature = "neural")]
            let _ = stream.set_weights(crate::neural::Weights::in_process());
        }
        self.complexity = complexity;
        Ok(())
    }

    /// Fills `pcm` as far as it can, and returns the samples a channel.
    #[inline(never)]
    pub fn read<S: Sample>(&mut self, pcm: &mut [S]) -> Result<usize> {
        let channels = self.channels();
        let mut done = 0;
        while done < pcm.len() / channels && (self.pcm.len() > 0 || self.decode_more()?) {
            done += self.pcm.take(&mut pcm[done * channels..]);
        }
        Ok(done)
    }

    /// Refuses a buffer that could never be given anything.
    pub fn check_room<S>(&self, pcm: &[S]) -> Result<()> {
        if pcm.len() < self.channels() { Err(Error::BufferTooSmall.into()) } else { Ok(()) }
    }

    /// Decodes the next piece of the gap, the LBRR frame or the packet, and says whether any was left.
    fn decode_more(&mut self) -> Result<bool> {
        let channels = self.channels();
        let decimation = self.decimation();
        let floats = &mut self.pcm.floats;
        let count = if self.gap > 0 {
            let samples = self.gap.min(FrameDuration::Ms20.samples(CLOCK));
            let floats = &mut floats[..samples / decimation * channels];
            if self.recoverer.recover(&mut self.decoder, samples, floats)? {
                self.concealed = 0;
            } else if self.concealed < MAX_PLC_SAMPLES {
                self.decoder.conceal(floats)?;
                self.concealed += samples;
            } else {
                floats.fill(0.0);
            }
            self.gap -= samples;
            samples / decimation
        } else if self.fec_samples > 0 {
            let len = std::mem::take(&mut self.fec_samples) / decimation * channels;
            self.decoder.decode_fec(&self.packet, &mut floats[..len])?
        } else if !self.packet.is_empty() {
            let decoded = self.decoder.decode(&self.packet, floats);
            self.packet.clear();
            self.concealed = 0;
            decoded?
        } else {
            return Ok(false);
        };
        self.pcm.offer(0..count, channels);
        Ok(true)
    }
}
