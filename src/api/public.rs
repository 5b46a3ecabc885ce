//! Public notes and pages as plain HTML, for readers without JavaScript and for link previews.

use std::sync::Arc;

use serde_json::json;
use warp::{Filter, Rejection, Reply, http::StatusCode, reply::Response};

use super::{
    Api,
    call::require,
    error::{ApiError, OrNotFound, Result},
    resources::{Detail, view},
};
use crate::{
    content::{Format, Node},
    http::ClientAddress,
    model::{Caller, Level, RoomId},
    store::note_pages,
};

const MAX_LISTED_PAGES: i64 = 1000;

pub fn routes(api: Arc<Api>) -> impl Filter<Extract = (Response,), Error = Rejection> + Clone {
    let path = warp::path!("public" / String / String).and(warp::ext::get::<ClientAddress>());
    path.then(move |table: String, id: String, ClientAddress(address)| {
        let api = api.clone();
        async move {
            let found = async {
                api.throttle.address(address)?;
                render(&api, format!("{table}:{id}").parse().ok().or_not_found("page")?).await
            };
            let (status, html) = found.await.map_or_else(failure, |html| (StatusCode::OK, html));
            warp::reply::with_status(html, status).into_response()
        }
    })
}

fn failure(error: ApiError) -> (StatusCode, String) {
    let (status, title, text) = match error.status.as_u16() {
        401 | 404 => (StatusCode::NOT_FOUND, "Not found", "There is no public page at this address."),
        _ => (error.status, "Not available", "This page can't be shown right now. Try again in a moment."),
    };
    (status, page(title, &format!("<p>{text}</p>")))
}

async fn render(api: &Api, room: RoomId) -> Result<String> {
    let found = api.store.run(move |db| {
        // Not only what is public itself: the pages of a public note are open to everyone too.
        let grant = require(db, Caller::Anonymous, room, Level::Viewer)?;
        let Detail { resource, .. } = view(db, grant)?.or_not_found("page")?;
        Ok::<_, ApiError>((grant, resource, note_pages::pages(db, grant, None, MAX_LISTED_PAGES)?))
    });
    let (grant, resource, pages) = found.await?;
    let mut content = api.rooms.enter(grant).await?.content().await?;
    let article = tokio::task::block_in_place(|| {
        link_remote_images(&mut content.node);
        content.render(Format::Html)
    });

    let mut body =
        resource.description.map_or_else(String::new, |text| format!("<p class=\"description\">{}</p>", escape(&text)));
    body += &format!("<article>{article}</article>");
    if !pages.is_empty() {
        let item = |id, title| format!("<li><a href=\"/public/pages/{id}\">{}</a></li>", escape(or_untitled(title)));
        let items: String = pages.iter().map(|page| item(page.resource.id, &page.resource.title)).collect();
        body += &format!("<nav><h2>Pages</h2><ul>{items}</ul></nav>");
    }
    Ok(page(or_untitled(&resource.title), &body))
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

fn page(title: &str, body: &str) -> String {
    let title = escape(title);
    format!(
        "<!doctype html><html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>{title}</title>\
         <meta property=\"og:title\" content=\"{title}\"><link rel=\"icon\" href=\"/icon.svg\">\
         <link rel=\"stylesheet\" href=\"/public.css\"></head><body><main><h1>{title}</h1>{body}</main></body></html>"
    )
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
