//! Finds the caller of a request. For a named room, and for a token that names its documents, the gate does that.

use std::{net::IpAddr, sync::Arc};

use warp::http::{HeaderMap, header};

use super::{
    agents::is_open_to_agents,
    plumbing::{Api, Route, Scope},
    strength,
};
use crate::{
    actions::{Actor, Error},
    auth::{DocumentClaims, Identity, is_agent_token},
    gate::{Intent, RequestDetails, Visitor},
    http::{self, forwarding},
    model::{Caller, RoomId},
    room::Refusal,
};

pub struct Credentials<'a> {
    pub headers: &'a HeaderMap,
    pub query: &'a str,
    pub address: IpAddr,
}

/// The actor, and the document if the gate has found one.
pub async fn identify(
    api: &Api,
    route: &Route,
    parameters: &[(String, String)],
    credentials: Credentials<'_>,
) -> Result<(Actor, Option<RoomId>), Error> {
    let mut visitor = visitor(api, route, &credentials).await?;
    if is_agent_token(&visitor.token) && !is_open_to_agents(route) {
        api.auth.identify(&visitor.token).await?;
        return Err(Error::forbidden("an agent's token isn't enough for this route; its account must call it"));
    }
    let has_api_key = api.auth.is_api_key(&visitor.token);
    let needed = strength::needed_for(route);
    let actor = |Identity { caller, strength, .. }| {
        Actor::new(api.services.clone(), caller).with_api_key(has_api_key).with_strength(strength)
    };

    let Some(name) = room_name(route, parameters, credentials.query, &visitor.token) else {
        let identity = api.services.gate.identify(&visitor).await?;
        let caller = identity.caller;
        if caller.is_confined() && route.scope != Scope::Caller {
            return Err(Error::forbidden("this token is good only for the documents that its claims name"));
        }
        if !has_api_key {
            api.services.throttle.caller(caller)?;
        }
        if caller == Caller::Anonymous && !api.auth.step_up().allows(identity.strength, needed) {
            return Err(Error::no_credential());
        }
        api.auth.require(identity, needed).map_err(Refusal::from)?;
        return Ok((actor(identity), None));
    };

    if api.services.gate.has_auth_hook() {
        let is_listed = api.settings.origins().lists(credentials.headers);
        let headers = forwarding::headers(credentials.headers, credentials.address, is_listed);
        visitor.request =
            Some(Arc::new(RequestDetails { parameters: forwarding::parameters(credentials.query), headers }));
    }
    match api.services.gate.enter(&name, &visitor, intent(route), needed).await {
        Ok((identity, room)) => Ok((actor(identity), Some(room))),
        // In the words for a page that is hidden, or isn't there.
        Err(Refusal::Forbidden | Refusal::Deleted) if visitor.token.is_empty() && !api.services.gate.has_app_rule() => {
            Err(Error::no_credential())
        }
        Err(Refusal::Forbidden | Refusal::Deleted) => Err(Error::not_found(route.resource_type.as_str())),
        Err(refusal) => Err(refusal.into()),
    }
}

async fn visitor(api: &Api, route: &Route, credentials: &Credentials<'_>) -> Result<Visitor, Error> {
    let Credentials { headers, query, address } = *credentials;
    let mut token = match http::bearer(headers) {
        Some(token) => token.to_owned(),
        None if headers.contains_key(header::AUTHORIZATION) => {
            return Err(Error::unauthenticated("expected `Authorization: Bearer <token>`"));
        }
        None => String::new(),
    };
    // `<img>` and `<audio>` can't send a header.
    if route.scope == Scope::Attachment
        && route.method == "GET"
        && let Some(in_query) = forwarding::parameters(query).remove("token")
    {
        token = in_query;
    }

    let mut acts_as = None;
    let subject = headers.get("x-inkroom-subject");
    // The back end speaks for all of the app's users from one address, so no rate applies to it.
    if !api.auth.is_api_key(&token) {
        api.services.throttle.address(address)?;
        if subject.is_some() {
            api.auth.identify(&token).await?;
            return Err(Error::forbidden("x-inkroom-subject: only the API key can act as someone else"));
        }
    } else if let Some(subject) = subject {
        let subject = str::from_utf8(subject.as_bytes());
        let subject = subject.map_err(|_| Error::invalid("x-inkroom-subject", "expected UTF-8"))?;
        acts_as = Some(api.auth.subject(subject.to_owned(), None).await?);
    }
    Ok(Visitor { address, token, acts_as, request: None, space: api.settings.space_domain().slug(headers) })
}

/// The name to take to the gate, if any.
fn room_name(route: &Route, parameters: &[(String, String)], query: &str, token: &str) -> Option<String> {
    let parameter = |name: &str| parameters.iter().find(|(known, _)| known == name).map(|(_, value)| value.clone());
    match route.scope {
        Scope::NamedRoom => parameter("room"),
        Scope::Attachment => forwarding::parameters(query).remove("room"),
        Scope::Resource => {
            DocumentClaims::of_token(token)?;
            Some(RoomId { resource_type: route.resource_type, id: parameter("id")?.parse().ok()? }.to_string())
        }
        Scope::Caller | Scope::Other => None,
    }
}

fn intent(route: &Route) -> Intent {
    match route.method {
        "GET" => Intent::Read,
        "DELETE" if route.path.ends_with("{room}") => Intent::Delete,
        "DELETE" => Intent::Remove,
        _ if route.path.ends_with("/purge") => Intent::Delete,
        _ if route.path.ends_with("/restore") => Intent::Remove,
        _ => Intent::Write,
    }
}
