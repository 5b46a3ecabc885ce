//! All routes, under the headings of the OpenAPI document.

use warp::{Reply, reply::Response};

use super::{
    accounts, agents, archives, attachments, canvas, content, named_rooms,
    plumbing::{Call, Result, Routes},
    resources, sharing, spaces, threads, voice, workspaces,
};

pub fn all_routes() -> Routes {
    type AddRoutes = fn(&mut Routes);
    let sections: [(&str, &[AddRoutes]); _] = [
        ("Accounts", &[accounts::add_routes]),
        ("Agents", &[agents::add_routes, content::edits::add_routes]),
        ("Notes and pages", &[resources::single::add_routes, resources::note_pages::add_routes]),
        ("Finding", &[resources::lists::add_routes, resources::tags::add_routes]),
        ("Sharing", &[sharing::shares::add_routes, sharing::links::add_routes, sharing::audit::add_routes]),
        ("Invitations", &[sharing::invitations::add_routes]),
        ("Named rooms", &[named_rooms::add_routes]),
        ("Groups", &[sharing::groups::add_routes]),
        ("Workspaces", &[workspaces::add_routes, spaces::add_routes]),
        ("Content", &[content::document::add_routes, content::presence::add_routes, content::schemas::add_routes]),
        ("History", &[content::versions::add_routes, content::history::add_routes]),
        ("Review", &[threads::add_routes]),
        ("Sync", &[content::sync::add_routes]),
        ("Attachments", &[attachments::add_routes]),
        ("Voice", &[voice::add_routes]),
        ("Import and export", &[archives::add_routes]),
        ("Canvas", &[canvas::add_routes]),
    ];
    let mut routes = Routes::default();
    for (tag, parts) in sections {
        routes.tag = tag;
        for add_routes in parts {
            add_routes(&mut routes);
        }
    }
    routes.tag = "Reference";
    routes.add("GET /api/openapi.json", "application/json", "Read this description", reference);
    routes
}

async fn reference(call: Call, (): ()) -> Result<Response> {
    Ok(warp::reply::with_header(call.api.openapi_document.clone(), "content-type", "application/json").into_response())
}
