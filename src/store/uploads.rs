//! The rows of attachments. A row comes before its file and goes after it, so no file is ever forgotten;
//! it names a document only while the file is whole.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Connection, Result, access::Grant, query::sql};
use crate::model::RoomId;

#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct Upload {
    pub name: String,
    pub filename: String,
    pub content_type: String,
    pub size: u64,
}

impl Upload {
    /// Nothing but a plain extension of the client's file name reaches the store or a URL.
    pub fn new(filename: String, content_type: String) -> Self {
        let is_plain = |it: &&str| (1..=8).contains(&it.len()) && it.bytes().all(|it| it.is_ascii_alphanumeric());
        let extension =
            filename.rsplit_once('.').map(|(_, it)| it).filter(is_plain).unwrap_or("bin").to_ascii_lowercase();
        Self { name: format!("{}.{extension}", Uuid::new_v4().simple()), filename, content_type, size: 0 }
    }

    pub fn reserve(&self, connection: &mut Connection) -> Result<()> {
        let (name, filename, content_type) = (self.name.as_str(), self.filename.as_str(), self.content_type.as_str());
        sql!(
            "insert into inkroom.uploads (name, filename, content_type) values ($1, $2, $3) on conflict do nothing",
            name,
            filename,
            content_type
        )
        .run(connection)
        .map(drop)
    }

    pub fn attach(&self, connection: &mut Connection, grant: Grant) -> Result<()> {
        sql!(
            "update inkroom.uploads set document_id = $2, size = $3 where name = $1",
            self.name.as_str(),
            grant.id(),
            self.size as i64
        )
        .run(connection)
        .map(drop)
    }

    pub fn detach(&self, connection: &mut Connection, grant: Grant) -> Result<()> {
        sql!(
            "update inkroom.uploads set document_id = null where name = $1 and document_id = $2",
            self.name.as_str(),
            grant.id()
        )
        .run(connection)
        .map(drop)
    }
}

pub fn find(connection: &mut Connection, name: &str) -> Result<Option<(RoomId, Upload)>> {
    let query = "select json_build_array(json_build_object('resource_type', d.resource_type, 'id', d.id), u) as value
        from inkroom.uploads u join inkroom.documents d on d.id = u.document_id where name = $1";
    Ok(sql!(query, name).values(connection)?.pop())
}

pub fn list(connection: &mut Connection, grant: Grant) -> Result<Vec<Upload>> {
    sql!("select * from inkroom.uploads where document_id = $1 order by created_at, name", grant.id()).rows(connection)
}

/// Files of purged documents, and uploads that a crash cut off a day ago or more.
pub fn unwanted(connection: &mut Connection) -> Result<Vec<String>> {
    sql!(
        "select name as value from inkroom.uploads
         where document_id is null and (size is not null or created_at < now() - interval '1 day') limit 1000"
    )
    .values(connection)
}

pub fn forget(connection: &mut Connection, name: &str) -> Result<()> {
    sql!("delete from inkroom.uploads where name = $1", name).run(connection).map(drop)
}
