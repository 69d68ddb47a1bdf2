//! Writes a frame, making each choice once the bits before it are known (RFC 6716 Table 56).

use fearless_simd::Simd;

use super::analysis::Analysis;
use super::demand::NO_SIDE;
use super::plan::{self, AllocationBudget, AllocationPlanner};
use super::prepared::PreparedFrame;
use super::settings::OptionalStage;
use super::spectrum::Spectrum;
use super::{History, fitted, stereo};
use crate::celt::allocation::{self, Allocation, Extent};
use crate::celt::coder::Coder;
use crate::celt::energy::{self, SILENCE};
use crate::celt::header::{Bias, Header, Resolution, Spread};
use crate::celt::shape::{self, Shapes};
use crate::celt::{LANES, PerBand, per_band, sum};
use crate::dsp::math::{max, min};
use crate::dsp::simd::with_simd;
use crate::format::REDUNDANCY_FLAG_ROOM;
use crate::range::RangeEncoder;

/// With this many bits left after the spreading, every symbol up to there had the room that its coding assumed.
const HEADROOM: i32 = 16;
/// The smallest frame that a decoder does not take for a lost one.
const SILENT_FRAME_BYTES: usize = 2;
/// After so many transients in a row, the energies that bound the noise of anti-collapse are stale (RFC 6716 §4.3.5).
const ANTI_COLLAPSE_TRANSIENTS: u8 = 2;

/// A silent frame is its flag and nothing else.
pub fn silence(history: &mut History, prepared: &PreparedFrame, bits: &mut RangeEncoder) {
    if prepared.settings.rate.frame_bits(prepared.frame).is_some() {
        bits.truncate(SILENT_FRAME_BYTES);
    }
    Header::code(bits, prepared.frame, Header { is_silent: true, ..Header::default() });
    history.envelope.coded = [[SILENCE; LANES]; 2];
}

/// The part of a frame from the TF changes on.
pub struct FrameWriter<'a, 'b> {
    pub history: &'a mut History,
    pub prepared: &'a PreparedFrame<'a>,
    pub analysis: &'a Analysis,
    /// The one that the analysis chose.
    pub spectrum: &'a mut Spectrum,
    pub bits: &'a mut RangeEncoder<'b>,
}

impl FrameWriter<'_, '_> {
    /// Writes what follows the `header` and the coarse energies. CELT's part of the frame began at bit `entry`.
    #[inline(always)]
    pub fn write(self, header: Header, entry: i32) {
        with_simd!(Narrow; simd => self.write_with(simd, header, entry));
    }

    #[inline(always)]
    fn write_with<S: Simd>(mut self, simd: S, header: Header, entry: i32) {
        let PreparedFrame { frame, settings, .. } = *self.prepared;
        let analysis = self.analysis;
        let is_transient = header.is_transient;
        let haar_steps = &Resolution::code(self.bits, frame, is_transient, analysis.resolution);
        let spread = if settings.is_hurried() { Spread::None } else { self.choose_spread() };
        let spread = Spread::code(self.bits, spread);
        self.choose_size(entry);

        let caps = allocation::caps(frame);
        let (bias, extent) = self.plan(simd, &caps);
        let bits = self.bits;
        let coded = &mut self.history.envelope.coded;
        let bias = Bias::code(bits, frame, &caps, &bias);
        let allocation = &Allocation::code(bits, frame, is_transient, &caps, &bias, extent);
        energy::code_fine(bits, frame, allocation, coded, &analysis.energies);
        let shapes =
            Shapes { frame, allocation, haar_steps, is_transient, spread, may_invert: settings.phase_inversion };
        shape::write(bits, &shapes, &mut self.spectrum.bins, &analysis.balance);
        if allocation.has_collapse_flag {
            let anti_collapse = self.history.transients < ANTI_COLLAPSE_TRANSIENTS;
            bits.raw(u32::from(anti_collapse), 1);
        }
        energy::code_last_bits(bits, frame, allocation, coded, &analysis.energies);
        self.history.envelope.note_misses(&analysis.energies);
        self.history.transients = if is_transient { self.history.transients.saturating_add(1) } else { 0 };
    }

    /// The spreading decision (RFC 6716 §5.3.7): noise is spread, and tones are not. Only bands with few pulses are
    /// affected, so only those count.
    #[inline(always)]
    fn choose_spread(&mut self) -> Spread {
        let lens = &self.prepared.frame.lens;
        let precision = &self.analysis.precision;
        let [low, high] = fitted::SPREADING_PRECISION;
        let weights = per_band(|band| {
            lens[band] * max(min(precision[band] - low, high - precision[band]), fitted::SPREADING_LEAST_WEIGHT)
        });
        let mean = sum(&per_band(|band| weights[band] * self.spectrum.flatness[0][band])) / sum(&weights);
        self.history.mean_flatness += fitted::SPREADING_PACE * (mean - self.history.mean_flatness);
        Spread::ALL[fitted::SPREADING_FLATNESS.iter().filter(|&&least| self.history.mean_flatness > least).count()]
    }

    /// Cuts the frame to its size, if the rate varies. CELT's part of it began at bit `entry`.
    #[inline(always)]
    fn choose_size(&mut self, entry: i32) {
        let frame = self.prepared.frame;
        let used = self.bits.tell();
        let Some(wanted) = self.history.rate.bits_for(self.prepared, self.analysis, (used - entry) as f32) else {
            return;
        };
        // A hybrid frame must stay large enough for the decoder to read the redundancy flag that it has.
        let flag_room = if frame.bands.start > 0 { entry + REDUNDANCY_FLAG_ROOM } else { 0 };
        let least_bits = (used + HEADROOM).max(flag_room) as usize;
        let wanted_bytes = ((entry as f32 + wanted) / 8.0 + 0.5) as usize;
        self.bits.truncate(wanted_bytes.max(least_bits.div_ceil(8)));
    }

    /// Shares out the bits that are left: the stereo decisions, band skipping, and then the boosts and the trim.
    #[inline(always)]
    fn plan<S: Simd>(&mut self, simd: S, caps: &PerBand<i32>) -> (Bias, Extent) {
        let PreparedFrame { frame, settings, .. } = *self.prepared;
        let history = &mut *self.history;
        let mut demand = self.analysis.demand;
        let total = self.bits.bits_left().max(1) as f32;
        let mut level = demand.level_for(&frame.lens, total);
        let mut extent = Extent::default();
        if frame.channels.count() == 2 {
            extent.intensity = stereo::intensity_start(frame, &demand, level, history.intensity.into());
            extent.is_dual = settings.affords(OptionalStage::DualStereo)
                && stereo::prefers_dual(simd, frame, &self.spectrum.bins, extent.intensity);
            demand.side = per_band(|band| if band < extent.intensity { demand.side[band] } else { NO_SIDE });
            level = demand.level_for(&frame.lens, total);
        }
        extent.coded_end = plan::coded_end(frame, &demand, level, history.coded_end.into());
        if settings.lfe {
            extent.coded_end = extent.coded_end.min(self.prepared.lfe_bands());
        }
        let rounds = if settings.affords(OptionalStage::FullAllocationSearch) {
            fitted::FULL_SEARCH_ROUNDS
        } else {
            1 + usize::from(settings.complexity) / 2
        };
        let surplus = (fitted::FINE_SURPLUS * self.analysis.purity) as i32 * frame.channels.count() as i32;
        let caps = &per_band(|band| caps[band] + surplus);
        let budget = AllocationBudget { total, level, coded_end: extent.coded_end, caps };
        let planner = AllocationPlanner::new(frame, &demand, budget);
        let may_boost =
            settings.affords(OptionalStage::BandBoosts) || settings.lfe || demand.mid[0] - level > fitted::DEEP_BASS;
        let bias = planner.search(history.trim, rounds, may_boost);
        history.trim = bias.trim;
        history.intensity = extent.intensity as u8;
        history.coded_end = extent.coded_end as u8;
        (bias, extent)
    }
}
