//! Turns the leaves that have pulses into bins: PVQ decoding, then spreading (RFC 6716 §4.3.4.2, §4.3.4.3).

use crate::celt::header::Spread;
use crate::celt::pvq::{self, Codeword, MAX_CODEWORDS};
use crate::celt::shape::spreading::Spreading;
use crate::dsp::simd::with_simd;

/// Writes those `leaves` into `bins`, and leaves the others alone.
pub fn expand(leaves: &[Codeword], bins: &mut [f32]) {
    with_simd!(simd => pvq::expand(simd, leaves, bins));
}

pub fn spread(leaves: &[Codeword], spread: Spread, bins: &mut [f32]) {
    if spread == Spread::None {
        return;
    }
    with_simd!(simd => {
        // Listing them first spares an unpredictable branch for each.
        let mut chosen = [0; MAX_CODEWORDS];
        let mut count = 0;
        for (at, leaf) in leaves.iter().enumerate() {
            chosen[count % MAX_CODEWORDS] = at as u8;
            count += usize::from(Spreading::applies(leaf.len.into(), leaf.pulses.into()));
        }
        for &at in &chosen[..count] {
            let Codeword { start, len, pulses, blocks, .. } = leaves[usize::from(at)];
            Spreading::new(len.into(), blocks.into(), pulses.into(), spread).spread(simd, &mut bins[start.into()..]);
        }
    });
}
