//! Ogg, RTP, SDP and the storage format, through the Rust API.

#![cfg(feature = "transport")]

mod audio;
mod memory;
mod ogg_damage;
mod ogg_flaws;
mod ogg_reading;
mod ogg_seeking;
mod ogg_tags;
mod ogg_threads;
mod ogg_writing;
mod pages;
mod rtp;
mod rtp_adaptive;
mod rtp_call;
mod rtp_feedback;
mod rtp_fixed;
mod rtp_redundancy;
mod rtp_sources;
mod sdp;
mod sdp_answers;
mod storage;
