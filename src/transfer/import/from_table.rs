//! Imports the table in which Hocuspocus, or an app, has stored documents. Each keeps its name as a room.

use std::collections::HashSet;

use anyhow::{Context, anyhow, bail};
use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};

use super::{importer::Importer, settings::ImportSettings};
use crate::{
    actions::resources::import,
    content::{self, Format},
    crdt::Replica,
    model::{RoomId, RoomName},
    room::Rooms,
    store::{
        self,
        transfer::{ForeignRow, ForeignTable},
    },
};

const UNREADABLE: &str = "could not read the table; check --table, --name-column, --data-column and --json-column";

pub fn import(importer: &mut Importer) -> anyhow::Result<()> {
    let ImportSettings { hocuspocus_url, table, name_column, data_column, json_column, .. } = importer.settings;
    let url = hocuspocus_url.as_deref().unwrap_or_default();
    let mut source = store::connect_for_reading(url).context("could not connect to --hocuspocus-url")?;
    let table =
        ForeignTable::new(&mut source, table, name_column, data_column, json_column.as_deref()).context(UNREADABLE)?;
    importer.expect(table.count(&mut source).context(UNREADABLE)? as usize);
    let mut seen = HashSet::new();
    let import = |row: ForeignRow| {
        let name = row.name.clone().unwrap_or_default();
        let outcome = if seen.insert(name.clone()) {
            import_row(importer, &name, &row)
        } else {
            Err(anyhow!("an earlier row has the same name"))
        };
        if let Err(error) = outcome {
            importer.fail(if name.is_empty() { "a row without a name" } else { &name }, &error);
        }
    };
    table.scan(&mut source, import).context(UNREADABLE)
}

fn import_row(importer: &mut Importer, name: &str, row: &ForeignRow) -> anyhow::Result<()> {
    if let Ok(room) = name.parse() {
        importer.import_one(name, room, |importer| {
            let rooms = &importer.engine.rooms;
            import::add(rooms, &mut importer.connection, importer.owner, room, name, content_of(rooms, row)?)?;
            importer.leave_unclaimed(room)
        });
        return Ok(());
    }

    let room_name: RoomName = name.parse()?;
    let id = name.parse().unwrap_or_else(|_| importer.id_for(format!("hocuspocus:{name}").as_bytes()));
    let room = RoomId::page(id);
    import::claim_name(&mut importer.connection, room, &room_name)?;
    importer.import_one(name, room, |importer| {
        let rooms = &importer.engine.rooms;
        let content = content_of(rooms, row)?;
        import::add_named(rooms, &mut importer.connection, importer.owner, id, &room_name, content)?;
        importer.leave_unclaimed(room)
    });
    Ok(())
}

fn content_of(rooms: &Rooms, row: &ForeignRow) -> anyhow::Result<Replica> {
    match (row.data.as_deref().filter(|data| !data.is_empty()), &row.json) {
        (Some(state), _) if row.is_binary => Ok(rooms.replica_of(state)?),
        (Some(text), _) => Ok(rooms.replica_of(&decode_base64(text)?)?),
        (None, Some(json)) => Ok(rooms.replica_with(content::parse(json.as_bytes(), Format::Json, None)?)?),
        (None, None) => bail!("it has no Yjs state and no JSON; --json-column names a column with TipTap JSON"),
    }
}

/// In either alphabet, and with the line breaks that Postgres's `encode` puts in.
fn decode_base64(text: &[u8]) -> anyhow::Result<Vec<u8>> {
    let text = String::from_utf8_lossy(text).replace(char::is_whitespace, "").replace('-', "+").replace('_', "/");
    STANDARD_NO_PAD.decode(text.trim_end_matches('=')).context("its state is text, but not base64")
}
