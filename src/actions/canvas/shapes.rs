//! Listing, adding, changing and removing a canvas's shapes.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;
use uuid::Uuid;

use super::cards::{self, CardEdit};
use crate::{
    actions::{
        Actor,
        content::{Precondition, writing},
        error::{Error, OrNotFound, Result},
    },
    content::shapes::{self, Fields, Shapes},
    model::{Level, RoomId},
    room::{Edit, OpenDocument},
};

/// `id`, `type`, `x`, `y`, `width`, `height`, `rotation`, `content`, `sourceId`, `targetId` and any other fields.
/// The server sets `createdBy`. A `folk-note` has a `pageId`, a `folk-notebook` a `noteId`, and both a `card`.
#[derive(Serialize, Deserialize, ToSchema)]
pub struct Shape(Map<String, Value>);

pub async fn list(actor: &Actor, canvas: RoomId) -> Result<Vec<Shape>> {
    let content = actor.open(canvas, Level::Viewer).await?.content().await?;
    present(actor, content.shapes).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ShapeList {
    shapes: Vec<Shape>,
}

/// Adds shapes, or merges fields into those with the same id.
pub async fn add(actor: &Actor, canvas: RoomId, input: ShapeList, precondition: Precondition) -> Result<Vec<Shape>> {
    let document = actor.open(canvas, Level::Contributor).await?;
    let mut changes = Vec::new();
    for (index, Shape(mut fields)) in input.shapes.into_iter().enumerate() {
        let id = match fields.remove("id") {
            Some(Value::String(id)) => id,
            None | Some(Value::Null) => Uuid::new_v4().to_string(),
            Some(_) => return Err(Error::invalid(&format!("shapes[{index}].id"), "expected a string")),
        };
        changes.push((id, fields));
    }
    merge(actor, &document, changes, precondition).await
}

pub async fn change(
    actor: &Actor,
    canvas: RoomId,
    id: &str,
    input: Shape,
    precondition: Precondition,
) -> Result<Shape> {
    let document = open_with_shape(actor, canvas, id).await?;
    let Shape(mut fields) = input;
    fields.remove("id");
    merge(actor, &document, vec![(id.to_owned(), fields)], precondition).await?.pop().or_not_found("shape")
}

pub async fn remove(actor: &Actor, canvas: RoomId, id: &str, precondition: Precondition) -> Result<()> {
    let document = open_with_shape(actor, canvas, id).await?;
    writing::commit(&document, Edit::Shapes(vec![(id.to_owned(), None)]), &precondition).await?;
    Ok(())
}

async fn open_with_shape(actor: &Actor, canvas: RoomId, id: &str) -> Result<OpenDocument> {
    let document = actor.open(canvas, Level::Contributor).await?;
    if !document.content().await?.shapes.contains_key(id) {
        return Err(Error::not_found("shape"));
    }
    Ok(document)
}

/// Checks all of it first. The canvas is changed before the cards' pages, since its write can still be refused.
async fn merge(
    actor: &Actor,
    document: &OpenDocument,
    mut changes: Vec<(String, Fields)>,
    precondition: Precondition,
) -> Result<Vec<Shape>> {
    let card_edits = check_and_take_cards(document.content().await?.shapes, &mut changes)?;
    let caller = actor.caller;
    let card_edits = actor
        .run(move |db| {
            let mut authorized = Vec::new();
            for edit in card_edits {
                authorized.extend(edit.authorize(db, caller)?);
            }
            Ok(authorized)
        })
        .await?;

    let ids: HashSet<String> = changes.iter().map(|(id, _)| id.clone()).collect();
    let edit = Edit::Shapes(changes.into_iter().map(|(id, fields)| (id, Some(fields))).collect());
    writing::commit(document, edit, &precondition).await?;
    for (grant, edit) in card_edits {
        edit.apply(actor, grant).await?;
    }

    let mut changed = document.content().await?.shapes;
    changed.retain(|id, _| ids.contains(id));
    present(actor, changed).await
}

/// Tries the changes on a copy of the shapes, and takes out of them what is meant for the cards' pages.
fn check_and_take_cards(mut copy: Shapes, changes: &mut [(String, Fields)]) -> Result<Vec<CardEdit>> {
    let mut card_edits = Vec::new();
    for (index, (id, fields)) in changes.iter_mut().enumerate() {
        let path = format!("shapes[{index}]");
        let card = fields.remove("card").unwrap_or_default();
        let is_new = !copy.contains_key(id);
        shapes::check(id, fields, is_new).map_err(|error| Error::invalid(&path, error))?;
        let shape = copy.entry(id.clone()).or_default();
        shape.extend(fields.clone());
        if !card.is_null() {
            card_edits.push(CardEdit::parse(shape, card, &format!("{path}.card"))?);
        }
    }
    Ok(card_edits)
}

/// The shapes as a caller gets them: with their ids and cards.
async fn present(actor: &Actor, mut shapes: Shapes) -> Result<Vec<Shape>> {
    cards::fill_in(actor, &mut shapes).await?;
    let mut list = Vec::new();
    for (id, mut fields) in shapes {
        fields.insert("id".to_owned(), id.into());
        list.push(Shape(fields));
    }
    Ok(list)
}
