//! One Opus frame: SILK, CELT above it or alone, and a redundant frame where they change.

mod celt_layer;
mod plan;
mod redundancy;
mod silk_layer;

use bytemuck::Zeroable;

pub use celt_layer::{CELT_DELAY_MICROS, CELT_OVERLAP_MICROS};
pub use plan::FramePlan;
use redundancy::RedundantFrame;

use super::analysis::VadVerdict;
use super::budget::MIN_FRAME_BYTES;
use super::config::Config;
use super::dtx::Dtx;
use super::feed::Feed;
use super::transition::Redundancy;
use crate::dsp::prefetch::prefetch;
use crate::packet::MAX_FRAME_BYTES;
use crate::range::RangeEncoder;
use crate::{Bandwidth, Channels, FrameDuration, Mode, celt, silk};

/// The encoders of SILK and CELT, and what is known of the decoder's state for each.
#[derive(Clone, Zeroable)]
#[zeroable(bound = "C: Zeroable")]
#[repr(C)]
pub(super) struct Layers<C: ?Sized = [celt::EncoderChannel]> {
    pub final_range: u32,
    pub dtx: Dtx,
    /// The decoder's CELT state has parted from ours, as by PLC.
    celt_is_stale: bool,
    /// CELT has coded something since the encoder was reset. Until then the decoder's past is unknown.
    celt_has_begun: bool,
    /// Floats of input until CELT has enough of a past to predict from.
    celt_warm_up: usize,
    silk: silk::encoder::Encoder,
    celt: celt::Encoder<C>,
}

impl Layers {
    pub fn channels(&self) -> Channels {
        self.celt.channels()
    }

    /// Sets up zeroed memory.
    pub fn init(&mut self) {
        self.celt.reset();
    }

    pub fn reset(&mut self) {
        self.final_range = 0;
        self.dtx = Dtx::zeroed();
        self.celt_is_stale = false;
        self.celt_has_begun = false;
        self.celt_warm_up = 0;
        self.silk.reset();
        self.celt.reset();
    }

    /// Takes the state of one with the same channels.
    pub fn copy_from(&mut self, other: &Self) {
        let Self { final_range, dtx, celt_is_stale, celt_has_begun, celt_warm_up, silk, celt } = self;
        final_range.clone_from(&other.final_range);
        dtx.clone_from(&other.dtx);
        celt_is_stale.clone_from(&other.celt_is_stale);
        celt_has_begun.clone_from(&other.celt_has_begun);
        celt_warm_up.clone_from(&other.celt_warm_up);
        silk.clone_from(&other.silk);
        celt.copy_from(&other.celt);
    }

    /// Asks for the state that a frame of `config` needs first.
    pub fn prefetch(&self, config: Config) {
        if config.has_silk() { self.silk.prefetch(config.channels) } else { prefetch(&self.celt) }
    }

    pub fn is_silk_starving(&self) -> bool {
        self.silk.is_starving()
    }

    pub fn band_levels(&self, bandwidth: Bandwidth) -> celt::BandLevels {
        self.celt.band_levels(celt::end_band(bandwidth))
    }

    /// Notes that the decoder gets an empty frame, and returns its length.
    pub fn leave_out(&mut self, duration: FrameDuration) -> usize {
        self.final_range = 0;
        self.celt_is_stale = true;
        self.celt.count_gap(duration.ticks());
        self.silk.lose_packet();
        0
    }

    /// Codes the frame that starts with the piece at hand, and returns its length.
    pub fn code(&mut self, plan: &FramePlan, feed: &mut Feed, frame: &mut [u8]) -> usize {
        debug_assert_eq!(frame.len(), plan.budget.bytes);
        debug_assert!((MIN_FRAME_BYTES..=MAX_FRAME_BYTES).contains(&frame.len()));
        if plan.step.config.has_silk() {
            return self.code_with_silk(plan, feed, frame);
        }
        debug_assert_eq!(plan.step.redundancy, Redundancy::None);
        // CELT's PLC fades out before it turns to comfort noise, so it may replace only what is not missed.
        let verdict = feed.analysis.vad_verdict();
        let is_replaceable = !verdict.is_active() && verdict.is_faint;
        if self.dtx_skips(plan, is_replaceable.then_some(verdict)) {
            return self.leave_out(plan.budget.duration);
        }
        let mut bits = RangeEncoder::new(frame);
        let len = self.code_all_bands(plan, &feed.piece, &mut bits);
        self.final_range = bits.range();
        len
    }

    /// Counts the frame for DTX, and returns whether it is left out. One that covers a transition never is.
    fn dtx_skips(&mut self, plan: &FramePlan, background: Option<VadVerdict>) -> bool {
        let background = background.filter(|_| plan.settings.dtx);
        let skips = self.dtx.skips(background, plan.budget.duration);
        skips && plan.step.redundancy == Redundancy::None
    }

    /// Codes a SILK-only or hybrid frame. A redundant frame is coded at the end of the room, and then moved up.
    #[inline(never)]
    fn code_with_silk(&mut self, plan: &FramePlan, feed: &mut Feed, frame: &mut [u8]) -> usize {
        let mode = plan.step.config.mode;
        let redundant = RedundantFrame::of(plan);
        let main_bytes = plan.budget.bytes - redundant.bytes;
        let (main, tail) = frame.split_at_mut(main_bytes);
        let mut redundant_range = 0;
        if redundant.position == Redundancy::AtStart {
            redundant_range = self.code_redundant_frame(plan, &feed.piece, tail);
        }

        if mode == Mode::Hybrid {
            prefetch(&self.celt);
        }
        let room = 8 * main_bytes as i32;
        let limit = room as usize - redundant.side_info_bits();
        let mut bits = RangeEncoder::new(main);
        let is_active = self.run_silk(plan, feed, limit, &mut bits);
        let background = (!is_active).then_some(feed.analysis.vad_verdict());
        if self.dtx_skips(plan, background) || bits.tell() > limit as i32 {
            return self.leave_out(plan.budget.duration);
        }
        redundant.write_side_info(mode, room, &mut bits);

        let len = if mode == Mode::Hybrid {
            self.code_top_bands(plan, &feed.piece, &mut bits)
        } else {
            bits.truncate((bits.tell() as usize).div_ceil(8).max(MIN_FRAME_BYTES));
            bits.finish();
            bits.capacity()
        };
        debug_assert!(len <= main_bytes);
        let main_range = bits.range();

        if redundant.position == Redundancy::AtEnd {
            redundant_range = self.code_redundant_frame(plan, &feed.piece, tail);
        } else if plan.step.redundancy == Redundancy::AtEnd {
            // It did not fit, so nothing has started the decoder's CELT.
            self.celt_is_stale = true;
        }
        self.final_range = main_range ^ redundant_range;
        frame.copy_within(main_bytes.., len);
        if mode == Mode::Silk && !redundant.is_present() {
            return len_without_trailing_zeros(&frame[..len]);
        }
        len + redundant.bytes
    }
}

/// The range decoder reads zeros past the end of a frame, so SILK alone need not send them.
fn len_without_trailing_zeros(frame: &[u8]) -> usize {
    let zeros = frame[MIN_FRAME_BYTES..].iter().rev().take_while(|&&byte| byte == 0).count();
    frame.len() - zeros
}
