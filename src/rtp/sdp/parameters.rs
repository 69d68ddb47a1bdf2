//! The parameters of `audio/opus` (RFC 7587 §6.1).

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use super::bandwidth::Bandwidths;
use super::extensions::{ExtensionSupport, Side};
use super::fmtp::pairs;
use super::multiopus::{LayoutParameters, LayoutText};
use super::number;
use crate::multistream::Layout;
use crate::rtp::{Cause, Error, Result};
use crate::transport::heap;

/// A parameter whose value is a number. Those with `Sprop` describe what their author sends, the others what it
/// wants to receive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parameter {
    /// The highest sample rate that is played, in Hz. The draft's `maxcodedaudiobandwidth` is read as this.
    MaxPlaybackRate,
    /// The highest sample rate that is captured, in Hz.
    SpropMaxCaptureRate,
    /// In bit/s.
    MaxAverageBitrate,
    /// 1 if stereo is wanted.
    Stereo,
    /// 1 if stereo is likely to be sent.
    SpropStereo,
    /// 1 if a constant bitrate is wanted.
    Cbr,
    /// 1 if in-band FEC would be used.
    UseInbandFec,
    /// 1 if DTX is wanted.
    UseDtx,
    /// The shortest packet that is wanted, in ms: from the draft, and still sent by browsers.
    MinPtime,
    /// The preferred length of a packet, in ms.
    Ptime,
    /// The longest packet that is wanted, in ms.
    MaxPtime,
}

/// What draft-spittka-payload-rtp-opus calls `maxplaybackrate`.
const DRAFT_PLAYBACK_RATE: &str = "maxcodedaudiobandwidth";

/// In ms (RFC 7587 §6.1).
const DEFAULT_PTIME: u32 = 20;

// The default `maxaveragebitrate` in bit/s: the top of each range that RFC 7587 §3.1.1 recommends.
const NARROWBAND_BITRATE: u32 = 12_000;
const WIDEBAND_BITRATE: u32 = 20_000;
/// For mono music. More channels have as much each.
const FULLBAND_BITRATE: u32 = 64_000;

impl Parameter {
    /// Every parameter.
    pub const ALL: [Self; 11] = {
        use Parameter::*;
        [
            MaxPlaybackRate,
            SpropMaxCaptureRate,
            MaxAverageBitrate,
            Stereo,
            SpropStereo,
            Cbr,
            UseInbandFec,
            UseDtx,
            MinPtime,
            Ptime,
            MaxPtime,
        ]
    };

    /// As it is written.
    pub const fn name(self) -> &'static str {
        match self {
            Self::MaxPlaybackRate => "maxplaybackrate",
            Self::SpropMaxCaptureRate => "sprop-maxcapturerate",
            Self::MaxAverageBitrate => "maxaveragebitrate",
            Self::Stereo => "stereo",
            Self::SpropStereo => "sprop-stereo",
            Self::Cbr => "cbr",
            Self::UseInbandFec => "useinbandfec",
            Self::UseDtx => "usedtx",
            Self::MinPtime => "minptime",
            Self::Ptime => "ptime",
            Self::MaxPtime => "maxptime",
        }
    }

    /// The parameter of that name, in any letter case.
    #[inline(never)]
    pub fn from_name(name: &str) -> Option<Self> {
        let found = Self::ALL.into_iter().find(|parameter| parameter.name().eq_ignore_ascii_case(name));
        found.or(name.eq_ignore_ascii_case(DRAFT_PLAYBACK_RATE).then_some(Self::MaxPlaybackRate))
    }

    /// The values that it can have (RFC 7587 §6.1).
    pub const fn range(self) -> RangeInclusive<u32> {
        match self {
            Self::MaxPlaybackRate | Self::SpropMaxCaptureRate => 8000..=48_000,
            Self::MaxAverageBitrate => 6000..=510_000,
            Self::Stereo | Self::SpropStereo | Self::Cbr | Self::UseInbandFec | Self::UseDtx => 0..=1,
            Self::MinPtime | Self::Ptime | Self::MaxPtime => 3..=120,
        }
    }

    /// Whether it is written on a line of its own, and not in `a=fmtp` (RFC 7587 §7).
    pub(super) const fn is_attribute(self) -> bool {
        matches!(self, Self::Ptime | Self::MaxPtime)
    }

    /// A number in `text`. A time may have a fraction, which is rounded up.
    fn parse(self, text: &str) -> Option<u32> {
        let is_time = matches!(self, Self::MinPtime | Self::Ptime | Self::MaxPtime);
        let (whole, fraction) = text.split_once('.').filter(|_| is_time).unwrap_or((text, ""));
        let whole: u32 = number(whole).filter(|_| fraction.bytes().all(|digit| digit.is_ascii_digit()))?;
        let rounds_up = fraction.bytes().any(|digit| digit != b'0');
        whole.checked_add(rounds_up.into())
    }
}

/// What one party has stated. It displays as the text of an `a=fmtp` line, which leaves out `ptime`, `maxptime` and
/// the `b=` lines.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parameters {
    /// The stated value of each [`Parameter`].
    numbers: [Option<u32>; Parameter::ALL.len()],
    /// `extensions` and `extN-*`: the padding extensions that it can receive.
    pub extensions: ExtensionSupport,
    /// `sprop-extensions` and `sprop-extN-*`: those that it can send.
    pub sprop_extensions: ExtensionSupport,
    layout: Option<Layout>,
    pub(super) bandwidths: Bandwidths,
}

impl Parameters {
    /// Reads an `a=fmtp` line, or just its `name=value; ...`. Unknown names and impossible values are passed over.
    ///
    /// # Errors
    /// Only for want of memory.
    pub fn parse(fmtp: &str) -> Result<Self> {
        Self::from_fmtps(&mut std::iter::once(fmtp))
    }

    /// Replaces the parameters of the `a=fmtp` line, as [`parse`](Self::parse) reads them. What has a line of its own
    /// stays unless `fmtp` states it: `ptime`, `maxptime`, the `b=` lines, and the layout that goes with the `rtpmap`.
    ///
    /// # Errors
    /// Only for want of memory, and nothing has then changed.
    pub fn set_fmtp(&mut self, fmtp: &str) -> Result<()> {
        let mut new = Self::parse(fmtp)?;
        for parameter in Parameter::ALL.into_iter().filter(|parameter| parameter.is_attribute()) {
            new.numbers[parameter as usize] = new.stated(parameter).or(self.stated(parameter));
        }
        new.layout = new.layout.or(self.layout.take());
        new.bandwidths = self.bandwidths;
        *self = new;
        Ok(())
    }

    /// What the pieces of a line state together.
    pub(super) fn from_fmtps(fmtps: &mut dyn Iterator<Item = &str>) -> Result<Self> {
        let mut parameters = Self::default();
        let mut layout = LayoutText::default();
        for (name, value) in fmtps.flat_map(pairs) {
            layout.note(name, value);
            // Where a party gives both spellings, the RFC's counts.
            let overruled = name.eq_ignore_ascii_case(DRAFT_PLAYBACK_RATE)
                && parameters.stated(Parameter::MaxPlaybackRate).is_some();
            if !overruled {
                parameters.set_if_valid(name, value)?;
            }
        }
        parameters.layout = layout.layout();
        parameters.extensions.drop_unlisted();
        parameters.sprop_extensions.drop_unlisted();
        Ok(parameters)
    }

    /// Like [`set_text`](Self::set_text), but passes over an unknown name or an impossible value.
    #[inline(never)]
    pub(super) fn set_if_valid(&mut self, name: &str, value: &str) -> Result<()> {
        match self.set_text(name, Some(value)) {
            Err(Error::Refused(_)) => Ok(()),
            outcome => outcome,
        }
    }

    /// The streams and channels of `multiopus`, or `None` for plain Opus.
    pub fn layout(&self) -> Option<&Layout> {
        self.layout.as_ref()
    }

    /// With a layout, our offers are `multiopus`, and our answers take that with up to as many channels, in the offer's
    /// own layout.
    pub fn set_layout(&mut self, layout: Option<Layout>) {
        self.layout = layout;
    }

    /// The value, if it was stated.
    pub fn stated(&self, parameter: Parameter) -> Option<u32> {
        self.numbers[parameter as usize]
    }

    /// The value that holds: as stated, or else the RFC's default. A `ptime` above `maxptime` counts as not stated.
    #[inline(never)]
    pub fn get(&self, parameter: Parameter) -> u32 {
        let limit = if parameter == Parameter::Ptime { self.get(Parameter::MaxPtime) } else { u32::MAX };
        self.stated(parameter).filter(|&value| value <= limit).unwrap_or_else(|| match parameter {
            Parameter::MaxPlaybackRate | Parameter::SpropMaxCaptureRate | Parameter::MaxPtime => {
                *parameter.range().end()
            }
            Parameter::Ptime => limit.min(DEFAULT_PTIME),
            Parameter::MaxAverageBitrate => self.default_bitrate(),
            _ => *parameter.range().start(),
        })
    }

    fn default_bitrate(&self) -> u32 {
        let multiopus_channels = self.layout().map(|layout| layout.coded_channels() as u32);
        match self.get(Parameter::MaxPlaybackRate) {
            ..=8000 => NARROWBAND_BITRATE * multiopus_channels.unwrap_or(1),
            8001..=16_000 => WIDEBAND_BITRATE * multiopus_channels.unwrap_or(1),
            _ => FULLBAND_BITRATE * multiopus_channels.unwrap_or(1 + self.get(Parameter::Stereo)),
        }
    }

    /// States a value, or with `None` withdraws it.
    ///
    /// # Errors
    /// [`Cause::BadParameter`] outside its [`range`](Parameter::range).
    pub fn set(&mut self, parameter: Parameter, value: Option<u32>) -> Result<()> {
        if value.is_some_and(|value| !parameter.range().contains(&value)) {
            return Err(Cause::BadParameter.into());
        }
        self.numbers[parameter as usize] = value;
        Ok(())
    }

    /// States or withdraws any parameter, those of extensions too, by its name.
    ///
    /// # Errors
    /// [`Cause::UnknownParameter`] and [`Cause::BadParameter`].
    pub fn set_text(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        if let Some(parameter) = Parameter::from_name(name) {
            let number = value.map(|value| parameter.parse(value).ok_or(Cause::BadParameter)).transpose()?;
            return self.set(parameter, number);
        }
        match Side::of(name) {
            (Side::Receiving, name) => self.extensions.set_text(name, value),
            (Side::Sending, name) => self.sprop_extensions.set_text(name, value),
        }
    }

    /// Any parameter by its name: for a number the value that holds, and for the others `None` unless stated.
    ///
    /// # Errors
    /// [`Cause::UnknownParameter`].
    pub fn text(&self, name: &str) -> Result<Option<String>> {
        if let Some(parameter) = Parameter::from_name(name) {
            return heap::text(self.get(parameter)).map(Some);
        }
        match Side::of(name) {
            (Side::Receiving, name) => self.extensions.text(name),
            (Side::Sending, name) => self.sprop_extensions.text(name),
        }
    }

    /// Whether an `a=fmtp` line would have anything on it but a layout.
    pub(super) fn has_fmtp(&self) -> bool {
        let extensions = self.extensions.ids().chain(self.sprop_extensions.ids());
        self.fmtp_numbers().count() + extensions.count() > 0
    }

    fn fmtp_numbers(&self) -> impl Iterator<Item = (&str, u32)> {
        let in_fmtp = Parameter::ALL.into_iter().filter(|parameter| !parameter.is_attribute());
        in_fmtp.filter_map(|parameter| Some((parameter.name(), self.stated(parameter)?)))
    }

    /// The text of an `a=fmtp` line with that layout, which in an answer is not our own.
    pub(super) fn write_fmtp(&self, f: &mut fmt::Formatter<'_>, layout: Option<&Layout>) -> fmt::Result {
        let mut separator = "";
        let mut put = |pair: fmt::Arguments| write!(f, "{}{pair}", std::mem::replace(&mut separator, ";"));
        self.fmtp_numbers().try_for_each(|(name, value)| put(format_args!("{name}={value}")))?;
        layout.into_iter().try_for_each(|layout| put(format_args!("{}", LayoutParameters(layout))))?;
        self.extensions.write(Side::Receiving, &mut put)?;
        self.sprop_extensions.write(Side::Sending, &mut put)
    }
}

impl Display for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_fmtp(f, self.layout())
    }
}
