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
    io::{Input, Output},
    openapi::{self, Operation},
};
use crate::model::ResourceType;

type Handler = Arc<dyn Fn(Call) -> BoxFuture<'static, Result<Response>> + Send + Sync>;

pub struct Route {
    method: &'static str,
    pub path: String,
    pub resource_type: ResourceType,
    pub handler: Handler,
    operation: Operation,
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
        for &resource_type in types {
            let [path, key, summary] = [path, key, summary].map(|text| text.replace("{r}", resource_type.as_str()));
            let mut operation = Operation::new(method, &path, self.tag, &summary);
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
            self.all.push(Route { method, path, resource_type, handler, operation });
        }
        self.last_added = types.len();
        self
    }

    /// Says more about the route just added.
    pub fn describe(&mut self, add: impl Fn(&mut Operation)) {
        self.all.iter_mut().rev().take(self.last_added).for_each(|route| add(&mut route.operation));
    }

    pub fn finish(self) -> anyhow::Result<Router> {
        let operations = self.all.iter().map(|route| (route.method, route.path.as_str(), &route.operation));
        let openapi = openapi::document(operations).to_string();
        let mut by_path = BTreeMap::<String, Vec<Route>>::new();
        self.all.into_iter().for_each(|route| by_path.entry(route.path.clone()).or_default().push(route));
        let mut paths = matchit::Router::new();
        by_path.into_iter().try_for_each(|(path, routes)| paths.insert(path, routes))?;
        Ok(Router { paths, openapi })
    }
}

pub struct Router {
    paths: matchit::Router<Vec<Route>>,
    pub openapi: String,
}

impl Router {
    pub fn find(&self, method: &Method, path: &str) -> Result<(&Route, Vec<(String, String)>)> {
        let found = self.paths.at(path.trim_end_matches('/'));
        let found = found.map_err(|_| ApiError::not_found("route; /api/openapi.json lists them"))?;
        let method = if method == Method::HEAD { "GET" } else { method.as_str() };
        let route = found.value.iter().find(|route| route.method == method).ok_or_else(|| {
            let allowed: Vec<_> = found.value.iter().map(|route| route.method).collect();
            ApiError::new(
                StatusCode::METHOD_NOT_ALLOWED,
                "METHOD_NOT_ALLOWED",
                format!("this route takes {}", allowed.join(", ")),
            )
        })?;
        let decode = |(name, value): (&str, &str)| match percent_decode_str(value).decode_utf8() {
            Ok(text) if !text.contains('\0') => Ok((name.to_owned(), text.into_owned())),
            _ => Err(ApiError::invalid(name, "expected UTF-8 text without NUL")),
        };
        Ok((route, found.params.iter().map(decode).collect::<Result<_>>()?))
    }
}
