//! Routes for transcribing a recording or an attachment.

use bytes::Bytes;
use multer::Multipart;
use serde_json::json;

use super::{
    attachments::ROOM_PARAMETER,
    plumbing::{Accepted, Call, Json, Limit, One, Operation, Result, Routes},
};
use crate::{
    actions::{
        Error,
        voice::{
            Language, direct,
            jobs::{self, StartTranscription, Transcription},
        },
    },
    speech::Transcript,
};

/// What a form may have besides its recording.
const FORM_BYTES: usize = 16 << 10;

pub fn add_routes(routes: &mut Routes) {
    routes.add("POST /api/voice/transcribe", "transcript", "Transcribe a recording", transcribe).describe(form);
    routes.add("POST /api/voice/diarize", "transcript", "Transcribe it, and tell who speaks", diarize).describe(form);
    routes
        .add("POST /api/uploads/{name}/transcription", "transcription", "Append its words to its document", start)
        .describe(|route| route.query_text("room", ROOM_PARAMETER));
    routes
        .add("GET /api/uploads/{name}/transcription", "transcription", "Read how its transcription goes", read)
        .describe(|route| route.query_text("room", ROOM_PARAMETER));
}

fn form(route: &mut Operation) {
    let fields = json!({ "audio": { "type": "string", "format": "binary" }, "language": route.schema::<Language>() });
    route.form_body(json!({ "type": "object", "required": ["audio"], "properties": fields }));
    route.header("x-workspace-id", "A workspace in which the caller must be allowed to write");
}

async fn transcribe(call: Call, (): ()) -> Result<One<Transcript>> {
    hear(call, false).await
}

async fn diarize(call: Call, (): ()) -> Result<One<Transcript>> {
    hear(call, true).await
}

async fn hear(call: Call, with_speakers: bool) -> Result<One<Transcript>> {
    let admitted = direct::admit(&call.actor, call.workspace_id()?).await?;
    let (audio, language) = read_form(&call).await?;
    Ok(One(direct::transcribe(&call.actor, admitted, audio, language, with_speakers).await?))
}

async fn read_form(call: &Call) -> Result<(Bytes, Option<Language>), Error> {
    let boundary = multer::parse_boundary(call.header("content-type").unwrap_or_default())
        .map_err(|_| Error::invalid("content-type", "expected multipart/form-data, with a boundary"))?;
    let limit = Limit { name: "max-audio-bytes", bytes: call.api.services.limits.max_audio_bytes };
    let too_large = || Error::too_large(format!("audio: it is larger than {} ({})", limit.name, limit.bytes));
    let explain = |error: Error| if error.code == "TOO_LARGE" { too_large() } else { error };
    let chunks = call.body.chunks(Limit { bytes: limit.bytes.saturating_add(FORM_BYTES), ..limit }).map_err(explain)?;

    let mut form = Multipart::new(chunks, boundary);
    let unreadable = |error| explain(cause_of(error));
    let (mut audio, mut language) = (None, None);
    while let Some(field) = form.next_field().await.map_err(unreadable)? {
        match field.name().unwrap_or_default() {
            "audio" if audio.is_none() => audio = Some(field.bytes().await.map_err(unreadable)?),
            "language" if language.is_none() => language = Some(field.text().await.map_err(unreadable)?),
            name => {
                let problem = format!("expected one `audio` and at most one `language`, and found `{name:.40}`");
                return Err(Error::invalid("body", problem));
            }
        }
    }
    let audio = audio.ok_or_else(|| Error::invalid("audio", "the form has no such field"))?;
    if audio.len() > limit.bytes {
        return Err(too_large());
    }
    // A form's field that nobody has filled in is sent empty.
    let language = language.filter(|text| !text.is_empty()).map(Language::try_from).transpose();
    Ok((audio, language.map_err(|problem| Error::invalid("language", problem))?))
}

fn cause_of(error: multer::Error) -> Error {
    match error {
        multer::Error::StreamReadFailed(cause) => {
            cause.downcast::<Error>().map_or_else(|other| Error::invalid("body", other), |own| *own)
        }
        error => Error::invalid("body", format!("invalid form: {error}")),
    }
}

async fn start(call: Call, Json(body): Json<StartTranscription>) -> Result<Accepted<Transcription>> {
    Ok(Accepted(jobs::start(&call.actor, call.parameter("name"), body).await?))
}

async fn read(call: Call, (): ()) -> Result<One<Transcription>> {
    Ok(One(jobs::read(&call.actor, call.parameter("name")).await?))
}
