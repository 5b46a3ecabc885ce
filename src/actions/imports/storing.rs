//! Stores one note or page of an import. Its content, attachments, tags and place in its notes are one commit.

use std::{collections::HashMap, io, sync::Arc};

use serde_json::Value;
use tokio::{runtime::Handle, task::block_in_place};
use uuid::Uuid;

use crate::{
    actions::{
        error::{Error, Result},
        fields::{Color, Prose, WebUrl},
        resources::{create, import},
        sharing::opening,
        workspaces::roles,
    },
    archive::{Archive, Draft, DraftContent, vault::Facts},
    content::shapes::Shapes,
    crdt::Replica,
    files::Files,
    model::{Caller, ResourceType, RoomId, Visibility},
    room::{Rooms, store_state},
    store::{Store, access::Grant, claims, note_pages, resources::Details, tags::Tag, uploads::Upload},
};

pub struct Destination {
    pub store: Store,
    pub files: Files,
    pub rooms: Arc<Rooms>,
    pub owner: Uuid,
    pub workspace_id: Option<Uuid>,
    /// Whether what exists already is from an attempt at this same import. If not, new pages go after a note's others.
    pub resumes: bool,
    /// Whether nobody has named the owner, who only holds the documents until they are claimed.
    pub is_unclaimed: bool,
}

pub struct Storer {
    to: Destination,
    rooms: Vec<RoomId>,
    /// For each note that has pages already, the first position after them.
    offsets: HashMap<Uuid, i32>,
    /// The new id for each that an exported vault had.
    new_ids: HashMap<String, Uuid>,
}

impl Storer {
    pub fn new(to: Destination, archive: &Archive, rooms: &[RoomId]) -> Self {
        let ids =
            archive.items().iter().zip(rooms).filter_map(|(item, room)| Some((item.facts.id?.to_string(), room.id)));
        Self { to, rooms: rooms.to_vec(), offsets: HashMap::new(), new_ids: ids.collect() }
    }

    pub async fn exists(&mut self, item: usize) -> Result<bool> {
        let room = self.rooms[item];
        let exists = self.to.store.run(move |db| import::exists(db, room)).await?;
        if exists && room.resource_type == ResourceType::Note && !self.to.resumes {
            let offset = self.to.store.run(move |db| note_pages::next_position(db, Grant::service(room))).await?;
            self.offsets.insert(room.id, offset);
        }
        Ok(exists)
    }

    pub async fn store(&self, archive: &mut Archive, item: usize, draft: Draft) -> Result<()> {
        let Draft { title, content, tags, uploads, .. } = draft;
        let (room, facts) = (self.rooms[item], archive.items()[item].facts.clone());
        let mut new = import::private_resource(self.to.owner, room, &title);
        (new.workspace_id, new.details) = (self.to.workspace_id, details_of(&facts, room.resource_type));
        let mut replica = block_in_place(|| self.replica_of(content, facts.shapes))?;
        let places = archive.items()[item].places.iter().map(|&(note, position)| {
            let note = self.rooms[note];
            (Grant::service(note), position.saturating_add(self.offsets.get(&note.id).copied().unwrap_or(0)))
        });
        let places: Vec<_> = places.collect();

        let attached: Vec<_> = uploads.iter().map(|(_, upload)| upload.clone()).collect();
        let (rooms, caller) = (self.to.rooms.clone(), Caller::Account { id: self.to.owner, session: None });
        let is_unclaimed = self.to.is_unclaimed;
        let stored = async {
            for (file, upload) in &uploads {
                self.copy(archive, *file, upload).await?;
            }
            let commit = self.to.store.transaction(caller, move |db| {
                // The owner may have left the workspace since the import began.
                if let Some(workspace) = new.workspace_id {
                    roles::require_may_create(db, caller, workspace)?;
                }
                create::insert(db, &mut new)?;
                store_state(&rooms, db, room, &mut replica)?;
                if is_unclaimed {
                    claims::mark(db, room.id, new.owner_id)?;
                }
                let grant = Grant::service(room);
                for upload in &attached {
                    upload.attach(db, grant)?;
                }
                for name in &tags {
                    Tag::own_by_name(db, new.owner_id, name)?.attach(db, grant, true)?;
                }
                for (note, position) in places {
                    opening::end_privacy(db, grant, Visibility::Invite)?;
                    note_pages::link_at(db, note, grant, position)?;
                }
                Ok::<_, Error>(())
            });
            commit.await
        };
        let outcome = stored.await;
        // A commit whose answer was lost may have happened. Files that no commit has claimed are removed a day later.
        if outcome.as_ref().is_err_and(|error| error.retry_after_seconds.is_none()) {
            for (_, upload) in uploads {
                self.to.files.remove(&self.to.store, upload.name).await;
            }
        }
        outcome
    }

    fn replica_of(&self, content: DraftContent, mut shapes: Shapes) -> Result<Replica> {
        let replica = match content {
            DraftContent::Yjs(state) => self.to.rooms.replica_of(&state)?,
            DraftContent::Parsed(parsed) => self.to.rooms.replica_with(parsed)?,
        };
        if shapes.is_empty() {
            return Ok(replica);
        }
        for value in shapes.values_mut().flat_map(|fields| fields.values_mut()) {
            if let Some(id) = value.as_str().and_then(|old| self.new_ids.get(old)) {
                *value = Value::from(id.to_string());
            }
        }
        Ok(self.to.rooms.with_shapes(replica, shapes)?)
    }

    async fn copy(&self, archive: &mut Archive, file: usize, upload: &Upload) -> Result<()> {
        let reserved = upload.clone();
        self.to.store.run(move |db| reserved.reserve(db)).await?;
        let mut writer = self.to.files.writer(&upload.name)?;
        let copied = block_in_place(|| {
            archive.copy(file, |piece| {
                Handle::current().block_on(writer.write(piece.to_vec().into())).map_err(Copying::Write)
            })
        });
        let outcome = match copied {
            Ok(()) => writer.finish().await.map_err(Error::from),
            Err(Copying::Write(error)) => Err(error.into()),
            Err(Copying::Read(error)) => Err(Error::invalid(&format!("its attachment {}", upload.filename), error)),
        };
        if outcome.is_err() {
            writer.abort().await;
        }
        outcome
    }
}

enum Copying {
    Read(io::Error),
    Write(crate::files::FileError),
}

impl From<io::Error> for Copying {
    fn from(error: io::Error) -> Self {
        Self::Read(error)
    }
}

/// A manifest is a file like any other, so only what a request could set is taken from it.
fn details_of(facts: &Facts, resource_type: ResourceType) -> Details {
    fn checked<T: TryFrom<String> + Into<String>>(text: &Option<String>) -> Option<Option<String>> {
        Some(Some(T::try_from(text.clone()?).ok()?.into()))
    }
    match resource_type {
        ResourceType::Page => Details { kind: facts.kind, url: checked::<WebUrl>(&facts.url), ..Details::default() },
        ResourceType::Note => Details {
            description: checked::<Prose>(&facts.description),
            cover_color: checked::<Color>(&facts.cover_color),
            ..Details::default()
        },
    }
}
