//! The route table. Dispatch and the OpenAPI document are both made from it, so a route can't be in only one.
//! It sits behind a single warp filter: a chain of a hundred filters takes minutes to compile.

use std::{collections::BTreeMap, sync::Arc};

use futures_util::future::BoxFuture;
use percent_encoding::percent_decode_str;
use warp::{
    http::{Method, StatusCode},
    reply::Response,
};

use super::{
    call::Call,
    error::{ApiError, Result},
    input::Input,
    openapi::{self, Operation},
    output::Output,
};
use crate::http::BasePath;
use crate::{actions::Error, model::ResourceType};

type Handler = Arc<dyn Fn(Call) -> BoxFuture<'static, Result<Response>> + Send + Sync>;

const PAGE: &str = "/api/pages/{id}";
const NAMED_ROOM: &str = "/api/rooms/{room}";

/// What a route is about, which says how its caller is found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// One note or page, by its id.
    Resource,
    /// One page, by the name of its room.
    NamedRoom,
    /// An attachment, whose room the query may name.
    Attachment,
    /// Nothing but the caller and the server.
    Caller,
    Other,
}

impl Scope {
    fn of(path: &str) -> Self {
        match path {
            "/api/me" | "/api/instance" | "/api/openapi.json" => Self::Caller,
            _ if path.starts_with(PAGE) || path.starts_with("/api/notes/{id}") => Self::Resource,
            _ if path.starts_with("/api/uploads") => Self::Attachment,
            _ => Self::Other,
        }
    }
}

pub struct Route {
    pub scope: Scope,
    pub method: &'static str,
    pub path: String,
    pub resource_type: ResourceType,
    pub handler: Handler,
    operation: Operation,
}

impl Route {
    /// Each pattern is a method and a path. `R` is any note, page or named room, and `*` any method or any rest
    /// of a path.
    pub fn is_among(&self, patterns: &[(&str, &str)]) -> bool {
        let documents = ["/api/notes/{id}", "/api/pages/{id}", "/api/rooms/{room}"];
        let in_document = documents.iter().find_map(|start| self.path.strip_prefix(start));
        let path = in_document.map_or_else(|| self.path.clone(), |rest| format!("R{rest}"));
        let fits =
            |pattern: &str, text: &str| pattern.strip_suffix('*').map_or(pattern == text, |it| text.starts_with(it));
        patterns
            .iter()
            .any(|(method, pattern)| fits(method, self.method) && (fits(pattern, &path) || *pattern == self.path))
    }
}

#[derive(Default)]
pub struct Routes {
    all: Vec<Route>,
    last_added: usize,
    /// The heading in the OpenAPI document for the routes that follow.
    pub tag: &'static str,
}

impl Routes {
    /// `line` is a method and a path, `key` the name of the answer's envelope.
    /// `{r}` in either of them or in `summary` makes two routes: one for `note`, one for `page`.
    /// Each route of one page is also added under `/api/rooms/{room}`.
    pub fn add<I, O, F>(&mut self, line: &'static str, key: &str, summary: &str, handler: fn(Call, I) -> F) -> &mut Self
    where
        I: Input + 'static,
        O: Output,
        F: Future<Output = Result<O>> + Send + 'static,
    {
        let (method, path) = line.split_once(' ').unwrap_or(("GET", line));
        let types: &[_] = match path {
            _ if path.contains("{r}") => &[ResourceType::Note, ResourceType::Page],
            _ if path.starts_with("/api/notes") => &[ResourceType::Note],
            _ => &[ResourceType::Page],
        };
        let mut variants = Vec::new();
        for &resource_type in types {
            let [path, key, summary] = [path, key, summary].map(|text| text.replace("{r}", resource_type.as_str()));
            if path.starts_with(PAGE) {
                let texts = [path.replace(PAGE, NAMED_ROOM), key.clone(), summary.clone()];
                variants.push((resource_type, Scope::NamedRoom, "Named rooms", texts));
            }
            variants.push((resource_type, Scope::of(&path), self.tag, [path, key, summary]));
        }
        self.last_added = variants.len();
        for (resource_type, scope, tag, [path, key, summary]) in variants {
            let mut operation = Operation::new(method, &path, tag, &summary);
            I::describe(&mut operation);
            O::describe(&mut operation, &key);
            let key = Arc::<str>::from(key);
            let handler: Handler = Arc::new(move |call| {
                let key = key.clone();
                Box::pin(async move {
                    let input = I::read(&call).await?;
                    Ok(handler(call, input).await?.respond(&key))
                })
            });
            self.all.push(Route { scope, method, path, resource_type, handler, operation });
        }
        self
    }

    /// Says more about the route just added.
    pub fn describe(&mut self, add: impl Fn(&mut Operation)) {
        for route in self.all.iter_mut().rev().take(self.last_added) {
            add(&mut route.operation);
        }
    }

    /// Leaves the fields that only the other type has out of the body of the route just added.
    pub fn split_body(&mut self, of_notes: &[&str], of_pages: &[&str]) -> &mut Self {
        for route in self.all.iter_mut().rev().take(self.last_added) {
            let foreign_fields = if route.resource_type == ResourceType::Note { of_pages } else { of_notes };
            route.operation.specialise_body(route.resource_type, foreign_fields);
        }
        self
    }

    pub fn openapi_document(&self, base: &BasePath) -> String {
        let operations = self.all.iter().map(|route| (route.method, route.path.as_str(), &route.operation));
        let mut document = openapi::document(operations);
        if !base.is_root() {
            document["servers"] = serde_json::json!([{ "url": base.to_string() }]);
        }
        document.to_string()
    }
}

pub struct Router(matchit::Router<Vec<Route>>);

impl Router {
    pub fn new(routes: Routes) -> anyhow::Result<Self> {
        let mut by_path = BTreeMap::<String, Vec<Route>>::new();
        for route in routes.all {
            by_path.entry(route.path.clone()).or_default().push(route);
        }
        let mut paths = matchit::Router::new();
        for (path, routes) in by_path {
            paths.insert(path, routes)?;
        }
        Ok(Self(paths))
    }

    /// The route, and the named parts of the path, decoded.
    pub fn find(&self, method: &Method, path: &str) -> Result<(&Route, Vec<(String, String)>)> {
        let Ok(found) = self.0.at(path.trim_end_matches('/')) else {
            return Err(Error::not_found("route; /api/openapi.json lists them").into());
        };
        let method = if method == Method::HEAD { "GET" } else { method.as_str() };
        let Some(route) = found.value.iter().find(|route| route.method == method) else {
            let allowed: Vec<_> = found.value.iter().map(|route| route.method).collect();
            let message = format!("this route takes {}", allowed.join(", "));
            return Err(ApiError::new(StatusCode::METHOD_NOT_ALLOWED, "METHOD_NOT_ALLOWED", message));
        };
        let mut parameters = Vec::new();
        for (name, value) in found.params.iter() {
            match percent_decode_str(value).decode_utf8() {
                Ok(text) if !text.contains('\0') => parameters.push((name.to_owned(), text.into_owned())),
                _ => return Err(Error::invalid(name, "expected UTF-8 text without NUL").into()),
            }
        }
        Ok((route, parameters))
    }
}
