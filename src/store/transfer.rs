//! What import and export read: the catalogue of all notes and pages, and the table of a Hocuspocus database.

use chrono::{DateTime, Utc};
use diesel::{QueryableByName, sql_types};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{Connection, Result, query::sql, uploads::Upload};
use crate::model::{PageKind, ResourceType, RoomId, Visibility};

/// A note or page in an export's `index.json`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Entry {
    pub resource_type: ResourceType,
    pub id: Uuid,
    pub title: String,
    pub slug: Option<String>,
    pub description: Option<String>,
    pub cover_color: Option<String>,
    pub kind: Option<PageKind>,
    pub url: Option<String>,
    pub visibility: Visibility,
    pub owner_subject: Option<String>,
    pub owner_username: Option<String>,
    pub deleted_at: Option<DateTime<Utc>>,
    /// A note's pages, in order.
    pub pages: Vec<Uuid>,
    pub uploads: Vec<Upload>,
}

impl Entry {
    pub fn room(&self) -> RoomId {
        RoomId { resource_type: self.resource_type, id: self.id }
    }
}

pub fn catalogue(connection: &mut Connection, after: Uuid) -> Result<Vec<Entry>> {
    sql!(
        "select resource_type, r.id, title, slug, description, cover_color, kind, url, visibility, deleted_at,
             a.subject as owner_subject, a.username as owner_username,
             array(select page_id from inkroom.note_page_links where note_id = r.id order by sort_order, page_id) as pages,
             array(select to_json(u) from inkroom.uploads u where document_id = r.id) as uploads
         from inkroom.resources r join inkroom.accounts a on a.id = owner_id where r.id > $1 order by r.id limit 1000",
        after,
    )
    .rows(connection)
}

/// A table with a name and a Yjs state in each row. Postgres has quoted all three identifiers.
#[derive(Deserialize)]
pub struct ForeignTable {
    table: String,
    name: String,
    data: String,
}

impl ForeignTable {
    pub fn new(connection: &mut Connection, table: &str, name: &str, data: &str) -> Result<Option<Self>> {
        sql!("select $1::regclass::text as table, quote_ident($2) as name, quote_ident($3) as data", table, name, data)
            .row(connection)
    }

    pub fn count(&self, connection: &mut Connection) -> Result<u64> {
        let Self { table, name, data } = self;
        sql!(format!("select count(*) as value from {table} where {name} is not null and {data} is not null"))
            .value(connection)
    }

    /// Calls `each` with every name and state, reading one row at a time.
    pub fn scan(&self, connection: &mut Connection, mut each: impl FnMut(String, Vec<u8>)) -> Result<()> {
        #[derive(QueryableByName)]
        struct Row {
            #[diesel(sql_type = sql_types::Text)]
            name: String,
            #[diesel(sql_type = sql_types::Binary)]
            state: Vec<u8>,
        }
        let Self { table, name, data } = self;
        let select = format!(
            "select {name}::text as name, {data}::bytea as state from {table} where {name} is not null and {data} is not null"
        );
        super::atomically(connection, |connection| {
            sql!(format!("declare documents no scroll cursor for {select}")).run(connection)?;
            while let Some(row) = sql!("fetch 1 from documents").load::<Row>(connection)?.pop() {
                each(row.name, row.state);
            }
            Ok(())
        })
    }
}
