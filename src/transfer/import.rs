//! Makes notes and pages from files or from a Hocuspocus table. A document's id follows from its source, and it is
//! committed together with its content, so a second run adds only what the first one didn't, and overwrites nothing.

use std::{
    fs,
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Context, bail};
use clap::Args;
use tokio::{runtime::Handle, task::block_in_place};
use uuid::Uuid;

use super::{FileFormat, Progress, folder, printable};
use crate::{
    api, content,
    crdt::Replica,
    model::{RoomId, Visibility},
    room::store_state,
    server::{self, Backend, BackendSettings},
    store::{
        self, Connection,
        access::Grant,
        accounts, atomically, installation, note_pages,
        resources::{self, Change, Details, NewResource},
        transfer::{Entry, ForeignTable},
    },
};

#[derive(Args)]
pub struct ImportSettings {
    /// A folder of Markdown, HTML, JSON, text or Yjs files, or one such file. A subfolder becomes a note
    #[arg(required_unless_present = "hocuspocus_url", conflicts_with = "hocuspocus_url")]
    folder: Option<PathBuf>,
    /// A Postgres database in which Hocuspocus has stored documents
    #[arg(long, env = "INKROOM_HOCUSPOCUS_URL", hide_env_values = true)]
    hocuspocus_url: Option<String>,
    /// The table in that database
    #[arg(long, default_value = "documents")]
    table: String,
    /// Its column with a document's name
    #[arg(long, default_value = "name")]
    name_column: String,
    /// Its column with a document's Yjs state
    #[arg(long, default_value = "data")]
    data_column: String,
    /// Give the documents to the user with this `sub` [default: the first administrator]
    #[arg(long, conflicts_with = "owner_username")]
    owner_subject: Option<String>,
    /// Give the documents to this local account
    #[arg(long)]
    owner_username: Option<String>,
    #[command(flatten)]
    backend: BackendSettings,
}

pub async fn import(settings: ImportSettings) -> anyhow::Result<()> {
    let canonical = |path: &PathBuf| path.canonicalize().with_context(|| format!("could not open {}", path.display()));
    let source = settings.folder.as_ref().map(canonical).transpose()?;
    let backend = Backend::start(&settings.backend, false).await?;
    let outcome = block_in_place(|| {
        let mut connection = store::connect(&backend.url)?;
        let owner = owner(&mut connection, &settings)?;
        let mut importer = Importer {
            backend: &backend,
            settings: &settings,
            connection,
            owner,
            added: 0,
            progress: Progress::new(0),
        };
        match (&source, &settings.hocuspocus_url) {
            (Some(source), _) => match folder::read_index(source)? {
                Some(entries) => importer.export(source, &entries),
                None => importer.files(source)?,
            },
            (None, url) => importer.table(url.as_deref().unwrap_or_default())?,
        }
        let (added, done) = (importer.added, importer.progress.bar.position() as usize - importer.progress.failures);
        importer.progress.finish(&format!("Imported {added} documents; {} were there already.", done - added))
    });
    backend.stop().await.and(outcome)
}

fn owner(connection: &mut Connection, settings: &ImportSettings) -> anyhow::Result<Uuid> {
    Ok(match (&settings.owner_subject, &settings.owner_username) {
        (Some(subject), _) if !crate::auth::is_subject(subject) => bail!("--owner-subject must be 1 to 1024 bytes"),
        (Some(subject), _) => accounts::for_subject(connection, subject, None)?.id,
        (None, Some(name)) => accounts::by_username(connection, name)?.context("--owner-username: no such account")?.id,
        (None, None) => {
            atomically(connection, server::make_administrator)?;
            installation::admin(connection)?.context("there is no administrator; give --owner-subject")?
        }
    })
}

struct Importer<'a> {
    backend: &'a Backend,
    settings: &'a ImportSettings,
    connection: Connection,
    owner: Uuid,
    added: usize,
    progress: Progress,
}

impl Importer<'_> {
    fn draft(&self, room: RoomId, title: &str) -> NewResource {
        let title = title.chars().filter(|&it| it != '\0').take(1000).collect();
        let (owner_id, visibility) = (self.owner, Visibility::Private);
        NewResource {
            room,
            owner_id,
            workspace_id: None,
            title,
            visibility,
            content: None,
            details: Details::default(),
        }
    }

    fn id_for(&self, source: &[u8]) -> Uuid {
        Uuid::new_v5(&self.owner, source)
    }

    fn exists(&mut self, room: RoomId) -> anyhow::Result<bool> {
        Ok(resources::facts(&mut self.connection, room.id)?.is_some())
    }

    /// Stores a document, and in the same transaction puts it into `note`, which is made if it is new.
    fn add(&mut self, mut new: NewResource, mut replica: Replica, mut note: Option<NewResource>) -> anyhow::Result<()> {
        let rooms = &self.backend.rooms;
        atomically(&mut self.connection, |db| {
            api::insert_resource(db, &mut new)?;
            store_state(rooms, db, new.room, &mut replica)?;
            if let Some(note) = &mut note {
                if resources::facts(db, note.room.id)?.is_none() {
                    api::insert_resource(db, note)?;
                }
                link(db, note.room, new.room)?;
            }
            anyhow::Ok(())
        })?;
        self.added += 1;
        Ok(())
    }

    fn report(&mut self, name: &str, room: RoomId, outcome: anyhow::Result<()>) {
        if self.progress.step(name, outcome).is_some() {
            self.progress.bar.suspend(|| println!("{}\t{room}", printable(name)));
        }
    }

    fn read(&self, path: &Path, format: FileFormat) -> anyhow::Result<(Replica, Option<String>)> {
        let (rooms, limit) = (&self.backend.rooms, self.settings.backend.limits.max_body_bytes);
        anyhow::ensure!(fs::metadata(path)?.len() <= limit as u64, "the file is larger than max-body-bytes ({limit})");
        let bytes = fs::read(path)?;
        let Some(format) = format.content_format() else { return Ok((rooms.replica_of(&bytes)?, None)) };
        let parsed = content::parse(&bytes, format, None)?;
        Ok((rooms.replica_with(parsed.node)?, parsed.title))
    }

    fn files(&mut self, source: &Path) -> anyhow::Result<()> {
        let (root, mut files) = match source.parent().filter(|_| source.is_file()) {
            Some(parent) => (parent, vec![(source.to_owned(), folder::format_of(source))]),
            None => (source, folder::files(source)?),
        };
        for (path, _) in files.extract_if(.., |(_, format)| format.is_none()) {
            eprintln!("{}: passed over, since its extension names no known format", printable(&path.to_string_lossy()));
        }
        anyhow::ensure!(!files.is_empty(), "found no .md, .html, .json, .txt or .yjs file in {}", source.display());
        self.progress = Progress::new(files.len());
        for (path, format) in files.into_iter().filter_map(|(path, format)| Some((path, format?))) {
            let (room, name) =
                (RoomId::page(self.id_for(path.as_os_str().as_encoded_bytes())), path.strip_prefix(root)?);
            let mut import = || {
                if self.exists(room)? {
                    return Ok(());
                }
                let (replica, title) = self.read(&path, format)?;
                let note = name.parent().filter(|parent| *parent != Path::new("")).map(|parent| {
                    self.draft(
                        RoomId::note(self.id_for(root.join(parent).as_os_str().as_encoded_bytes())),
                        &parent.to_string_lossy(),
                    )
                });
                let title =
                    title.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
                self.add(self.draft(room, &title), replica, note)
            };
            let outcome = import();
            self.report(&name.to_string_lossy(), room, outcome);
        }
        Ok(())
    }

    fn table(&mut self, url: &str) -> anyhow::Result<()> {
        let mut source = store::connect(url).context("could not connect to --hocuspocus-url")?;
        let ImportSettings { table, name_column, data_column, .. } = self.settings;
        let unreadable = "could not read the table; check --table, --name-column and --data-column";
        let table =
            ForeignTable::new(&mut source, table, name_column, data_column).context(unreadable)?.context(unreadable)?;
        self.progress = Progress::new(table.count(&mut source).context(unreadable)? as usize);
        let scanned = table.scan(&mut source, |name, state| {
            // A name that is a room's or a UUID is kept, so that clients find their documents under it.
            let id = || name.parse().unwrap_or_else(|_| self.id_for(format!("hocuspocus:{name}").as_bytes()));
            let room = name.parse().unwrap_or_else(|_| RoomId::page(id()));
            let outcome = self.exists(room).and_then(|exists| match exists {
                true => Ok(()),
                false => self.add(self.draft(room, &name), self.backend.rooms.replica_of(&state)?, None),
            });
            self.report(&name, room, outcome);
        });
        scanned.context(unreadable)
    }

    /// Pages come first, so that each note finds its own.
    fn export(&mut self, source: &Path, entries: &[Entry]) {
        self.progress = Progress::new(entries.len());
        let (pages, notes): (Vec<_>, Vec<_>) = entries.iter().partition(|entry| entry.kind.is_some());
        for entry in pages.into_iter().chain(notes) {
            let outcome = self.exported(source, entry);
            self.report(&entry.title, entry.room(), outcome);
        }
    }

    fn exported(&mut self, source: &Path, entry: &Entry) -> anyhow::Result<()> {
        let (room, grant) = (entry.room(), Grant::service(entry.room()));
        if self.exists(room)? {
            return Ok(());
        }
        let (path, format) = folder::best_export(source, room).context("the export has no file for it")?;
        let (mut replica, mut new, db) =
            (self.read(&path, format)?.0, self.draft(room, &entry.title), &mut self.connection);
        if self.settings.owner_subject.is_none() && self.settings.owner_username.is_none() {
            let by_subject =
                entry.owner_subject.as_ref().map(|subject| accounts::for_subject(db, subject, None)).transpose()?;
            let by_name =
                entry.owner_username.as_ref().map(|name| accounts::by_username(db, name)).transpose()?.flatten();
            new.owner_id = by_subject.or(by_name).map_or(new.owner_id, |account| account.id);
        }
        // Nothing is shared yet, so this only keeps apart the pages that a note's readers see and those that they don't.
        if entry.kind.is_some() && entry.visibility != Visibility::Private {
            new.visibility = Visibility::Invite;
        }
        let is_free = |db: &mut _, slug| {
            Ok::<_, store::Error>(
                resources::note_by_slug(db, slug)?.is_none() && !resources::is_slug_reserved(db, slug)?,
            )
        };
        let slug = entry
            .slug
            .as_deref()
            .map(|slug| is_free(db, slug).map(|free| free.then(|| slug.to_owned())))
            .transpose()?
            .flatten();
        let Entry { description, cover_color, kind, url, .. } = entry.clone();
        new.details =
            Details { slug, description: Some(description), cover_color: Some(cover_color), kind, url: Some(url) };

        for upload in &entry.uploads {
            let (mut file, mut chunk) = (fs::File::open(folder::upload_path(source, &upload.name)?)?, vec![0; 1 << 20]);
            upload.reserve(db)?;
            let mut writer = self.backend.files.writer(&upload.name)?;
            while let count @ 1.. = file.read(&mut chunk)? {
                Handle::current().block_on(writer.write(chunk[..count].to_vec().into()))?;
            }
            Handle::current().block_on(writer.finish())?;
        }
        atomically(db, |db| {
            api::insert_resource(db, &mut new)?;
            store_state(&self.backend.rooms, db, room, &mut replica)?;
            entry.uploads.iter().try_for_each(|upload| upload.attach(db, grant))?;
            for &page in &entry.pages {
                resources::facts(db, page)?
                    .map(|_| note_pages::link(db, grant, Grant::service(RoomId::page(page))))
                    .transpose()?;
            }
            anyhow::Ok(Change { trashed: entry.deleted_at.map(|_| true), ..Change::default() }.apply(db, grant)?)
        })?;
        self.added += 1;
        Ok(())
    }
}

fn link(connection: &mut Connection, note: RoomId, page: RoomId) -> store::Result<()> {
    resources::leave_private(connection, Grant::service(page), Visibility::Invite)?;
    note_pages::link(connection, Grant::service(note), Grant::service(page))
}
