//! JSON-RPC messages, and the rules of each protocol version for them.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};
use warp::{
    Reply,
    http::{HeaderMap, StatusCode},
    reply::Response,
};

use crate::http;

/// Its requests name their version, and need no `initialize`.
const STATELESS_VERSION: &str = "2026-07-28";
/// The newest first.
pub const VERSIONS: [&str; 3] = [STATELESS_VERSION, "2025-11-25", "2025-06-18"];

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;
const HEADER_MISMATCH: i32 = -32020;
const UNSUPPORTED_VERSION: i32 = -32022;

pub struct Message {
    /// `None` for a notification.
    pub id: Option<Value>,
    pub method: String,
    pub params: Value,
}

pub struct Failure {
    status: StatusCode,
    code: i32,
    message: String,
    data: Option<Value>,
}

impl Failure {
    fn bad_request(code: i32, message: impl Into<String>) -> Self {
        Self { status: StatusCode::BAD_REQUEST, code, message: message.into(), data: None }
    }

    pub fn invalid_params(message: String) -> Self {
        Self { status: StatusCode::OK, ..Self::bad_request(INVALID_PARAMS, message) }
    }

    pub fn respond(self, id: Option<&Value>) -> Response {
        let mut body = json!({ "jsonrpc": "2.0", "error": { "code": self.code, "message": self.message } });
        if let Some(id) = id {
            body["id"] = id.clone();
        }
        if let Some(data) = self.data {
            body["error"]["data"] = data;
        }
        warp::reply::with_status(warp::reply::json(&body), self.status).into_response()
    }
}

impl Message {
    pub fn parse(body: &[u8]) -> Result<Self, Failure> {
        let mut json: Value = serde_json::from_slice(body)
            .map_err(|error| Failure::bad_request(PARSE_ERROR, format!("the body is not JSON: {error}")))?;
        let id = json.get("id").cloned();
        let is_well_formed = json["jsonrpc"] == "2.0"
            && id.as_ref().is_none_or(|id| id.is_string() || id.is_number())
            && (json["params"].is_object() || json["params"].is_null());
        match json["method"].as_str() {
            Some(method) if is_well_formed => Ok(Self { id, method: method.to_owned(), params: json["params"].take() }),
            _ => Err(Failure::bad_request(INVALID_REQUEST, "expected one JSON-RPC 2.0 request or notification")),
        }
    }

    fn meta(&self, name: &str) -> &Value {
        &self.params["_meta"][format!("io.modelcontextprotocol/{name}")]
    }

    pub fn is_stateless(&self) -> bool {
        self.meta("protocolVersion") == STATELESS_VERSION
    }

    /// A proxy may have judged the request by its headers, so they must say what the body says.
    pub fn check(&self, headers: &HeaderMap) -> Result<(), Failure> {
        let in_header = http::text(headers, "mcp-protocol-version");
        let in_body = self.meta("protocolVersion").as_str();
        let mismatch = |name| Failure::bad_request(HEADER_MISMATCH, format!("the header {name} must repeat the body"));
        if in_body.is_some() && in_body != in_header {
            return Err(mismatch("MCP-Protocol-Version"));
        }
        // An `initialize` settles the version by its own field.
        let is_handshake = self.method == "initialize" && in_body.is_none();
        if let Some(version) = in_header.filter(|version| !VERSIONS.contains(version) && !is_handshake) {
            let failure = Failure::bad_request(UNSUPPORTED_VERSION, "this protocol version is not supported");
            return Err(Failure { data: Some(json!({ "supported": VERSIONS, "requested": version })), ..failure });
        }
        if in_header != Some(STATELESS_VERSION) || is_handshake {
            return Ok(());
        }
        if in_body.is_none() || !self.meta("clientCapabilities").is_object() {
            return Err(Failure::bad_request(INVALID_PARAMS, "_meta: expected protocolVersion and clientCapabilities"));
        }
        if http::text(headers, "mcp-method") != Some(&self.method) {
            return Err(mismatch("Mcp-Method"));
        }
        let name = http::text(headers, "mcp-name").and_then(decode_header);
        if self.method == "tools/call" && name.as_deref() != self.params["name"].as_str() {
            return Err(mismatch("Mcp-Name"));
        }
        Ok(())
    }

    pub fn unknown_method(&self) -> Failure {
        // An older client would take a 404 for the end of its session.
        let status = if self.is_stateless() { StatusCode::NOT_FOUND } else { StatusCode::OK };
        Failure { status, ..Failure::bad_request(METHOD_NOT_FOUND, format!("no such method: {:.100}", self.method)) }
    }
}

fn decode_header(value: &str) -> Option<String> {
    match value.strip_prefix("=?base64?").and_then(|rest| rest.strip_suffix("?=")) {
        Some(encoded) => String::from_utf8(STANDARD.decode(encoded).ok()?).ok(),
        None => Some(value.to_owned()),
    }
}
