//! Large tables that follow from a rule.
//!
//! They are computed when compiling. But a WebAssembly module is downloaded, and there the rule is far smaller than the
//! table, so each is computed when it is first used.

/// The type of a static whose value is a `computed!` expression.
#[cfg(not(all(target_arch = "wasm32", target_os = "unknown")))]
pub type Computed<T> = T;
/// The type of a static whose value is a `computed!` expression.
#[cfg(all(target_arch = "wasm32", target_os = "unknown"))]
pub type Computed<T> = std::sync::LazyLock<T>;

/// Makes a [`Computed`] of a constant expression.
macro_rules! computed {
    ($table:expr) => {{
        #[cfg(not(all(target_arch = "wasm32", target_os = "unknown")))]
        let table = $table;
        #[cfg(all(target_arch = "wasm32", target_os = "unknown"))]
        let table = std::sync::LazyLock::new((|| $table) as fn() -> _);
        table
    }};
}
pub(crate) use computed;
