//! The SILK decoder (RFC 6716 §4.2).
//!
//! A whole Opus frame is decoded at SILK's own rate first, and resampled in pieces afterwards: what follows SILK in
//! the frame can change the start of its output.

pub mod assist;
mod channel;
mod cng;
mod fitted;
#[cfg(feature = "kernels")]
pub mod kernels;
mod lpc_filter;
mod plc;
mod pulses;
pub mod resampler;
mod swell_limiter;
pub(super) mod synthesis;
mod unmix;

use bytemuck::Zeroable;

pub use assist::Assist;
use channel::{Channel, Frame};
use resampler::Resampler;
use unmix::Unmixer;

use super::header::Header;
use super::side_info::Context;
use super::stereo::StereoInfo;
use super::{Layout, MAX_FRAME, MAX_FRAMES};
use crate::dsp::prefetch::prefetch;
use crate::dsp::simd::with_simd;
use crate::range::RangeDecoder;
use crate::{Channels, FrameDuration, SampleRate};

/// Samples in the longest frame at the highest output rate.
const MAX_OUTPUT_FRAME: usize = FrameDuration::Ms20.samples(SampleRate::Hz48000);

/// Which audio to take from an Opus frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FrameKind {
    /// The regular SILK frames (§4.2.6).
    Regular,
    /// The LBRR frames (§4.2.5), a coarse copy of the Opus frame before for forward error correction (FEC). Where there
    /// is none, the audio is concealed.
    Lbrr,
}

/// Up to three frames at SILK's rate: left and right, or mono.
#[derive(Clone, Zeroable)]
pub struct Decoded([[[i16; MAX_FRAME]; 2]; MAX_FRAMES]);

/// The state of the SILK layer of one stream.
#[derive(Clone, Zeroable)]
pub struct Decoder {
    output_rate: SampleRate,
    output_channels: Channels,
    /// That of the last Opus frame. It has no SILK frames before the first.
    layout: Layout,
    /// The side channel has been left out, and is reset when it returns (§4.2.7.2).
    mid_only: bool,
    /// The stream has turned mono, and the right channel's resampler still has stereo audio to play out.
    right_has_tail: bool,
    /// Mid and side.
    channels: [Channel; 2],
    unmixer: Unmixer,
    /// Left and right.
    resamplers: [Resampler; 2],
}

/// The mid and side frames of one time interval (§4.2.2). One that is missing is concealed, unless it is mid-only.
struct Interval {
    stereo: Option<StereoInfo>,
    frames: [Option<Frame>; 2],
}

impl Decoder {
    pub fn reset(&mut self, output_rate: SampleRate, output_channels: Channels) {
        bytemuck::write_zeroes(self);
        self.output_rate = output_rate;
        self.output_channels = output_channels;
    }

    /// Decodes the SILK layer of an Opus frame. Its LBRR frames come first, and must be read even if they are not used.
    pub fn decode(
        &mut self,
        bits: &mut RangeDecoder,
        layout: Layout,
        kind: FrameKind,
        decoded: &mut Decoded,
        assist: &mut impl Assist,
    ) {
        prefetch(&self.channels[..layout.channels.count()]);
        prefetch(&self.resamplers);
        self.change_layout(layout);
        let mut header = Header::default();
        header.code(bits, layout);
        let mut contexts = [Context::First; 2];
        for (index, pcm) in decoded.0[..layout.frames].iter_mut().enumerate() {
            let interval = read_lbrr(bits, layout, &header, index, &mut contexts);
            if kind == FrameKind::Lbrr {
                self.reconstruct(&interval, layout.shape.len(), pcm, assist);
            }
        }
        if kind == FrameKind::Regular {
            contexts = [Context::First; 2];
            for (index, pcm) in decoded.0[..layout.frames].iter_mut().enumerate() {
                let interval = read_regular(bits, layout, &header, index, &mut contexts);
                self.reconstruct(&interval, layout.shape.len(), pcm, assist);
            }
        }
    }

    /// Makes up the first frame of `decoded` (PLC), which lasts up to eight `ticks` of 2.5 ms.
    pub fn conceal(&mut self, ticks: usize, decoded: &mut Decoded, assist: &mut impl Assist) {
        debug_assert!((1..=FrameDuration::Ms20.ticks()).contains(&ticks));
        let missing = Interval { stereo: None, frames: [None, None] };
        self.reconstruct(&missing, self.layout.shape.rate.samples_in(ticks), &mut decoded.0[0], assist);
    }

    /// Whether the side channel is both coded and wanted.
    fn is_stereo(&self) -> bool {
        self.layout.channels == Channels::Stereo && self.output_channels == Channels::Stereo
    }

    /// Resets what a change of rate or channels leaves without meaning.
    fn change_layout(&mut self, layout: Layout) {
        let last = std::mem::replace(&mut self.layout, layout);
        if layout.shape.rate != last.shape.rate {
            bytemuck::fill_zeroes(&mut self.channels);
            bytemuck::fill_zeroes(&mut self.resamplers);
        } else if layout.channels < last.channels {
            self.right_has_tail = true;
        }
        if layout.channels > last.channels {
            bytemuck::write_zeroes(&mut self.channels[1]);
            self.unmixer.forget_side();
            self.resamplers[1] = self.resamplers[0].clone();
        }
    }

    /// Turns an interval into `len` samples of left and right, or of mono.
    fn reconstruct(
        &mut self,
        interval: &Interval,
        len: usize,
        [mid_pcm, side_pcm]: &mut [[i16; MAX_FRAME]; 2],
        assist: &mut impl Assist,
    ) {
        let shape = self.layout.shape;
        let is_stereo = self.is_stereo();
        let [mid, side] = &mut self.channels;
        let mid_pcm = &mut mid_pcm[..len];
        let side_pcm = &mut side_pcm[..len];
        match &interval.frames[0] {
            Some(frame) => mid.decode(frame, shape, mid_pcm, (assist, 0)),
            None => mid.conceal(shape, mid_pcm, (assist, 0)),
        }
        if !is_stereo {
            return self.unmixer.delay(mid_pcm);
        }
        if let Some(frame) = &interval.frames[1] {
            if std::mem::take(&mut self.mid_only) {
                bytemuck::write_zeroes(side);
            }
            side.decode(frame, shape, side_pcm, (assist, 1));
        } else {
            self.mid_only |= interval.stereo.is_some_and(|stereo| stereo.mid_only);
            if self.mid_only { side_pcm.fill(0) } else { side.conceal(shape, side_pcm, (assist, 1)) }
        }
        let weights = interval.stereo.map_or(self.unmixer.weights, StereoInfo::weights);
        self.unmixer.unmix(weights, shape.rate, mid_pcm, side_pcm);
    }

    /// Resamples a frame of `decoded`, or as much of it as the interleaved `pcm` takes.
    pub fn render(&mut self, decoded: &Decoded, frame: usize, pcm: &mut [f32], assist: &mut impl Assist) {
        let from = self.layout.shape.rate;
        let to = self.output_rate;
        let len = pcm.len() / self.output_channels.count();
        let [left, right] = decoded.0[frame].each_ref().map(|pcm| &pcm[..len * from.khz() / to.khz()]);
        let is_stereo = self.is_stereo();
        let mut resample = |channel: usize, input: &[i16], output: &mut [f32]| {
            self.resamplers[channel].run(from, to, input, output);
            assist.resampled(channel, input, output);
        };
        if self.output_channels == Channels::Mono {
            return resample(0, left, pcm);
        }
        let [left_out, right_out] = &mut [[0.0; MAX_OUTPUT_FRAME]; 2];
        resample(0, left, &mut left_out[..len]);
        let right_has_tail = std::mem::take(&mut self.right_has_tail);
        let right_out = if right_has_tail || is_stereo {
            resample(1, if is_stereo { right } else { left }, &mut right_out[..len]);
            &*right_out
        } else {
            &*left_out
        };
        let pairs = left_out.iter().zip(right_out);
        with_simd!(Narrow; _ => {
            pcm.as_chunks_mut().0.iter_mut().zip(pairs).for_each(|(y, (&left, &right))| *y = [left, right]);
        });
    }

    /// The last pitch period in 48 kHz samples, or 0 without voicing.
    pub fn pitch_period(&self) -> usize {
        self.channels[0].lag() * self.layout.shape.rate.decimation()
    }
}

/// Reads the LBRR frames of the interval at `index` (§4.2.5).
fn read_lbrr(
    bits: &mut RangeDecoder,
    layout: Layout,
    header: &Header,
    index: usize,
    contexts: &mut [Context; 2],
) -> Interval {
    let lbrr_flags = header.lbrr.map(|frames| frames[index]);
    let has_weights = lbrr_flags[0] && layout.channels == Channels::Stereo;
    let stereo = has_weights.then(|| read_stereo(bits, lbrr_flags[1]));
    let frames = [0, 1].map(|channel| {
        // LBRR frames have no VAD flags, and all count as active.
        let frame = lbrr_flags[channel].then(|| Frame::read(bits, layout.shape, true, contexts[channel]));
        contexts[channel] = frame.as_ref().map_or(Context::First, |frame| frame.info.as_context());
        frame
    });
    Interval { stereo, frames }
}

/// Reads the regular frames of the interval at `index` (§4.2.6).
fn read_regular(
    bits: &mut RangeDecoder,
    layout: Layout,
    header: &Header,
    index: usize,
    contexts: &mut [Context; 2],
) -> Interval {
    let vad_flags = header.vad.map(|frames| frames[index]);
    let stereo = (layout.channels == Channels::Stereo).then(|| read_stereo(bits, vad_flags[1]));
    let frames = [0, 1].map(|channel| {
        let present = channel == 0 || stereo.is_some_and(|stereo| !stereo.mid_only);
        let frame = present.then(|| Frame::read(bits, layout.shape, vad_flags[channel], contexts[channel]));
        contexts[channel] = frame.as_ref().map_or(Context::Resumed, |frame| frame.info.as_context());
        frame
    });
    Interval { stereo, frames }
}

fn read_stereo(bits: &mut RangeDecoder, side_flagged: bool) -> StereoInfo {
    let mut stereo = StereoInfo::default();
    stereo.code(bits, side_flagged);
    stereo
}
