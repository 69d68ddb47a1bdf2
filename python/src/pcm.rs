//! NumPy arrays as slices of interleaved samples. The package passes only aligned arrays in C order.

use numpy::{PyArrayDyn, PyArrayMethods};
use opus::Sample;
use pyo3::prelude::*;

/// As in soundfile, and unlike the codec's own `i32`, which holds 24 bits.
const FULL_SCALE_32: f32 = 2_147_483_648.0;

/// Audio to be coded.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    Float32(&'a [f32]),
    Int16(&'a [i16]),
}

/// Runs `work` on the samples of `array`, without the GIL.
pub fn with_input<T: Send>(array: &Bound<PyAny>, work: impl FnOnce(Input) -> T + Send) -> PyResult<T> {
    let detached = |input: Input| array.py().detach(|| work(input));
    Ok(match array.cast::<PyArrayDyn<f32>>() {
        Ok(floats) => detached(Input::Float32(floats.try_readonly()?.as_slice()?)),
        Err(_) => detached(Input::Int16(array.cast::<PyArrayDyn<i16>>()?.try_readonly()?.as_slice()?)),
    })
}

enum Room<'a> {
    Float32(&'a mut [f32]),
    Float64(&'a mut [f64]),
    Int16(&'a mut [i16]),
    Int32(&'a mut [i32]),
}

/// An array that is being filled.
pub struct Output<'a> {
    room: Room<'a>,
    filled: usize,
}

/// Has `work` fill `array`, without the GIL.
pub fn with_output<T: Send>(array: &Bound<PyAny>, work: impl FnOnce(&mut Output) -> T + Send) -> PyResult<T> {
    let detached = |room: Room| array.py().detach(|| work(&mut Output { room, filled: 0 }));
    Ok(if let Ok(array) = array.cast::<PyArrayDyn<f32>>() {
        detached(Room::Float32(array.try_readwrite()?.as_slice_mut()?))
    } else if let Ok(array) = array.cast::<PyArrayDyn<i16>>() {
        detached(Room::Int16(array.try_readwrite()?.as_slice_mut()?))
    } else if let Ok(array) = array.cast::<PyArrayDyn<f64>>() {
        detached(Room::Float64(array.try_readwrite()?.as_slice_mut()?))
    } else {
        detached(Room::Int32(array.cast::<PyArrayDyn<i32>>()?.try_readwrite()?.as_slice_mut()?))
    })
}

impl Output<'_> {
    /// The samples of all channels that have been stored.
    pub fn filled(&self) -> usize {
        self.filled
    }

    /// The samples of all channels that still fit.
    pub fn free(&self) -> usize {
        let len = match &self.room {
            Room::Float32(room) => room.len(),
            Room::Float64(room) => room.len(),
            Room::Int16(room) => room.len(),
            Room::Int32(room) => room.len(),
        };
        len - self.filled
    }

    /// Whether the samples have no room above full scale.
    pub fn needs_clipping(&self) -> bool {
        matches!(self.room, Room::Int16(_) | Room::Int32(_))
    }

    /// Appends as many of `floats` as fit, and returns how many.
    pub fn store(&mut self, floats: &[f32]) -> usize {
        let floats = &floats[..floats.len().min(self.free())];
        let span = self.filled..self.filled + floats.len();
        match &mut self.room {
            Room::Float32(room) => room[span].copy_from_slice(floats),
            Room::Float64(room) => room[span].iter_mut().zip(floats).for_each(|(to, &x)| *to = x.into()),
            Room::Int16(room) => i16::from_floats(floats, &mut room[span]),
            Room::Int32(room) => room[span].iter_mut().zip(floats).for_each(|(to, x)| *to = (x * FULL_SCALE_32) as i32),
        }
        self.filled += floats.len();
        floats.len()
    }
}
