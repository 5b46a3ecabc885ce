//! Checks the speech server, by having it transcribe a second of sound.

use super::report::{Finding, Report, failure};
use crate::speech::{Recording, Speech, SpeechError, SpeechSettings};

pub async fn check(settings: &SpeechSettings, report: &mut Report) {
    match Speech::new(settings) {
        Ok(None) => {}
        Ok(Some(speech)) => report.add("speech", transcribe(&speech).await),
        Err(error) => report.add("speech", Err(failure(error, "The server doesn't start with this setting"))),
    }
}

async fn transcribe(speech: &Speech) -> Finding {
    let Err(error) = speech.transcribe(&Recording::tone(), None, false).await else {
        return Ok("it transcribes a second of sound".to_owned());
    };
    let remedy = match error {
        SpeechError::Key(_) => "Set it to a key of that server",
        SpeechError::Ffmpeg(_) | SpeechError::NoAudio(_) => "Install ffmpeg, and name it in INKROOM_SPEECH_FFMPEG",
        _ => "Check INKROOM_SPEECH_URL, which ends in /v1, and INKROOM_SPEECH_MODEL",
    };
    Err(failure(error, remedy))
}
