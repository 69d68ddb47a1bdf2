//! `opus_ogg.h`, and what `opus_rtp.h` shares with it.

mod cancellation;
mod errno;
pub mod errors;
mod head;
pub mod io;
pub mod objects;
mod packet_writer;
mod picture;
mod reader;
mod tags;
#[cfg(test)]
mod tests;
mod whole;
mod writer;
