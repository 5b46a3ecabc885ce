//! What handlers give. Each type both writes the answer and describes it for the OpenAPI document, so the two can't
//! drift apart.

use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;
use warp::{Reply, http::StatusCode, reply::Response};

use super::openapi::Operation;
use crate::actions::Listing;

/// `key` names the envelope, as in `{"note": …}`.
pub trait Output {
    fn respond(self, key: &str) -> Response;
    fn describe(operation: &mut Operation, key: &str);
}

pub struct One<T>(pub T);
pub struct Created<T>(pub T);
/// A job that has begun.
pub struct Accepted<T>(pub T);
/// JSON without an envelope.
pub struct Bare<T>(pub T);
pub struct NoContent;

impl<T: Serialize + ToSchema> Output for One<T> {
    fn respond(self, key: &str) -> Response {
        warp::reply::json(&json!({ key: self.0 })).into_response()
    }

    fn describe(operation: &mut Operation, key: &str) {
        let schema = operation.schema::<T>();
        operation.json_response(200, envelope(json!({ key: schema })));
    }
}

impl<T: Serialize + ToSchema> Output for Created<T> {
    fn respond(self, key: &str) -> Response {
        warp::reply::with_status(One(self.0).respond(key), StatusCode::CREATED).into_response()
    }

    fn describe(operation: &mut Operation, key: &str) {
        let schema = operation.schema::<T>();
        operation.json_response(201, envelope(json!({ key: schema })));
    }
}

impl<T: Serialize + ToSchema> Output for Accepted<T> {
    fn respond(self, key: &str) -> Response {
        warp::reply::with_status(One(self.0).respond(key), StatusCode::ACCEPTED).into_response()
    }

    fn describe(operation: &mut Operation, key: &str) {
        let schema = operation.schema::<T>();
        operation.json_response(202, envelope(json!({ key: schema })));
    }
}

impl<T: Serialize + ToSchema> Output for Bare<T> {
    fn respond(self, _: &str) -> Response {
        warp::reply::json(&self.0).into_response()
    }

    fn describe(operation: &mut Operation, _: &str) {
        let schema = operation.schema::<T>();
        operation.json_response(200, schema);
    }
}

impl Output for NoContent {
    fn respond(self, _: &str) -> Response {
        StatusCode::NO_CONTENT.into_response()
    }

    fn describe(operation: &mut Operation, _: &str) {
        operation.response(204, json!({}));
    }
}

/// A document or a file, whose media types the route lists in place of a key.
impl Output for Response {
    fn respond(self, _: &str) -> Response {
        self
    }

    fn describe(operation: &mut Operation, media_types: &str) {
        operation.raw_response(media_types);
    }
}

impl<T: Serialize + ToSchema> Output for Listing<T> {
    fn respond(self, key: &str) -> Response {
        warp::reply::json(&json!({ key: self.items, "next_cursor": self.next_cursor })).into_response()
    }

    fn describe(operation: &mut Operation, key: &str) {
        let list = json!({ "type": "array", "items": operation.schema::<T>() });
        operation.json_response(200, envelope(json!({ key: list, "next_cursor": { "type": ["string", "null"] } })));
    }
}

/// A list that is always whole.
impl<T: Serialize + ToSchema> Output for Vec<T> {
    fn respond(self, key: &str) -> Response {
        Listing::from(self).respond(key)
    }

    fn describe(operation: &mut Operation, key: &str) {
        Listing::<T>::describe(operation, key);
    }
}

fn envelope(properties: Value) -> Value {
    let required: Vec<_> = properties.as_object().into_iter().flat_map(|all| all.keys()).collect();
    json!({ "type": "object", "required": required, "properties": properties })
}
