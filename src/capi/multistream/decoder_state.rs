//! The state behind `OpusMSDecoder` and `OpusProjectionDecoder`, and its requests.

use std::ffi::c_int;

use super::block::Block;
use crate::capi::coding::Decode;
use crate::capi::controls::Controls;
use crate::capi::decoder::OpusDecoder;
use crate::capi::handle::Handle;
use crate::capi::memory::Setup;
use crate::capi::pointers::{input, state_ref, store_all};
use crate::capi::requests::*;
use crate::capi::values::Value;
use crate::decoder::{Decoder, Operation};
use crate::dsp::sample::PcmOutput;
use crate::multistream::{self, DecoderParts, Layout};
use crate::{Error, FrameDuration, Result, SampleRate};

/// The start of the block.
pub struct DecoderState {
    layout: Layout,
    /// The bytes of the demixing matrix at the end of the block; 0 without one.
    matrix_len: usize,
}

pub struct DecoderSetup<'a> {
    layout: Layout,
    matrix: &'a [u8],
    rate: SampleRate,
}

impl<'a> DecoderSetup<'a> {
    #[inline(never)]
    pub fn new(layout: Layout, matrix: &'a [u8], rate: c_int) -> Result<Self> {
        Ok(Self { layout, matrix, rate: Value::from_int(rate)? })
    }

    pub fn size_for(layout: &Layout, matrix_len: usize) -> usize {
        Block::<DecoderState, Decoder>::of(layout).end() + matrix_len
    }
}

impl Setup for DecoderSetup<'_> {
    type State = DecoderState;

    fn size(&self) -> usize {
        Self::size_for(&self.layout, self.matrix.len())
    }

    unsafe fn fill(self, state: *mut DecoderState) -> Result<()> {
        let block = Block::<_, Decoder>::of(&self.layout);
        // SAFETY: the memory has room for each part where the block puts it, and zero bytes are a value of a coder.
        unsafe {
            state.write(DecoderState { layout: self.layout, matrix_len: self.matrix.len() });
            store_all(state.byte_add(block.end()).cast(), self.matrix)?;
            block.streams(state).into_coders().for_each(|stream| stream.init(self.rate));
        }
        Ok(())
    }
}

impl Handle for DecoderState {
    type Target<'a> = DecoderParts<'a>;

    #[inline(never)]
    unsafe fn open<'a>(state: *mut Self) -> Result<DecoderParts<'a>> {
        // SAFETY: the state has been set up, so the other parts lie where its head says.
        unsafe {
            let Self { layout, matrix_len } = state_ref(state)?;
            let block = Block::of(layout);
            let matrix = input(state.byte_add(block.end()).cast(), *matrix_len)?;
            Ok(DecoderParts { layout, streams: block.streams(state), matrix })
        }
    }

    fn reset(parts: DecoderParts) {
        parts.streams.into_coders().for_each(Decoder::reset);
    }
}

impl Decode for DecoderParts<'_> {
    fn channel_count(&self) -> usize {
        self.layout.channels()
    }

    #[inline(never)]
    fn output_len(&self, operation: Operation, room: usize) -> Result<usize> {
        // Unlike its decoder of one stream, libopus's conceals no more than the longest packet in one call here, and
        // wants room for a whole packet even when only its LBRR data is used.
        let rate = self.streams.first().sample_rate();
        let room = room.min(FrameDuration::Ms120.samples(rate));
        let (Operation::Decode(packet) | Operation::Fec(packet)) = operation else { return Ok(room) };
        let samples = multistream::sample_count(packet, self.layout.streams(), rate)?;
        match operation {
            _ if samples > room => Err(Error::BufferTooSmall),
            Operation::Decode(_) => Ok(samples),
            _ => Ok(room),
        }
    }

    fn decode_exactly(&mut self, operation: Operation, pcm: &mut impl PcmOutput) -> Result<usize> {
        self.write(operation, pcm)
    }
}

impl Controls for DecoderParts<'_> {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        match request {
            // libopus has these only for single streams.
            OPUS_SET_IGNORE_EXTENSIONS_REQUEST | OPUS_SET_OSCE_BWE_REQUEST => Err(Error::Unimplemented),
            _ => self.streams.iter_mut().try_for_each(|stream| stream.set(request, value)),
        }
    }

    fn get(&mut self, request: c_int) -> Result<c_int> {
        match request {
            OPUS_GET_PITCH_REQUEST | OPUS_GET_IGNORE_EXTENSIONS_REQUEST | OPUS_GET_OSCE_BWE_REQUEST => {
                Err(Error::Unimplemented)
            }
            OPUS_GET_FINAL_RANGE_REQUEST => {
                self.streams.iter_mut().try_fold(0, |all, stream| Ok(all ^ stream.get(request)?))
            }
            _ => self.streams.first_mut().get(request),
        }
    }
}

/// # Safety
/// The caller's contract.
pub unsafe fn decoder_of_stream(state: *mut DecoderState, stream: c_int) -> Result<*mut OpusDecoder> {
    // SAFETY: as required above.
    let layout = &unsafe { state_ref(state) }?.layout;
    Block::<_, Decoder>::of(layout).stream(state, stream)
}
