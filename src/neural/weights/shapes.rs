//! The layers of libopus 1.6.1's models, each model's in the order in which they are run.

/// The rows that are computed at once.
pub const TILE_ROWS: usize = 16;
/// The inputs that one 8-bit dot product sums.
pub const TILE_COLUMNS: usize = 4;
/// The tiles, or the inputs of a float layer, that are summed side by side.
pub const STRIDE: usize = 4;
/// A float layer of up to this many outputs is held row by row, and not in tiles.
pub const MAX_NARROW_ROWS: usize = 4;
/// Every part of a packed layer fills whole cache lines.
pub const LINE_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Pitch,
    /// It continues the features of speech into a gap.
    Predictor,
    Fargan,
    DredEncoder,
    DredDecoder,
    Lace,
    NoLace,
    BbweNet,
}

/// What a blob has to hold for a model.
pub struct Design {
    /// What the names of its arrays start with.
    pub prefix: &'static str,
    /// Of all the arrays that are used.
    pub checksum: u64,
    pub shapes: &'static [Shape],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A matrix of 8-bit weights with a scale for each row, for inputs within ±1.
    Quantised,
    Float,
    /// A vector of `outputs` for each of `inputs` indices.
    Embedding,
    /// `inputs` taps for each output channel.
    Convolution,
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub name: &'static str,
    pub kind: Kind,
    pub inputs: usize,
    pub outputs: usize,
}

impl Model {
    pub const ALL: [Self; 8] = {
        use Model::*;
        [Pitch, Predictor, Fargan, DredEncoder, DredDecoder, Lace, NoLace, BbweNet]
    };

    /// Its place in a set of models.
    pub const fn bit(self) -> u8 {
        1 << self as u8
    }

    pub const fn design(self) -> Design {
        let (prefix, checksum, shapes) = match self {
            Self::Pitch => ("", 0xE7D3_A2F4_548A_C90D, PITCH),
            Self::Predictor => ("plc_", 0x1B0F_E892_020B_92B7, PREDICTOR),
            Self::Fargan => ("", 0x9916_5EEF_51BB_88AC, FARGAN),
            Self::DredEncoder => ("", 0x8C39_8411_9221_63FB, DRED_ENCODER),
            Self::DredDecoder => ("dec_", 0x84C4_60F3_E75D_28FD, DRED_DECODER),
            Self::Lace => ("lace_", 0xB51B_345E_3DC8_9F33, LACE),
            Self::NoLace => ("nolace_", 0xEC1A_2003_04BD_AFA5, NOLACE),
            Self::BbweNet => ("bbwenet_", 0x807E_C6CE_0A0B_0A68, BBWENET),
        };
        Design { prefix, checksum, shapes }
    }

    pub fn packed_bytes(self) -> usize {
        self.design().shapes.iter().map(|shape| shape.packed_sizes().iter().sum::<usize>()).sum()
    }
}

impl Shape {
    pub const fn is_tiled(&self) -> bool {
        matches!(self.kind, Kind::Quantised) || matches!(self.kind, Kind::Float) && self.outputs > MAX_NARROW_ROWS
    }

    /// The outputs, rounded up to whole tiles.
    pub const fn rows(&self) -> usize {
        self.outputs.next_multiple_of(TILE_ROWS)
    }

    /// The inputs of a tiled layer, rounded up to whole strides.
    pub const fn columns(&self) -> usize {
        self.inputs.next_multiple_of(if matches!(self.kind, Kind::Quantised) { STRIDE * TILE_COLUMNS } else { STRIDE })
    }

    /// The bytes of its biases, its scales, its biases for unsigned inputs, and its weights.
    pub fn packed_sizes(&self) -> [usize; 4] {
        let per_row = self.rows() * size_of::<f32>();
        match self.kind {
            Kind::Quantised => [per_row, per_row, per_row, self.rows() * self.columns()],
            _ if self.is_tiled() => [per_row, 0, 0, per_row * self.columns()],
            _ => [per_row, 0, 0, (self.inputs * self.outputs * size_of::<f32>()).next_multiple_of(LINE_BYTES)],
        }
    }
}

const fn quantised(name: &'static str, inputs: usize, outputs: usize) -> Shape {
    Shape { name, kind: Kind::Quantised, inputs, outputs }
}

const fn float(name: &'static str, inputs: usize, outputs: usize) -> Shape {
    Shape { name, kind: Kind::Float, inputs, outputs }
}

const fn embedding(name: &'static str, inputs: usize, outputs: usize) -> Shape {
    Shape { name, kind: Kind::Embedding, inputs, outputs }
}

const fn convolution(name: &'static str, inputs: usize, outputs: usize) -> Shape {
    Shape { name, kind: Kind::Convolution, inputs, outputs }
}

#[rustfmt::skip]
const PITCH: &[Shape] = &[
    quantised("dense_if_upsampler_1", 88, 64), quantised("dense_if_upsampler_2", 64, 64),
    convolution("conv2d_1", 9, 4), convolution("conv2d_2", 36, 1),
    quantised("dense_downsampler", 288, 64),
    quantised("gru_1_input", 64, 192), quantised("gru_1_recurrent", 64, 192),
    quantised("dense_final_upsampler", 64, 192),
];

#[rustfmt::skip]
const PREDICTOR: &[Shape] = &[
    float("dense_in", 57, 128),
    quantised("gru1_input", 128, 576), quantised("gru1_recurrent", 192, 576),
    quantised("gru2_input", 192, 576), quantised("gru2_recurrent", 192, 576),
    float("dense_out", 192, 20),
];

#[rustfmt::skip]
const FARGAN: &[Shape] = &[
    embedding("cond_net_pembed", 224, 12), float("cond_net_fdense1", 32, 64),
    quantised("cond_net_fconv1", 192, 128), quantised("cond_net_fdense2", 128, 320),
    float("sig_net_cond_gain_dense", 80, 1),
    quantised("sig_net_fwc0_conv", 328, 192), quantised("sig_net_fwc0_glu_gate", 192, 192),
    float("sig_net_gain_dense_out", 192, 4),
    quantised("sig_net_gru1_input", 272, 480), quantised("sig_net_gru1_recurrent", 160, 480),
    quantised("sig_net_gru1_glu_gate", 160, 160),
    quantised("sig_net_gru2_input", 240, 384), quantised("sig_net_gru2_recurrent", 128, 384),
    quantised("sig_net_gru2_glu_gate", 128, 128),
    quantised("sig_net_gru3_input", 208, 384), quantised("sig_net_gru3_recurrent", 128, 384),
    quantised("sig_net_gru3_glu_gate", 128, 128),
    quantised("sig_net_skip_dense", 688, 128), quantised("sig_net_skip_glu_gate", 128, 128),
    quantised("sig_net_sig_dense_out", 128, 40),
];

#[rustfmt::skip]
const DRED_ENCODER: &[Shape] = &[
    float("enc_dense1", 40, 64),
    quantised("enc_gru1_input", 64, 96), quantised("enc_gru1_recurrent", 32, 96),
    quantised("enc_conv_dense1", 96, 64), quantised("enc_conv1", 128, 64),
    quantised("enc_gru2_input", 160, 96), quantised("enc_gru2_recurrent", 32, 96),
    quantised("enc_conv_dense2", 192, 64), quantised("enc_conv2", 128, 64),
    quantised("enc_gru3_input", 256, 96), quantised("enc_gru3_recurrent", 32, 96),
    quantised("enc_conv_dense3", 288, 64), quantised("enc_conv3", 128, 64),
    quantised("enc_gru4_input", 352, 96), quantised("enc_gru4_recurrent", 32, 96),
    quantised("enc_conv_dense4", 384, 64), quantised("enc_conv4", 128, 64),
    quantised("enc_gru5_input", 448, 96), quantised("enc_gru5_recurrent", 32, 96),
    quantised("enc_conv_dense5", 480, 64), quantised("enc_conv5", 128, 64),
    quantised("enc_zdense", 544, 32),
    quantised("gdense1", 544, 128), quantised("gdense2", 128, 56),
];

#[rustfmt::skip]
const DRED_DECODER: &[Shape] = &[
    float("hidden_init", 50, 128), quantised("gru_init", 128, 320),
    float("dense1", 26, 96),
    quantised("gru1_input", 96, 192), quantised("gru1_recurrent", 64, 192), quantised("glu1", 64, 64),
    quantised("conv_dense1", 160, 32), quantised("conv1", 64, 32),
    quantised("gru2_input", 192, 192), quantised("gru2_recurrent", 64, 192), quantised("glu2", 64, 64),
    quantised("conv_dense2", 256, 32), quantised("conv2", 64, 32),
    quantised("gru3_input", 288, 192), quantised("gru3_recurrent", 64, 192), quantised("glu3", 64, 64),
    quantised("conv_dense3", 352, 32), quantised("conv3", 64, 32),
    quantised("gru4_input", 384, 192), quantised("gru4_recurrent", 64, 192), quantised("glu4", 64, 64),
    quantised("conv_dense4", 448, 32), quantised("conv4", 64, 32),
    quantised("gru5_input", 480, 192), quantised("gru5_recurrent", 64, 192), quantised("glu5", 64, 64),
    quantised("conv_dense5", 544, 32), quantised("conv5", 64, 32),
    quantised("output", 576, 80),
];

#[rustfmt::skip]
const LACE: &[Shape] = &[
    embedding("pitch_embedding", 301, 64), float("fnet_conv1", 173, 96),
    quantised("fnet_conv2", 768, 128), quantised("fnet_tconv", 128, 512),
    quantised("fnet_gru_input", 128, 384), quantised("fnet_gru_recurrent", 128, 384),
    quantised("cf1_kernel", 128, 16), float("cf1_gain", 128, 1),
    float("cf1_global_gain", 128, 1),
    quantised("cf2_kernel", 128, 16), float("cf2_gain", 128, 1),
    float("cf2_global_gain", 128, 1),
    quantised("af1_kernel", 128, 16), float("af1_gain", 128, 1),
];

#[rustfmt::skip]
const NOLACE: &[Shape] = &[
    embedding("pitch_embedding", 301, 64), float("fnet_conv1", 173, 96),
    quantised("fnet_conv2", 768, 160), quantised("fnet_tconv", 160, 640),
    quantised("fnet_gru_input", 160, 480), quantised("fnet_gru_recurrent", 160, 480),
    quantised("cf1_kernel", 160, 16), float("cf1_gain", 160, 1),
    float("cf1_global_gain", 160, 1),
    quantised("post_cf1", 320, 160),
    quantised("cf2_kernel", 160, 16), float("cf2_gain", 160, 1),
    float("cf2_global_gain", 160, 1),
    quantised("post_cf2", 320, 160),
    quantised("af1_kernel", 160, 32), float("af1_gain", 160, 2),
    quantised("post_af1", 320, 160),
    quantised("tdshape1_alpha1_f", 320, 80), float("tdshape1_alpha1_t", 42, 80),
    float("tdshape1_alpha2", 160, 80),
    quantised("af2_kernel", 160, 64), float("af2_gain", 160, 2),
    quantised("post_af2", 320, 160),
    quantised("tdshape2_alpha1_f", 320, 80), float("tdshape2_alpha1_t", 42, 80),
    float("tdshape2_alpha2", 160, 80),
    quantised("af3_kernel", 160, 64), float("af3_gain", 160, 2),
    quantised("post_af3", 320, 160),
    quantised("tdshape3_alpha1_f", 320, 80), float("tdshape3_alpha1_t", 42, 80),
    float("tdshape3_alpha2", 160, 80),
    quantised("af4_kernel", 160, 32), float("af4_gain", 160, 1),
];

#[rustfmt::skip]
const BBWENET: &[Shape] = &[
    float("fnet_conv1", 342, 128), quantised("fnet_conv2", 384, 128), quantised("fnet_tconv", 128, 256),
    quantised("fnet_gru_input", 128, 384), quantised("fnet_gru_recurrent", 128, 384),
    quantised("af1_kernel", 128, 48), float("af1_gain", 128, 3),
    quantised("tdshape1_alpha1_f", 256, 80), float("tdshape1_alpha1_t", 42, 80),
    float("tdshape1_alpha2", 160, 80),
    quantised("af2_kernel", 128, 288), float("af2_gain", 128, 3),
    quantised("tdshape2_alpha1_f", 256, 120), float("tdshape2_alpha1_t", 42, 120),
    float("tdshape2_alpha2", 240, 120),
    quantised("af3_kernel", 128, 48), float("af3_gain", 128, 1),
];
