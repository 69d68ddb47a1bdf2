use opus::decoder::Decoder;
use opus::encoder::{Application, Bitrate, Encoder};
use opus::{Channels, SampleRate};

fn main() -> opus::Result<()> {
    let mut encoder = Encoder::new(SampleRate::Hz48000, Channels::Mono, Application::Audio);
    let mut decoder = Decoder::new(SampleRate::Hz48000, Channels::Mono);
    encoder.set_bitrate(Bitrate::PerSecond(64000))?;
    encoder.set_vbr(false);
    let (mut pcm, mut packet) = ([1000i16; 960], [0; 1276]);
    let len = encoder.encode(&pcm, &mut packet)?;
    println!("{len} bytes, {} samples", decoder.decode(&packet[..len], &mut pcm)?);
    Ok(())
}
