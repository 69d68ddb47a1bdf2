//! Decoded audio in the form that JavaScript asked for.

use std::arch::wasm32::*;

use opus::Sample;
use opus::decoder::soft_clip;
use opus::ogg::{ChannelOrder, Output};

use crate::{PcmFormat, Result, choose};

/// The channels to give, by the numbers of `js/output.ts`.
pub fn arrangement_of(number: usize) -> Result<Output> {
    choose(&[Output::All(ChannelOrder::Vorbis), Output::All(ChannelOrder::Wav), Output::Stereo], number)
}

/// Copies interleaved `floats` to `out`, which is as long, in either format of floats.
pub fn store_floats(floats: &[f32], channels: usize, format: PcmFormat, out: &mut [f32]) {
    if format == PcmFormat::Planar && channels > 1 {
        deinterleave(floats, channels, out);
    } else {
        out.copy_from_slice(floats);
    }
}

/// Converts `floats` to `out`, which is as long, and clips them softly with a `memory` for each channel.
pub fn store_clipped(floats: &mut [f32], memory: &mut [f32], out: &mut [i16]) {
    let is_bending = memory.iter().any(|&bend| bend != 0.0);
    if is_bending || !floats.len().is_multiple_of(LANES) || !store_below_full_scale(floats, out) {
        soft_clip(floats, memory);
        i16::from_floats(floats, out);
    }
}

/// The 16-bit samples in a vector.
const LANES: usize = 8;

/// Converts whole vectors, and says whether all stayed below full scale. That is usual, and takes only this one pass.
fn store_below_full_scale(floats: &[f32], out: &mut [i16]) -> bool {
    /// 1.5 × 2⁸. Adding it leaves the nearest 16-bit step in a float's low bits.
    const ROUNDER: f32 = 384.0;
    let steps = |floats| i32x4_sub(f32x4_add(floats, f32x4_splat(ROUNDER)), f32x4_splat(ROUNDER));
    let mut peaks = u16x8_splat(0);
    for (out, &floats) in out.as_chunks_mut::<LANES>().0.iter_mut().zip(floats.as_chunks::<LANES>().0) {
        let [low, high]: [v128; 2] = bytemuck::cast(floats);
        let samples = i16x8_narrow_i32x4(steps(low), steps(high));
        peaks = u16x8_max(peaks, i16x8_abs(samples));
        *out = bytemuck::cast(samples);
    }
    i16x8_all_true(u16x8_lt(peaks, i16x8_splat(i16::MAX)))
}

fn deinterleave(floats: &[f32], channels: usize, planes: &mut [f32]) {
    let samples = floats.len() / channels;
    // Stereo has a loop of its own, which vectorises.
    if channels == 2 {
        let (left, right) = planes.split_at_mut(samples);
        for ((left, right), &pair) in left.iter_mut().zip(right).zip(floats.as_chunks().0) {
            [*left, *right] = pair;
        }
        return;
    }
    for channel in 0..channels {
        for (sample, instant) in planes[channel * samples..].iter_mut().zip(floats.chunks_exact(channels)) {
            *sample = instant[channel];
        }
    }
}
