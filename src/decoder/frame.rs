//! One Opus frame.

use bytemuck::Zeroable;

use crate::packet::Toc;
use crate::{Channels, SampleRate};

pub type Output<'a> = &'a mut dyn FnMut(&mut [f32]);

#[derive(Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub struct Layers<C: ?Sized = [f32]> {
    pub phase_inversion: bool,
    celt: C,
}

impl Layers {
    pub fn init(&mut self, _rate: SampleRate) -> Channels {
        self.phase_inversion = self.celt.len() == 2;
        if self.celt.len() == 2 { Channels::Stereo } else { Channels::Mono }
    }
    pub fn reset(&mut self) {}
    pub fn decode(&mut self, _toc: Toc, _frame: &[u8], _output: Output) {}
    pub fn decode_copy(&mut self, _toc: Toc, _frame: &[u8], _output: Output) {}
    pub fn conceal(&mut self, _ticks: usize, _output: Output) {}
    pub fn final_range(&self) -> u32 {
        0
    }
    pub fn pitch_period(&self) -> usize {
        0
    }
}
