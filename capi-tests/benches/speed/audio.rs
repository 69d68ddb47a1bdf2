//! The audio that is coded.

use std::fs;
use std::path::Path;

use capi_tests::files::read_audio;
use capi_tests::signal;

const SECONDS: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// 48 kHz mono.
    Speech,
    /// 16 kHz mono.
    WidebandSpeech,
    /// 48 kHz stereo.
    Music,
    /// 48 kHz 5.1, from three parts of the music.
    Surround,
}

impl Source {
    /// The rate and the channels.
    pub fn format(self) -> (usize, usize) {
        match self {
            Self::Speech => (48000, 1),
            Self::WidebandSpeech => (16000, 1),
            Self::Music => (48000, 2),
            Self::Surround => (48000, 6),
        }
    }
}

pub struct Audio {
    pub description: String,
    /// In the order of [`Source`].
    clips: [Vec<f32>; 4],
}

impl Audio {
    /// Excerpts of the files in `folder`, or in its `speech` and `music` if it has those; or else built-in signals.
    pub fn load(folder: Option<&Path>) -> Self {
        let clip = |part: &str, source: Source, synthesise: fn(usize, usize, f32) -> Vec<f32>| {
            let (rate, channels) = source.format();
            match folder {
                Some(folder) if folder.join(part).is_dir() => excerpts(&folder.join(part), rate, channels),
                Some(folder) => excerpts(folder, rate, channels),
                None => synthesise(rate, channels, SECONDS as f32),
            }
        };
        let music = clip("music", Source::Music, signal::music);
        let (pairs, third) = (music.as_chunks::<2>().0, music.len() / 6);
        let surround =
            (0..third).flat_map(|at| [pairs[at], pairs[at + third], pairs[at + 2 * third]]).flatten().collect();
        let [speech, wideband] =
            [Source::Speech, Source::WidebandSpeech].map(|source| clip("speech", source, signal::speech));
        let description = format!(
            "{:.0} s of speech and {:.0} s of music, {}",
            speech.len() as f32 / 48000.0,
            music.len() as f32 / 96000.0,
            if folder.is_some() { "from recordings" } else { "synthetic" }
        );
        Self { description, clips: [speech, wideband, music, surround] }
    }

    pub fn of(&self, source: Source) -> &[f32] {
        &self.clips[source as usize]
    }
}

/// An equal share of each file, from its second second on. Mono files stand in for stereo only if there is none.
fn excerpts(folder: &Path, rate: usize, channels: usize) -> Vec<f32> {
    let entries = fs::read_dir(folder).unwrap_or_else(|error| panic!("{folder:?}: {error}"));
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).filter(|path| is_audio(path)).collect();
    paths.sort();
    paths.truncate(SECONDS);
    let mut clips: Vec<_> = paths.iter().map(|path| read_audio(path, rate, channels)).collect();
    let is_wide = |clip: &Vec<f32>| clip.chunks_exact(channels).any(|frame| frame[0] != frame[channels - 1]);
    if clips.iter().any(is_wide) {
        clips.retain(is_wide);
    }
    let share = SECONDS * rate / clips.len().max(1) * channels;
    let excerpt = |clip: &Vec<f32>| {
        let start = clip.len().saturating_sub(share).min(rate * channels);
        clip[start..clip.len().min(start + share)].to_vec()
    };
    let audio: Vec<f32> = clips.iter().flat_map(excerpt).collect();
    assert!(audio.len() >= 3 * rate * channels, "{folder:?} has less than three seconds of audio");
    audio
}

fn is_audio(path: &Path) -> bool {
    let known = ["wav", "flac", "ogg", "opus", "mp3", "m4a", "aiff"];
    path.extension().is_some_and(|extension| known.iter().any(|name| extension.eq_ignore_ascii_case(name)))
}
