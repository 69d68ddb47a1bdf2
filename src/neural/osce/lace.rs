//! LACE, which is two combs and a filter, and NoLACE, which goes on to shape a second channel and mix it in.

use bytemuck::Zeroable;

use super::features::{FeatureTracker, FrameFeatures, SUBFRAMES};
use super::filters::{AdaptiveComb, AdaptiveFilter};
use super::shaper::Shaper;
use super::{SUBFRAME, fade_in};
use crate::neural::inference::{Activation, Convolution, Layers, step_gru};
use crate::neural::signal::{deemphasise, emphasise, round, widen};
use crate::neural::{Model, Weights};
use crate::silk::Received;

/// The samples of the only frames that are enhanced: 20 ms of wideband.
const LEN: usize = SUBFRAMES * SUBFRAME;
/// The values of a subframe's condition in NoLACE. LACE has fewer.
const WIDTH: usize = 160;
/// What each subframe's features are reduced to.
const SUMMARY: usize = 96;
const SHAPING_ROUNDS: usize = 3;

type Condition = [f32; WIDTH];

#[derive(Clone, Copy, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub enum Method {
    Lace = 0,
    NoLace,
}

impl Method {
    fn model(self) -> Model {
        if self == Self::Lace { Model::Lace } else { Model::NoLace }
    }

    /// The frequencies of the sines by which the network is told a number of bits.
    fn bit_frequencies(self) -> [f32; 8] {
        match self {
            Self::Lace => [1.098_351, 2.050_914, 3.572_994, 4.478_036, 5.926_519, 7.152_282, 8.277_412, 8.926_83],
            Self::NoLace => [1.035_731, 1.735_559, 3.600_456, 4.552_478, 5.932_559, 7.176_97, 8.114_999, 8.770_633],
        }
    }

    fn embed_bits(self, bits: f32) -> [f32; 8] {
        /// The logarithms of 50 and of 650 bits, the range of the training.
        const RANGE: [f32; 2] = [3.912_023, 6.476_972];
        const PHASE: f32 = 0.5;
        let centred = bits.ln().min(RANGE[1]) - 0.5 * (RANGE[0] + RANGE[1]);
        self.bit_frequencies().map(|frequency| (centred * frequency - PHASE).sin())
    }
}

#[derive(Clone, Zeroable)]
struct Network {
    features: FeatureTracker,
    frames: Convolution<{ SUBFRAMES * SUMMARY }>,
    gru: Condition,
    combs: [AdaptiveComb; 2],
    filters: [AdaptiveFilter<64>; SHAPING_ROUNDS + 1],
    shapers: [Shaper<WIDTH, SUBFRAME>; SHAPING_ROUNDS],
    /// NoLACE revises the condition after each comb, and before each round.
    revisions: [Convolution<WIDTH>; 2 + SHAPING_ROUNDS],
    last_sample: f32,
}

/// The enhancer of one channel.
#[derive(Clone, Zeroable)]
pub struct Enhancer {
    /// The frames in a row that it has had, as far as that matters.
    frames: u8,
    method: Method,
    network: Network,
}

impl Enhancer {
    /// Notes a frame that is not enhanced.
    pub fn interrupt(&mut self) {
        self.frames = 0;
    }

    /// Enhances a frame, if it is of the kind that can be. The first of a row only warms the network up.
    #[inline(never)]
    pub fn run(&mut self, weights: Weights, method: Method, frame: &Received, pcm: &mut [i16]) {
        let Some(model) = weights.get(method.model()).filter(|_| pcm.len() == LEN) else { return self.interrupt() };
        if self.frames == 0 || method != self.method {
            bytemuck::write_zeroes(self);
            self.method = method;
        }
        let mut plain = [0.0; LEN];
        widen(pcm, &mut plain);
        let mut enhanced = self.network.run(model, method, frame, &plain);
        if self.frames == 1 {
            fade_in(&plain, &mut enhanced, 1);
        }
        if self.frames > 0 {
            round(&enhanced, pcm);
        }
        self.frames = self.frames.saturating_add(1);
    }
}

impl Network {
    fn run(&mut self, mut model: Layers, method: Method, frame: &Received, plain: &[f32; LEN]) -> [f32; LEN] {
        let features = self.features.run(frame, plain);
        let mut conditions = [[0.0; WIDTH]; SUBFRAMES];
        let width = self.condition(&mut model, method, &features, &mut conditions);
        let mut pcm = [0.0; LEN];
        emphasise(self.features.sample_before(), plain, &mut pcm);
        for ((pcm, condition), lag) in pcm.as_chunks_mut().0.iter_mut().zip(&mut conditions).zip(features.lags) {
            match method {
                Method::Lace => self.filter(model, &condition[..width], lag, pcm),
                Method::NoLace => self.filter_and_shape(model, condition, lag, pcm),
            }
        }
        deemphasise(&mut pcm, &mut self.last_sample);
        pcm
    }

    /// Fills the start of each subframe's condition, and returns how much that is.
    fn condition(
        &mut self,
        model: &mut Layers,
        method: Method,
        features: &FrameFeatures,
        conditions: &mut [Condition; SUBFRAMES],
    ) -> usize {
        let [embedding, summarising, convolution, spreading] = model.take();
        let bits = features.bits.map(|bits| method.embed_bits(bits));
        let mut summaries = [[0.0; SUMMARY]; SUBFRAMES];
        for ((summary, subframe), lag) in summaries.iter_mut().zip(&features.subframes).zip(features.lags) {
            let subframe = bytemuck::cast_slice(std::slice::from_ref(subframe));
            summarising.run(&[subframe, embedding.embed(lag), bits.as_flattened()], Activation::Tanh, summary);
        }
        let width = convolution.outputs();
        let of_frame = &mut [0.0; WIDTH][..width];
        let of_subframes = &mut [0.0; SUBFRAMES * WIDTH][..SUBFRAMES * width];
        self.frames.run(convolution, summaries.as_flattened(), Activation::Tanh, of_frame);
        spreading.run(&[of_frame], Activation::Tanh, of_subframes);
        let gru = model.take();
        for (condition, input) in conditions.iter_mut().zip(of_subframes.chunks(width)) {
            step_gru(gru, &[input], &mut self.gru[..width]);
            *condition = self.gru;
        }
        width
    }

    fn filter(&mut self, mut model: Layers, condition: &[f32], lag: usize, pcm: &mut [f32; SUBFRAME]) {
        for comb in &mut self.combs {
            comb.run(model.take(), condition, lag, pcm);
        }
        self.filters[0].run(model.take(), condition, &[*pcm], std::slice::from_mut(pcm));
    }

    fn filter_and_shape(
        &mut self,
        mut model: Layers,
        condition: &mut Condition,
        lag: usize,
        pcm: &mut [f32; SUBFRAME],
    ) {
        let revise = |revision: &mut Convolution<WIDTH>, model: &mut Layers, condition: &mut Condition| {
            revision.run(model.take_one(), &{ *condition }, Activation::Tanh, condition);
        };
        let (after_combs, before_rounds) = self.revisions.split_at_mut(self.combs.len());
        for (comb, revision) in self.combs.iter_mut().zip(after_combs) {
            comb.run(model.take(), condition, lag, pcm);
            revise(revision, &mut model, condition);
        }
        let [filters @ .., last] = &mut self.filters;
        let mut channels = [*pcm; 2];
        for (round, ((filter, shaper), revision)) in
            filters.iter_mut().zip(&mut self.shapers).zip(before_rounds).enumerate()
        {
            let inputs = channels;
            filter.run(model.take(), condition, if round == 0 { &inputs[..1] } else { &inputs }, &mut channels);
            revise(revision, &mut model, condition);
            shaper.run(model.take(), condition, &mut channels[1]);
        }
        last.run(model.take(), condition, &channels, std::slice::from_mut(pcm));
    }
}
