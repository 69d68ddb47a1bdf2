//! Linear prediction (LPC) by the autocorrelation method.

/// The Levinson-Durbin recursion. Fills `taps` with the predictor for an autocorrelation that is one longer: `taps[0]`
/// weighs the latest sample. The order stops rising where the filter would become unstable.
pub fn levinson(autocorrelation: &[f32], taps: &mut [f32]) {
    levinson_until(f32::NEG_INFINITY, autocorrelation, taps);
}

/// The same, and it also stops once the error is under `least_error`.
#[inline(always)]
pub fn levinson_until(least_error: f32, autocorrelation: &[f32], taps: &mut [f32]) {
    debug_assert_eq!(autocorrelation.len(), taps.len() + 1);
    taps.fill(0.0);
    let mut error = autocorrelation[0];
    for order in 0..taps.len() {
        let lags = autocorrelation[1..=order].iter().rev();
        let explained: f32 = taps[..order].iter().zip(lags).map(|(a, r)| a * r).sum();
        let reflection = (autocorrelation[order + 1] - explained) / error;
        if reflection.is_nan() || reflection.abs() >= 1.0 || error < least_error {
            return;
        }
        extend(&mut taps[..=order], reflection);
        error *= 1.0 - reflection * reflection;
    }
}

/// Raises the predictor in all but the last of `taps` by one order.
#[inline(always)]
pub fn extend(taps: &mut [f32], reflection: f32) {
    let order = taps.len() - 1;
    for low in 0..order.div_ceil(2) {
        let (a, b) = (taps[low], taps[order - 1 - low]);
        (taps[low], taps[order - 1 - low]) = (a - reflection * b, b - reflection * a);
    }
    taps[order] = reflection;
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_recovers_a_second_order_process_and_gives_silence_no_taps() {
        let a = 1.2;
        let b = -0.5;
        let mut lags = vec![1.0, a / (1.0 - b)];
        (2..5).for_each(|lag| lags.push(a * lags[lag - 1] + b * lags[lag - 2]));
        let mut taps = [9.0; 4];
        super::levinson(&lags, &mut taps);
        assert!(taps.iter().zip([a, b, 0.0, 0.0]).all(|(got, want)| (got - want).abs() < 1e-5), "{taps:?}");
        super::levinson(&[0.0; 5], &mut taps);
        assert_eq!(taps, [0.0; 4]);
    }
}
