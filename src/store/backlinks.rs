//! The links between notes and pages. The search indexer keeps them, so typing doesn't wait for that either.

use std::collections::HashSet;

use diesel::{RunQueryDsl, sql_types::Bool};
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    query::{Rows, Sql, among},
    schema::resources,
};
use crate::search::{Address, bases_of};

/// A note or page that links may lead to.
pub struct LinkTarget {
    id: Uuid,
    bases: Vec<String>,
}

impl LinkTarget {
    pub fn new(grant: Grant, public_url: &str) -> Self {
        Self { id: grant.id(), bases: bases_of(public_url) }
    }

    /// Whether a row of `resources` links here.
    pub(super) fn is_linked_from(&self) -> Sql<'static, Bool> {
        let sources = Rows::new(include_str!("sql/backlink_sources.sql"));
        among(resources::id, sources.bind("id", self.id).bind("bases", self.bases.clone()))
    }
}

/// Replaces the links of each document by those among its `href`s.
pub(super) fn replace(connection: &mut Connection, documents: &[(Uuid, &[String])]) -> Result<()> {
    let mut links = HashSet::new();
    for (id, hrefs) in documents {
        links.extend(hrefs.iter().filter_map(|href| Address::parse(href)).map(|address| (*id, address)));
    }
    Rows::new(include_str!("sql/store_links.sql"))
        .bind_all("ids", documents.iter().map(|(id, _)| *id))
        .bind_all("sources", links.iter().map(|(id, _)| *id))
        .bind_all("targets", links.iter().map(|(_, address)| address.target.as_str()))
        .bind_all("bases", links.iter().map(|(_, address)| address.base.as_str()))
        .execute(connection)?;
    Ok(())
}
