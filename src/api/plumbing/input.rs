//! What handlers take. Each type both reads the request and describes it for the OpenAPI document, so the two can't
//! drift apart.

use std::fmt::Display;

use serde::de::DeserializeOwned;
use utoipa::{IntoParams, ToSchema};

use super::{body::Limit, call::Call, error::Result, openapi::Operation};
use crate::{
    actions::{Error, fields::check_json_size},
    model::Caller,
    runtime::block_if,
};

const SMALL_BODY: Limit = Limit { name: "the limit for this route", bytes: 1 << 20 };
/// A longer body is parsed off the threads that serve sockets.
const QUICKLY_PARSED_BYTES: usize = 16 << 10;

pub trait Input: Sized + Send {
    fn read(call: &Call) -> impl Future<Output = Result<Self>> + Send;
    fn describe(operation: &mut Operation);
}

impl Input for () {
    async fn read(_: &Call) -> Result<Self> {
        Ok(())
    }

    fn describe(_: &mut Operation) {}
}

/// A JSON body. An empty one counts as `{}`.
pub struct Json<T>(pub T);

impl<T: DeserializeOwned + ToSchema + Send> Input for Json<T> {
    async fn read(call: &Call) -> Result<Self> {
        Ok(Self(parse_json(&call.body.bytes(SMALL_BODY).await?)?))
    }

    fn describe(operation: &mut Operation) {
        operation.json_body::<T>();
    }
}

/// A JSON body that may hold a whole document.
pub struct LargeJson<T>(pub T);

impl<T: DeserializeOwned + ToSchema + Send> Input for LargeJson<T> {
    async fn read(call: &Call) -> Result<Self> {
        let body = match call.actor.caller() {
            Caller::Anonymous => call.body.bytes(SMALL_BODY).await?,
            _ => call.document_bytes().await?,
        };
        block_if(body.len() > QUICKLY_PARSED_BYTES, || {
            check_json_size(&body)?;
            Ok(Self(parse_json(&body)?))
        })
    }

    fn describe(operation: &mut Operation) {
        operation.json_body::<T>();
    }
}

pub struct Query<T>(pub T);

impl<T: DeserializeOwned + IntoParams + Send> Input for Query<T> {
    async fn read(call: &Call) -> Result<Self> {
        let pairs = serde_urlencoded::Deserializer::new(url::form_urlencoded::parse(call.query.as_bytes()));
        let query = serde_path_to_error::deserialize(pairs)
            .map_err(|error| name_field("query", error.path(), error.inner()))?;
        Ok(Self(query))
    }

    fn describe(operation: &mut Operation) {
        operation.query::<T>();
    }
}

impl Call {
    /// For a route whose options are in its body: one in the query, such as `dry_run`, would go unheeded.
    pub fn refuse_query(&self, is_refused: impl Fn(&str) -> bool) -> Result<()> {
        match url::form_urlencoded::parse(self.query.as_bytes()).find(|(name, _)| is_refused(name)) {
            Some((name, _)) => {
                Err(Error::invalid(&name, "not a query parameter; an option belongs in the body").into())
            }
            None => Ok(()),
        }
    }
}

fn parse_json<T: DeserializeOwned>(body: &[u8]) -> Result<T, Error> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body).trim_ascii();
    if !body.is_empty() && !body.starts_with(b"{") {
        return Err(Error::invalid("body", "expected a JSON object"));
    }
    let mut json = serde_json::Deserializer::from_slice(if body.is_empty() { b"{}" } else { body });
    let value = match serde_path_to_error::deserialize(&mut json) {
        Ok(value) => value,
        Err(error) if error.inner().is_data() => {
            return Err(name_field("body", error.path(), without_position(error.inner())));
        }
        Err(error) => return Err(invalid_json(&format!(" at `{}`", error.path()), error.inner())),
    };
    json.end().map_err(|error| invalid_json("", &error))?;
    Ok(value)
}

fn name_field(whole: &str, path: &serde_path_to_error::Path, problem: impl Display) -> Error {
    let path = path.to_string();
    Error::invalid(if path == "." { whole } else { &path }, problem)
}

fn invalid_json(place: &str, error: &serde_json::Error) -> Error {
    Error::invalid("body", format!("invalid JSON{place}: {}", without_position(error)))
}

/// The field's path says more than a line and a column in a body that a program has made.
fn without_position(error: &serde_json::Error) -> String {
    let (message, position) = (error.to_string(), format!(" at line {} column {}", error.line(), error.column()));
    message.strip_suffix(&position).unwrap_or(&message).to_owned()
}
