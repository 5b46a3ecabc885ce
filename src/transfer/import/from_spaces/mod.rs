//! Imports the spaces among an import's files. Each becomes a workspace with one canvas.

mod from_automerge;
mod space;

use std::collections::{BTreeMap, HashMap};

use space::Draft;
use uuid::Uuid;

use super::importer::Importer;
use crate::{
    actions::{
        Error, ErrorKind, Result,
        imports::{Event, Imported},
        resources::import::exists,
        workspaces::import::add,
    },
    archive::{Archive, Problem, ProblemKind, SpaceFile},
    crdt::Replica,
};

/// The file to import, and the other one of the same name.
pub struct Files {
    main: SpaceFile,
    twin: Option<SpaceFile>,
}

pub struct Outcome {
    pub path: String,
    pub event: Event,
    /// What has not come over as it was.
    pub remarks: Vec<String>,
}

/// Of two files, Automerge's is the space itself, and the JSON an older form or a copy.
pub fn plan(archive: &mut Archive) -> Vec<Files> {
    let mut files = archive.take_spaces();
    files.sort_by_key(|file| !file.is_automerge);
    let (mut planned, mut automerge_at) = (Vec::<Files>::new(), BTreeMap::new());
    for file in files {
        let place = <[&str; 2]>::from(file.place()).map(str::to_owned);
        if file.is_automerge {
            automerge_at.insert(place, planned.len());
        } else if let Some(index) = automerge_at.remove(&place) {
            planned[index].twin = Some(file);
            continue;
        }
        planned.push(Files { main: file, twin: None });
    }
    planned
}

/// Without an importer it is a dry run. An error is one that would fail every space that follows.
pub fn import(
    archive: &mut Archive,
    spaces: &[Files],
    mut importer: Option<&mut Importer>,
    mut report: impl FnMut(Outcome),
) -> Result<()> {
    let mut seen = HashMap::new();
    for files in spaces {
        let path = files.main.path.clone();
        let failure = |cause: String| {
            let event = Event::Failed(Problem::new(ProblemKind::Failed, &path, cause));
            Outcome { path: path.clone(), event, remarks: Vec::new() }
        };
        let mut draft = match read(archive, files).and_then(|draft| check_unique(draft, &path, &mut seen)) {
            Ok(draft) => draft,
            Err(cause) => {
                report(failure(cause));
                continue;
            }
        };
        let is_new = match importer.as_deref_mut().map(|importer| store(importer, &mut draft)) {
            None => true,
            Some(Ok(is_new)) => is_new,
            Some(Err(error))
                if matches!(error.kind, ErrorKind::Invalid | ErrorKind::TooLarge | ErrorKind::Conflict) =>
            {
                report(failure(error.message));
                continue;
            }
            Some(Err(error)) => return Err(error),
        };
        let Draft { new, remarks, .. } = draft;
        let (resource_type, id) = (new.canvas.resource_type, importer.as_ref().map(|_| new.canvas.id));
        let document = Imported { resource_type, id, path: path.clone(), title: new.name, note: None };
        report(Outcome { path, event: Event::Imported { document, is_new, attachments: 0, links: 0 }, remarks });
    }
    Ok(())
}

fn read(archive: &mut Archive, Files { main, twin }: &Files) -> Result<Draft, String> {
    let mut read_one = |file| archive.read_space(file).and_then(|bytes| Draft::read(file, &bytes));
    let Some(twin) = twin else { return read_one(main) };
    // The JSON may be out of date, and once it was imported a mended file could no longer be.
    let mut draft = read_one(main).map_err(|cause| format!("{cause}; remove it to import {} instead", twin.path))?;
    let comparison = match read_one(twin) {
        Ok(other) if other.print == draft.print => "has the same content".to_owned(),
        Ok(_) => "has other content, which is not imported".to_owned(),
        Err(cause) => format!("can't be read ({cause})"),
    };
    draft.remarks.push(format!("taken in place of {}, which {comparison}", twin.path));
    Ok(draft)
}

/// A second copy of a space would count as there already, whatever it holds.
fn check_unique(draft: Draft, path: &str, seen: &mut HashMap<Uuid, (Uuid, String)>) -> Result<Draft, String> {
    let (print, first) = seen.entry(draft.new.canvas.id).or_insert_with(|| (draft.print, path.to_owned()));
    if *print != draft.print {
        return Err(format!("{first} is the same space with other content, and was read first; keep only one"));
    }
    Ok(draft)
}

/// Says whether the space is new.
fn store(importer: &mut Importer, draft: &mut Draft) -> Result<bool, Error> {
    if exists(&mut importer.connection, draft.new.canvas)? {
        return Ok(false);
    }
    let (rooms, fallback_owner) = (&importer.engine.rooms, importer.named_owner());
    let (state, ()) = Replica::default().draft(|txn| draft.content.write(txn))?;
    let added = add(rooms, &mut importer.connection, &draft.new, fallback_owner, rooms.replica_of(&state)?)?;
    if let (Some(slug), Some(problem)) = (&draft.new.slug, added.slug_problem) {
        let advice = format!("PATCH /api/workspaces/{} gives it another", added.workspace);
        draft.remarks.push(format!("the workspace has no slug, since {slug:?} {problem}; {advice}"));
    }
    if added.is_unclaimed {
        draft.remarks.push("it names no owner, and has none until `inkroom claim` gives it one".to_owned());
    }
    Ok(true)
}
