//! Which server hears recordings, and how it is asked.

use std::{path::PathBuf, time::Duration};

use anyhow::Context;
use clap::Args;
use url::Url;

use crate::runtime::limits::millis;

#[derive(Args, Clone)]
#[command(next_help_heading = "Voice")]
pub struct SpeechSettings {
    /// A server with OpenAI's /v1/audio/transcriptions, as a URL that ends in /v1
    #[arg(long, env = "INKROOM_SPEECH_URL", hide_env_values = true)]
    speech_url: Option<String>,
    /// The key for that server, sent as a bearer token
    #[arg(long, env = "INKROOM_SPEECH_KEY", hide_env_values = true)]
    speech_key: Option<String>,
    /// The model that transcribes
    #[arg(long, env = "INKROOM_SPEECH_MODEL", default_value = "whisper-1")]
    pub(super) speech_model: String,
    /// The model that also tells speakers apart
    #[arg(long, env = "INKROOM_SPEECH_DIARIZE_MODEL", default_value = "gpt-4o-transcribe-diarize")]
    pub(super) speech_diarize_model: String,
    /// An ffmpeg with which to send each recording as WAV, in pieces of up to 30 s, and without the silent ones
    #[arg(long, env = "INKROOM_SPEECH_FFMPEG", value_name = "PROGRAM")]
    speech_ffmpeg: Option<String>,
    /// Milliseconds that one recording may take
    #[arg(long = "speech-timeout-ms", env = "INKROOM_SPEECH_TIMEOUT_MS", default_value = "600000", value_parser = millis)]
    pub(super) timeout: Duration,
}

impl SpeechSettings {
    /// Read here and not by clap, whose complaint would repeat a URL that may hold a secret.
    pub(super) fn endpoint(&self) -> anyhow::Result<Option<Url>> {
        let Some(text) = given(&self.speech_url) else { return Ok(None) };
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let mut url = url.context("INKROOM_SPEECH_URL must look like https://host/v1")?;
        anyhow::ensure!(
            url.username().is_empty() && url.password().is_none(),
            "INKROOM_SPEECH_URL must hold no user or password; the key goes in INKROOM_SPEECH_KEY"
        );
        url.set_path(&format!("{}/audio/transcriptions", url.path().trim_end_matches('/')));
        Ok(Some(url))
    }

    pub(super) fn key(&self) -> Option<&str> {
        given(&self.speech_key)
    }

    pub(super) fn ffmpeg(&self) -> Option<PathBuf> {
        given(&self.speech_ffmpeg).map(PathBuf::from)
    }
}

/// An empty variable counts as unset, and one that was read from a file may end in a line break.
fn given(setting: &Option<String>) -> Option<&str> {
    setting.as_deref().map(str::trim).filter(|text| !text.is_empty())
}
