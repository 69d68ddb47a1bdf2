//! The network that continues the features of speech into a gap.

use bytemuck::Zeroable;

use crate::neural::bands::BANDS;
use crate::neural::inference::{Activation, Layers, step_gru};
use crate::neural::speech::{FEATURES, Features};

/// The vocoder needs the features of so many frames more than it has spoken.
pub const FRAMES_AHEAD: usize = 2;

/// What is known of a frame.
pub enum Evidence<'a> {
    Heard { features: &'a Features, burg_cepstra: &'a [[f32; BANDS]; 2] },
    Recovered(&'a Features),
    None,
}

/// The states of its two GRUs: for each of the frames that may turn out not to be lost, and for the latest.
#[derive(Clone, Zeroable)]
pub struct Predictor([[[f32; 192]; 2]; FRAMES_AHEAD + 1]);

impl Predictor {
    /// Forgets the frames that were predicted and never spoken.
    pub fn rewind(&mut self) {
        self.0 = [self.0[0]; _];
    }

    /// Its guess at the frame.
    #[inline(never)]
    pub fn step(&mut self, mut model: Layers, evidence: Evidence) -> Features {
        const NO_CEPSTRA: &[[f32; BANDS]; 2] = &[[0.0; _]; 2];
        let (cepstra, features, kind) = match evidence {
            Evidence::Heard { features, burg_cepstra } => (burg_cepstra, features, 1.0),
            Evidence::Recovered(features) => (NO_CEPSTRA, features, -1.0),
            Evidence::None => (NO_CEPSTRA, &[0.0; FEATURES], 0.0),
        };
        self.0.copy_within(1.., 0);
        let [first, second] = &mut self.0[FRAMES_AHEAD];
        let input: [f32; 128] = model.take_one().map(&[cepstra.as_flattened(), features, &[kind]], Activation::Tanh);
        step_gru(model.take(), &[&input], first);
        step_gru(model.take(), &[first], second);
        model.take_one().map(&[second], Activation::None)
    }
}
