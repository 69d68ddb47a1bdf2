//! Seeded packets for unit tests. Their frames are noise, not audio.

use super::{MAX_FRAMES, Packet, Padding, Toc, assemble, max_header_len};
use crate::dsp::test_signal::Random;

/// Frames that can form a packet, often of equal sizes or of sizes where the length code changes.
pub fn random_frames(random: &mut Random) -> (Toc, Vec<Vec<u8>>) {
    let toc = Toc::from(random.next() as u8);
    let most = [3, MAX_FRAMES][random.below(2) as usize].min(MAX_FRAMES / toc.frame_duration().ticks());
    let vary = random.below(3) > 0;
    let mut size = 0;
    let count = 1 + random.below(most as u32);
    let frames = (0..count).map(|index| {
        if vary || index == 0 {
            size = [0, 10, 250, 1272][random.below(4) as usize] + random.below(4);
        }
        (0..size).map(|_| random.next() as u8).collect()
    });
    (toc, frames.collect())
}

pub fn sizes_of(frames: &[Vec<u8>]) -> Vec<u16> {
    frames.iter().map(|frame| frame.len() as u16).collect()
}

pub fn frames_of(packet: &Packet) -> Vec<Vec<u8>> {
    packet.frames().map(<[u8]>::to_vec).collect()
}

/// The shortest packet of these frames.
pub fn packet_of(toc: Toc, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut buffer = [frames.concat(), vec![0; max_header_len(frames.len())]].concat();
    let len = assemble(&mut buffer, toc, 0, &sizes_of(frames), Padding::None).unwrap();
    buffer.truncate(len);
    buffer
}
