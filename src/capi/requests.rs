//! The requests of the `*_ctl` functions. The header generator adds the macro of each.

use std::ffi::c_int;

/// Forgets all audio, as if the state were new, and keeps its settings. It takes no argument.
pub const OPUS_RESET_STATE: c_int = 4028;

/// Encoder: what to tune for, an `OPUS_APPLICATION_*`. It can change only before the first packet.
pub const OPUS_SET_APPLICATION_REQUEST: c_int = 4000;
/// Encoder: the application.
pub const OPUS_GET_APPLICATION_REQUEST: c_int = 4001;

/// Encoder: the bit/s to aim for, kept within 500 to 750,000 a channel; `OPUS_AUTO` (default); or `OPUS_BITRATE_MAX`.
pub const OPUS_SET_BITRATE_REQUEST: c_int = 4002;
/// Encoder: the bit/s aimed for, with `OPUS_AUTO` and `OPUS_BITRATE_MAX` resolved.
pub const OPUS_GET_BITRATE_REQUEST: c_int = 4003;

/// Encoder: the widest `OPUS_BANDWIDTH_*` that it may choose. The default is fullband.
pub const OPUS_SET_MAX_BANDWIDTH_REQUEST: c_int = 4004;
/// Encoder: the widest bandwidth allowed.
pub const OPUS_GET_MAX_BANDWIDTH_REQUEST: c_int = 4005;

/// Encoder: 1 (default) lets packet sizes follow the audio; 0 makes them all the same.
pub const OPUS_SET_VBR_REQUEST: c_int = 4006;
/// Encoder: whether the bitrate is variable.
pub const OPUS_GET_VBR_REQUEST: c_int = 4007;

/// Encoder: an `OPUS_BANDWIDTH_*` to use whatever the bitrate, or `OPUS_AUTO` (default).
pub const OPUS_SET_BANDWIDTH_REQUEST: c_int = 4008;
/// The bandwidth of the last packet. A decoder that has had none gives 0.
pub const OPUS_GET_BANDWIDTH_REQUEST: c_int = 4009;

/// Encoder: effort from 0 to 10 (default 9). Decoder (default 0), in a neural build: deep concealment from 5 on, LACE
/// at 6 and NoLACE from 7 on.
pub const OPUS_SET_COMPLEXITY_REQUEST: c_int = 4010;
/// The complexity.
pub const OPUS_GET_COMPLEXITY_REQUEST: c_int = 4011;

/// Encoder: 0 (default) sends no repair data; 1 does when loss is expected; 2 does so without leaving CELT for music.
pub const OPUS_SET_INBAND_FEC_REQUEST: c_int = 4012;
/// Encoder: the FEC setting.
pub const OPUS_GET_INBAND_FEC_REQUEST: c_int = 4013;

/// Encoder: the percentage of packets expected to be lost (default 0). More buys robustness with quality.
pub const OPUS_SET_PACKET_LOSS_PERC_REQUEST: c_int = 4014;
/// Encoder: the expected loss.
pub const OPUS_GET_PACKET_LOSS_PERC_REQUEST: c_int = 4015;

/// Encoder: 1 makes pauses into packets of at most two bytes, which need not be sent. The default is 0.
pub const OPUS_SET_DTX_REQUEST: c_int = 4016;
/// Encoder: whether DTX is on.
pub const OPUS_GET_DTX_REQUEST: c_int = 4017;

/// Encoder: 1 (default) keeps a variable bitrate within about one packet's worth of buffering; 0 frees it.
pub const OPUS_SET_VBR_CONSTRAINT_REQUEST: c_int = 4020;
/// Encoder: whether VBR is constrained.
pub const OPUS_GET_VBR_CONSTRAINT_REQUEST: c_int = 4021;

/// Encoder: 1 or 2 channels to code, or `OPUS_AUTO` (default).
pub const OPUS_SET_FORCE_CHANNELS_REQUEST: c_int = 4022;
/// Encoder: the forced channels.
pub const OPUS_GET_FORCE_CHANNELS_REQUEST: c_int = 4023;

/// Encoder: `OPUS_SIGNAL_VOICE` or `OPUS_SIGNAL_MUSIC` in place of its own guess, or `OPUS_AUTO` (default).
pub const OPUS_SET_SIGNAL_REQUEST: c_int = 4024;
/// Encoder: the signal hint.
pub const OPUS_GET_SIGNAL_REQUEST: c_int = 4025;

/// Encoder: how many samples, at the input rate, the decoded audio lags the input.
pub const OPUS_GET_LOOKAHEAD_REQUEST: c_int = 4027;

/// The rate in Hz that the state was set up with.
pub const OPUS_GET_SAMPLE_RATE_REQUEST: c_int = 4029;

/// The range coder's state after the last packet. It is the same in encoder and decoder if nothing was damaged.
pub const OPUS_GET_FINAL_RANGE_REQUEST: c_int = 4031;

/// Decoder: the pitch period of the last frame in 48 kHz samples, or 0 if it had none.
pub const OPUS_GET_PITCH_REQUEST: c_int = 4033;

/// Decoder: a gain for the output in 1/256 dB, from -32768 to 32767. It survives a reset.
pub const OPUS_SET_GAIN_REQUEST: c_int = 4034;
/// Decoder: the gain.
pub const OPUS_GET_GAIN_REQUEST: c_int = 4045;

/// Encoder: the bits of the input that are more than noise, 8 to 24 (default).
pub const OPUS_SET_LSB_DEPTH_REQUEST: c_int = 4036;
/// Encoder: the input depth.
pub const OPUS_GET_LSB_DEPTH_REQUEST: c_int = 4037;

/// Decoder: the samples a channel that the last call produced.
pub const OPUS_GET_LAST_PACKET_DURATION_REQUEST: c_int = 4039;

/// Encoder: an `OPUS_FRAMESIZE_*`. With a fixed one, `frame_size` only has to be at least that long.
pub const OPUS_SET_EXPERT_FRAME_DURATION_REQUEST: c_int = 4040;
/// Encoder: the frame duration setting.
pub const OPUS_GET_EXPERT_FRAME_DURATION_REQUEST: c_int = 4041;

/// Encoder: 1 makes packets nearly independent of each other, at a cost in quality. The default is 0.
pub const OPUS_SET_PREDICTION_DISABLED_REQUEST: c_int = 4042;
/// Encoder: whether prediction is off.
pub const OPUS_GET_PREDICTION_DISABLED_REQUEST: c_int = 4043;

/// 1 keeps intensity stereo in phase, so that it survives a downmix. The default is 1 only in a mono decoder.
pub const OPUS_SET_PHASE_INVERSION_DISABLED_REQUEST: c_int = 4046;
/// Whether phase inversion is off.
pub const OPUS_GET_PHASE_INVERSION_DISABLED_REQUEST: c_int = 4047;

/// Encoder: 1 if the last packet fell in a pause, whether it was empty or a comfort noise update.
pub const OPUS_GET_IN_DTX_REQUEST: c_int = 4049;

/// Encoder of a neural build: sends deep redundancy (DRED) for up to so many frames of 10 ms, from 0 (default) to 104,
/// while loss is expected.
#[cfg_attr(not(feature = "neural"), allow(dead_code))]
pub const OPUS_SET_DRED_DURATION_REQUEST: c_int = 4050;
/// Encoder of a neural build: the most frames of DRED.
pub const OPUS_GET_DRED_DURATION_REQUEST: c_int = 4051;

/// Encoder, decoder or DRED decoder of a neural build without weights inside: takes a blob of libopus 1.6.1's, and its
/// length. It can be freed afterwards. Any other blob gives `OPUS_BAD_ARG`, and changes nothing.
#[cfg_attr(not(feature = "neural"), allow(dead_code))]
pub const OPUS_SET_DNN_BLOB_REQUEST: c_int = 4052;

/// Decoder of a neural build: 1 makes up the treble of wideband SILK, at 48 kHz and a complexity from 4 on. 0 (default)
/// does not.
pub const OPUS_SET_OSCE_BWE_REQUEST: c_int = 4054;
/// Decoder of a neural build: whether the bandwidth is extended.
pub const OPUS_GET_OSCE_BWE_REQUEST: c_int = 4055;

/// Not implemented, as in libopus's default build: gives `OPUS_UNIMPLEMENTED`.
#[expect(dead_code, reason = "only the header has a use for it")]
pub const OPUS_SET_QEXT_REQUEST: c_int = 4056;
/// Not implemented, as in libopus's default build: gives `OPUS_UNIMPLEMENTED`.
#[expect(dead_code, reason = "only the header has a use for it")]
pub const OPUS_GET_QEXT_REQUEST: c_int = 4057;

/// Decoder: 1 or 0 (default). It is kept, but no extension changes the decoded audio either way.
pub const OPUS_SET_IGNORE_EXTENSIONS_REQUEST: c_int = 4058;
/// Decoder: whether extensions are ignored.
pub const OPUS_GET_IGNORE_EXTENSIONS_REQUEST: c_int = 4059;
