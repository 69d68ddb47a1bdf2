//! Looks at a frame: whether it is a transient, and what each band needs.

use fearless_simd::Simd;

use super::demand::{self, Demand, DemandInputs};
use super::masking::TemporalMask;
use super::prepared::PreparedFrame;
use super::settings::{MAX_LSB_DEPTH, OptionalStage};
use super::spectrum::{POWER_FLOOR, Spectrum};
use super::tf::{self, TfWeights};
use super::{History, fitted, stereo};
use crate::celt::comb::{GAIN_STEP, PitchFilter};
use crate::celt::energy::Energies;
use crate::celt::header::Resolution;
use crate::celt::shape::Balance;
use crate::celt::{LANES, PerBand, per_band, sum};
use crate::dsp::math::{log2, max, min};
use crate::dsp::simd::with_simd;

/// What the model makes of a frame.
pub struct Analysis {
    pub is_transient: bool,
    /// The TF change of each band.
    pub resolution: Resolution,
    pub energies: Energies,
    pub balance: Balance,
    /// Each channel's signal-to-mask ratio, in log₂ power.
    pub exposure: [PerBand; 2],
    /// How much the frame is made of steady partials, in log₂ of the rate that those call for.
    pub tonality: f32,
    /// From 0 to 1 for a lone tone.
    pub purity: f32,
    pub demand: Demand,
    /// About the bits a bin that each band's mid will get.
    pub precision: PerBand,
}

impl Analysis {
    /// Takes the spectra of [`PreparedFrame::transform`], and gives the bands of the chosen one unit norm.
    #[inline(always)]
    pub fn new(prepared: &PreparedFrame, history: &mut History, spectra: &mut [Spectrum; 2]) -> Self {
        with_simd!(simd => Self::new_with(simd, prepared, history, spectra))
    }

    #[inline(always)]
    fn new_with<S: Simd>(
        simd: S,
        prepared: &PreparedFrame,
        history: &mut History,
        spectra: &mut [Spectrum; 2],
    ) -> Self {
        let PreparedFrame { frame, settings, .. } = *prepared;
        let [long, short] = &mut *spectra;
        if settings.lfe {
            let faint = fitted::LFE_REST_POWER * long.powers[0][0] + POWER_FLOOR;
            long.powers[0][prepared.lfe_bands()..].iter_mut().for_each(|power| *power = min(*power, faint));
        }
        let levels = &history.masking.levels(frame, long, settings.lsb_depth);
        let fine = settings.affords(OptionalStage::FineMasking).then_some(&*long);
        let exposure = history.masking.exposure(simd, frame, fine, levels);
        let temporal = if prepared.tries_short() {
            history.masking.temporal_mask(simd, frame, short, levels)
        } else {
            TemporalMask::default()
        };
        let contrast = history.masking.contrast(frame, levels);
        let purity = demand::purity(frame, levels, contrast);
        let tonality = tonality(contrast, &long.flatness[0], history.pitch_filter);
        // A lone tone has a demand of its own, at any rate.
        let richness = (1.0 - purity) * demand::richness(frame, prepared.bits);
        let inputs = DemandInputs {
            levels,
            exposure: &exposure,
            purity,
            unevenness: &temporal.unevenness,
            flatness: &long.flatness[0],
            richness,
            comb_gain: GAIN_STEP * f32::from(history.pitch_filter.strength),
        };
        let mut demand = Demand::new(frame, &inputs, &mut history.trend);

        let mid_share = if frame.channels.count() == 2 { fitted::MID_SHARE[1] } else { fitted::MID_SHARE[0] };
        let level = demand.level_for(&frame.lens, prepared.bits * mid_share);
        let precision = per_band(|band| demand.mid[band] - level);
        let (is_transient, resolution) = decide_transient(prepared, spectra, &precision, &temporal, purity);
        if is_transient {
            demand.use_short_blocks(frame, &temporal);
        }

        let chosen = &mut spectra[usize::from(is_transient)];
        let mut balance = Balance { norms: chosen.normalise(simd, frame), correlation: [0.0; LANES] };
        if frame.channels.count() == 2 {
            balance.correlation = stereo::correlation(simd, frame, &chosen.bins, &balance.norms);
            demand.add_side(frame, &balance.correlation, richness);
        }
        let most_depth = if frame.bands.start > 0 { fitted::HYBRID_DEPTH } else { MAX_LSB_DEPTH };
        let mut energies = chosen.energies(settings.lsb_depth.clamp(fitted::LEAST_DEPTH, most_depth));
        history.envelope.make_up(frame, purity, &mut energies);
        Self { is_transient, resolution, energies, balance, exposure, tonality, purity, demand, precision }
    }
}

/// See [`Analysis::tonality`].
#[inline(always)]
fn tonality(contrast: f32, flatness: &PerBand, prefilter: PitchFilter) -> f32 {
    let mut tonality =
        fitted::TONALITY_OF_CONTRAST * contrast + fitted::TONALITY_OF_PREFILTER * f32::from(prefilter.strength);
    for (weight, edges) in fitted::TONALITY_OF_PEAKS.iter().zip(fitted::TONALITY_EDGES.windows(2)) {
        let bands = &flatness[edges[0]..edges[1]];
        tonality -= weight * bands.iter().sum::<f32>() / bands.len() as f32;
    }
    tonality
}

/// The transient flag (RFC 6716 §4.3.1), set where short blocks are the cheaper, and the TF changes that go with it.
#[inline(always)]
fn decide_transient(
    prepared: &PreparedFrame,
    [long, short]: &[Spectrum; 2],
    precision: &PerBand,
    temporal: &TemporalMask,
    purity: f32,
) -> (bool, Resolution) {
    let weight =
        |band: usize| min(max(fitted::TF_BASE_WEIGHT + fitted::TF_PRECISION_WEIGHT * precision[band], 0.0), 1.0);
    let weights = TfWeights { bins: per_band(|band| prepared.frame.coded_bins[band] as f32 * weight(band)), temporal };
    // Short blocks leak a lone tone into the bands around it, which then need more bits.
    let leakage = sum(&per_band(|band| weights.bins[band] * 0.5 * log2(short.powers[0][band] / long.powers[0][band])));
    let long = tf::choose(prepared.frame, false, long, &weights);
    if prepared.tries_short() {
        let short = tf::choose(prepared.frame, true, short, &weights);
        if short.bits + purity * max(leakage, 0.0) < long.bits {
            return (true, short.resolution);
        }
    }
    (false, long.resolution)
}
