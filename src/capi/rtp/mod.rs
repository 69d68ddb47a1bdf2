//! `opus_rtp.h`.

mod blocks;
mod packetizer;
mod receiver;
mod reports;
mod sdp;
mod storage;
