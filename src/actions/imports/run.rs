//! Takes an import's notes and pages one by one. One that fails is reported, and the others go on.

use std::collections::HashMap;

use tokio::task::block_in_place;

use super::{
    report::{Event, Imported},
    storing::{Destination, Storer},
};
use crate::{
    actions::error::{ErrorKind, Result},
    archive::{Archive, Draft, Problem, ProblemKind},
    model::{ResourceType, RoomId},
};

/// `ids` has one for each item of the archive. Without a destination it is a dry run.
/// An error is one that would fail every page that follows, such as a database that is down.
pub async fn run(
    mut archive: Archive,
    ids: Vec<uuid::Uuid>,
    destination: Option<Destination>,
    mut report: impl FnMut(Event),
) -> Result<()> {
    let rooms: Vec<_> =
        archive.items().iter().zip(ids).map(|(item, id)| RoomId { resource_type: item.resource_type, id }).collect();
    let mut storer = destination.map(|destination| Storer::new(destination, &archive, &rooms));
    let mut note_titles = HashMap::new();
    report(Event::Planned { source: archive.tool, total: rooms.len() });
    // A page can be in a note that the plan lists after it.
    let (notes, pages): (Vec<_>, Vec<_>) =
        (0..rooms.len()).partition(|&id| rooms[id].resource_type == ResourceType::Note);
    for id in notes.into_iter().chain(pages) {
        let (room, item) = (rooms[id], &archive.items()[id]);
        let (path, places) = (item.path.clone(), item.places.clone());
        let failure = |cause: String| Event::Failed(Problem::new(ProblemKind::Failed, &path, cause));
        if places.iter().any(|(note, _)| !note_titles.contains_key(note)) {
            report(failure("its note could not be imported".to_owned()));
            continue;
        }
        let is_new = match &mut storer {
            Some(storer) => !storer.exists(id).await?,
            None => true,
        };
        let mut draft = match block_in_place(|| archive.read(id, &rooms)) {
            Ok(draft) => draft,
            // It was read well once, perhaps with another encoding.
            Err(_) if !is_new => Draft::empty(&path),
            Err(cause) => {
                report(failure(cause));
                continue;
            }
        };
        let note = places.first().and_then(|(note, _)| note_titles.get(note)).cloned();
        let (title, problems) = (draft.title.clone(), std::mem::take(&mut draft.problems));
        let (attachments, links) = (draft.uploads.len(), draft.links);
        if let Some(storer) = storer.as_mut().filter(|_| is_new) {
            match storer.store(&mut archive, id, draft).await {
                Ok(()) => {}
                Err(error) if matches!(error.kind, ErrorKind::Invalid | ErrorKind::TooLarge | ErrorKind::Conflict) => {
                    report(failure(error.message));
                    continue;
                }
                Err(error) => return Err(error),
            }
        }
        if room.resource_type == ResourceType::Note {
            note_titles.insert(id, title.clone());
        }
        let id = storer.as_ref().map(|_| room.id);
        let document = Imported { resource_type: room.resource_type, id, path, title, note };
        report(Event::Imported { document, is_new, attachments, links });
        for problem in problems {
            report(Event::Problem(problem));
        }
    }
    for problem in archive.leftovers() {
        report(Event::Problem(problem));
    }
    Ok(())
}
