//! The bodies of the calls in a build with DRED. Each has the caller's contract as its condition of safety.

use std::ffi::{c_int, c_uchar};

use super::{OpusDRED, OpusDREDDecoder, OpusDecoder};
use crate::capi::boundary::{call, narrow, positive};
use crate::capi::controls::weights_of_blob;
use crate::capi::handle::with_state;
use crate::capi::memory::{self, Setup};
use crate::capi::output::PcmRoom;
use crate::capi::pointers::{input, load_required, state_mut, state_ref, store, store_required};
use crate::capi::requests::OPUS_SET_DNN_BLOB_REQUEST;
use crate::capi::variadic::Argument;
use crate::neural::{Dred, Model, Weights};
use crate::{Error, Result, Sample, SampleRate};

pub(super) const DRED_SIZE: usize = size_of::<Dred>();
/// The rate of [`Dred`]'s samples.
const CLOCK: u64 = SampleRate::Hz48000.hz() as u64;

pub(super) unsafe fn control(decoder: *mut OpusDREDDecoder, request: c_int, arguments: [Argument; 2]) -> c_int {
    call(|| {
        if request != OPUS_SET_DNN_BLOB_REQUEST {
            return Err(Error::Unimplemented);
        }
        // SAFETY: the caller's contract; the state is its weights.
        unsafe { store_required(decoder.cast(), weights_of_blob(arguments)?.with_all(&[Model::DredDecoder])?) }
    })
}

/// # Safety
/// `decoder` is null or has been set up.
unsafe fn weights_of(decoder: *const OpusDREDDecoder) -> Result<Weights> {
    // SAFETY: as required above.
    unsafe { load_required::<Weights>(decoder.cast()) }?.with_all(&[Model::DredDecoder]).or(Err(Error::Unimplemented))
}

struct EmptyDred;

impl Setup for EmptyDred {
    type State = Dred;

    fn size(&self) -> usize {
        DRED_SIZE
    }

    unsafe fn fill(self, _: *mut Dred) -> Result<()> {
        Ok(())
    }
}

pub(super) unsafe fn allocate(error: *mut c_int) -> *mut OpusDRED {
    // SAFETY: the caller's contract.
    unsafe { memory::create(error, || Ok(EmptyDred)) }.cast()
}

pub(super) unsafe fn free(dred: *mut OpusDRED) {
    // SAFETY: the caller's contract.
    unsafe { memory::destroy(dred) }
}

/// Refuses a null or misaligned pointer.
fn checked(dred: *mut OpusDRED) -> Result<*mut Dred> {
    Some(dred.cast::<Dred>()).filter(|dred| !dred.is_null() && dred.is_aligned()).ok_or(Error::BadArgument)
}

pub(super) unsafe fn parse(
    (decoder, dred): (*mut OpusDREDDecoder, *mut OpusDRED),
    (data, len): (*const c_uchar, c_int),
    (max_samples, rate): (c_int, c_int),
    end: *mut c_int,
    defers: c_int,
) -> c_int {
    call(|| {
        // SAFETY: the caller's contract. There is no call that sets `dred` up, so it may be uninitialised.
        let (weights, packet, dred) = unsafe {
            let weights = weights_of(decoder)?;
            let dred = checked(dred)?;
            dred.write_bytes(0, 1);
            (weights, input(data, narrow(len)?)?, state_mut(dred)?)
        };
        let rate = positive(rate)? as u64;
        let wanted = (u64::try_from(max_samples).unwrap_or(0) * CLOCK).div_ceil(rate);
        dred.parse(packet, wanted.try_into().unwrap_or(usize::MAX))?;
        if dred.is_present() && defers == 0 {
            dred.process(weights)?;
        }
        let at_rate = |samples: usize| c_int::try_from(samples as u64 * rate / CLOCK).unwrap_or(c_int::MAX);
        // SAFETY: the caller's contract.
        unsafe { store(end, at_rate(dred.reach().start)) };
        Ok(at_rate(dred.reach().end))
    })
}

pub(super) unsafe fn process(decoder: *mut OpusDREDDecoder, from: *const OpusDRED, to: *mut OpusDRED) -> c_int {
    // SAFETY: the caller's contract. The two may be one, so the first is not borrowed while the second is.
    call(|| unsafe {
        let to = checked(to)?;
        if !state_ref::<Dred>(from.cast())?.is_present() {
            return Err(Error::BadArgument);
        }
        let weights = weights_of(decoder)?;
        to.copy_from(from.cast(), 1);
        state_mut(to)?.process(weights)
    })
}

#[inline(never)]
pub(super) unsafe fn decode<S: Sample>(
    decoder: *mut OpusDecoder,
    (dred, offset): (*const OpusDRED, c_int),
    (pcm, frame_size): (*mut S, c_int),
) -> c_int {
    // SAFETY: the caller's contract.
    unsafe {
        with_state(decoder, |decoder| {
            let samples = positive(frame_size)?.checked_mul(decoder.channels().count()).ok_or(Error::BadArgument)?;
            let dred = if dred.is_null() { None } else { Some(state_ref::<Dred>(dred.cast())?) };
            decoder.write_dred(dred, offset, &mut PcmRoom::new(pcm, samples)?)
        })
    }
}
