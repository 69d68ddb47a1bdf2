//! One Opus frame: its two layers, PLC, and the transitions between modes (RFC 6716 §4.5).

use bytemuck::Zeroable;

use super::assistant::{Assistant, Loss};
use super::redundancy::{self, Position, Redundancy};
use crate::dsp::prefetch::prefetch;
use crate::packet::MAX_EMPTY_FRAME;
use crate::packet::Toc;
use crate::range::RangeDecoder;
use crate::silk::{self, FrameKind};
use crate::{Channels, FrameDuration, Mode, SampleRate, celt};

/// Takes each finished piece of at most 20 ms.
pub type PieceSink<'a> = &'a mut dyn FnMut(&mut [f32]);

/// The longest piece, in ticks of 2.5 ms.
const PIECE_TICKS: usize = FrameDuration::Ms20.ticks();
/// How long a redundant frame lasts, and the PLC that takes its place at a transition without one (§4.5.1, §4.5.3).
const TRANSITION_TICKS: usize = FrameDuration::Ms5.ticks();
/// The interleaved samples of those two, at most.
const MAX_PIECE: usize = 2 * FrameDuration::Ms20.samples(SampleRate::Hz48000);
const MAX_TRANSITION: usize = 2 * FrameDuration::Ms5.samples(SampleRate::Hz48000);

/// A CELT frame that has only its silence flag set.
const CELT_SILENCE: [u8; 2] = [0xFF; 2];

/// The SILK and CELT decoders, and what the transitions between them need.
#[derive(Clone, Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub struct Layers<C: ?Sized = [celt::DecoderChannel]> {
    pub phase_inversion: bool,
    rate: SampleRate,
    channels: Channels,
    last: LastFrame,
    pub assistant: Assistant,
    silk: silk::Decoder,
    celt: celt::Decoder<C>,
}

/// What the frame before has left.
#[derive(Clone, Zeroable)]
struct LastFrame {
    exists: bool,
    /// PLC after a redundant frame goes on in CELT, so this can differ from the mode of `toc`.
    mode: Mode,
    /// Of the last frame that was not lost.
    toc: Toc,
    /// If so, CELT is already running.
    ended_in_redundancy: bool,
    final_range: u32,
}

impl LastFrame {
    fn was(&self, mode: Mode) -> bool {
        self.exists && self.mode == mode
    }

    /// Whether a frame of `mode`, which uses CELT, has to reset it first (§4.5.2).
    fn needs_celt_reset(&self, mode: Mode) -> bool {
        self.exists && self.mode != mode && !self.ended_in_redundancy
    }
}

/// What a CELT frame codes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CeltPart {
    Whole,
    /// The bands above SILK's, which are added to its output.
    HighBands,
    /// What is left in the overlap after the last hybrid frame, also added.
    Overlap,
}

impl Layers {
    /// Takes the state of one with the same channels.
    pub fn copy_from(&mut self, other: &Self) {
        let Self { phase_inversion, rate, channels, last, assistant, silk, celt } = self;
        phase_inversion.clone_from(&other.phase_inversion);
        rate.clone_from(&other.rate);
        channels.clone_from(&other.channels);
        last.clone_from(&other.last);
        assistant.clone_from(&other.assistant);
        silk.clone_from(&other.silk);
        celt.copy_from(&other.celt);
    }

    /// Sets up zeroed memory, and returns the channels that it has room for.
    pub fn init(&mut self, rate: SampleRate) -> Channels {
        self.rate = rate;
        self.channels = self.celt.channels();
        self.phase_inversion = self.channels == Channels::Stereo;
        self.assistant.init(rate);
        self.reset();
        self.channels
    }

    pub fn reset(&mut self) {
        self.last = LastFrame::zeroed();
        self.assistant.reset();
        self.silk.reset(self.rate, self.channels);
        self.celt.reset();
    }

    pub fn final_range(&self) -> u32 {
        self.last.final_range
    }

    pub fn pitch_period(&self) -> usize {
        if self.last.was(Mode::Celt) { self.celt.pitch_period() } else { self.silk.pitch_period() }
    }

    /// Decodes a frame, or its LBRR frames, which CELT does not have.
    pub fn decode(&mut self, toc: Toc, data: &[u8], kind: FrameKind, output: PieceSink) {
        debug_assert!(kind == FrameKind::Regular || toc.mode() != Mode::Celt);
        if data.len() <= MAX_EMPTY_FRAME {
            self.conceal(toc.frame_duration().ticks(), None, output);
        } else if toc.mode() == Mode::Celt {
            self.decode_celt(toc, data, output);
        } else {
            self.decode_silk(toc, data, kind, output);
        }
    }

    /// PLC for this many ticks of 2.5 ms (§4.4).
    #[inline(never)]
    pub fn conceal(&mut self, mut ticks: usize, mut loss: Option<Loss>, output: PieceSink) {
        let mut pcm = [0.0; MAX_PIECE];
        while ticks > 0 {
            let piece = 1 << ticks.min(PIECE_TICKS).ilog2();
            let pcm = &mut pcm[..self.floats(piece)];
            self.conceal_piece(piece, loss, pcm);
            output(pcm);
            loss = loss.map(|loss| loss.later(piece));
            ticks -= piece;
        }
    }

    /// The interleaved samples of this many ticks.
    fn floats(&self, ticks: usize) -> usize {
        ticks * FrameDuration::Ms2_5.samples(self.rate) * self.channels.count()
    }

    #[inline(never)]
    fn conceal_piece(&mut self, ticks: usize, loss: Option<Loss>, pcm: &mut [f32]) {
        debug_assert!(ticks.is_power_of_two() && ticks <= PIECE_TICKS && pcm.len() == self.floats(ticks));
        self.last.final_range = 0;
        if !self.last.exists {
            return pcm.fill(0.0);
        }
        if std::mem::take(&mut self.last.ended_in_redundancy) {
            self.last.mode = Mode::Celt;
        }
        if self.last.mode != Mode::Celt {
            let mut decoded = silk::Decoded::zeroed();
            let assist = &mut self.assistant.for_silk(self.last.mode, loss);
            self.silk.conceal(ticks, &mut decoded, assist);
            self.silk.render(&decoded, 0, pcm, assist);
        }
        match self.last.mode {
            Mode::Silk => {}
            Mode::Hybrid => self.run_celt(self.last.toc, CeltPart::HighBands, None, pcm),
            Mode::Celt => {
                let (frame, out) = self.celt_frame(self.last.toc, CeltPart::Whole, pcm);
                self.assistant.conceal_celt(&mut self.celt, &frame, loss, out);
            }
        }
    }

    /// A CELT frame as long as `pcm`, and how it goes there.
    fn celt_frame<'a>(&self, toc: Toc, part: CeltPart, pcm: &'a mut [f32]) -> (celt::Frame<'static>, celt::Output<'a>) {
        let lm = (pcm.len() / self.floats(1)).ilog2() as usize;
        debug_assert_eq!(pcm.len(), self.floats(1 << lm));
        let first_band = if part == CeltPart::HighBands { celt::FIRST_HYBRID_BAND } else { 0 };
        let frame = celt::Frame::new(&celt::STANDARD, lm, first_band..celt::end_band(toc.bandwidth()), toc.channels());
        let mix = if part == CeltPart::Whole { celt::Mix::Replace } else { celt::Mix::Add };
        (frame, celt::Output { pcm, decimation: self.rate.decimation(), mix })
    }

    /// Decodes a CELT frame as long as `pcm`, or conceals one without `bits`.
    fn run_celt(&mut self, toc: Toc, part: CeltPart, bits: Option<&mut RangeDecoder>, pcm: &mut [f32]) {
        let (frame, out) = self.celt_frame(toc, part, pcm);
        match bits {
            Some(bits) => self.celt.decode(&frame, bits, self.phase_inversion, out),
            None => self.celt.conceal(&frame, out),
        }
    }

    /// Decodes a CELT frame that has its bytes to itself, and returns its final range.
    fn run_celt_on(&mut self, toc: Toc, part: CeltPart, data: &[u8], pcm: &mut [f32]) -> u32 {
        let mut bits = RangeDecoder::new(data);
        self.run_celt(toc, part, Some(&mut bits), pcm);
        bits.range()
    }

    #[inline(never)]
    fn decode_celt(&mut self, toc: Toc, data: &[u8], output: PieceSink) {
        prefetch(&self.celt);
        let ticks = toc.frame_duration().ticks();
        let mut pcm = [0.0; MAX_PIECE];
        let pcm = &mut pcm[..self.floats(ticks)];
        let final_range = if self.last.needs_celt_reset(Mode::Celt) {
            // There is no redundant frame, so PLC of the old mode covers the transition.
            let transition_ticks = ticks.min(TRANSITION_TICKS);
            let mut transition = [0.0; MAX_TRANSITION];
            let transition = &mut transition[..self.floats(transition_ticks)];
            self.conceal_piece(transition_ticks, None, transition);
            self.celt.reset();
            let final_range = self.run_celt_on(toc, CeltPart::Whole, data, pcm);
            self.start_with(transition, pcm);
            final_range
        } else {
            self.run_celt_on(toc, CeltPart::Whole, data, pcm)
        };
        self.assistant.follow_celt();
        self.last = LastFrame { exists: true, mode: Mode::Celt, toc, ended_in_redundancy: false, final_range };
        output(pcm);
    }

    /// Decodes a SILK-only or hybrid frame.
    #[inline(never)]
    fn decode_silk(&mut self, toc: Toc, data: &[u8], kind: FrameKind, output: PieceSink) {
        let mode = toc.mode();
        let mut bits = RangeDecoder::new(data);
        if self.last.was(Mode::Celt) {
            self.silk.reset(self.rate, self.channels);
        }
        let layout = silk::Layout::new(toc.bandwidth(), toc.frame_duration(), toc.channels());
        debug_assert!(mode == Mode::Silk || layout.frames == 1);
        let mut decoded = silk::Decoded::zeroed();
        self.silk.decode(
            &mut bits,
            layout,
            kind,
            &mut decoded,
            &mut self.assistant.for_silk(mode, Some(Loss::default())),
        );
        let redundancy = if kind == FrameKind::Regular { redundancy::split_off(&mut bits, mode, data) } else { None };

        let mut transition = [0.0; MAX_TRANSITION];
        let transition = &mut transition[..self.floats(TRANSITION_TICKS)];
        let mut redundancy_range = 0;
        let starts_with_transition = match redundancy {
            Some(Redundancy { position: Position::Start, data }) => {
                redundancy_range = self.run_celt_on(toc, CeltPart::Whole, data, transition);
                // If the frame that was to start CELT got lost, this one has nothing to continue.
                !self.last.was(Mode::Silk) || self.last.ended_in_redundancy
            }
            None if self.last.was(Mode::Celt) => {
                self.run_celt(self.last.toc, CeltPart::Whole, None, transition);
                true
            }
            _ => false,
        };
        let end_redundancy = redundancy.filter(|redundancy| redundancy.position == Position::End);
        // A redundancy size that does not fit has cut the main frame to nothing.
        let is_intact = bits.capacity() > MAX_EMPTY_FRAME;
        let has_celt_bits = kind == FrameKind::Regular && is_intact;
        let continues_redundancy = starts_with_transition && self.last.ended_in_redundancy;

        let mut pcm = [0.0; MAX_PIECE];
        let pcm = &mut pcm[..self.floats(toc.frame_duration().ticks().min(PIECE_TICKS))];
        for frame in 0..layout.frames {
            if mode == Mode::Hybrid {
                prefetch(&self.celt);
            }
            self.silk.render(&decoded, frame, pcm, &mut self.assistant.for_silk(mode, None));
            if mode == Mode::Hybrid {
                if self.last.needs_celt_reset(mode) {
                    self.celt.reset();
                }
                self.run_celt(toc, CeltPart::HighBands, has_celt_bits.then_some(&mut bits), pcm);
            } else if frame == 0 && self.last.was(Mode::Hybrid) && !continues_redundancy {
                self.run_celt_on(toc, CeltPart::Overlap, &CELT_SILENCE, &mut pcm[..self.floats(1)]);
            }
            if frame == 0 && starts_with_transition {
                self.start_with(transition, pcm);
            }
            if let Some(redundancy) = end_redundancy
                && frame + 1 == layout.frames
            {
                self.celt.reset();
                redundancy_range = self.run_celt_on(toc, CeltPart::Whole, redundancy.data, transition);
                self.end_with(transition, pcm);
            }
            output(pcm);
        }
        let final_range = if is_intact { redundancy_range ^ bits.range() } else { 0 };
        self.last = LastFrame { exists: true, mode, toc, ended_in_redundancy: end_redundancy.is_some(), final_range };
    }

    /// Plays `transition` first, and cross-laps to `pcm` over its last 2.5 ms (§4.5.1.4).
    fn start_with(&self, transition: &[f32], pcm: &mut [f32]) {
        debug_assert!(transition.len() <= pcm.len());
        let (kept, fading) = transition.split_at(transition.len() - self.floats(1));
        pcm[..kept.len()].copy_from_slice(kept);
        for ((x, old), weight) in pcm[kept.len()..].iter_mut().zip(fading).zip(self.fade_in()) {
            *x = weight * *x + (1.0 - weight) * old;
        }
    }

    /// Cross-laps from `pcm` to `transition` over the last 2.5 ms of both (§4.5.1.4).
    fn end_with(&self, transition: &[f32], pcm: &mut [f32]) {
        let len = self.floats(1);
        debug_assert_eq!(transition.len(), TRANSITION_TICKS * len);
        let start = pcm.len() - len;
        for ((x, new), weight) in pcm[start..].iter_mut().zip(&transition[len..]).zip(self.fade_in()) {
            *x = weight * new + (1.0 - weight) * *x;
        }
    }

    /// The square of CELT's window, for each interleaved sample of 2.5 ms.
    fn fade_in(&self) -> impl Iterator<Item = f32> {
        let channels = self.channels.count();
        celt::STANDARD
            .window()
            .iter()
            .step_by(self.rate.decimation())
            .flat_map(move |w| std::iter::repeat_n(w * w, channels))
    }
}
