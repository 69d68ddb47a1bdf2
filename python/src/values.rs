//! The codec's types as Python's plain values: numbers, truth values, names and `None`.

use opus::encoder::{Application, Bitrate, Fec, Signal};
use opus::multistream::Family;
use opus::ogg::Gain;
use opus::{Bandwidth, Channels, FrameDuration, Mode, SampleRate};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBool;

/// The codec would raise a lower bitrate to this, but it is far more likely to be meant as kbit/s.
const MIN_BITRATE: u32 = 500;
const TICK_MS: f64 = 2.5;
/// The steps of a gain in a decibel.
pub const GAIN_STEPS: f64 = 256.0;

/// What a caller can pass.
pub trait Argument: Sized {
    fn parse(value: &Bound<PyAny>) -> Option<Self>;
    /// What completes "… must be".
    fn expected() -> String;
}

/// What a caller can be told.
pub trait Reply {
    fn reply(self, py: Python) -> PyResult<Py<PyAny>>;
}

/// The value of the argument called `name`.
pub fn argument<T: Argument>(name: &str, value: &Bound<PyAny>) -> PyResult<T> {
    T::parse(value).ok_or_else(|| refusal(name, &T::expected(), value))
}

pub fn refusal(name: &str, expected: &str, value: &Bound<PyAny>) -> PyErr {
    PyValueError::new_err(format!("{name} must be {expected}, not {value:?}"))
}

macro_rules! named {
    ($($type:ident { $($variant:ident: $name:literal),+ })+) => {$(
        impl Argument for $type {
            fn parse(value: &Bound<PyAny>) -> Option<Self> {
                match value.extract().ok()? {
                    $($name => Some(Self::$variant),)+
                    _ => None,
                }
            }

            fn expected() -> String {
                format!("one of '{}'", [$($name),+].join("', '"))
            }
        }

        impl Reply for $type {
            fn reply(self, py: Python) -> PyResult<Py<PyAny>> {
                match self { $(Self::$variant => $name),+ }.into_py_any(py)
            }
        }
    )+};
}

named! {
    Application { Voip: "voip", Audio: "audio", LowDelay: "low_delay", SilkOnly: "silk_only", CeltOnly: "celt_only" }
    Signal { Auto: "auto", Voice: "voice", Music: "music" }
    Bandwidth { Narrow: "narrow", Medium: "medium", Wide: "wide", SuperWide: "super_wide", Full: "full" }
    Mode { Silk: "silk", Hybrid: "hybrid", Celt: "celt" }
    Gain { Header: "header", Track: "track", Album: "album", Off: "off" }
    Family {
        MonoStereo: "mono_stereo",
        Surround: "surround",
        Ambisonics: "ambisonics",
        Projection: "projection",
        Discrete: "discrete"
    }
}

macro_rules! arguments {
    ($($type:ty, $expected:literal, |$value:ident| $parse:expr;)+) => {$(
        impl Argument for $type {
            fn parse($value: &Bound<PyAny>) -> Option<Self> {
                $parse
            }

            fn expected() -> String {
                $expected.into()
            }
        }
    )+};
}

arguments! {
    u8, "a whole number", |value| whole(value)?.try_into().ok();
    bool, "True or False", |value| truth(value);
    Channels, "1 or 2", |value| Self::from_count(whole(value)? as usize).ok();
    SampleRate, "8000, 12000, 16000, 24000 or 48000 for packets", |value| Self::from_hz(whole(value)?).ok();
    FrameDuration, "2.5, 5, 10, 20, 40, 60, 80, 100 or 120", |value| {
        let ms: f64 = value.extract().ok()?;
        Self::ALL.into_iter().find(|duration| duration.ticks() as f64 * TICK_MS == ms)
    };
    Fec, "True, False or 'unless_music'", |value| match value.extract() {
        Ok("unless_music") => Some(Self::UnlessMusic),
        _ => Some(if truth(value)? { Self::On } else { Self::Off }),
    };
    Bitrate, "'auto', 'max' or at least 500 bits a second (64 kbit/s is 64000)", |value| match value.extract() {
        Ok("auto") => Some(Self::Auto),
        Ok("max") => Some(Self::Max),
        _ => whole(value).filter(|&rate| rate >= MIN_BITRATE).map(Self::PerSecond),
    };
    // The only setting of this type is a gain.
    i16, "from -128 to 127.99 dB", |value| {
        let steps = (value.extract::<f64>().ok()? * GAIN_STEPS).round();
        (f64::from(Self::MIN)..=f64::from(Self::MAX)).contains(&steps).then_some(steps as Self)
    };
}

impl<T: Argument> Argument for Option<T> {
    fn parse(value: &Bound<PyAny>) -> Option<Self> {
        if value.is_none() { Some(None) } else { T::parse(value).map(Some) }
    }

    fn expected() -> String {
        format!("None or {}", T::expected())
    }
}

/// Also a float without a fraction, such as `64e3`.
fn whole(value: &Bound<PyAny>) -> Option<u32> {
    let number: f64 = value.extract().ok().filter(|_| !value.is_instance_of::<PyBool>())?;
    Some(number as u32).filter(|&whole| f64::from(whole) == number)
}

fn truth(value: &Bound<PyAny>) -> Option<bool> {
    value.extract().ok().or_else(|| whole(value).filter(|&number| number <= 1).map(|number| number == 1))
}

macro_rules! replies {
    ($($($type:ty),+ => |$value:ident, $py:ident| $reply:expr;)+) => {$($(
        impl Reply for $type {
            fn reply(self, $py: Python) -> PyResult<Py<PyAny>> {
                let $value = self;
                $reply
            }
        }
    )+)+};
}

replies! {
    bool, u8, u32, usize, f32 => |plain, py| plain.into_py_any(py);
    i16 => |gain, py| (f64::from(gain) / GAIN_STEPS).into_py_any(py);
    Channels => |channels, py| channels.count().into_py_any(py);
    SampleRate => |rate, py| rate.hz().into_py_any(py);
    Fec => |fec, py| match fec {
        Fec::UnlessMusic => "unless_music".into_py_any(py),
        _ => (fec == Fec::On).into_py_any(py),
    };
}

impl<T: Reply> Reply for Option<T> {
    fn reply(self, py: Python) -> PyResult<Py<PyAny>> {
        self.map_or_else(|| Ok(py.None()), |value| value.reply(py))
    }
}
