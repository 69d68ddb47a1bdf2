//! Operations on each lane that WebAssembly has a quicker instruction for than the one that `fearless_simd` takes.

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
use std::arch::wasm32;

use fearless_simd::prelude::*;

/// `values` in the lanes of `mask`, and zeros in the others.
#[inline(always)]
pub fn keep<S: Simd, V: SimdBase<S>>(mask: V::Mask, values: V) -> V
where
    V::Element: Default,
{
    // Its selection is three instructions on x86, even from zero.
    if cfg!(target_arch = "wasm32") {
        let mask = mask.to_vector().to_bytes();
        let mut bytes = values.to_bytes();
        for (bytes, mask) in bytes.as_mut_slice().chunks_exact_mut(16).zip(mask.as_slice().chunks_exact(16)) {
            let block = |bytes: &[u8]| fearless_simd::u8x16::from_slice(values.token(), bytes);
            (block(bytes) & block(mask)).store_slice(bytes);
        }
        return V::from_bytes(bytes);
    }
    mask.select(values, V::splat(values.token(), Default::default()))
}

/// Bounds for floats that are never NaN. WebAssembly's `max` and `min` provide for that in eight instructions on x86.
pub trait Bound<S: Simd>: SimdFloat<S, Element = f32> {
    #[inline(always)]
    fn at_least(self, bound: impl SimdInto<Self, S>) -> Self {
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        return by_registers(self, bound.simd_into(self.token()), |a, b| wasm32::f32x4_pmax(a, b));
        #[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
        self.max(bound)
    }

    #[inline(always)]
    fn at_most(self, bound: impl SimdInto<Self, S>) -> Self {
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        return by_registers(self, bound.simd_into(self.token()), |a, b| wasm32::f32x4_pmin(a, b));
        #[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
        self.min(bound)
    }
}

impl<S: Simd, V: SimdFloat<S, Element = f32>> Bound<S> for V {}

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
#[inline(always)]
fn by_registers<S: Simd, V: SimdFloat<S, Element = f32>>(
    mut values: V,
    others: V,
    instruction: impl Fn(wasm32::v128, wasm32::v128) -> wasm32::v128,
) -> V {
    use fearless_simd::f32x4;
    let simd = values.token();
    for (values, others) in values.as_mut_slice().chunks_exact_mut(4).zip(others.as_slice().chunks_exact(4)) {
        let result = instruction(f32x4::from_slice(simd, values).into(), f32x4::from_slice(simd, others).into());
        f32x4::simd_from(simd, result).store_slice(values);
    }
    values
}
