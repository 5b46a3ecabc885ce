//! From a request to its route and its caller. REST and the MCP tools both come through here.

use std::{net::IpAddr, sync::Arc};

use warp::{
    http::{HeaderMap, Method},
    reply::Response,
};

use super::{
    identify::{Credentials, identify},
    plumbing::{Api, Body, Call, RawBody, Result, Route, Router},
    spaces,
};
use crate::store::accounts::SHOWS_SUBJECTS;

pub struct Request {
    pub method: Method,
    pub path: String,
    pub query: String,
    pub headers: HeaderMap,
    pub address: IpAddr,
    pub body: RawBody,
}

/// Finds the route, identifies the caller, and scopes the request to the space of its host.
pub async fn prepare(api: Arc<Api>, router: &Router, request: Request) -> Result<(&Route, Call)> {
    let Request { method, path, query, headers, address, body } = request;
    let (route, parameters) = router.find(&method, &path)?;
    // The pattern, not the path: that is the client's text, and can hold a secret.
    tracing::Span::current().record("route", route.path.as_str());
    let credentials = Credentials { headers: &headers, query: &query, address };
    let (actor, entered) = identify(&api, route, &parameters, credentials).await?;
    let mut call = Call {
        actor,
        entered,
        body: Body::new(body, &headers),
        resource_type: route.resource_type,
        api,
        address,
        headers,
        query,
        parameters,
        space: None,
    };
    spaces::enter(&mut call, route).await?;
    Ok((route, call))
}

pub async fn run(route: &Route, call: Call) -> Result<Response> {
    SHOWS_SUBJECTS.scope(call.actor.has_api_key(), (route.handler)(call)).await
}
