//! One request to `/audio/transcriptions`, and the reading of its answer.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use anyhow::Context;
use reqwest::{
    StatusCode,
    header::{AUTHORIZATION, HeaderMap, HeaderValue},
    multipart::{Form, Part},
};
use serde_json::Value;
use url::Url;

use super::{
    error::SpeechError,
    recording::Recording,
    settings::SpeechSettings,
    transcript::{Answer, Transcript, one_line},
};
use crate::http::client::{builder, cause, read_body};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_ANSWER_BYTES: usize = 16 << 20;
const MAX_QUOTED_CHARACTERS: usize = 200;
/// A word that shares this many bytes in a row with a secret is not quoted.
const TELLING_BYTES: usize = 8;

pub struct Client {
    http: reqwest::Client,
    url: Url,
    /// The key, and the URL's query, where some services take theirs.
    secrets: Vec<String>,
    model: String,
    diarize_model: String,
    /// Set once the model has refused `verbose_json` and taken `json`, so that later recordings are sent only once.
    lacks_verbose_json: AtomicBool,
}

impl Client {
    pub fn new(url: Url, settings: &SpeechSettings) -> anyhow::Result<Self> {
        let mut headers = HeaderMap::new();
        if let Some(key) = settings.key() {
            let value = HeaderValue::from_str(&format!("Bearer {key}"));
            let mut value = value.context("INKROOM_SPEECH_KEY has a character that no header can carry")?;
            value.set_sensitive(true);
            headers.insert(AUTHORIZATION, value);
        }
        let http = builder().default_headers(headers).connect_timeout(CONNECT_TIMEOUT);
        let secrets = settings.key().into_iter().chain(url.query()).flat_map(str::split_whitespace);
        Ok(Self {
            http: http.redirect(reqwest::redirect::Policy::none()).build()?,
            secrets: secrets.map(str::to_owned).collect(),
            url,
            model: settings.speech_model.clone(),
            diarize_model: settings.speech_diarize_model.clone(),
            lacks_verbose_json: AtomicBool::new(false),
        })
    }

    pub async fn transcribe(&self, recording: &Recording, language: Option<&str>) -> Result<Transcript, SpeechError> {
        let ask = |format| self.post(form(&self.model, format, language), recording);
        if !self.lacks_verbose_json.load(Relaxed) {
            match ask("verbose_json").await {
                Err(SpeechError::Answered { words, .. })
                    if words.contains("verbose_json") || words.contains("response_format") => {}
                outcome => return outcome,
            }
        }
        ask("json").await.inspect(|_| self.lacks_verbose_json.store(true, Relaxed))
    }

    pub async fn diarize(&self, recording: &Recording, language: Option<&str>) -> Result<Transcript, SpeechError> {
        // Required past 30 s and harmless before, so the length needn't be known.
        let form = form(&self.diarize_model, "diarized_json", language).text("chunking_strategy", "auto");
        let transcript = self.post(form, recording).await?;
        if transcript.lacks_speakers() {
            return Err(SpeechError::NoSpeakers);
        }
        Ok(transcript)
    }

    async fn post(&self, form: Form, recording: &Recording) -> Result<Transcript, SpeechError> {
        let unreachable = |error| SpeechError::Unreachable(cause(error));
        let Recording { bytes, container } = recording;
        let file = Part::stream_with_length(bytes.clone(), bytes.len() as u64);
        let file = file.file_name(format!("audio.{}", container.extension)).mime_str(container.media_type);
        let request = self.http.post(self.url.clone()).multipart(form.part("file", file.map_err(unreachable)?));
        let response = request.send().await.map_err(unreachable)?;

        let status = response.status();
        // Services quote a part of the key that they refuse.
        if status == StatusCode::UNAUTHORIZED {
            return Err(SpeechError::Key(status));
        }
        let body = read_body(response, MAX_ANSWER_BYTES).await.map_err(SpeechError::Unreadable)?;
        if !status.is_success() {
            return Err(SpeechError::Answered { status, words: self.quote(&body) });
        }
        let answer = serde_json::from_slice::<Answer>(&body);
        Ok(answer.map_err(|_| SpeechError::Unreadable(self.quote(&body)))?.into())
    }

    /// What the server says in an answer that is no transcript: one short line, without any secret.
    fn quote(&self, body: &[u8]) -> String {
        let json: Value = serde_json::from_slice(body).unwrap_or_default();
        let places = [&json["error"]["message"], &json["error"], &json["detail"], &json["message"]];
        let text = places.into_iter().find_map(Value::as_str).map_or_else(|| String::from_utf8_lossy(body), Into::into);
        let line = one_line(&text);
        let words = line.split(' ').take(MAX_QUOTED_CHARACTERS);
        let words: Vec<_> = words.map(|word| if self.gives_secret_away(word) { "[hidden]" } else { word }).collect();
        words.join(" ").chars().take(MAX_QUOTED_CHARACTERS).collect()
    }

    fn gives_secret_away(&self, word: &str) -> bool {
        let word = &word.as_bytes()[..word.len().min(4 * MAX_QUOTED_CHARACTERS + TELLING_BYTES)];
        let mut parts = self.secrets.iter().flat_map(|it| it.as_bytes().windows(it.len().min(TELLING_BYTES)));
        parts.any(|part| word.windows(part.len()).any(|it| it == part))
    }
}

fn form(model: &str, format: &'static str, language: Option<&str>) -> Form {
    let form = Form::new().text("model", model.to_owned()).text("response_format", format);
    match language {
        Some(language) => form.text("language", language.to_owned()),
        None => form,
    }
}
