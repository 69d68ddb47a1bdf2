//! What the caller asks of one frame.

use std::ops::Range;

use crate::Channels;

/// The bits of the deepest input.
pub(super) const MAX_LSB_DEPTH: u8 = 24;

/// One frame of audio.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    /// Interleaved, with full scale at ±1. NaN is coded as zero, and what is far too large is clipped.
    pub pcm: &'a [f32],
    /// Samples of the mode's rate that one input sample lasts.
    pub upsampling: usize,
}

/// How the size of a frame is chosen. It never passes the range coder's capacity.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rate {
    /// CBR: all of that capacity.
    Constant,
    /// VBR: this many bits a second in the long run.
    Variable(u32),
    /// Constrained VBR: the same, and never more than one frame ahead of it.
    Constrained(u32),
}

/// What a frame may take over from the frames before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prediction {
    /// Intra energies, and no prefilter.
    None,
    Full,
}

/// What a frame has to do with discontinuous transmission (DTX).
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pause {
    None,
    /// It is sent between frames that are left out, to refresh the comfort noise.
    Refresh,
}

/// How one frame is to be coded.
#[derive(Clone)]
pub struct CeltSettings {
    /// The bands that are coded. They start above zero only in a hybrid frame.
    pub bands: Range<usize>,
    /// At most the channels of the input.
    pub coded_channels: Channels,
    pub rate: Rate,
    /// From 0 to 10; more counts as 10.
    pub complexity: u8,
    /// The share of packets that is expected to be lost.
    pub loss_percent: u8,
    pub prediction: Prediction,
    /// The bits of the input that are signal.
    pub lsb_depth: u8,
    /// Intensity stereo may invert a channel.
    pub phase_inversion: bool,
    /// The channel carries low-frequency effects (LFE) and nothing else.
    pub lfe: bool,
    pub pause: Pause,
}

/// The parts of the analysis, each with the complexity from which it runs.
#[derive(Clone, Copy)]
pub(super) enum OptionalStage {
    ShortBlocks = 1,
    FineMasking = 2,
    BandBoosts = 3,
    Prefilter = 4,
    DualStereo = 6,
    FullMarkup = 7,
    FullAllocationSearch = 8,
}

impl CeltSettings {
    /// An LFE channel has none of the optional stages.
    pub(super) fn affords(&self, stage: OptionalStage) -> bool {
        self.complexity >= stage as u8 && !self.lfe
    }

    /// The lowest complexity has no spreading.
    pub(super) fn is_hurried(&self) -> bool {
        self.complexity == 0
    }
}
