//! `ferropus._native`: the work that is done without the GIL. The interface, and most checks of arguments, are in the
//! Python package. There as here, a frame is one sample of each channel, as in NumPy's audio libraries.

mod codec;
mod conversion;
mod errors;
mod file;
mod packets;
mod pcm;
mod reader;
mod settings;
mod sink;
mod source;
mod values;
mod writer;

#[pyo3::pymodule]
mod _native {
    use opus::ogg::Resampler;

    #[pymodule_export]
    use crate::{
        codec::{Decoder, Encoder},
        file::{NewFile, replace_file},
        packets::{add_extensions, describe_packet, list_extensions, pad, remove_extensions, unpad},
        reader::Reader,
        writer::{PacketWriter, Tags, Writer},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MIN_RATE: u32 = *Resampler::RATES.start();
    #[pymodule_export]
    const MAX_RATE: u32 = *Resampler::RATES.end();
}
