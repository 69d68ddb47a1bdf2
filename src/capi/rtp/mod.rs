//! `opus_rtp.h`.

mod packetizer;
mod receiver;
mod sdp;
mod storage;
