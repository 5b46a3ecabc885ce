//! The one place where errors become responses.

use serde_json::{Map, Value, json};
use warp::{
    Reply,
    http::{HeaderValue, StatusCode, header},
    reply::Response,
};

use crate::{
    actions::{Error, ErrorKind},
    runtime::metrics::METRICS,
};

pub type Result<T, E = ApiError> = std::result::Result<T, E>;

#[derive(Debug)]
pub struct ApiError {
    pub status: StatusCode,
    code: &'static str,
    message: String,
    retry_after_seconds: Option<u64>,
    details: Map<String, Value>,
    challenge: Option<Box<str>>,
}

impl ApiError {
    /// For what only HTTP can get wrong. Everything else is an action's [`Error`].
    pub fn new(status: StatusCode, code: &'static str, message: impl Into<String>) -> Self {
        Self { status, code, message: message.into(), challenge: None, retry_after_seconds: None, details: Map::new() }
    }

    /// Says what has been done in spite of the error.
    pub fn after(self, done: &str) -> Self {
        Self { message: format!("{done}; {}", self.message), ..self }
    }

    pub fn into_body(self) -> Value {
        METRICS.refused(self.code);
        let mut error = self.details;
        error.extend([("code".to_owned(), self.code.into()), ("message".to_owned(), self.message.into())]);
        json!({ "error": error })
    }

    pub fn into_response(self) -> Response {
        let challenge = self.challenge.as_deref().and_then(|text| HeaderValue::from_str(text).ok());
        let (status, retry_after_seconds) = (self.status, self.retry_after_seconds);
        let mut response = warp::reply::with_status(warp::reply::json(&self.into_body()), status).into_response();
        if let Some(seconds) = retry_after_seconds {
            response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from(seconds));
        }
        if status == StatusCode::UNAUTHORIZED {
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, challenge.unwrap_or(HeaderValue::from_static("Bearer")));
        }
        response
    }
}

impl<E: Into<Error>> From<E> for ApiError {
    fn from(error: E) -> Self {
        let Error { kind, code, message, challenge, retry_after_seconds, details } = error.into();
        Self { status: status_of(kind), code, message, challenge, retry_after_seconds, details }
    }
}

fn status_of(kind: ErrorKind) -> StatusCode {
    match kind {
        ErrorKind::Invalid => StatusCode::BAD_REQUEST,
        ErrorKind::Unauthenticated => StatusCode::UNAUTHORIZED,
        ErrorKind::Forbidden => StatusCode::FORBIDDEN,
        ErrorKind::NotFound => StatusCode::NOT_FOUND,
        ErrorKind::Conflict => StatusCode::CONFLICT,
        ErrorKind::PreconditionFailed => StatusCode::PRECONDITION_FAILED,
        ErrorKind::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        ErrorKind::Timeout => StatusCode::REQUEST_TIMEOUT,
        ErrorKind::RateLimited => StatusCode::TOO_MANY_REQUESTS,
        ErrorKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        ErrorKind::StorageFull => StatusCode::INSUFFICIENT_STORAGE,
    }
}
