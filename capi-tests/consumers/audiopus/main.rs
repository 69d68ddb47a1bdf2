use audiopus::coder::{Decoder, Encoder};
use audiopus::{Application, Bitrate, Channels, SampleRate};

fn main() -> audiopus::Result<()> {
    let mut encoder = Encoder::new(SampleRate::Hz48000, Channels::Mono, Application::Audio)?;
    let mut decoder = Decoder::new(SampleRate::Hz48000, Channels::Mono)?;
    encoder.set_bitrate(Bitrate::BitsPerSecond(64000))?;
    encoder.set_vbr(false)?;
    let mut pcm = [1000; 960];
    let mut packet = [0; 1276];
    let len = encoder.encode(&pcm, &mut packet)?;
    let samples = decoder.decode(Some(packet[..len].try_into()?), pcm.as_mut_slice().try_into()?, false)?;
    // The program's own runtime is intact.
    assert!(std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err());
    println!("{}: {len} bytes, {samples} samples", audiopus::version());
    Ok(())
}
