//! FARGAN, the vocoder: it speaks 2.5 ms at a time, from the features and from its own last pitch cycle.

use std::f32::consts::LOG2_E;

use bytemuck::Zeroable;

use super::{Features, MAX_PERIOD, MIN_PERIOD, PITCH, period_of};
use crate::dsp::math::{exp2, max, min};
use crate::neural::inference::{Activation, Convolution, Layers, gate, step_gru};
use crate::neural::signal::{deemphasise, emphasise};
use crate::neural::{FRAME, FRAME_TICKS, TICK};

/// What the features of three frames say of each tick of the middle one.
const CONDITION: usize = 80;
/// The last cycle is read with so many samples more on either side.
const MARGIN: usize = 2;
const INPUTS: usize = CONDITION + (TICK + 2 * MARGIN) + TICK;
/// The units of the first layer, of each of the GRUs, and of the layer that joins them all.
const FIRST_UNITS: usize = 192;
const GRU_UNITS: [usize; 3] = [160, 128, 128];
const JOINED_UNITS: usize = 128;
/// The layers before those that run for each tick.
const CONDITIONING_LAYERS: usize = 4;

#[derive(Clone, Zeroable)]
pub struct Fargan {
    frames: Convolution<64, 2>,
    conditions: [[f32; CONDITION]; FRAME_TICKS],
    /// In samples over the shortest: of the frame that is being spoken, and of the next.
    periods: [usize; 2],
    ticks: Convolution<INPUTS>,
    states: [[f32; GRU_UNITS[0]]; GRU_UNITS.len()],
    /// Pre-emphasised.
    spoken: [f32; MAX_PERIOD],
    last_sample: f32,
}

impl Fargan {
    /// Takes the features of the next frame, and gets ready to speak the one before that.
    pub fn condition(&mut self, mut model: Layers, features: &Features) {
        let [embedding, first, convolution, last] = model.take::<CONDITIONING_LAYERS>();
        let period = period_of(features[PITCH]);
        self.periods = [self.periods[1], period - MIN_PERIOD];
        let embedded = embedding.embed(self.periods[1].min(embedding.inputs() - 1));
        let frame: [f32; 64] = first.map(&[features, embedded], Activation::Tanh);
        let mut hidden = [0.0; 128];
        self.frames.run(convolution, &frame, Activation::Tanh, &mut hidden);
        last.run(&[&hidden], Activation::Tanh, self.conditions.as_flattened_mut());
    }

    /// Follows the audio `past`, whose second half is the frame that it is ready for, so as to go on from there.
    pub fn join(&mut self, model: Layers, past: &[f32; 2 * FRAME]) {
        let mut emphasised = [0.0; 2 * FRAME];
        emphasise(past[0], past, &mut emphasised);
        let (before, frame) = emphasised.split_at(FRAME);
        self.spoken.fill(0.0);
        self.spoken[MAX_PERIOD - FRAME..].copy_from_slice(before);
        for (tick, real) in frame.as_chunks().0.iter().enumerate() {
            self.step(model, tick);
            self.remember(real);
        }
        self.last_sample = past[2 * FRAME - 1];
    }

    /// Each `tick` of the frame in turn.
    pub fn speak(&mut self, model: Layers, tick: usize) -> [f32; TICK] {
        let mut pcm = self.step(model, tick);
        self.remember(&pcm);
        deemphasise(&mut pcm, &mut self.last_sample);
        pcm
    }

    fn remember(&mut self, pcm: &[f32; TICK]) {
        self.spoken.copy_within(TICK.., 0);
        self.spoken[MAX_PERIOD - TICK..].copy_from_slice(pcm);
    }

    #[inline(never)]
    fn step(&mut self, mut model: Layers, tick: usize) -> [f32; TICK] {
        /// In log₂ of full scale. No speech comes near, but hostile features would.
        const MAX_GAIN: f32 = 3.0;
        model.take::<CONDITIONING_LAYERS>();
        let [log_gain] = model.take_one().map(&[&self.conditions[tick]], Activation::None);
        let gain = exp2(min(LOG2_E * log_gain, MAX_GAIN));
        let input = self.input(tick, gain);
        let cycle = &input[CONDITION + MARGIN..][..TICK];
        let latest = &input[INPUTS - TICK..];

        let mut hidden = [0.0; FIRST_UNITS];
        let mut first = [0.0; FIRST_UNITS];
        self.ticks.run(model.take_one(), &input, Activation::Tanh, &mut hidden);
        gate(model.take_one(), &hidden, &mut first);
        // Each later layer gets its own share of the last cycle.
        let shares: [f32; GRU_UNITS.len() + 1] = model.take_one().map(&[&first], Activation::Sigmoid);
        let cycles: [[f32; TICK]; _] = shares.map(|share| std::array::from_fn(|at| share * cycle[at]));

        let mut outputs = [0.0; GRU_UNITS[0] + GRU_UNITS[1] + GRU_UNITS[2]];
        let mut room = &mut outputs[..];
        let mut below = &first[..];
        for ((state, units), cycle) in self.states.iter_mut().zip(GRU_UNITS).zip(&cycles) {
            let output = room.split_off_mut(..units).unwrap_or_default();
            step_gru(model.take(), &[below, cycle, latest], &mut state[..units]);
            gate(model.take_one(), &state[..units], output);
            below = output;
        }

        let [joining, gating, last] = model.take();
        let all = [&outputs, &first[..], &cycles[GRU_UNITS.len()], latest];
        let mut joined = [0.0; JOINED_UNITS];
        gate(gating, &joining.map::<JOINED_UNITS>(&all, Activation::Tanh), &mut joined);
        last.map(&[&joined], Activation::Tanh).map(|sample| gain * sample)
    }

    /// The condition, and then the last cycle and the last tick relative to `gain`.
    fn input(&self, tick: usize, gain: f32) -> [f32; INPUTS] {
        const GAIN_FLOOR: f32 = 1e-5;
        let period = MIN_PERIOD + self.periods[0];
        let mut input = [0.0; INPUTS];
        let (condition, audio) = input.split_at_mut(CONDITION);
        let (cycle, latest) = audio.split_at_mut(TICK + 2 * MARGIN);
        condition.copy_from_slice(&self.conditions[tick]);
        for (at, sample) in cycle.iter_mut().enumerate() {
            let place = (MAX_PERIOD + at).saturating_sub(period + MARGIN);
            *sample = self.spoken[if place < MAX_PERIOD { place } else { place - period }];
        }
        latest.copy_from_slice(&self.spoken[MAX_PERIOD - TICK..]);
        let scale = 1.0 / (GAIN_FLOOR + gain);
        audio.iter_mut().for_each(|sample| *sample = min(max(scale * *sample, -1.0), 1.0));
        input
    }
}
