//! The kernels of this layer on typical inputs, for their benchmark. A frame is 20 ms of wideband.

use bytemuck::Zeroable;

use super::excitation::{self, Pulses};
use super::layout::FrameShape;
use super::side_info::SideInfo;
use crate::SampleRate;
use crate::dsp::kernels::Kernel;
use crate::dsp::test_signal::Random;
use crate::range::RangeEncoder;

pub(super) const SHAPE: FrameShape = FrameShape { rate: SampleRate::Hz16000, subframes: 4 };

/// About as many as at 20 kbit/s.
pub(super) fn pulses() -> Pulses {
    let mut random = Random(1);
    std::array::from_fn(|_| [0, 0, 0, 0, 0, 0, 0, 1, -1, 2][random.below(10) as usize])
}

pub(super) fn write_pulses(pulses: &Pulses, frame: &mut [u8]) {
    let mut bits = RangeEncoder::new(frame);
    excitation::write(&mut bits, &SideInfo::zeroed(), SHAPE, pulses);
    bits.finish();
}

pub fn all() -> Vec<Kernel> {
    let mut kernels = super::decoder::kernels::all();
    kernels.push(Kernel::new("writing pulses, a frame", (pulses(), [0; 100]), |(pulses, frame)| {
        write_pulses(pulses, frame);
    }));
    kernels.extend(super::encoder::kernels::all());
    kernels
}
