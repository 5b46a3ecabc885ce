//! Public notes and pages as plain HTML, for readers without JavaScript and for link previews.

use std::{net::IpAddr, sync::Arc};

use serde_json::json;
use warp::{Filter, Rejection, Reply, http::StatusCode, reply::Response};

use super::plumbing::{ApiError, Result};
use crate::{
    actions::{
        Actor, Error, Services,
        resources::read::{self, Article},
    },
    content::Node,
    http::{BasePath, ClientAddress},
    model::Caller,
};

pub fn routes(
    services: Arc<Services>,
    base: BasePath,
) -> impl Filter<Extract = (Response,), Error = Rejection> + Clone {
    warp::path!("public" / String / String).and(warp::ext::get::<ClientAddress>()).then(
        move |table: String, id: String, ClientAddress(address)| {
            respond(services.clone(), base.clone(), address, format!("{table}:{id}"))
        },
    )
}

async fn respond(services: Arc<Services>, base: BasePath, address: IpAddr, room: String) -> Response {
    let (status, html) = match find(services, address, &room).await {
        Ok(article) => (StatusCode::OK, tokio::task::block_in_place(|| render(article, &base))),
        Err(error) => failure(error, &base),
    };
    warp::reply::with_status(html, status).into_response()
}

/// Not only what is public itself: the pages of a public note are open to everyone too.
async fn find(services: Arc<Services>, address: IpAddr, room: &str) -> Result<Article> {
    services.throttle.address(address)?;
    let room = room.parse().map_err(|_| Error::not_found("page"))?;
    Ok(read::read_article(&Actor::new(services, Caller::Anonymous), room).await?)
}

fn failure(error: ApiError, base: &BasePath) -> (StatusCode, String) {
    let (status, title, text) = match error.status.as_u16() {
        401 | 404 => (StatusCode::NOT_FOUND, "Not found", "There is no public page at this address."),
        _ => (error.status, "Not available", "This page can't be shown right now. Try again in a moment."),
    };
    (status, page(title, &format!("<p>{text}</p>"), base))
}

fn render(Article { resource, pages, content }: Article, base: &BasePath) -> String {
    let mut body = String::new();
    if let Some(description) = &resource.description {
        body += &format!("<p class=\"description\">{}</p>", escape(description));
    }
    let article = content.document.render_html_with(|node| {
        link_remote_images(node);
        node.change_addresses(&mut |address| rebase(address, base));
    });
    body += &format!("<article>{article}</article>");
    if !pages.is_empty() {
        body += "<nav><h2>Pages</h2><ul>";
        for page in &pages {
            let title = escape(or_untitled(&page.title));
            body += &format!("<li><a href=\"{base}/public/pages/{}\">{title}</a></li>", page.id);
        }
        body += "</ul></nav>";
    }
    page(or_untitled(&resource.title), &body, base)
}

/// A document holds the addresses of uploads and pages without the base path, so that it outlives a move.
fn rebase(address: &mut String, base: &BasePath) {
    if let Some(rest) = address.strip_prefix("/pages/") {
        *address = format!("{base}/public/pages/{rest}");
    } else if let Some(rest) = address.strip_prefix("/note/") {
        *address = format!("{base}/public/notes/{rest}");
    } else if address.starts_with("/api/uploads/") {
        *address = format!("{base}{address}");
    }
}

/// The page's policy lets it load nothing from other hosts.
fn link_remote_images(parent: &mut Node) {
    let is_line = matches!(parent.kind.as_str(), "paragraph" | "heading");
    for child in &mut parent.content {
        match link_to_remote_image(child) {
            Some(mut paragraph) if is_line => *child = paragraph.content.pop().unwrap_or(paragraph),
            Some(paragraph) => *child = paragraph,
            None => link_remote_images(child),
        }
    }
}

/// A paragraph with just that link.
fn link_to_remote_image(node: &Node) -> Option<Node> {
    let attribute = |name| node.attrs.get(name)?.as_str().filter(|text| !text.trim().is_empty());
    let source = attribute("src").filter(|_| node.kind == "image")?;
    let here = url::Url::parse("https://here.invalid").ok()?;
    let url = here.join(source).ok().filter(|url| url.scheme().starts_with("http") && url.host() != here.host())?;
    let text = format!("{} (image on {})", attribute("alt").unwrap_or("Untitled"), url.host_str()?);
    let link =
        json!({ "type": "text", "text": text, "marks": [{ "type": "link", "attrs": { "href": url.as_str() } }] });
    Node::from_json(&json!({ "type": "doc", "content": [{ "type": "paragraph", "content": [link] }] }))
        .ok()?
        .content
        .pop()
}

fn or_untitled(title: &str) -> &str {
    if title.trim().is_empty() { "Untitled" } else { title }
}

fn page(title: &str, body: &str, base: &BasePath) -> String {
    let title = escape(title);
    format!(
        "<!doctype html><html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>{title}</title>\
         <meta property=\"og:title\" content=\"{title}\"><link rel=\"icon\" href=\"{base}/icon.svg\">\
         <link rel=\"stylesheet\" href=\"{base}/public.css\"></head>\
         <body><main><h1>{title}</h1>{body}</main></body></html>"
    )
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
