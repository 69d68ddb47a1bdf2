//! The settings and readings of an encoder and a decoder, by name. Each is also an attribute in `_codec.py`.

use opus::decoder::Decoder;
use opus::encoder::Encoder;
use pyo3::exceptions::{PyAttributeError, PyTypeError};
use pyo3::prelude::*;

use crate::values::{Argument, Reply, refusal};

pub trait Settings {
    fn set(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<()>;
    fn get(&self, py: Python, name: &str) -> PyResult<Py<PyAny>>;
}

/// What a setter returns.
trait Outcome {
    fn is_accepted(&self) -> bool;
}

impl Outcome for () {
    fn is_accepted(&self) -> bool {
        true
    }
}

impl Outcome for opus::Result<()> {
    fn is_accepted(&self) -> bool {
        self.is_ok()
    }
}

/// Calls `setter`. `range` says what it takes, if that is less than its type has.
fn assign<T: Argument, R: Outcome>(
    name: &str,
    value: &Bound<PyAny>,
    range: Option<&str>,
    setter: impl FnOnce(T) -> R,
) -> PyResult<()> {
    match T::parse(value).map(setter) {
        Some(outcome) if outcome.is_accepted() => Ok(()),
        _ => Err(refusal(name, &range.map_or_else(T::expected, String::from), value)),
    }
}

/// Each name is that of the codec's getter.
macro_rules! settings {
    ($coder:ty { $($name:ident: $setter:ident $(in $range:literal)?,)+ } readings { $($reading:ident),+ }) => {
        impl Settings for $coder {
            fn set(&mut self, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
                match name {
                    $(stringify!($name) => assign(name, value, None$(.or(Some($range)))?, |to| self.$setter(to)),)+
                    _ => {
                        let known = [$(stringify!($name)),+].join(", ");
                        Err(PyTypeError::new_err(format!("there is no setting '{name}'; there are: {known}")))
                    }
                }
            }

            fn get(&self, py: Python, name: &str) -> PyResult<Py<PyAny>> {
                match name {
                    $(stringify!($name) => self.$name().reply(py),)+
                    $(stringify!($reading) => self.$reading().reply(py),)+
                    _ => Err(PyAttributeError::new_err(name.to_owned())),
                }
            }
        }
    };
}

settings! {
    Encoder {
        bitrate: set_bitrate,
        complexity: set_complexity in "from 0 to 10",
        vbr: set_vbr,
        vbr_constrained: set_vbr_constrained,
        fec: set_fec,
        expected_loss: set_expected_loss in "a whole percentage from 0 to 100",
        dtx: set_dtx,
        signal: set_signal,
        max_bandwidth: set_max_bandwidth,
        forced_bandwidth: set_forced_bandwidth,
        forced_mode: set_forced_mode,
        forced_channels: set_forced_channels in "None, 1, or 2 for stereo input",
        lsb_depth: set_lsb_depth in "from 8 to 24",
        prediction: set_prediction,
        phase_inversion: set_phase_inversion,
        lfe: set_lfe,
        always_analyse: set_always_analyse,
    }
    readings {
        sample_rate, channels, application, lookahead, final_range, bandwidth, in_dtx, voice_activity, music_probability
    }
}

settings! {
    Decoder {
        complexity: set_complexity in "from 0 to 10",
        gain: set_gain,
        phase_inversion: set_phase_inversion,
        ignores_extensions: set_ignores_extensions,
    }
    readings { sample_rate, channels, final_range, bandwidth, last_packet_samples, pitch_period }
}
