//! Looking into packets, and changing their padding.

use opus::packet::extensions::{self, Extension};
use opus::packet::{self, Packet};
use opus::{Error, SampleRate};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::errors::{PacketError, exception, explained};
use crate::values::Reply;

/// The ID, the Opus frame and the payload.
type PlainExtension<'py> = (u8, u8, Bound<'py, PyBytes>);

/// The fields of `PacketInfo`.
#[pyfunction]
pub fn describe_packet<'py>(py: Python<'py>, packet: &[u8]) -> PyResult<Bound<'py, PyDict>> {
    let packet = Packet::parse(packet).map_err(exception)?;
    let toc = packet.toc();
    let fields = PyDict::new(py);
    fields.set_item("mode", toc.mode().reply(py)?)?;
    fields.set_item("bandwidth", toc.bandwidth().reply(py)?)?;
    fields.set_item("channels", toc.channels().count())?;
    fields.set_item("frames", packet.samples(SampleRate::Hz48000))?;
    fields.set_item("opus_frames", packet.frame_count())?;
    fields.set_item("has_fec", packet.has_lbrr())?;
    Ok(fields)
}

#[pyfunction]
pub fn list_extensions<'py>(py: Python<'py>, packet: &[u8]) -> PyResult<Vec<PlainExtension<'py>>> {
    let packet = Packet::parse(packet).map_err(exception)?;
    let mut found: Vec<_> = packet.extensions().collect();
    found.sort_by_key(|extension| extension.frame);
    Ok(found.iter().map(|extension| (extension.id, extension.frame, PyBytes::new(py, extension.data))).collect())
}

#[pyfunction]
pub fn add_extensions(packet: &[u8], extensions: Vec<PlainExtension>) -> PyResult<Vec<u8>> {
    let added: Vec<_> = extensions
        .iter()
        .map(|(id, frame, data)| Extension { id: *id, frame: *frame, data: data.as_bytes() })
        .collect();
    rewritten(packet, |out| extensions::add(packet, &added, out)).map_err(|error| {
        explained(
            error,
            "an extension must belong to an Opus frame of the packet, and below ID 32 has one byte at most",
        )
    })
}

#[pyfunction]
pub fn remove_extensions(packet: &[u8], id: u8) -> PyResult<Vec<u8>> {
    rewritten(packet, |out| extensions::remove(packet, id, out)).map_err(exception)
}

/// Gives `write` more and more room, as only it knows how much the shortest form takes.
fn rewritten(packet: &[u8], write: impl Fn(&mut [u8]) -> opus::Result<usize>) -> opus::Result<Vec<u8>> {
    let mut out = vec![0; packet.len() + packet::MAX_FRAME_BYTES];
    loop {
        match write(&mut out) {
            Err(Error::BufferTooSmall) => out.resize(2 * out.len(), 0),
            written => return written.map(|len| out[..len].to_vec()),
        }
    }
}

#[pyfunction]
pub fn pad<'py>(py: Python<'py>, packet: &[u8], size: usize) -> PyResult<Bound<'py, PyBytes>> {
    Packet::parse(packet).map_err(exception)?;
    PyBytes::new_with(py, size.max(packet.len()), |padded| {
        padded[..packet.len()].copy_from_slice(packet);
        packet::pad(padded, packet.len()).map_err(|error| match error {
            Error::Internal => PacketError::new_err(("the packet's extensions are malformed", "InvalidPacket")),
            other => exception(other),
        })
    })
}

#[pyfunction]
pub fn unpad(packet: &[u8]) -> PyResult<Vec<u8>> {
    let mut copy = Packet::parse(packet).map_err(exception)?.bytes().to_vec();
    let len = packet::unpad(&mut copy).map_err(exception)?;
    copy.truncate(len);
    Ok(copy)
}
