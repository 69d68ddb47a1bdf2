//! The low-rate copies of one packet's frames, which travel in the next (RFC 6716 §4.2.4, §4.2.5).

use bytemuck::Zeroable;

use super::Settings;
use super::coded::{Attempt, Coded};
use super::plan::Plan;
use crate::Channels;
use crate::dsp::math::log2;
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

/// How much coarser than its frame a copy is. It comes nearer the likelier it is to be played and the more its frame
/// would be missed, and gains less from a higher bitrate than the frame does.
fn extra_coarseness(plan: &Plan, settings: &Settings) -> f32 {
    let richness = log2(settings.bitrate.max(10_000) as f32 / 20_000.0);
    3.0 - 0.1 * f32::from(settings.loss_percent.min(20)) - 0.3 * plan.importance + 0.9 * richness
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
        let coarseness = coarseness + extra_coarseness(plan, settings);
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
