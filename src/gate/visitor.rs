//! Someone who asks to enter a room, with all that they have shown.

use std::{collections::BTreeMap, net::IpAddr, sync::Arc};

use crate::model::Caller;

#[derive(Clone)]
pub struct Visitor {
    pub address: IpAddr,
    /// Empty if there is none.
    pub token: String,
    /// Set if the API key has said whom it acts as.
    pub acts_as: Option<Caller>,
    /// `None` on a server without an auth hook.
    pub request: Option<Arc<RequestDetails>>,
    /// The slug in the host that they have come to, if that is under the space domain.
    pub space: Option<Arc<str>>,
}

/// What the auth hook is told of the HTTP request.
#[derive(Default)]
pub struct RequestDetails {
    pub parameters: BTreeMap<String, String>,
    pub headers: BTreeMap<String, String>,
}
