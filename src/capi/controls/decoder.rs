//! The requests of a decoder of one stream.

use std::ffi::c_int;

use super::Controls;
use crate::capi::boundary::narrow;
use crate::capi::requests::*;
use crate::capi::values::Value;
use crate::decoder::Decoder;
use crate::{Error, Result};

impl Controls for Decoder {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        match request {
            OPUS_RESET_STATE => self.reset(),
            OPUS_SET_COMPLEXITY_REQUEST => self.set_complexity(narrow(value)?)?,
            OPUS_SET_GAIN_REQUEST => self.set_gain(narrow(value)?),
            OPUS_SET_PHASE_INVERSION_DISABLED_REQUEST => self.set_phase_inversion(!bool::from_int(value)?),
            OPUS_SET_IGNORE_EXTENSIONS_REQUEST => self.set_ignores_extensions(Value::from_int(value)?),
            #[cfg(feature = "neural")]
            OPUS_SET_OSCE_BWE_REQUEST => self.set_bandwidth_extension(Value::from_int(value)?),
            _ => return Err(Error::Unimplemented),
        }
        Ok(())
    }

    fn get(&mut self, request: c_int) -> Result<c_int> {
        Ok(match request {
            OPUS_GET_BANDWIDTH_REQUEST => self.bandwidth().map_or(0, Value::to_int),
            OPUS_GET_COMPLEXITY_REQUEST => self.complexity().into(),
            OPUS_GET_SAMPLE_RATE_REQUEST => self.sample_rate().to_int(),
            OPUS_GET_FINAL_RANGE_REQUEST => self.final_range() as c_int,
            OPUS_GET_PITCH_REQUEST => self.pitch_period() as c_int,
            OPUS_GET_GAIN_REQUEST => self.gain().into(),
            OPUS_GET_LAST_PACKET_DURATION_REQUEST => self.last_packet_samples() as c_int,
            OPUS_GET_PHASE_INVERSION_DISABLED_REQUEST => (!self.phase_inversion()).into(),
            OPUS_GET_IGNORE_EXTENSIONS_REQUEST => self.ignores_extensions().into(),
            #[cfg(feature = "neural")]
            OPUS_GET_OSCE_BWE_REQUEST => self.bandwidth_extension().into(),
            _ => return Err(Error::Unimplemented),
        })
    }

    #[cfg(feature = "neural")]
    fn take_weights(&mut self, load: &dyn Fn() -> Result<crate::neural::Weights>) -> Result<()> {
        self.set_weights(load()?)
    }
}
