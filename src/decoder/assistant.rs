//! When the neural models take part in decoding, and how their audio meets that of each layer.

use bytemuck::Zeroable;

use crate::celt::{self, Join};
use crate::neural::dred::Recovery;
use crate::neural::osce::{BandwidthExtender, Enhancer, Method};
use crate::neural::plc::{Concealer, MAX_RECALLED_MS, Models};
use crate::neural::signal::{deemphasise, emphasise, round, widen};
use crate::neural::{RATE, TICK, Weights, rates};
use crate::{Channels, FrameDuration, Mode, SampleRate, silk};

// The complexities from which each model is used, as in libopus.
const BANDWIDTH_EXTENSION: u8 = 4;
const DEEP_PLC: u8 = 5;
const LACE: u8 = 6;
const NOLACE: u8 = 7;

const CELT_RATE: SampleRate = SampleRate::Hz48000;
const CELT_TICK: usize = FrameDuration::Ms2_5.samples(CELT_RATE);
const MAX_SILK_FRAME: usize = FrameDuration::Ms20.samples(RATE);

/// What is known of lost audio. A gap that the encoder has meant, or that covers a transition, is no loss.
#[derive(Clone, Copy, Default)]
pub struct Loss<'a> {
    pub recovery: Option<Recovery<'a>>,
}

impl Loss<'_> {
    pub fn later(self, ticks: usize) -> Self {
        Self { recovery: self.recovery.map(|recovery| recovery.later(ticks as i32)) }
    }
}

#[derive(Clone, Zeroable)]
#[repr(C)]
pub struct Assistant {
    pub weights: Weights,
    pub extends_bandwidth: bool,
    complexity: u8,
    rate: SampleRate,
    /// The second enhancer, and the second extender, have had the last frame.
    has_side: bool,
    has_right: bool,
    concealer: Concealer,
    /// Mid and side.
    enhancers: [Enhancer; 2],
    /// Left and right.
    extenders: [BandwidthExtender; 2],
}

/// The assistant during one call to SILK.
pub struct SilkAssistant<'a> {
    assistant: &'a mut Assistant,
    mode: Mode,
    loss: Option<Loss<'a>>,
}

impl Assistant {
    /// Sets up zeroed memory.
    pub fn init(&mut self, rate: SampleRate) {
        self.rate = rate;
        self.weights = Weights::built_in();
    }

    pub fn reset(&mut self) {
        self.follow_celt();
        bytemuck::write_zeroes(&mut self.concealer);
    }

    pub fn set_complexity(&mut self, complexity: u8) {
        self.complexity = complexity;
    }

    pub fn for_silk<'a>(&'a mut self, mode: Mode, loss: Option<Loss<'a>>) -> SilkAssistant<'a> {
        SilkAssistant { assistant: self, mode, loss }
    }

    /// Notes a frame that CELT has made alone.
    pub fn follow_celt(&mut self) {
        self.concealer.miss();
        self.enhancers.iter_mut().for_each(Enhancer::interrupt);
        self.extenders.iter_mut().for_each(BandwidthExtender::interrupt);
    }

    /// The models, if the vocoder is to speak the next `ticks`. Without DRED it starts only where it `would_help`.
    fn vocoder_for(&self, loss: Option<Loss>, ticks: usize, would_help: impl FnOnce() -> bool) -> Option<Models> {
        let starts = |loss: Loss| {
            loss.recovery.is_some_and(|recovery| recovery.covers_any(ticks))
                || self.complexity >= DEEP_PLC && would_help()
        };
        (self.concealer.is_speaking() || loss.is_some_and(starts)).then(|| Models::of(self.weights))?
    }

    pub fn conceal_celt(
        &mut self,
        celt: &mut celt::Decoder,
        frame: &celt::Frame,
        loss: Option<Loss>,
        out: celt::Output,
    ) {
        // The vocoder has one voice, and would take the image out of stereo.
        let would_help = || frame.channels == Channels::Mono && celt.would_interrupt_foreground(frame);
        let Some(models) = self.vocoder_for(loss, frame.size() / CELT_TICK, would_help) else {
            self.follow_celt();
            return celt.conceal(frame, out);
        };
        let recovery = loss.and_then(|loss| loss.recovery);
        let join = if self.concealer.is_speaking() { Join::Continued } else { Join::Prepared };
        if join == Join::Prepared {
            self.follow_celt();
            self.recall_celt(celt, frame);
            self.concealer.begin(models, recovery);
        }
        self.graft_onto_celt(models, recovery, frame.size(), &mut |waveform| {
            celt.graft(frame, waveform, join, celt::Output { pcm: out.pcm, ..out });
        });
        if !self.concealer.is_speaking() {
            celt.end_graft();
        }
    }

    #[inline(never)]
    fn recall_celt(&mut self, celt: &mut celt::Decoder, frame: &celt::Frame) {
        /// The de-emphasis takes a millisecond to settle.
        const PAST: usize = (1 + rates::PAST_MS + MAX_RECALLED_MS) * CELT_RATE.khz();
        let mut pcm = [0.0; PAST + rates::LOOKAHEAD_MS * CELT_RATE.khz()];
        let (past, ahead) = pcm.split_at_mut(PAST);
        celt.prepare_graft(frame, past, ahead);
        deemphasise(&mut pcm, &mut 0.0);
        self.concealer.recall(&pcm, CELT_RATE);
    }

    /// Hands `graft` the next `len` samples and the overlap after them, pre-emphasised.
    fn graft_onto_celt(
        &mut self,
        models: Models,
        recovery: Option<Recovery>,
        len: usize,
        graft: &mut dyn FnMut(&[f32]),
    ) {
        /// The pre-emphasis needs a sample before, and a conversion makes them in threes.
        const BEFORE: usize = CELT_RATE.khz() / RATE.khz();
        const MAX_LEN: usize = FrameDuration::Ms20.samples(CELT_RATE) + CELT_TICK;
        let pcm = &mut [0.0; BEFORE + MAX_LEN][..BEFORE + len + CELT_TICK];
        let emphasised = &mut [0.0; MAX_LEN][..len + CELT_TICK];
        // CELT lowers its rate by dropping samples.
        self.concealer.peek(models, recovery, len / CELT_TICK + 1).convert(self.rate.min(RATE), pcm, CELT_RATE);
        self.concealer.pass(len / CELT_TICK);
        emphasise(pcm[BEFORE - 1], &pcm[BEFORE..], emphasised);
        graft(emphasised);
    }

    /// Lets the vocoder take the place of the usual concealment in `pcm`, as far as it has not faded out.
    #[inline(never)]
    fn conceal_silk(&mut self, models: Models, recovery: Option<Recovery>, frame: &silk::Missing, pcm: &mut [i16]) {
        let ticks = pcm.len() / FrameDuration::Ms2_5.samples(frame.rate);
        let usual = &mut [0.0; MAX_SILK_FRAME][..pcm.len()];
        widen(pcm, usual);
        if !self.concealer.is_speaking() {
            if frame.rate != RATE {
                self.recall_silk(frame, usual);
            }
            self.concealer.begin(models, recovery);
        }
        let spoken = &mut [0.0; MAX_SILK_FRAME][..pcm.len()];
        let first = self.concealer.presence();
        if frame.rate == RATE {
            self.concealer.play(models, recovery, spoken);
        } else {
            self.concealer.peek(models, recovery, ticks).convert(frame.rate, spoken, frame.rate);
            self.concealer.pass(ticks);
        }
        let slope = (self.concealer.presence() - first) / pcm.len() as f32;
        for (at, (spoken, usual)) in spoken.iter_mut().zip(&*usual).enumerate() {
            *spoken += (1.0 - first - slope * at as f32) * usual;
        }
        round(spoken, pcm);
    }

    fn recall_silk(&mut self, frame: &silk::Missing, usual: &[f32]) {
        let ahead = &usual[..rates::LOOKAHEAD_MS * frame.rate.khz()];
        let pcm = &mut [0.0; MAX_SILK_FRAME + TICK][..frame.past.len() + ahead.len()];
        widen(frame.past, pcm);
        pcm[frame.past.len()..].copy_from_slice(ahead);
        self.concealer.recall(pcm, frame.rate);
    }

    fn follow_silk(&mut self, rate: SampleRate, mid: &[i16]) {
        if rate == RATE { self.concealer.hear(mid) } else { self.concealer.miss() }
    }
}

impl silk::Assist for SilkAssistant<'_> {
    fn received(&mut self, channel: usize, frame: &silk::Received, pcm: &mut [i16]) {
        let assistant = &mut *self.assistant;
        if !std::mem::replace(&mut assistant.has_side, channel == 1) && channel == 0 {
            assistant.enhancers[1].interrupt();
        }
        let enhancer = &mut assistant.enhancers[channel];
        match assistant.complexity {
            NOLACE.. => enhancer.run(assistant.weights, Method::NoLace, frame, pcm),
            LACE => enhancer.run(assistant.weights, Method::Lace, frame, pcm),
            _ => enhancer.interrupt(),
        }
        if channel == 0 {
            assistant.follow_silk(frame.rate, pcm);
        }
    }

    fn missing(&mut self, channel: usize, frame: &silk::Missing, pcm: &mut [i16]) -> bool {
        let assistant = &mut *self.assistant;
        assistant.enhancers[channel].interrupt();
        if channel != 0 {
            return false;
        }
        let ticks = pcm.len() / FrameDuration::Ms2_5.samples(frame.rate);
        // In a pause the vocoder would make noises, where comfort noise is right.
        let models = assistant.vocoder_for(self.loss, ticks, || frame.rate == RATE && frame.interrupts_speech);
        match models {
            Some(models) => assistant.conceal_silk(models, self.loss.and_then(|loss| loss.recovery), frame, pcm),
            None => assistant.follow_silk(frame.rate, pcm),
        }
        self.loss = self.loss.map(|loss| loss.later(ticks));
        models.is_some()
    }

    fn resampled(&mut self, channel: usize, input: &[i16], output: &mut [f32]) {
        let assistant = &mut *self.assistant;
        if !std::mem::replace(&mut assistant.has_right, channel == 1) && channel == 0 {
            assistant.extenders[1].interrupt();
        }
        let extender = &mut assistant.extenders[channel];
        let is_wanted =
            assistant.extends_bandwidth && assistant.complexity >= BANDWIDTH_EXTENSION && self.mode == Mode::Silk;
        let is_possible = assistant.rate == CELT_RATE && input.len() * CELT_RATE.khz() == output.len() * RATE.khz();
        if is_possible && (is_wanted || extender.is_running()) {
            extender.run(assistant.weights, is_wanted, input, output);
        } else {
            extender.interrupt();
        }
    }
}
