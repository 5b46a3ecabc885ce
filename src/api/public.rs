//! Public notes and pages as plain HTML, for readers without JavaScript and for link previews.

use std::sync::Arc;

use warp::{Filter, Rejection, Reply, http::StatusCode, reply::Response};

use super::{
    Api,
    call::require,
    error::{ApiError, OrNotFound, Result},
    resources::{Detail, view},
};
use crate::{
    content::Format,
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
    let content = api.rooms.enter(grant).await?.content().await?;
    let article = tokio::task::block_in_place(|| content.render(Format::Html));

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
