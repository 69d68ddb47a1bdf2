//! The low-rate copies of one packet's frames, which travel in the next (RFC 6716 §4.2.4, §4.2.5).

use bytemuck::Zeroable;

use super::Settings;
use super::coded::{Attempt, Coded};
use super::plan::Plan;
use crate::Channels;
use crate::range::RangeEncoder;
use crate::silk::side_info::Context;
use crate::silk::stereo::StereoInfo;
use crate::silk::{Layout, MAX_FRAMES, parameters};

#[derive(Zeroable)]
pub struct Copies {
    /// By channel, then by frame.
    pub present: [[bool; MAX_FRAMES]; 2],
    frames: [[Coded; MAX_FRAMES]; 2],
    pub stereo: [StereoInfo; MAX_FRAMES],
    /// The gain level that each channel's last copy ends with.
    levels: [u8; 2],
}

impl Copies {
    pub fn clear(&mut self) {
        self.present = [[false; MAX_FRAMES]; 2];
    }

    fn context(&self, channel: usize, index: usize) -> Context {
        let follows = index > 0 && self.present[channel][index - 1];
        if follows { self.frames[channel][index - 1].info.as_context() } else { Context::First }
    }

    /// Makes a copy of the frame of `plan`, which follows gain level `last_level` and was coded this much coarser.
    pub fn add(
        &mut self,
        (channel, index): (usize, usize),
        plan: &Plan,
        settings: &Settings,
        last_level: u8,
        coarseness: f32,
    ) {
        let context = self.context(channel, index);
        let last_level = if context == Context::First { last_level } else { self.levels[channel] };
        // The likelier a copy is to be played, the nearer it comes to the frame itself.
        let coarseness =
            coarseness + knob!("COPY", 2.0) + knob!("COPYB", 0.9) * (settings.bitrate as f32 / 20000.0).log2()
                - knob!("COPYI", 0.3) * plan.importance
                + (10.0 - f32::from(settings.loss_percent.min(20))) * 0.1;
        let copy = &mut self.frames[channel][index];
        copy.quantise(
            plan,
            Attempt { coarseness, context, last_level, survivors: Some(settings.effort().copy_survivors) },
        );
        (self.present[channel][index], self.levels[channel]) = (true, last_level);
        parameters::gains(&copy.info, plan.shape, context, &mut self.levels[channel]);
    }

    pub fn write(&self, bits: &mut RangeEncoder, layout: Layout) {
        for index in (0..layout.frames).filter(|&index| self.present[0][index]) {
            if layout.channels == Channels::Stereo {
                { self.stereo[index] }.code(bits, self.present[1][index]);
            }
            for channel in (0..2).filter(|&channel| self.present[channel][index]) {
                self.frames[channel][index].write(bits, layout.shape, self.context(channel, index));
            }
        }
    }
}
