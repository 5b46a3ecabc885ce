//! The difference between two states of a document, with who made each part of it.

use bytes::Bytes;
use serde::Serialize;
use tokio::task::block_in_place;
use utoipa::ToSchema;

use super::names::{NamedAuthor, Names};
use crate::{
    actions::{Actor, error::Result},
    content::{self, ChangeKind},
    crdt::UpdateError,
    history::{History, Kept},
    model::Author,
    room::Content,
};

/// A stretch of text that is `equal`, `inserted` or `removed`.
#[derive(Serialize, ToSchema)]
pub struct TextChange {
    #[schema(value_type = String)]
    kind: ChangeKind,
    text: String,
    /// Who inserted or removed it, as far as that is known. Left out if it is equal.
    #[serde(skip_serializing_if = "Option::is_none")]
    authors: Option<Vec<NamedAuthor>>,
}

pub async fn compare(actor: &Actor, kept: &Kept, sides: [(Bytes, Content); 2]) -> Result<Vec<TextChange>> {
    let (changes, authors) = block_in_place(|| {
        let texts = sides.each_ref().map(|(_, content)| content.all_text());
        let changes = content::compare(&texts[0], &texts[1]);
        let authors = History::read(kept, &[&sides[0].0, &sides[1].0], |history| {
            let version = |side: usize| history.version(&sides[side].0, sides[side].1.document.root(), &texts[side]);
            let (old, new) = (version(0)?, version(1)?);
            let (mut old_at, mut new_at, mut authors) = (0, 0, Vec::new());
            for change in &changes {
                let length = change.text.len();
                authors.push(match change.kind {
                    ChangeKind::Equal => Vec::new(),
                    ChangeKind::Removed => history.authors_of(&old, old_at..old_at + length, &new),
                    ChangeKind::Inserted => history.authors_of(&new, new_at..new_at + length, &old),
                });
                old_at += if change.kind == ChangeKind::Inserted { 0 } else { length };
                new_at += if change.kind == ChangeKind::Removed { 0 } else { length };
            }
            Ok::<Vec<Vec<Author>>, UpdateError>(authors)
        });
        Ok::<_, UpdateError>((changes, authors??))
    })?;

    let names = Names::load(actor, authors.iter().flatten().copied().collect()).await?;
    let named = changes.into_iter().enumerate().map(|(index, change)| {
        // Whole words are compared, so whoever adds a letter to one has removed the word that it was.
        let partner = if change.kind == ChangeKind::Removed { index + 1 } else { index.saturating_sub(1) };
        let found = authors.get(partner).filter(|_| authors[index].is_empty()).unwrap_or(&authors[index]);
        let authors = found.iter().filter_map(|author| names.of(*author)).collect();
        let authors = (change.kind != ChangeKind::Equal).then_some(authors);
        TextChange { kind: change.kind, text: change.text, authors }
    });
    Ok(named.collect())
}
