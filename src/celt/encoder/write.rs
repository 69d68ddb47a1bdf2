//! Writes a frame, making each choice once the bits before it are known (RFC 6716 Table 56).

use fearless_simd::Simd;

use super::analysis::{Analysis, Job, LFE_BANDS};
use super::demand::ABSENT;
use super::envelope::Rounder;
use super::per_band;
use super::plan::{self, Planner};
use super::settings::Effort;
use super::spectrum::Spectrum;
use super::{Past, stereo};
use crate::celt::allocation::{self, Allocation, Extent};
use crate::celt::coder::Coder;
use crate::celt::energy::{self, Predictor, SILENCE};
use crate::celt::header::{Bias, Header, Resolution, Spread};
use crate::celt::shape::{self, Shapes};
use crate::celt::{Frame, LANES, PerBand, sum};
use crate::dsp::math::{max, min};
use crate::range::RangeEncoder;

/// The mean spreads (see [`Spectrum::spreads`]) from which light, normal and aggressive spreading are used.
const SPREADING: [f32; 3] = [-0.7, -0.65, -0.423];

/// With this many bits left after the spreading, every symbol up to there had the room that its coding assumed.
const HEADROOM: i32 = 16;
/// A hybrid frame has a redundancy flag only if it has this many bits after SILK (RFC 6716 §4.5.1.1).
const HYBRID_ROOM: i32 = 37;

impl Past {
    /// A silent frame is its flag and nothing else.
    pub(super) fn write_silence(&mut self, job: &Job, bits: &mut RangeEncoder) {
        if job.settings.rate.frame_bits(job.frame).is_some() {
            bits.truncate(2);
        }
        Header::code(bits, job.frame, Header { is_silent: true, ..Header::default() });
        self.envelope.coded = [[SILENCE; LANES]; 2];
    }

    #[inline(always)]
    pub(super) fn write<S: Simd>(
        &mut self,
        simd: S,
        job: &Job,
        header: Header,
        analysis: &mut Analysis,
        spectrum: &mut Spectrum,
        bits: &mut RangeEncoder,
    ) {
        let (Job { frame, settings, .. }, entry) = (*job, bits.tell());
        let energies = &{ analysis.energies };
        let rounder = Rounder::new(frame, energies, &analysis.precision, &analysis.exposure);
        energy::begin_frame(frame, &mut self.envelope.coded);
        let is_intra = self.envelope.wants_intra(frame, energies, settings);
        let header = Header::code(bits, frame, Header { is_transient: analysis.is_transient, is_intra, ..header });
        let (is_transient, predictor) = (header.is_transient, Predictor::new(frame.lm, header.is_intra));
        energy::code_coarse(bits, frame, predictor, &mut self.envelope.coded, |band, channel, predicted, left| {
            rounder.step(band, channel, predicted, left)
        });
        let haar_steps = &Resolution::code(bits, frame, is_transient, analysis.resolution);
        let spread = Spread::code(bits, self.choose_spread(frame, spectrum, &analysis.precision));
        self.choose_size(job, analysis, entry, bits);

        let caps = allocation::caps(frame);
        let (bias, extent) = self.plan(simd, job, analysis, spectrum, &caps, bits.bits_left() as f32);
        let bias = Bias::code(bits, frame, &caps, &bias);
        let allocation = &Allocation::code(bits, frame, is_transient, &caps, &bias, extent);
        energy::code_fine(bits, frame, allocation, &mut self.envelope.coded, energies);
        let shapes =
            Shapes { frame, allocation, haar_steps, is_transient, spread, may_invert: settings.phase_inversion };
        shape::write(simd, bits, &shapes, &mut spectrum.bins, &analysis.norms, &analysis.correlation);
        if allocation.has_collapse_flag {
            // After a run of transients the energies that bound the noise are stale.
            bits.raw(u32::from(self.transients < 2), 1);
        }
        energy::code_last_bits(bits, frame, allocation, &mut self.envelope.coded, energies);
        self.transients = if is_transient { self.transients.saturating_add(1) } else { 0 };
    }

    /// Noise is spread, and tones are not. Only bands with few pulses are affected.
    #[inline(always)]
    fn choose_spread(&mut self, frame: &Frame, spectrum: &Spectrum, precision: &PerBand) -> Spread {
        let lens = &frame.lens;
        let weights = per_band(|band| lens[band] * max(min(precision[band] + 0.3, 2.0 - precision[band]), 0.01));
        let mean = sum(&per_band(|band| weights[band] * spectrum.spreads[0][band])) / sum(&weights);
        self.mean_spread += 0.5 * (mean - self.mean_spread);
        Spread::ALL[SPREADING.iter().filter(|&&least| self.mean_spread > least).count()]
    }

    /// Cuts the frame to its size, if the rate varies. CELT's part of it began at bit `entry`.
    #[inline(always)]
    fn choose_size(&mut self, job: &Job, analysis: &Analysis, entry: i32, bits: &mut RangeEncoder) {
        let (frame, rate) = (job.frame, job.settings.rate);
        let Some(average) = rate.frame_bits(frame) else { return };
        let wanted = self.rate.bits_for(frame, rate, average, analysis, (bits.tell() - entry) as f32);
        let least = (bits.tell() + HEADROOM).max(if frame.bands.start > 0 { entry + HYBRID_ROOM } else { 0 });
        bits.truncate((((entry as f32 + wanted) / 8.0 + 0.5) as usize).max((least as usize).div_ceil(8)));
    }

    /// Shares out the `total` bits that are left.
    #[inline(always)]
    fn plan<S: Simd>(
        &mut self,
        simd: S,
        job: &Job,
        analysis: &mut Analysis,
        spectrum: &Spectrum,
        caps: &PerBand<i32>,
        total: f32,
    ) -> (Bias, Extent) {
        let (Job { frame, settings, .. }, demand, total) = (*job, &mut analysis.demand, max(total, 1.0));
        let (mut level, mut extent) = (demand.level_for(&frame.lens, total), Extent::default());
        if frame.channels.count() == 2 {
            extent.intensity = stereo::intensity_start(frame, demand, level, self.intensity.into());
            extent.is_dual = settings.affords(Effort::DualStereo)
                && stereo::prefers_dual(simd, frame, &spectrum.bins, extent.intensity);
            demand.side = per_band(|band| if band < extent.intensity { demand.side[band] } else { ABSENT });
            level = demand.level_for(&frame.lens, total);
        }
        extent.coded_end = plan::coded_end(frame, demand, level, self.coded_end.into());
        if settings.lfe {
            extent.coded_end = extent.coded_end.min(LFE_BANDS);
        }
        let rounds = if settings.affords(Effort::FullPlan) { 6 } else { 1 + usize::from(settings.complexity) / 2 };
        let planner = Planner::new(frame, demand, level, total, extent.coded_end, caps);
        let bias = planner.search(self.trim, rounds, settings.affords(Effort::Boosts) || settings.lfe);
        (self.trim, self.intensity, self.coded_end) = (bias.trim, extent.intensity as u8, extent.coded_end as u8);
        (bias, extent)
    }
}
