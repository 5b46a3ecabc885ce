//! Why a recording got no transcript. No message holds the server's key or its URL.

use std::time::Duration;

use reqwest::StatusCode;

#[derive(Debug, thiserror::Error)]
pub enum SpeechError {
    #[error("there is no audio in this file: {0}")]
    NoAudio(&'static str),
    #[error("the speech server can't be reached: {0}")]
    Unreachable(String),
    #[error("the speech server has not finished within speech-timeout-ms ({})", .0.as_millis())]
    Timeout(Duration),
    #[error("the speech server answered {0}: it doesn't accept INKROOM_SPEECH_KEY")]
    Key(StatusCode),
    #[error("the speech server answered {status}{}{words}", if words.is_empty() { "" } else { ": " })]
    Answered { status: StatusCode, words: String },
    #[error("the speech server's answer is no transcript: {0}")]
    Unreadable(String),
    #[error(
        "the speech server names no speakers; it needs diarized_json, and a model for INKROOM_SPEECH_DIARIZE_MODEL"
    )]
    NoSpeakers,
    #[error("INKROOM_SPEECH_FFMPEG could not be run: {0}")]
    Ffmpeg(#[from] std::io::Error),
}

impl SpeechError {
    /// Whether the same request may well succeed a little later.
    pub fn is_passing(&self) -> bool {
        match self {
            Self::Unreachable(_) => true,
            Self::Answered { status, .. } => matches!(status.as_u16(), 429 | 502..=504),
            _ => false,
        }
    }

    /// Whether the server objects to what it was sent.
    pub fn is_refusal(&self) -> bool {
        matches!(self, Self::Answered { status, .. } if matches!(status.as_u16(), 400 | 413 | 415 | 422))
    }
}
