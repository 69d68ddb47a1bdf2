//! Making an encoder send what a party has asked for (RFC 7587 §7.1).

use super::{Parameter, Parameters};
use crate::encoder::{Bitrate, Encoder, Fec};
use crate::multistream::{self, Layout};
use crate::rtp::Result;
use crate::{Channels, Error, FrameDuration, SampleRate};

/// The least that a party may ask for, in bit/s (RFC 7587 §3.1).
const LOWEST_BITRATE: u32 = *Parameter::MaxAverageBitrate.range().start();

impl Parameters {
    /// Sets the bandwidth, channels, constant rate, FEC, DTX and DRED that the party with these parameters wants to
    /// receive, and lowers the bitrate to its [`bitrate_limit`](Self::bitrate_limit). FEC and DRED are sent only once
    /// the encoder is also told to expect loss. Returns the [`frame_duration`](Self::frame_duration) to code.
    ///
    /// # Errors
    /// `BadArgument` if the party wants several streams, for which there is
    /// [`apply_multistream`](Self::apply_multistream).
    pub fn apply(&self, encoder: &mut Encoder) -> Result<FrameDuration> {
        if self.layout().is_some_and(|layout| layout.streams() > 1) {
            return Err(Error::BadArgument.into());
        }
        self.apply_to_stream(encoder)?;
        let limit = self.bitrate_limit();
        if encoder.bitrate() > limit {
            encoder.set_bitrate(Bitrate::PerSecond(limit))?;
        }
        Ok(self.frame_duration())
    }

    /// Like [`apply`](Self::apply), but it sets the bitrate to the limit: a lower one is for the caller to set after.
    ///
    /// # Errors
    /// `BadArgument` unless the encoder has the party's [`layout`](Self::layout), or for plain Opus a single stream.
    pub fn apply_multistream(&self, encoder: &mut multistream::Encoder) -> Result<FrameDuration> {
        let layout = encoder.layout().clone();
        let bitrate = self.apply_to_streams(&layout, &mut encoder.streams_mut())?;
        encoder.set_bitrate(bitrate)?;
        Ok(self.frame_duration())
    }

    /// Sets up the streams of an encoder with that layout, and returns the bitrate for all of them together.
    pub(crate) fn apply_to_streams(
        &self,
        layout: &Layout,
        streams: &mut dyn Iterator<Item = &mut Encoder>,
    ) -> Result<Bitrate> {
        if !self.layout().map_or(layout.streams() == 1, |wanted| wanted == layout) {
            return Err(Error::BadArgument.into());
        }
        for stream in streams {
            self.apply_to_stream(stream)?;
        }
        Ok(Bitrate::PerSecond(self.bitrate_limit()))
    }

    /// Everything but the bitrate.
    fn apply_to_stream(&self, encoder: &mut Encoder) -> Result<()> {
        let wants = |parameter| self.get(parameter) == 1;
        let playback_hz = self.get(Parameter::MaxPlaybackRate);
        let playback_rate = SampleRate::ALL.into_iter().find(|rate| rate.hz() >= playback_hz);
        let widest = playback_rate.unwrap_or(SampleRate::Hz48000).bandwidth();
        encoder.set_max_bandwidth(widest);
        encoder.set_forced_bandwidth(encoder.forced_bandwidth().map(|forced| forced.min(widest)));
        let wants_mono = !wants(Parameter::Stereo) && self.layout().is_none();
        encoder.set_forced_channels(wants_mono.then_some(Channels::Mono))?;
        encoder.set_vbr(!wants(Parameter::Cbr));
        encoder.set_dtx(wants(Parameter::UseDtx));
        encoder.set_fec(match encoder.fec() {
            _ if !wants(Parameter::UseInbandFec) => Fec::Off,
            Fec::Off => Fec::On,
            chosen => chosen,
        });
        #[cfg(feature = "neural")]
        encoder.set_dred_duration(self.dred_frames())?;
        // Without the constraint the average follows the signal, and may pass the limit.
        encoder.set_vbr_constrained(true);
        Ok(())
    }

    /// The most bit/s to send: `maxaveragebitrate`, or less if the `b=` lines leave less in packets of the
    /// [`frame_duration`](Self::frame_duration), but never under 6000.
    pub fn bitrate_limit(&self) -> u32 {
        let room = self.bandwidths.payload_bitrate(self.frame_duration()).unwrap_or(u32::MAX);
        room.min(self.get(Parameter::MaxAverageBitrate)).max(LOWEST_BITRATE)
    }

    /// The longest duration up to `ptime`, or the next one up to `maxptime` if that is needed to reach `minptime`.
    /// It is longer still if its headers would take so much of a `b=AS` that under 6000 bit/s were left.
    pub fn frame_duration(&self) -> FrameDuration {
        // A tick is 2.5 ms, and SDP rounds up to whole milliseconds (RFC 7587 §6.1).
        let millis = |duration: &FrameDuration| (duration.ticks() as u32 * 5).div_ceil(2);
        let allowed =
            FrameDuration::ALL.into_iter().filter(|duration| millis(duration) <= self.get(Parameter::MaxPtime));
        let preferred = allowed.clone().rfind(|duration| millis(duration) <= self.get(Parameter::Ptime));
        let shortest = allowed.clone().find(|duration| millis(duration) >= self.get(Parameter::MinPtime));
        let wanted = preferred.max(shortest.or(allowed.clone().max())).unwrap_or(FrameDuration::Ms20);
        let fits = |&duration: &FrameDuration| {
            self.bandwidths.payload_bitrate(duration).is_none_or(|room| room >= LOWEST_BITRATE)
        };
        allowed.filter(|&duration| duration >= wanted).find(fits).unwrap_or(wanted)
    }
}
