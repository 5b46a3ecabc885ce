//! Decodes a recording with ffmpeg, and cuts it at pauses into pieces that any Whisper server takes. Simple servers
//! can't read what browsers record, drop all that comes after 30 s without saying so, and hear words in silence.

use std::{ops::Range, path::Path, process::Stdio};

use tempfile::NamedTempFile;
use tokio::{
    io::AsyncReadExt,
    process::{Child, Command},
};

use super::{
    error::SpeechError,
    recording::{Recording, SAMPLE_RATE},
};

/// These three count samples.
const LONGEST_PIECE: usize = 30 * SAMPLE_RATE;
const EARLIEST_CUT: usize = 20 * SAMPLE_RATE;
const PAUSE: usize = SAMPLE_RATE * 2 / 5;
/// 54 dB below the loudest sample, and so well below quiet speech.
const SILENCE: u16 = 64;

pub struct Piece {
    pub recording: Recording,
    /// Its place in the whole.
    pub seconds: Range<f64>,
}

pub struct Pieces {
    decoder: Child,
    /// A file and not a pipe, since an MP4's index may be at its end.
    _input: NamedTempFile,
    /// Decoded, and in no piece yet.
    samples: Vec<i16>,
    /// How many samples came before those.
    position: usize,
}

impl Pieces {
    pub async fn of(recording: &Recording, ffmpeg: &Path) -> Result<Self, SpeechError> {
        let input = NamedTempFile::new()?;
        tokio::fs::write(input.path(), &recording.bytes).await?;
        let decoder = Command::new(ffmpeg)
            // With the format named, no file can pass as a playlist, and have other files or URLs read.
            .args(["-protocol_whitelist", "file", "-f", recording.container.extension, "-i"])
            .arg(input.path())
            .args(["-map", "0:a:0", "-ac", "1", "-ar", &SAMPLE_RATE.to_string(), "-f", "s16le", "pipe:1"])
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .kill_on_drop(true)
            .spawn()?;
        Ok(Self { decoder, _input: input, samples: Vec::new(), position: 0 })
    }

    /// The next piece that isn't silent.
    pub async fn next(&mut self) -> Result<Option<Piece>, SpeechError> {
        loop {
            self.decode().await?;
            if self.samples.is_empty() {
                return self.finish().await.map(|()| None);
            }
            let samples: Vec<_> = self.samples.drain(..cut(&self.samples)).collect();
            let start = self.position;
            self.position += samples.len();
            if samples.iter().any(|sample| sample.unsigned_abs() > SILENCE) {
                let [start, end] = [start, self.position].map(|count| count as f64 / SAMPLE_RATE as f64);
                return Ok(Some(Piece { recording: Recording::of_samples(&samples), seconds: start..end }));
            }
        }
    }

    /// Reads up to the longest piece and no further, so hours of sound take no more memory than that.
    async fn decode(&mut self) -> Result<(), SpeechError> {
        let Some(output) = &mut self.decoder.stdout else { return Ok(()) };
        let mut bytes = Vec::new();
        output.take(2 * (LONGEST_PIECE - self.samples.len()) as u64).read_to_end(&mut bytes).await?;
        self.samples.extend(bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes));
        Ok(())
    }

    async fn finish(&mut self) -> Result<(), SpeechError> {
        if !self.decoder.wait().await?.success() || self.position == 0 {
            return Err(SpeechError::NoAudio("ffmpeg can't decode it"));
        }
        Ok(())
    }
}

/// Where a piece ends: with the recording, or else in the middle of the quietest moment near its greatest length.
fn cut(samples: &[i16]) -> usize {
    if samples.len() < LONGEST_PIECE {
        return samples.len();
    }
    let loudness = |&start: &usize| -> u64 {
        samples[start..start + PAUSE].iter().map(|sample| u64::from(sample.unsigned_abs())).sum()
    };
    let starts = (EARLIEST_CUT..=LONGEST_PIECE - PAUSE).step_by(PAUSE / 4);
    starts.min_by_key(loudness).unwrap_or(EARLIEST_CUT) + PAUSE / 2
}
