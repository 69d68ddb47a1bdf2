//! What encoders and decoders of every kind have in common.

use std::ffi::{c_int, c_void};

use crate::Library;
use crate::sys::*;

/// A value, or a negative `OPUS_*` code.
pub type Result<T> = std::result::Result<T, c_int>;

/// Splits what a call returned into a count and an error code.
pub fn checked(code: c_int) -> Result<usize> {
    code.try_into().or(Err(code))
}

/// A sample format of the API.
pub trait Sample: Copy + Default {
    /// Its place in [`SUFFIXES`].
    const FORMAT: usize;

    fn from_float(sample: f32) -> Self;
    fn to_float(self) -> f32;
}

/// How the names of the coding functions end.
const SUFFIXES: [&str; 3] = ["", "24", "_float"];

macro_rules! impl_sample {
    ($type:ty, $format:literal, $full_scale:literal) => {
        impl Sample for $type {
            const FORMAT: usize = $format;

            fn from_float(sample: f32) -> Self {
                (sample * $full_scale) as Self
            }

            fn to_float(self) -> f32 {
                self as f32 / $full_scale
            }
        }
    };
}
impl_sample!(i16, 0, 32768.0);
impl_sample!(i32, 1, 8388608.0);
impl_sample!(f32, 2, 1.0);

/// What the decoder of a multistream encoder has to know.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub channels: usize,
    pub streams: c_int,
    pub coupled: c_int,
    /// The mapping; or, for a projection, the demixing matrix.
    pub table: Vec<u8>,
}

/// A state from a `*_create`, whose coding functions have the type `F`.
pub struct State<F> {
    pub pointer: *mut c_void,
    pub rate: usize,
    pub channels: usize,
    pub(crate) code: [F; 3],
    ctl: unsafe extern "C" fn(*mut c_void, c_int, ...) -> c_int,
    destroy: unsafe extern "C" fn(*mut c_void),
}

// SAFETY: a state is plain memory that nothing else refers to.
unsafe impl<F> Send for State<F> {}

impl<F: Copy> State<F> {
    /// Takes over what `create` gives. `verb` is the name of its 16-bit coding function, such as `opus_decode`.
    pub(crate) fn create<T>(
        library: &Library,
        verb: &str,
        (rate, channels): (usize, usize),
        create: impl FnOnce(*mut c_int) -> *mut T,
    ) -> Result<Self> {
        let mut error = c_int::MAX;
        let pointer = create(&mut error).cast::<c_void>();
        assert_eq!(pointer.is_null(), error != OPUS_OK, "{}: {pointer:?} with the code {error}", library.name);
        checked(error)?;
        // SAFETY: these are the types in the headers, but for what the pointers point to.
        unsafe {
            let code = SUFFIXES.map(|suffix| library.function(&format!("{verb}{suffix}")));
            let ctl = library.function(&format!("{verb}r_ctl"));
            Ok(Self { pointer, rate, channels, code, ctl, destroy: library.function(&format!("{verb}r_destroy")) })
        }
    }

    /// Makes a request that takes an integer, or `OPUS_RESET_STATE`.
    pub fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        assert!(
            request % 2 == 0 && request < OPUS_MULTISTREAM_GET_ENCODER_STATE_REQUEST
                || request == FERROPUS_SET_FORCE_MODE_REQUEST
        );
        // SAFETY: such a request takes no pointer.
        checked(unsafe { (self.ctl)(self.pointer, request, value) }).map(drop)
    }

    /// Makes requests that must succeed.
    #[track_caller]
    pub fn with(mut self, settings: &[(c_int, c_int)]) -> Self {
        for &(request, value) in settings {
            assert_eq!(self.set(request, value), Ok(()), "request {request} with {value}");
        }
        self
    }

    /// Makes a request that reads an integer.
    pub fn get(&mut self, request: c_int) -> Result<c_int> {
        assert!(request % 2 == 1 && request != OPUS_PROJECTION_GET_DEMIXING_MATRIX_REQUEST);
        let mut value = 0;
        // SAFETY: such a request writes one integer.
        checked(unsafe { (self.ctl)(self.pointer, request, &raw mut value) }).map(|_| value)
    }

    pub fn final_range(&mut self) -> u32 {
        self.get(OPUS_GET_FINAL_RANGE_REQUEST).unwrap() as u32
    }

    /// By how many interleaved samples the decoded audio lags.
    pub fn delay(&mut self) -> usize {
        self.get(OPUS_GET_LOOKAHEAD_REQUEST).unwrap() as usize * self.channels
    }
}

impl<F> Drop for State<F> {
    fn drop(&mut self) {
        // SAFETY: the state came from the matching `*_create`.
        unsafe { (self.destroy)(self.pointer) }
    }
}
