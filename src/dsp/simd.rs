//! The run-time choice of vector instructions.
//!
//! A kernel is an `#[inline(always)]` function generic over [`fearless_simd::Simd`]. [`with_simd!`] compiles its body
//! once for each level, so it belongs around a whole stage and not inside a loop. Every level adds to the size of the
//! library, so a body is compiled only for those that [`SimdTargets`] names.

use std::sync::OnceLock;

use fearless_simd::Fallback;
#[cfg(target_arch = "aarch64")]
use fearless_simd::Neon;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
use fearless_simd::WasmSimd128;
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
use fearless_simd::{Avx2, Avx512, Sse2};

/// An instruction set, with the proof that this processor has it.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    Scalar(Fallback),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Sse2(Sse2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx2(Avx2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx512(Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    /// WebAssembly cannot ask at run time: a module is compiled with it or without.
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    Simd128(WasmSimd128),
}

impl Level {
    /// The levels of this processor under their `FERROPUS_SIMD` names, weakest first.
    pub fn supported() -> impl Iterator<Item = (&'static str, Self)> {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64"))]
        let best = fearless_simd::Level::new();
        [
            Some(("scalar", Self::Scalar(Fallback::new()))),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            best.as_sse2().map(|token| ("sse2", Self::Sse2(token))),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            best.as_avx2().map(|token| ("avx2", Self::Avx2(token))),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            best.as_avx512().map(|token| ("avx512", Self::Avx512(token))),
            #[cfg(target_arch = "aarch64")]
            best.as_neon().map(|token| ("neon", Self::Neon(token))),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            fearless_simd::Level::new().as_wasm_simd128().map(|token| ("simd128", Self::Simd128(token))),
        ]
        .into_iter()
        .flatten()
    }

    /// The best level up to the one named `cap`. A name that this processor lacks caps nothing.
    fn capped(cap: &str) -> Self {
        let mut chosen = Self::Scalar(Fallback::new());
        for (name, level) in Self::supported() {
            chosen = level;
            if name.eq_ignore_ascii_case(cap.trim()) {
                break;
            }
        }
        chosen
    }
}

/// Which levels a body is compiled for on x86-64. WebAssembly has a single one, and elsewhere it is all of them.
#[derive(Clone, Copy)]
pub enum SimdTargets {
    /// SSE2, AVX2 and AVX-512. Every such processor has SSE2, so only unit tests and the benchmark of the kernels
    /// have the scalar level too.
    Wide,
    /// The same with AVX2 in the place of AVX-512, for a stage that gains nothing from 512 bits.
    Narrow,
}

impl Level {
    /// The level that stands in for this one for each of [`SimdTargets`], in their order.
    fn by_targets(self) -> [Self; 2] {
        match self {
            #[cfg(all(target_arch = "x86_64", not(any(test, feature = "kernels"))))]
            Self::Scalar(_) => [Self::capped("sse2"); 2],
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128", not(any(test, feature = "kernels"))))]
            Self::Scalar(_) => [Self::capped("simd128"); 2],
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Self::Avx512(_) => [self, Self::capped("avx2")],
            _ => [self; 2],
        }
    }
}

/// The level at which a body with these `targets` runs.
#[inline(always)]
pub fn level_for(targets: SimdTargets) -> Level {
    static CHOSEN: OnceLock<[Level; 2]> = OnceLock::new();
    #[cfg(test)]
    if let Some(levels) = FORCED.get() {
        return levels[targets as usize];
    }
    let choose = || Level::capped(&std::env::var("FERROPUS_SIMD").unwrap_or_default()).by_targets();
    CHOSEN.get_or_init(choose)[targets as usize]
}

/// The level in use. The first call reads the environment, so every state calls this when it is set up.
pub fn level() -> Level {
    level_for(SimdTargets::Wide)
}

/// Evaluates `with_simd!(simd => expression)` with `simd` bound to the token of the level in use. Its
/// [`SimdTargets`] are `Wide`, unless it is written `with_simd!(Narrow; simd => expression)`.
macro_rules! with_simd {
    (Narrow; $simd:pat => $body:expr) => {
        $crate::dsp::simd::with_simd!(@match Narrow, any(), $simd, $body)
    };
    (@match $targets:ident, $has_avx512:meta, $simd:pat, $body:expr) => {
        match $crate::dsp::simd::level_for($crate::dsp::simd::SimdTargets::$targets) {
            #[cfg(any(test, feature = "kernels", not(any(target_arch = "x86_64", target_feature = "simd128"))))]
            $crate::dsp::simd::Level::Scalar(token) => $crate::dsp::simd::with_simd!(@run token, $simd, $body),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::dsp::simd::Level::Sse2(token) => $crate::dsp::simd::with_simd!(@run token, $simd, $body),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::dsp::simd::Level::Avx2(token) => $crate::dsp::simd::with_simd!(@run token, $simd, $body),
            #[cfg(all($has_avx512, any(target_arch = "x86", target_arch = "x86_64")))]
            $crate::dsp::simd::Level::Avx512(token) => $crate::dsp::simd::with_simd!(@run token, $simd, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::dsp::simd::Level::Neon(token) => $crate::dsp::simd::with_simd!(@run token, $simd, $body),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            $crate::dsp::simd::Level::Simd128(token) => $crate::dsp::simd::with_simd!(@run token, $simd, $body),
            #[allow(unreachable_patterns)]
            _ => unreachable!(),
        }
    };
    (@run $token:ident, $simd:pat, $body:expr) => {
        $crate::dsp::simd::once!($token, {
            let $simd = $token;
            $body
        })
    };
    ($simd:pat => $body:expr) => {
        $crate::dsp::simd::with_simd!(@match Wide, all(), $simd, $body)
    };
}
pub(crate) use with_simd;

/// Compiles a body as a function of its own for each level, however many places inline the code around it.
///
/// That function is declared here, inside the caller, so that a profile shows it as `caller::avx2::entry`. The functions
/// of `Simd::vectorize` all share one name.
macro_rules! once {
    ($simd:expr, $body:block) => {{
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        #[inline(never)]
        fn avx512<R>(token: fearless_simd::Avx512, body: impl FnOnce() -> R) -> R {
            fearless_simd::__fearless_simd_dispatch_entry!(Avx512, token, body;)
        }
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        #[inline(never)]
        fn avx2<R>(token: fearless_simd::Avx2, body: impl FnOnce() -> R) -> R {
            fearless_simd::__fearless_simd_dispatch_entry!(Avx2, token, body;)
        }
        // If it were inlined, its stack frame would add to the caller's at every level.
        #[inline(never)]
        fn baseline<S: fearless_simd::Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
            // SSE2 and SIMD128 need no enabling there.
            if cfg!(any(target_arch = "x86_64", target_arch = "wasm32")) { body() } else { simd.vectorize(body) }
        }
        #[inline(always)]
        fn enter<S: fearless_simd::Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            if const { size_of::<S::f32s>() == 64 } {
                avx512(simd.level().as_avx512().unwrap(), body)
            } else if const { size_of::<S::f32s>() == 32 } {
                avx2(simd.level().as_avx2().unwrap(), body)
            } else {
                baseline(simd, body)
            }
            #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
            baseline(simd, body)
        }
        enter(
            $simd,
            #[inline(always)]
            || $body,
        )
    }};
}
pub(crate) use once;

/// `with_register!(S, kernel(..))` calls `kernel::<S, V>(..)`, where `V` is the floats that fill one register.
macro_rules! with_register {
    ($level:ident, $function:ident $(::<$constant:tt>)? ($($argument:expr),* $(,)?)) => {
        if const { size_of::<$level::f32s>() == 64 } {
            $function::<$level, fearless_simd::f32x16<$level> $(, $constant)?>($($argument),*)
        } else if const { size_of::<$level::f32s>() == 32 } {
            $function::<$level, fearless_simd::f32x8<$level> $(, $constant)?>($($argument),*)
        } else {
            $function::<$level, fearless_simd::f32x4<$level> $(, $constant)?>($($argument),*)
        }
    };
}
pub(crate) use with_register;

#[cfg(test)]
thread_local! {
    static FORCED: std::cell::Cell<Option<[Level; 2]>> = const { std::cell::Cell::new(None) };
}

/// Runs `test` once at each level of this processor, scalar first, and passes it the level's name.
#[cfg(test)]
pub fn for_each_level(mut test: impl FnMut(&str)) {
    for (name, level) in Level::supported() {
        FORCED.set(Some(level.by_targets()));
        test(name);
    }
    FORCED.set(None);
}

#[cfg(test)]
mod tests {
    use std::mem::discriminant;

    use super::*;

    #[test]
    fn a_name_caps_the_level_and_an_unknown_one_does_not() {
        for (name, level) in Level::supported() {
            assert_eq!(discriminant(&Level::capped(&name.to_uppercase())), discriminant(&level));
        }
        let (_, best) = Level::supported().last().unwrap();
        assert_eq!(discriminant(&Level::capped("mmx")), discriminant(&best));
    }
}
