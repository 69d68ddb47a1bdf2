//! The settings that `Encoder` and `OggEncoder` share, by the numbers of `js/settings.ts`.

use ferropus_wasm::{Handle, Reply, Result, call_on_any, choose};
use opus::encoder::{self, Application, Bitrate, Fec, Signal};
use opus::{Bandwidth, Error, FrameDuration, multistream};

use crate::ogg::Writer;
use crate::packets::Encoder;

pub fn application_of(number: usize) -> Result<Application> {
    choose(&[Application::Audio, Application::Voip, Application::LowDelay], number)
}

/// Changes the encoder of either kind of object.
fn change(handle: Handle, body: impl FnOnce(&mut multistream::Encoder) -> Result<()>) -> Reply {
    call_on_any(handle, |object, _| match object.downcast_mut::<Writer>() {
        Some(writer) => body(writer.encoder_mut()),
        None => body(&mut object.downcast_mut::<Encoder>().ok_or(Error::InvalidState)?.codec),
    })
}

#[inline(never)]
fn change_streams(handle: Handle, body: &dyn Fn(&mut encoder::Encoder) -> Result<()>) -> Reply {
    change(handle, |encoder| encoder.streams_mut().try_for_each(body))
}

/// Exports each setting of the streams as a function of a handle and a number.
macro_rules! stream_settings {
    ($($name:ident($stream:ident, $value:ident: $type:ty) $body:block)+) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(handle: Handle, $value: $type) -> Reply {
            change_streams(handle, &|$stream| {
                $body
                Ok(())
            })
        }
    )+};
}

stream_settings! {
    set_complexity(stream, complexity: u8) {
        stream.set_complexity(complexity)?;
    }
    set_bitrate_mode(stream, number: usize) {
        let (is_variable, is_constrained) = choose(&[(true, false), (true, true), (false, true)], number)?;
        stream.set_vbr(is_variable);
        stream.set_vbr_constrained(is_constrained);
    }
    set_signal(stream, number: usize) {
        stream.set_signal(choose(&[Signal::Auto, Signal::Voice, Signal::Music], number)?);
    }
    set_max_bandwidth(stream, number: usize) {
        stream.set_max_bandwidth(choose(&Bandwidth::ALL, number)?);
    }
    set_fec(stream, number: usize) {
        stream.set_fec(choose(&[Fec::Off, Fec::On], number)?);
    }
    set_expected_loss(stream, percent: u8) {
        stream.set_expected_loss(percent)?;
    }
    set_dtx(stream, number: usize) {
        stream.set_dtx(number != 0);
    }
    set_frame_duration(stream, number: usize) {
        stream.set_frame_duration(Some(choose(&FrameDuration::ALL, number)?));
    }
}

/// In bit/s, or 0 to leave it to the encoder.
#[unsafe(no_mangle)]
extern "C" fn set_bitrate(handle: Handle, rate: u32) -> Reply {
    change(handle, |encoder| {
        Ok(encoder.set_bitrate(if rate == 0 { Bitrate::Auto } else { Bitrate::PerSecond(rate) })?)
    })
}
