//! From codewords to vectors (RFC 6716 §4.3.4.2), many at a time.

mod long;
mod short;

use fearless_simd::Simd;

/// The most codewords in one call.
pub const MAX_CODEWORDS: usize = 128;

/// A vector as it is coded.
#[derive(Clone, Copy, Default)]
pub struct Codeword {
    pub index: u32,
    /// The norm that it is to have.
    pub gain: f32,
    /// Its first bin.
    pub start: u16,
    pub len: u8,
    pub pulses: u8,
    /// The blocks that lie in it, which matter only to what follows.
    pub blocks: u8,
}

/// The short vectors by falling length, then the long ones, then those without pulses.
const CLASSES: usize = short::MAX_LEN + 1;
const LONG: usize = CLASSES - 2;
const EMPTY: usize = CLASSES - 1;

impl Codeword {
    #[inline(always)]
    fn class(&self) -> usize {
        debug_assert!(self.len >= 2);
        let by_len = short::MAX_LEN.wrapping_sub(self.len.into()).min(LONG);
        std::hint::select_unpredictable(self.pulses == 0, EMPTY, by_len)
    }
}

/// Writes each vector that has pulses into `bins`, which hold zeros there and have slack after it.
#[inline(always)]
pub fn expand<S: Simd>(simd: S, codewords: &[Codeword], bins: &mut [f32]) {
    debug_assert!(codewords.len() <= MAX_CODEWORDS);
    let mut ends = [0_u8; CLASSES];
    for codeword in codewords {
        ends[codeword.class()] += 1;
    }
    let mut count = 0;
    for end in &mut ends {
        count += std::mem::replace(end, count);
    }
    let mut order = [0; MAX_CODEWORDS];
    for (at, codeword) in codewords.iter().enumerate() {
        order[usize::from(ends[codeword.class()]) % MAX_CODEWORDS] = at as u8;
        ends[codeword.class()] += 1;
    }
    let (short, long) = order[..ends[LONG].into()].split_at(ends[LONG - 1].into());
    long::expand(simd, codewords, long, bins);
    short::expand(simd, codewords, short, bins);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::celt::pvq::MAX_BAND_BINS;
    use crate::celt::pvq::codebook::{index_of, size_or_overflow};
    use crate::dsp::lanes::SLACK;
    use crate::dsp::simd::{for_each_level, with_simd};
    use crate::dsp::test_signal::Random;

    #[test]
    fn every_codebook_round_trips_at_every_level() {
        let mut random = Random(9);
        let mut codewords = Vec::new();
        for (len, pulses) in (2..=MAX_BAND_BINS as u8).flat_map(|len| (1..=128).map(move |pulses| (len, pulses))) {
            let Some(size) = size_or_overflow(len.into(), pulses.into()) else { continue };
            for index in [0, size / 2 - 1, size / 2, size - 1, random.below(size), random.below(size)] {
                codewords.push(Codeword { index, gain: 0.5, start: 0, len, pulses, blocks: 1 });
            }
        }
        // Lanes are to be shared by vectors of all kinds.
        codewords.sort_by_cached_key(|_| random.next());
        for_each_level(|level| {
            for codewords in codewords.chunks_mut(MAX_CODEWORDS - 5) {
                let mut end = 0;
                for codeword in &mut *codewords {
                    codeword.start = end;
                    end += u16::from(codeword.len);
                }
                let mut bins = vec![0.0; usize::from(end) + SLACK];
                with_simd!(simd => expand(simd, codewords, &mut bins));
                for &Codeword { index, start, len, pulses, gain, .. } in &*codewords {
                    let bins = &bins[start.into()..][..len.into()];
                    let per_bin = f32::from(pulses) / bins.iter().map(|bin| bin.abs()).sum::<f32>();
                    let vector: Vec<i32> =
                        bins.iter().map(|bin| (bin * per_bin).round() as i32).chain([0; 8]).collect();
                    assert_eq!(vector.iter().map(|value| value.abs()).sum::<i32>(), pulses.into());
                    let back = with_simd!(simd => index_of(simd, &vector, len.into(), pulses.into()));
                    assert_eq!(back, index, "{level} {len} {pulses}");
                    assert!((bins.iter().map(|bin| bin * bin).sum::<f32>().sqrt() - gain).abs() < 1e-6);
                }
            }
        });
    }
}
