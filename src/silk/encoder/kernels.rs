//! The kernels of the encoder on typical inputs, for their benchmark.

use std::array::from_fn;

use super::covariance::Covariance;
use super::nlsf::{from_predictor, to_predictors};
use super::nlsf_quantiser::{NlsfCandidates, NlsfTarget, Shortlist};
use super::plan::FramePlan;
use super::quantiser::Quantiser;
use super::settings::Survivors;
use super::signal::{SILENCE, Signal, whiten};
use super::{ltp_filters, spectrum};
use crate::dsp::kernels::{Kernel, noise};
use crate::dsp::simd::with_simd;
use crate::silk::kernels::SHAPE;
use crate::silk::side_info::Context;
use crate::silk::{HISTORY, MAX_FRAME, MAX_ORDER, MAX_SUBFRAME};

fn signal() -> Signal {
    noise(SILENCE.len()).try_into().unwrap()
}

pub fn all() -> Vec<Kernel> {
    let frequencies = from_fn(|k| (k as f32 + 0.8) / 17.0);
    let target = NlsfTarget { frequencies, weights: [1e4; MAX_ORDER], voiced: true };
    vec![
        Kernel::new("spectrum, a frame", signal(), |signal| spectrum::measure(signal, SHAPE)),
        Kernel::new("whitening, a subframe", (signal(), SILENCE), |(signal, out)| {
            with_simd!(simd => whiten(simd, signal, HISTORY, &signal[..MAX_ORDER], out));
        }),
        Kernel::new("LTP filters, a subframe", signal(), |signal| {
            with_simd!(simd => {
                let correlations = ltp_filters::Correlations::new(simd, &signal[HISTORY..], signal, MAX_SUBFRAME);
                correlations.best_filters(simd, 10.0, MAX_SUBFRAME)
            })
        }),
        Kernel::new("covariance to NLSFs, a subframe", signal(), |signal| -> [f32; MAX_ORDER] {
            with_simd!(simd => {
                let mut covariance = Covariance::empty(simd);
                covariance.add(signal, MAX_SUBFRAME, 1.0);
                from_predictor(covariance.best_predictor(MAX_ORDER, 1e-4), MAX_ORDER).into()
            })
        }),
        Kernel::new("NLSF search to predictors, 16 vectors", target, |target| {
            with_simd!(simd => {
                let candidates = NlsfCandidates::new(simd, target, SHAPE.codebook(), Shortlist::Half(0));
                to_predictors(&candidates.frequencies, MAX_ORDER)[0][0]
            })
        }),
        quantiser("greedy quantiser, a frame", Survivors::One),
        quantiser("trellis of up to 8, a frame", Survivors::Eight),
        quantiser("trellis of up to 16, a frame", Survivors::Sixteen),
    ]
}

fn quantiser(name: &'static str, survivors: Survivors) -> Kernel {
    let plan = FramePlan { input: signal(), ..FramePlan::new(SHAPE, Context::First) };
    Kernel::new(name, (plan, [0; MAX_FRAME]), move |(plan, pulses)| {
        let steps = [0.3; _];
        let quantiser = Quantiser {
            plan,
            voicing: None,
            gains: steps,
            steps,
            prices: [0.2; _],
            sign_prices: [0.2; 2],
            offset: 0.1,
        };
        quantiser.run(survivors, pulses)
    })
}
