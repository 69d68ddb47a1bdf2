//! Signals, and whole files made from them and read back.

use std::f64::consts::TAU;
use std::io::{Cursor, Read, Seek};

use opus::ogg::{Cause, Error, Format, Head, PacketWriter, Paging, Reader, Tags, Writer};

/// 20 ms of CELT silence.
pub const SILENCE: [u8; 3] = [0xF8, 0xFF, 0xFE];

/// A gliding tone in each channel, so that no two stretches or channels are alike. It is the same at every rate.
pub fn glide(rate: u32, channels: usize, samples: usize) -> Vec<f32> {
    let sample = |at: usize| {
        let (time, channel) = ((at / channels) as f64 / f64::from(rate), (at % channels) as f64);
        (0.4 * (TAU * (400.0 + 130.0 * channel) * time + 30.0 * (2.3 * time + channel).sin() + 1.0).sin()) as f32
    };
    (0..samples * channels).map(sample).collect()
}

/// A mono [`glide`] at 16 kHz that comes and goes, so that it counts as speech.
pub fn syllables(samples: usize) -> Vec<f32> {
    glide(16_000, 1, samples).iter().zip(0..).map(|(x, at)| x * (at as f32 / 900.0).sin().powi(2)).collect()
}

pub fn snr_db(want: &[f32], got: &[f32]) -> f64 {
    assert_eq!(want.len(), got.len());
    let noise: f64 = want.iter().zip(got).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    10.0 * (want.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / (noise + 1e-30)).log10()
}

pub fn titled(title: &str) -> Tags {
    let mut tags = Tags::new().unwrap();
    tags.add("TITLE", title).unwrap();
    tags
}

/// With pages of 200 ms.
pub fn paging(serial: u32) -> Paging {
    Paging { serial, page_delay: 9600 }
}

pub fn encode(format: &Format, serial: u32, pcm: &[f32]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), format, &titled(&serial.to_string()), paging(serial)).unwrap();
    writer.write(pcm).unwrap();
    writer.finish().unwrap();
    writer.into_inner()
}

/// A file of [`glide`] at 48 kHz.
pub fn file(channels: usize, samples: usize, serial: u32) -> Vec<u8> {
    encode(&Format::new(48_000, channels), serial, &glide(48_000, channels, samples))
}

/// A mono file of 20 ms packets of the given sizes, without the cost of coding. Each frame ends in its number.
pub fn numbered_file(sizes: impl IntoIterator<Item = usize>, paging: Paging) -> Vec<u8> {
    let mut writer =
        PacketWriter::new(Vec::new(), &Head::new(opus::Channels::Mono), &titled("numbered"), paging).unwrap();
    for (number, size) in sizes.into_iter().enumerate() {
        let mut packet = [&SILENCE[..], &(number as u32).to_le_bytes()].concat();
        packet.resize(size.max(7), 0);
        opus::packet::pad(&mut packet, 7).unwrap();
        writer.write(&packet).unwrap();
    }
    writer.finish(0).unwrap();
    writer.into_inner()
}

/// The number of a packet of [`numbered_file`].
pub fn number_of(packet: &[u8]) -> u64 {
    u32::from_le_bytes(*opus::packet::Packet::parse(packet).unwrap().first_frame().last_chunk().unwrap()).into()
}

pub fn open(file: &[u8]) -> Reader<Cursor<&[u8]>> {
    Reader::new(Cursor::new(file)).unwrap()
}

/// The rest of the audio, and the errors on the way as text.
pub fn read_on<R: Read + Seek>(reader: &mut Reader<R>) -> (Vec<f32>, Vec<String>) {
    let (mut all, mut errors, mut pcm) = (Vec::new(), Vec::new(), [0.0; 4001]);
    loop {
        match reader.read(&mut pcm) {
            Ok(0) => return (all, errors),
            Ok(count) => all.extend_from_slice(&pcm[..count * reader.channels()]),
            Err(error) => errors.push(format!("{error:?}")),
        }
        assert!(errors.len() < 1000, "{}", errors[0]);
    }
}

/// The rest of the audio, which must be undamaged.
#[track_caller]
pub fn read_all<R: Read + Seek>(reader: &mut Reader<R>) -> Vec<f32> {
    let (pcm, errors) = read_on(reader);
    assert_eq!(errors, [""; 0]);
    pcm
}

#[track_caller]
pub fn decode(file: &[u8]) -> Vec<f32> {
    read_all(&mut open(file))
}

#[track_caller]
pub fn cause<T>(outcome: Result<T, Error>) -> Cause {
    match outcome {
        Err(Error::Refused(cause)) => cause,
        other => panic!("{:?}", other.map(drop)),
    }
}

#[track_caller]
pub fn codec_error<T>(outcome: Result<T, Error>) -> opus::Error {
    match outcome {
        Err(Error::Codec(error)) => error,
        other => panic!("{:?}", other.map(drop)),
    }
}
