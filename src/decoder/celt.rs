//! Stands in for the CELT decoder until it lands.
use crate::range::RangeDecoder;
use crate::{Bandwidth, Channels};
pub type DecoderChannel = f32;
#[derive(bytemuck::Zeroable)]
#[zeroable(bound = "C: bytemuck::Zeroable")]
#[repr(C)]
pub struct Decoder<C: ?Sized = [f32]>(C);
pub struct Frame {
    pub bands: std::ops::Range<usize>,
    pub coded_channels: Channels,
    pub downsampling: usize,
    pub phase_inversion: bool,
    pub add: bool,
}
pub struct Mode;
pub const STANDARD: Mode = Mode;
pub const FIRST_HYBRID_BAND: usize = 17;
pub fn end_band(bandwidth: Bandwidth) -> usize {
    [13, 17, 17, 19, 21][bandwidth as usize]
}
impl Mode {
    pub fn window(&self) -> &'static [f32] {
        &[0.7; 120]
    }
}
impl Decoder {
    pub fn channels(&self) -> Channels {
        if self.0.len() == 2 { Channels::Stereo } else { Channels::Mono }
    }
    pub fn reset(&mut self) {}
    pub fn pitch_period(&self) -> usize {
        0
    }
    pub fn decode(&mut self, _: &Mode, _: &mut RangeDecoder, _: &Frame, _: &mut [f32]) {}
    pub fn conceal(&mut self, _: &Mode, _: &Frame, _: &mut [f32]) {}
}
