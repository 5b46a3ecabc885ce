//! What importing a table or a whole export needs: an owner, a connection, and a report for each document.

use std::{fs, path::Path};

use anyhow::{Context, ensure};
use uuid::Uuid;

use super::settings::ImportSettings;
use crate::{
    actions::resources::import,
    archive::FileFormat,
    content,
    crdt::Replica,
    engine::Engine,
    model::RoomId,
    store::{self, Connection, claims},
    transfer::progress::{Progress, printable},
};

pub struct Importer<'a> {
    pub engine: &'a Engine,
    pub settings: &'a ImportSettings,
    pub connection: Connection,
    pub owner: Uuid,
    added: usize,
    progress: Progress,
}

impl<'a> Importer<'a> {
    pub fn new(engine: &'a Engine, settings: &'a ImportSettings) -> anyhow::Result<Self> {
        let mut connection = store::connect(&engine.url)?;
        let owner = match settings.owner.find(&mut connection)? {
            Some(owner) => owner,
            None => {
                import::default_owner(&mut connection)?.context("there is no administrator; give --owner-subject")?
            }
        };
        Ok(Self { engine, settings, connection, owner, added: 0, progress: Progress::new(0) })
    }

    /// The owner, if a flag has named one.
    pub fn named_owner(&self) -> Option<Uuid> {
        self.settings.owner.is_given().then_some(self.owner)
    }

    pub fn expect(&mut self, documents: usize) {
        self.progress = Progress::new(documents);
    }

    /// The same source gives the same id in every run.
    pub fn id_for(&self, source: &[u8]) -> Uuid {
        Uuid::new_v5(&self.owner, source)
    }

    /// Calls `add` unless the document is there already, and reports the outcome under `name`.
    pub fn import_one(&mut self, name: &str, room: RoomId, add: impl FnOnce(&mut Self) -> anyhow::Result<()>) {
        match self.add_if_missing(room, add) {
            Ok(()) => {
                self.progress.succeed();
                self.progress.print(&format!("{}\t{room}", printable(name)));
            }
            Err(error) => self.progress.fail(name, &error),
        }
    }

    pub fn fail(&mut self, name: &str, error: &anyhow::Error) {
        self.progress.fail(name, error);
    }

    fn add_if_missing(
        &mut self,
        room: RoomId,
        add: impl FnOnce(&mut Self) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        if !import::exists(&mut self.connection, room)? {
            add(self)?;
            self.added += 1;
        }
        Ok(())
    }

    /// Notes that the administrator only holds this document, unless a flag has named its owner.
    pub fn leave_unclaimed(&mut self, room: RoomId) -> anyhow::Result<()> {
        if !self.settings.owner.is_given() {
            claims::mark(&mut self.connection, room.id, self.owner)?;
        }
        Ok(())
    }

    pub fn read(&self, path: &Path, format: FileFormat) -> anyhow::Result<Replica> {
        let limit = self.settings.engine.limits.max_body_bytes;
        ensure!(fs::metadata(path)?.len() <= limit as u64, "the file is larger than max-body-bytes ({limit})");
        let bytes = fs::read(path)?;
        let Some(format) = format.content_format() else { return Ok(self.engine.rooms.replica_of(&bytes)?) };
        Ok(self.engine.rooms.replica_with(content::parse(&bytes, format, None)?)?)
    }

    pub fn finish(self) -> anyhow::Result<()> {
        let found = self.progress.successes() - self.added;
        self.progress.finish(&format!("Imported {} documents; {found} were there already.", self.added))
    }
}
