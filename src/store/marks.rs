//! What an account has viewed, pinned and made a favourite.

use uuid::Uuid;

use super::{Connection, Result, access::Grant, query::sql};

#[derive(Clone, Copy)]
pub enum Mark {
    Pin,
    Favorite,
}

pub fn set(connection: &mut Connection, grant: Grant, account: Uuid, mark: Mark, on: bool) -> Result<()> {
    let query = match on {
        true => "insert into inkroom.marks (document_id, account_id, mark) values ($1, $2, $3) on conflict do nothing",
        false => "delete from inkroom.marks where document_id = $1 and account_id = $2 and mark = $3",
    };
    let mark = match mark {
        Mark::Pin => "pin",
        Mark::Favorite => "favorite",
    };
    sql!(query, grant.id(), account, mark).run(connection).map(drop)
}

/// The back end's reads aren't views.
pub fn count_view(connection: &mut Connection, grant: Grant) -> Result<()> {
    sql!(
        "insert into inkroom.views as v (document_id, account_id)
         select id, $2 from inkroom.documents where id = $1 and not $3 and set_config('synchronous_commit', 'off', true) = 'off'
         for key share skip locked
         on conflict (document_id, account_id) do update set count = v.count + 1, viewed_at = now()",
        grant.id(),
        grant.caller().account().unwrap_or_default(),
        grant.caller().is_service(),
    )
    .run(connection)
    .map(drop)
}
