//! What both ways of transcribing need: the speech server, a language, and words for what went wrong.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::{
    actions::{
        Services,
        error::{Error, ErrorKind, Result},
    },
    speech::{Speech, SpeechError},
};

/// A code such as `en`. Of a tag such as `en-GB`, only the language counts.
#[derive(Deserialize, ToSchema)]
#[serde(try_from = "String")]
pub struct Language(pub(super) String);

impl TryFrom<String> for Language {
    type Error = &'static str;

    fn try_from(tag: String) -> Result<Self, Self::Error> {
        let code = tag.split(['-', '_']).next().unwrap_or_default();
        if !(2..=3).contains(&code.len()) || !code.bytes().all(|it| it.is_ascii_alphabetic()) {
            return Err("expected a language's code, such as `en` or `pt-BR`");
        }
        Ok(Self(code.to_ascii_lowercase()))
    }
}

pub fn speech_of(services: &Services) -> Result<&Speech> {
    let problem = "no speech server is set; this needs INKROOM_SPEECH_URL";
    services.speech.as_ref().ok_or_else(|| Error::new(ErrorKind::Unavailable, "SPEECH_NOT_CONFIGURED", problem))
}

impl From<SpeechError> for Error {
    fn from(error: SpeechError) -> Self {
        let (kind, code) = match error {
            SpeechError::NoAudio(_) => (ErrorKind::Invalid, "NO_AUDIO"),
            SpeechError::Timeout(_) => (ErrorKind::Unavailable, "SPEECH_TIMEOUT"),
            _ if error.is_refusal() => (ErrorKind::Invalid, "SPEECH_REFUSED"),
            _ => (ErrorKind::Unavailable, "SPEECH_FAILED"),
        };
        if code != "NO_AUDIO" {
            tracing::warn!("a recording got no transcript: {error}");
        }
        Self { retry_after_seconds: error.is_passing().then_some(5), ..Self::new(kind, code, error.to_string()) }
    }
}
