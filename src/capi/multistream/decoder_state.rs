//! The state behind `OpusMSDecoder` and `OpusProjectionDecoder`, and its requests.

use std::ffi::c_int;
use std::marker::PhantomData;

use super::block::Block;
use super::decoder::{OPUS_MULTISTREAM_GET_DECODER_STATE_REQUEST, OpusMSDecoder};
use crate::capi::boundary::{input, object, output};
use crate::capi::coding::{Decode, Handle};
use crate::capi::controls::{Controls, control_handle};
use crate::capi::decoder::OpusDecoder;
use crate::capi::memory::Setup;
use crate::capi::projection::OpusProjectionDecoder;
use crate::capi::requests::*;
use crate::capi::values::Value;
use crate::capi::variadic::Argument;
use crate::decoder::Decoder;
use crate::multistream::{self, DecoderParts, Layout};
use crate::{Error, FrameDuration, Result, Sample, SampleRate};

/// The start of the block.
pub struct DecoderState {
    layout: Layout,
    /// The bytes of the demixing matrix at the end of the block; 0 without one.
    matrix_len: usize,
}

/// A C type that names this state.
pub trait DecoderHandle {}
impl DecoderHandle for OpusMSDecoder {}
impl DecoderHandle for OpusProjectionDecoder {}

pub struct DecoderSetup<'a, H> {
    layout: Layout,
    matrix: &'a [u8],
    rate: SampleRate,
    handle: PhantomData<H>,
}

impl<'a, H> DecoderSetup<'a, H> {
    #[inline(never)]
    pub fn new(layout: Layout, matrix: &'a [u8], rate: c_int) -> Result<Self> {
        Ok(Self { layout, matrix, rate: Value::from_int(rate)?, handle: PhantomData })
    }

    pub fn size_for(layout: &Layout, matrix_len: usize) -> usize {
        Block::<DecoderState, Decoder>::of(layout).end() + matrix_len
    }
}

impl<H: DecoderHandle> Setup for DecoderSetup<'_, H> {
    type State = H;

    fn size(&self) -> usize {
        Self::size_for(&self.layout, self.matrix.len())
    }

    unsafe fn fill(self, state: *mut H) -> Result<()> {
        let (state, block) = (state.cast::<DecoderState>(), Block::<_, Decoder>::of(&self.layout));
        // SAFETY: the memory has room for each part where the block puts it, and zero bytes are a value of a coder.
        unsafe {
            state.write(DecoderState { layout: self.layout, matrix_len: self.matrix.len() });
            output(state.byte_add(block.end()).cast(), self.matrix.len())?.copy_from_slice(self.matrix);
            block.streams(state).into_coders().for_each(|stream| stream.init(self.rate));
        }
        Ok(())
    }
}

/// # Safety
/// As for [`Handle::open`].
#[inline(never)]
unsafe fn open<'a>(state: *mut DecoderState) -> Result<DecoderParts<'a>> {
    // SAFETY: as required above; the other parts lie where the head says.
    unsafe {
        let DecoderState { layout, matrix_len } = object(state)?;
        let block = Block::of(layout);
        let matrix = input(state.byte_add(block.end()).cast(), *matrix_len)?;
        Ok(DecoderParts { layout, streams: block.streams(state), matrix })
    }
}

macro_rules! impl_handle {
    ($($handle:ty),+) => {$(
        impl Handle for $handle {
            type Target<'a> = DecoderParts<'a>;

            unsafe fn open<'a>(handle: *mut Self) -> Result<DecoderParts<'a>> {
                // SAFETY: the requirements are the same.
                unsafe { open(handle.cast()) }
            }
        }
    )+};
}
impl_handle!(OpusMSDecoder, OpusProjectionDecoder);

impl Decode for DecoderParts<'_> {
    fn channel_count(&self) -> usize {
        self.layout.channels()
    }

    #[inline(never)]
    fn output_len(&self, packet: Option<&[u8]>, fec: bool, room: usize) -> Result<usize> {
        // Unlike its decoder of one stream, libopus's conceals no more than the longest packet in one call here, and
        // wants room for a whole packet even when only its repair data is used.
        let rate = self.streams.first().sample_rate();
        let room = room.min(FrameDuration::Ms120.samples(rate));
        match packet.map(|packet| multistream::sample_count(packet, self.layout.streams(), rate)).transpose()? {
            Some(samples) if samples > room => Err(Error::BufferTooSmall),
            Some(samples) if !fec => Ok(samples),
            _ => Ok(room),
        }
    }

    fn decode_exactly<S: Sample>(&mut self, packet: Option<&[u8]>, fec: bool, pcm: &mut [S]) -> Result<usize> {
        match packet {
            None => self.conceal(pcm),
            Some(packet) if fec => self.decode_fec(packet, pcm),
            Some(packet) => self.decode(packet, pcm),
        }
    }
}

impl Controls for DecoderParts<'_> {
    fn set(&mut self, request: c_int, value: c_int) -> Result<()> {
        match request {
            // libopus has this only for single streams.
            OPUS_SET_IGNORE_EXTENSIONS_REQUEST => Err(Error::Unimplemented),
            _ => self.streams.iter_mut().try_for_each(|stream| stream.set(request, value)),
        }
    }

    fn get(&mut self, request: c_int) -> Result<c_int> {
        match request {
            OPUS_GET_PITCH_REQUEST | OPUS_GET_IGNORE_EXTENSIONS_REQUEST => Err(Error::Unimplemented),
            OPUS_GET_FINAL_RANGE_REQUEST => {
                self.streams.iter_mut().try_fold(0, |all, stream| Ok(all ^ stream.get(request)?))
            }
            _ => self.streams.first_mut().get(request),
        }
    }
}

/// The body of the variadic function.
///
/// # Safety
/// The caller's contract, with the arguments that the request takes.
pub unsafe fn control_decoder<'a, H>(handle: *mut H, request: c_int, arguments: [Argument; 2]) -> Result<()>
where
    H: DecoderHandle + Handle<Target<'a> = DecoderParts<'a>>,
{
    // SAFETY: as required above.
    unsafe {
        if request != OPUS_MULTISTREAM_GET_DECODER_STATE_REQUEST {
            return control_handle(handle, request, arguments);
        }
        *object(arguments[1].pointer())? = decoder_of_stream(handle, arguments[0].int())?;
    }
    Ok(())
}

/// # Safety
/// The caller's contract.
pub unsafe fn decoder_of_stream(handle: *mut impl DecoderHandle, stream: c_int) -> Result<*mut OpusDecoder> {
    let state = handle.cast::<DecoderState>();
    // SAFETY: as required above.
    Block::<_, Decoder>::of(&unsafe { object(state) }?.layout).stream(state, stream)
}
