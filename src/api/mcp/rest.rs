//! The REST API as a tool calls it: inside the server, with the headers that came with the MCP message.

use std::{future::poll_fn, net::IpAddr, pin::Pin, sync::Arc};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use hyper::body::Body;
use serde_json::{Map, Value};
use warp::http::{HeaderMap, HeaderValue, Method, StatusCode, header};

use crate::{
    actions::Error,
    api::{
        dispatch::{self, Request},
        plumbing::{Api, Call, Result, Route, Router},
    },
    auth::is_agent_token,
    http,
    model::{Agent, Caller},
};

const JSON: &str = "application/json";

pub struct Rest<'a> {
    api: Arc<Api>,
    router: &'a Router,
    headers: HeaderMap,
    address: IpAddr,
    agent: Option<Agent>,
}

impl<'a> Rest<'a> {
    /// Fails unless the headers have a token that may be good for something.
    pub async fn new(api: Arc<Api>, router: &'a Router, headers: &HeaderMap, address: IpAddr) -> Result<Self> {
        let token = http::bearer(headers).filter(|token| !token.is_empty()).ok_or_else(Error::no_credential)?;
        // Only the app can judge its own tokens, and only for a room that a tool names.
        let may_be_the_apps = api.services.gate.has_auth_hook() && !is_agent_token(token);
        let mut headers = headers.clone();
        for name in [header::CONTENT_LENGTH, header::IF_MATCH, header::IF_NONE_MATCH] {
            headers.remove(name);
        }
        let mut rest = Self { api, router, headers, address, agent: None };
        match rest.enter("/api/instance").await.map(|call| call.actor.caller()) {
            Ok(Caller::Agent(agent)) => rest.agent = Some(agent),
            Ok(_) => {}
            Err(error) if error.status == StatusCode::UNAUTHORIZED && may_be_the_apps => {}
            Err(error) => return Err(error),
        }
        Ok(rest)
    }

    /// Set if the token is an agent's own.
    pub fn agent(&self) -> Option<Agent> {
        self.agent
    }

    /// The call that a GET of `path` would make, for a tool that goes to the action itself.
    pub async fn enter(&self, path: &str) -> Result<Call> {
        Ok(self.prepare(Method::GET, path, String::new(), (JSON, Bytes::new())).await?.1)
    }

    pub async fn get(&self, path: &str, query: &Map<String, Value>) -> Result<Value> {
        let as_text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let pairs = query.iter().map(|(name, value)| (name, as_text(value)));
        let query = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
        self.send(Method::GET, path, query, (JSON, Bytes::new())).await
    }

    pub async fn post(&self, path: &str, body: Map<String, Value>) -> Result<Value> {
        self.send(Method::POST, path, String::new(), (JSON, Value::Object(body).to_string().into())).await
    }

    pub async fn post_text(&self, path: &str, media_type: &'static str, text: String) -> Result<Value> {
        self.send(Method::POST, path, String::new(), (media_type, text.into())).await
    }

    async fn send(&self, method: Method, path: &str, query: String, body: (&'static str, Bytes)) -> Result<Value> {
        let (route, call) = self.prepare(method, path, query, body).await?;
        let mut response = dispatch::run(route, call).await?;
        let mut bytes = Vec::new();
        while let Some(Ok(frame)) = poll_fn(|cx| Pin::new(response.body_mut()).poll_frame(cx)).await {
            bytes.extend(frame.into_data().unwrap_or_default());
        }
        Ok(serde_json::from_slice(&bytes)
            .map_err(|error| Error::unavailable(format!("a route gave no JSON: {error}")))?)
    }

    async fn prepare(
        &self,
        method: Method,
        path: &str,
        query: String,
        (media_type, body): (&'static str, Bytes),
    ) -> Result<(&'a Route, Call)> {
        let mut headers = self.headers.clone();
        headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(media_type));
        let body = stream::iter([Ok(body)]).boxed();
        let request = Request { method, path: path.to_owned(), query, headers, address: self.address, body };
        let (route, mut call) = dispatch::prepare(self.api.clone(), self.router, request).await?;
        call.actor = call.actor.through_agent();
        Ok((route, call))
    }
}
