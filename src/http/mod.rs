//! What REST and WebSocket requests have in common: where they come from, and which origins may send them.
//! Also the client for the server's own requests.

mod base_path;
pub mod client;

pub mod forwarding;
mod space_domain;

use std::net::{IpAddr, Ipv6Addr};

pub use base_path::BasePath;
use ipnet::IpNet;
pub use space_domain::SpaceDomain;
use warp::{
    Filter,
    http::{HeaderMap, header},
};

/// The client behind any trusted proxies. The server puts one in every request's extensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClientAddress(pub IpAddr);

impl ClientAddress {
    /// Walks `X-Forwarded-For` from the right for as long as each hop is trusted, since a client writes the left.
    pub fn new(peer: IpAddr, headers: &HeaderMap, trusted: &[IpNet]) -> Self {
        let forwarded = headers.get_all("x-forwarded-for").iter().rev().filter_map(|value| value.to_str().ok());
        let mut hops = forwarded.flat_map(|list| list.rsplit(',')).map(|hop| hop.trim().parse::<IpAddr>());
        let mut address = peer.to_canonical();
        while trusted.iter().any(|network| network.contains(&address))
            && let Some(Ok(hop)) = hops.next()
        {
            address = hop.to_canonical();
        }
        match address {
            // One subscriber has a whole /64.
            IpAddr::V6(address) => Self(Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into()),
            address => Self(address),
        }
    }
}

/// The id under which a request, and the socket that it becomes, appear in the log.
#[derive(Clone)]
pub struct RequestId(pub Box<str>);

/// The origins whose pages may call the API and open sockets, besides the server's own.
#[derive(Clone, Debug)]
pub struct Origins(pub Vec<String>);

impl Origins {
    /// Whether the request comes from an origin that is listed by name. `*` isn't enough for that.
    pub fn lists(&self, headers: &HeaderMap) -> bool {
        let mut named = self.0.iter().filter(|allowed| *allowed != "*").map(|allowed| allowed.trim_end_matches('/'));
        if let Some(origin) = text(headers, "origin") {
            return named.any(|allowed| allowed.eq_ignore_ascii_case(origin));
        }
        // A browser leaves `Origin` out of a GET to the page's own.
        text(headers, "sec-fetch-site") == Some("same-origin")
            && named
                .any(|allowed| allowed.split_once("://").is_some_and(|(_, host)| Some(host) == text(headers, "host")))
    }

    /// Programs send no `Origin`, and are always allowed.
    pub fn allow(&self, headers: &HeaderMap) -> bool {
        let Some(origin) = headers.get(header::ORIGIN) else { return true };
        let origin = origin.to_str().unwrap_or_default();
        let is_own = origin.split_once("://").is_some_and(|(_, host)| Some(host) == text(headers, "host"));
        is_own
            || self.0.iter().any(|allowed| allowed == "*" || allowed.trim_end_matches('/').eq_ignore_ascii_case(origin))
    }
}

/// The query string, empty if there is none.
pub fn raw_query() -> impl Filter<Extract = (String,), Error = std::convert::Infallible> + Copy {
    warp::query::raw().or(warp::any().map(String::new)).unify()
}

pub fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    str::from_utf8(headers.get(name)?.as_bytes()).ok()
}

/// The credential in an `Authorization` header; `None` if it has another scheme or there is none.
pub fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, credential) = text(headers, "authorization")?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| credential.trim())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forwarded_addresses_count_only_behind_a_trusted_proxy() {
        let headers =
            HeaderMap::from_iter([("x-forwarded-for".parse().unwrap(), "6.6.6.6, 192.0.2.7".parse().unwrap())]);
        let (proxy, trusted) = ("10.0.0.1".parse().unwrap(), ["10.0.0.0/8".parse().unwrap()]);
        assert_eq!(ClientAddress::new(proxy, &headers, &trusted).0.to_string(), "192.0.2.7");
        assert_eq!(ClientAddress::new(proxy, &headers, &[]).0, proxy);
    }
}
