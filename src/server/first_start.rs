//! What the very first start does: it makes the administrator's account, still without a name or a password,
//! and a welcome page that this account owns.

use std::net::SocketAddr;

use serde_json::json;
use uuid::Uuid;

use super::Backend;
use crate::{
    api, auth,
    model::{Caller, Level, RoomId, Visibility},
    store::{
        self, Connection,
        access::Grant,
        accounts::NewAccount,
        installation, links,
        resources::{Details, NewResource},
    },
};

pub fn local_url(address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        format!("http://localhost:{}", address.port())
    } else {
        format!("http://{address}")
    }
}

/// Prints the links that a new operator needs. They go to standard output, never to the log.
pub async fn greet(backend: &Backend, public_url: &str) -> anyhow::Result<()> {
    let start = |db: &mut Connection| Ok::<_, store::Error>((install(db)?, installation::setup_token(db)?));
    let (welcome_token, setup_token) = backend.store.transaction(Caller::Service, start).await?;
    if let Some(token) = welcome_token {
        println!("Welcome page: {}", api::link_url(public_url, &token));
    }
    if let Some(token) = setup_token {
        println!("Set up the administrator: {public_url}/setup#{token}");
    }
    Ok(())
}

/// Does nothing after the first time.
pub fn make_administrator(connection: &mut Connection) -> store::Result<()> {
    if installation::claim_first_start(connection, &auth::random_token())? {
        let admin = NewAccount { display_name: Some("Administrator"), is_admin: true, ..NewAccount::default() };
        let admin = admin.insert(connection)?;
        installation::set_admin(connection, admin.id)?;
    }
    Ok(())
}

/// Gives the token of the welcome page's link, if this is the first start.
fn install(connection: &mut Connection) -> store::Result<Option<String>> {
    make_administrator(connection)?;
    let Some(owner_id) = installation::claim_welcome(connection)? else { return Ok(None) };

    let block = |kind: &str, text: &str| json!({ "type": kind, "content": [{ "type": "text", "text": text }] });
    let mut heading = block("heading", "Welcome to Inkroom");
    heading["attrs"] = json!({ "level": 1 });
    let content = [
        heading,
        block(
            "paragraph",
            "Open this link in a second window and type. Both windows show every keystroke and each other's cursor.",
        ),
        block(
            "paragraph",
            "Once the sign above says Saved, your words are committed to Postgres. Stop the server in any way you like, and they are still here when it returns.",
        ),
    ];
    let page = NewResource {
        room: RoomId::page(Uuid::new_v4()),
        owner_id,
        workspace_id: None,
        title: "Welcome to Inkroom".to_owned(),
        visibility: Visibility::Unlisted,
        content: Some(json!({ "type": "doc", "content": content })),
        details: Details::default(),
    };
    page.insert(connection)?;
    Ok(Some(links::insert(connection, Grant::service(page.room), &auth::random_token(), Level::Editor, None)?.token))
}
