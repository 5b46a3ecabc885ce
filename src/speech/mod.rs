//! Turns a recording into a transcript, by a server that has OpenAI's `/v1/audio/transcriptions`.

mod client;
mod error;
mod pieces;
mod recording;
mod settings;
mod transcript;

use std::{path::PathBuf, time::Duration};

use client::Client;
pub use error::SpeechError;
use pieces::Pieces;
pub use recording::Recording;
pub use settings::SpeechSettings;
use tokio::time::timeout;
pub use transcript::Transcript;

pub struct Speech {
    client: Client,
    ffmpeg: Option<PathBuf>,
    timeout: Duration,
}

impl Speech {
    /// `None` if no server is set.
    pub fn new(settings: &SpeechSettings) -> anyhow::Result<Option<Self>> {
        let Some(url) = settings.endpoint()? else { return Ok(None) };
        Ok(Some(Self { client: Client::new(url, settings)?, ffmpeg: settings.ffmpeg(), timeout: settings.timeout }))
    }

    pub async fn transcribe(
        &self,
        recording: &Recording,
        language: Option<&str>,
        with_speakers: bool,
    ) -> Result<Transcript, SpeechError> {
        let work = async {
            match &self.ffmpeg {
                // Never in pieces, since a speaker's label holds only within one request.
                _ if with_speakers => self.client.diarize(recording, language).await,
                Some(ffmpeg) => self.transcribe_pieces(Pieces::of(recording, ffmpeg).await?, language).await,
                None => self.client.transcribe(recording, language).await,
            }
        };
        timeout(self.timeout, work).await.unwrap_or(Err(SpeechError::Timeout(self.timeout)))
    }

    async fn transcribe_pieces(&self, mut pieces: Pieces, language: Option<&str>) -> Result<Transcript, SpeechError> {
        let mut whole = Transcript::default();
        while let Some(piece) = pieces.next().await? {
            whole.add(self.client.transcribe(&piece.recording, language).await?, piece.seconds);
        }
        Ok(whole)
    }
}
