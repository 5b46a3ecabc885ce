//! The flags that name who gets imported documents.

use anyhow::{Context, ensure};
use clap::Args;
use uuid::Uuid;

use crate::{
    auth,
    store::{Connection, accounts},
};

#[derive(Args)]
pub struct OwnerSettings {
    /// Give the documents to the user with this `sub`
    #[arg(long, conflicts_with = "owner_username")]
    owner_subject: Option<String>,
    /// Give the documents to this local account
    #[arg(long)]
    owner_username: Option<String>,
}

impl OwnerSettings {
    pub fn is_given(&self) -> bool {
        self.owner_subject.is_some() || self.owner_username.is_some()
    }

    pub fn find(&self, db: &mut Connection) -> anyhow::Result<Option<Uuid>> {
        if let Some(subject) = &self.owner_subject {
            ensure!(auth::is_subject(subject), "--owner-subject must be 1 to 1024 bytes");
            return Ok(Some(accounts::for_subject(db, subject, None)?.id));
        }
        let Some(name) = &self.owner_username else { return Ok(None) };
        Ok(Some(accounts::by_username(db, name)?.context("--owner-username: no such account")?.id))
    }
}
