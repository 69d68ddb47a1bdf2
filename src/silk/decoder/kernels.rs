//! The kernels of the decoder on typical inputs, for their benchmark.

use bytemuck::Zeroable;

use super::resampler::Resampler;
use super::synthesis::{Filters, Residual, Synthesis, excite};
use super::{lpc_filter, pulses};
use crate::SampleRate;
use crate::dsp::kernels::Kernel;
use crate::dsp::simd::with_simd;
use crate::range::RangeDecoder;
use crate::silk::kernels::{self, SHAPE};
use crate::silk::parameters::{Envelope, LtpFilters};
use crate::silk::side_info::{LtpIndices, SideInfo};
use crate::silk::{MAX_FRAME, MAX_ORDER, MAX_SUBFRAME};

pub fn all() -> Vec<Kernel> {
    let info = SideInfo::zeroed();
    let envelope = Envelope::new(&info, SHAPE, None);
    let voicing = LtpFilters::new(&LtpIndices { lag: 100, ..info.pitch }, SHAPE);
    let mut frame = [0; 100];
    kernels::write_pulses(&kernels::pulses(), &mut frame);
    let mut excitation = Residual::zeroed();
    excite(&info, &kernels::pulses(), &mut excitation);
    vec![
        Kernel::new("reading pulses, a frame", (frame, [0; MAX_FRAME]), move |(frame, out)| {
            out.fill(0);
            pulses::read(&mut RangeDecoder::new(frame), &info, SHAPE, out);
        }),
        Kernel::new("excitation, a frame", (kernels::pulses(), excitation), move |(pulses, out)| {
            excite(&info, pulses, out);
        }),
        Kernel::new("LPC synthesis, a subframe", (envelope.lpc[0], excitation, [0; _]), |(lpc, residual, line)| {
            with_simd!(simd => lpc_filter::run(simd, lpc, MAX_ORDER, &residual[..MAX_SUBFRAME], line));
        }),
        Kernel::new("LTP and LPC synthesis, a frame", Synthesis::zeroed(), move |synthesis| {
            let filters = Filters { gains: &[1 << 22; _], envelope: &envelope, voicing: Some(&voicing) };
            synthesis.run(SHAPE, &filters, &mut excitation.clone());
        }),
        Kernel::new("resampling, 320 to 960", (Resampler::zeroed(), kernels::pulses(), [0.0; 960]), |memory| {
            let (resampler, samples, out) = memory;
            resampler.run(SampleRate::Hz16000, SampleRate::Hz48000, samples, out);
        }),
    ]
}
