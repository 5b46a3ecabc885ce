//! A file that holds audio. Its bytes tell its format: browsers call a recording `blob`, apps call Safari's MP4 a WebM,
//! and speech servers go by the file's name.

use bytes::Bytes;

use super::error::SpeechError;

pub(super) const SAMPLE_RATE: usize = 16_000;

#[derive(Clone, Copy)]
pub(super) struct Container {
    pub extension: &'static str,
    pub media_type: &'static str,
}

const WAV: Container = Container { extension: "wav", media_type: "audio/wav" };
const WEBM: Container = Container { extension: "webm", media_type: "audio/webm" };
const MP4: Container = Container { extension: "mp4", media_type: "audio/mp4" };
const OGG: Container = Container { extension: "ogg", media_type: "audio/ogg" };
const FLAC: Container = Container { extension: "flac", media_type: "audio/flac" };
const MP3: Container = Container { extension: "mp3", media_type: "audio/mpeg" };

pub struct Recording {
    pub(super) bytes: Bytes,
    pub(super) container: Container,
}

impl Recording {
    /// Refuses only what certainly has no audio. Whether the rest can be decoded is for its decoder to say.
    pub fn new(bytes: Bytes) -> Result<Self, SpeechError> {
        let (container, has_audio) = match &bytes[..] {
            [] => return Err(SpeechError::NoAudio("it is empty")),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'A', b'V', b'E', chunks @ ..] => (WAV, wav_has_audio(chunks)),
            [0x1A, 0x45, 0xDF, 0xA3, ..] => (WEBM, webm_has_audio(&bytes)),
            [_, _, _, _, b'f', b't', b'y', b'p', ..] => (MP4, mp4_has_audio(&bytes)),
            [b'O', b'g', b'g', b'S', ..] => (OGG, true),
            [b'f', b'L', b'a', b'C', ..] => (FLAC, true),
            [b'I', b'D', b'3', ..] => (MP3, true),
            // The start of a frame of layer 3 or 2.
            [0xFF, second, ..] if matches!(second & 0xE6, 0xE2 | 0xE4) => (MP3, true),
            _ => return Err(SpeechError::NoAudio("it is not WebM, MP4, M4A, Ogg, MP3, FLAC or WAV")),
        };
        if !has_audio {
            return Err(SpeechError::NoAudio("it has no sound track, or an empty one"));
        }
        Ok(Self { bytes, container })
    }

    /// A WAV file of one channel at [`SAMPLE_RATE`].
    pub(super) fn of_samples(samples: &[i16]) -> Self {
        let (size, rate) = (samples.len() as u32 * 2, SAMPLE_RATE as u32);
        let (pcm, channels, bytes_a_sample, bits) = (1u16, 1u16, 2u16, 16u16);
        let mut bytes = [
            &b"RIFF"[..],
            &(size + 36).to_le_bytes(),
            b"WAVEfmt ",
            &16u32.to_le_bytes(),
            &pcm.to_le_bytes(),
            &channels.to_le_bytes(),
            &rate.to_le_bytes(),
            &(rate * 2).to_le_bytes(),
            &bytes_a_sample.to_le_bytes(),
            &bits.to_le_bytes(),
            b"data",
            &size.to_le_bytes(),
        ]
        .concat();
        bytes.extend(samples.iter().flat_map(|sample| sample.to_le_bytes()));
        Self { bytes: bytes.into(), container: WAV }
    }

    /// A second of a hum, to try a server with.
    pub fn tone() -> Self {
        let samples: Vec<_> = (0..SAMPLE_RATE).map(|index| ((index as f32 / 10.0).sin() * 3000.0) as i16).collect();
        Self::of_samples(&samples)
    }
}

/// A recorder that writes to a pipe can't go back to fill in the size of `data`, so only what follows it counts.
fn wav_has_audio(mut chunks: &[u8]) -> bool {
    while let Some((&[n0, n1, n2, n3, size @ ..], rest)) = chunks.split_first_chunk::<8>() {
        if [n0, n1, n2, n3] == *b"data" {
            return !rest.is_empty();
        }
        chunks = rest.get((u32::from_le_bytes(size) as usize).next_multiple_of(2)..).unwrap_or_default();
    }
    false
}

/// A track's `CodecID` starts with `A_` if it is audio, and the sound itself is in a `Cluster`.
fn webm_has_audio(bytes: &[u8]) -> bool {
    let has = |is_wanted: fn(&[u8]) -> bool| bytes.windows(4).any(is_wanted);
    has(|it| matches!(it, [0x86, _, b'A', b'_'])) && has(|it| it == [0x1F, 0x43, 0xB6, 0x75])
}

/// A track's `hdlr` box says `soun` if it is audio, and the sound itself is in `mdat`.
fn mp4_has_audio(bytes: &[u8]) -> bool {
    bytes.windows(16).any(|it| it.starts_with(b"hdlr") && it.ends_with(b"soun"))
        && bytes.windows(4).any(|it| it == b"mdat")
}
