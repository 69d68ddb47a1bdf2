//! The requests of an encoder of one stream.

use std::ffi::c_int;

use super::Controls;
use crate::capi::boundary::narrow;
use crate::capi::constants::{OPUS_AUTO, OPUS_FRAMESIZE_ARG};
use crate::capi::own_requests::*;
use crate::capi::requests::*;
use crate::capi::values::{Value, optional};
use crate::encoder::Encoder;
use crate::{Error, Result};

/// A private request of libopus: the stream is a low-frequency effects channel.
const SET_LFE_REQUEST: c_int = 10024;

impl Controls for Encoder {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        match request {
            OPUS_RESET_STATE => self.reset(),
            OPUS_SET_APPLICATION_REQUEST => self.set_application(Value::from_int(value)?)?,
            OPUS_SET_BITRATE_REQUEST => self.set_bitrate(Value::from_int(value)?)?,
            OPUS_SET_MAX_BANDWIDTH_REQUEST => self.set_max_bandwidth(Value::from_int(value)?),
            OPUS_SET_VBR_REQUEST => self.set_vbr(Value::from_int(value)?),
            OPUS_SET_BANDWIDTH_REQUEST => self.set_forced_bandwidth(optional(value, OPUS_AUTO)?),
            OPUS_SET_COMPLEXITY_REQUEST => self.set_complexity(narrow(value)?)?,
            OPUS_SET_INBAND_FEC_REQUEST => self.set_fec(Value::from_int(value)?),
            OPUS_SET_PACKET_LOSS_PERC_REQUEST => self.set_expected_loss(narrow(value)?)?,
            OPUS_SET_DTX_REQUEST => self.set_dtx(Value::from_int(value)?),
            OPUS_SET_VBR_CONSTRAINT_REQUEST => self.set_vbr_constrained(Value::from_int(value)?),
            OPUS_SET_FORCE_CHANNELS_REQUEST => self.set_forced_channels(optional(value, OPUS_AUTO)?)?,
            OPUS_SET_SIGNAL_REQUEST => self.set_signal(Value::from_int(value)?),
            OPUS_SET_LSB_DEPTH_REQUEST => self.set_lsb_depth(narrow(value)?)?,
            OPUS_SET_EXPERT_FRAME_DURATION_REQUEST => self.set_frame_duration(optional(value, OPUS_FRAMESIZE_ARG)?),
            OPUS_SET_PREDICTION_DISABLED_REQUEST => self.set_prediction(!bool::from_int(value)?),
            OPUS_SET_PHASE_INVERSION_DISABLED_REQUEST => self.set_phase_inversion(!bool::from_int(value)?),
            FERROPUS_SET_FORCE_MODE_REQUEST => self.set_forced_mode(optional(value, OPUS_AUTO)?),
            #[cfg(feature = "neural")]
            OPUS_SET_DRED_DURATION_REQUEST => self.set_dred_duration(narrow(value)?)?,
            SET_LFE_REQUEST => self.set_lfe(value != 0),
            _ => return Err(Error::Unimplemented),
        }
        Ok(())
    }

    fn get(&mut self, request: c_int) -> Result<c_int> {
        if matches!(request, FERROPUS_GET_VOICE_ACTIVITY_REQUEST | FERROPUS_GET_MUSIC_PROBABILITY_REQUEST) {
            self.set_always_analyse(true);
        }
        Ok(match request {
            OPUS_GET_APPLICATION_REQUEST => self.application().to_int(),
            OPUS_GET_BITRATE_REQUEST => self.bitrate() as c_int,
            OPUS_GET_MAX_BANDWIDTH_REQUEST => self.max_bandwidth().to_int(),
            OPUS_GET_VBR_REQUEST => self.vbr().into(),
            OPUS_GET_BANDWIDTH_REQUEST => self.bandwidth().to_int(),
            OPUS_GET_COMPLEXITY_REQUEST => self.complexity().into(),
            OPUS_GET_INBAND_FEC_REQUEST => self.fec().to_int(),
            OPUS_GET_PACKET_LOSS_PERC_REQUEST => self.expected_loss().into(),
            OPUS_GET_DTX_REQUEST => self.dtx().into(),
            OPUS_GET_VBR_CONSTRAINT_REQUEST => self.vbr_constrained().into(),
            OPUS_GET_FORCE_CHANNELS_REQUEST => self.forced_channels().map_or(OPUS_AUTO, Value::to_int),
            OPUS_GET_SIGNAL_REQUEST => self.signal().to_int(),
            OPUS_GET_LOOKAHEAD_REQUEST => self.lookahead() as c_int,
            OPUS_GET_SAMPLE_RATE_REQUEST => self.sample_rate().to_int(),
            OPUS_GET_FINAL_RANGE_REQUEST => self.final_range() as c_int,
            OPUS_GET_LSB_DEPTH_REQUEST => self.lsb_depth().into(),
            OPUS_GET_EXPERT_FRAME_DURATION_REQUEST => self.frame_duration().map_or(OPUS_FRAMESIZE_ARG, Value::to_int),
            OPUS_GET_PREDICTION_DISABLED_REQUEST => (!self.prediction()).into(),
            OPUS_GET_PHASE_INVERSION_DISABLED_REQUEST => (!self.phase_inversion()).into(),
            OPUS_GET_IN_DTX_REQUEST => self.in_dtx().into(),
            FERROPUS_GET_VOICE_ACTIVITY_REQUEST => percent(self.voice_activity()),
            FERROPUS_GET_MUSIC_PROBABILITY_REQUEST => percent(self.music_probability()),
            #[cfg(feature = "neural")]
            OPUS_GET_DRED_DURATION_REQUEST => self.dred_duration().into(),
            _ => return Err(Error::Unimplemented),
        })
    }

    #[cfg(feature = "neural")]
    fn take_weights(&mut self, load: &dyn Fn() -> Result<crate::neural::Weights>) -> Result<()> {
        self.set_weights(load()?)
    }
}

fn percent(probability: f32) -> c_int {
    (probability * 100.0 + 0.5) as c_int
}
