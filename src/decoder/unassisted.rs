//! What stands in for the neural assistant in a build without it.

use std::marker::PhantomData;

use bytemuck::Zeroable;

use crate::{Mode, SampleRate, celt, silk};

/// What is known of lost audio.
#[derive(Clone, Copy, Default)]
pub struct Loss<'a>(PhantomData<&'a ()>);

impl Loss<'_> {
    pub fn later(self, _ticks: usize) -> Self {
        self
    }
}

#[derive(Clone, Zeroable)]
pub struct Assistant;

impl Assistant {
    pub fn init(&mut self, _rate: SampleRate) {}

    pub fn reset(&mut self) {}

    pub fn set_complexity(&mut self, _complexity: u8) {}

    pub fn for_silk(&mut self, _mode: Mode, _loss: Option<Loss>) -> Self {
        Self
    }

    pub fn follow_celt(&mut self) {}

    pub fn conceal_celt(&mut self, celt: &mut celt::Decoder, frame: &celt::Frame, _: Option<Loss>, out: celt::Output) {
        celt.conceal(frame, out);
    }
}

impl silk::Assist for Assistant {}
