//! A canvas's shapes. A shape that is bound to a page or a note gets its `card` here, for each caller and each
//! request: the canvas document holds only the id, so it shows nothing to someone who may not see that page.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::{Call, require},
    content::write,
    error::{ApiError, OrNotFound, Result},
    fields::Title,
    io::{Json, LargeJson, Many, NoContent, One},
    router::Routes,
};
use crate::{
    content::{
        self, Format,
        shapes::{self, Fields, Shapes},
    },
    model::{Level, RoomId},
    room::{Edit, Opened},
    store::resources::{self, Change},
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/pages/{id}/shapes", "shapes", "List a canvas's shapes", list);
    routes.add("POST /api/pages/{id}/shapes", "shapes", "Add shapes, or merge fields into them by id", add);
    routes.add(
        "PATCH /api/pages/{id}/shapes/{shape_id}",
        "shape",
        "Merge fields into a shape; null removes one",
        change,
    );
    routes.add("DELETE /api/pages/{id}/shapes/{shape_id}", "", "Remove a shape", remove);
}

/// `id`, `type`, `x`, `y`, `width`, `height`, `rotation`, `content`, `sourceId`, `targetId` and any other fields.
/// A `folk-note` has a `pageId`, a `folk-notebook` a `noteId`, and both a `card`.
#[derive(Serialize, Deserialize, ToSchema)]
#[schema(value_type = Object)]
struct Shape(Fields);

/// The page or note that a shape is bound to.
fn target(fields: &Fields) -> Option<RoomId> {
    let id = |name| fields.get(name)?.as_str()?.parse().ok();
    match fields.get("type")?.as_str()? {
        "folk-note" => id("pageId").map(RoomId::page),
        "folk-notebook" => id("noteId").map(RoomId::note),
        _ => None,
    }
}

async fn with_cards(call: &Call, shapes: Shapes) -> Result<Vec<Shape>> {
    let (caller, bound) = (call.caller, shapes.values().filter_map(target).map(|room| room.id).collect());
    let visible = call.run(move |db| Ok(resources::find_visible(db, caller, bound)?)).await?;
    let visible: HashMap<_, _> =
        visible.into_iter().map(|it| (RoomId { resource_type: it.resource_type, id: it.id }, it)).collect();
    let shapes = shapes.into_iter().map(|(id, mut fields)| {
        if let Some(room) = target(&fields) {
            let card = visible.get(&room).map(|it| {
                json!({ "title": it.title, "preview": it.preview, "page_count": it.page_count, "permission_level": it.permission_level })
            });
            fields.insert("card".to_owned(), card.into());
        }
        fields.insert("id".to_owned(), id.into());
        Shape(fields)
    });
    Ok(shapes.collect())
}

async fn list(call: Call, (): ()) -> Result<Many<Shape>> {
    let shapes = call.enter(call.room()?, Level::Viewer).await?.content().await?.shapes;
    Ok(with_cards(&call, shapes).await?.into())
}

/// What can be edited on a card. Its other fields are ignored, so a shape can be sent back as it was read.
#[derive(Deserialize)]
struct CardEdit {
    title: Option<Title>,
    text: Option<String>,
}

/// Checks all of it first. The canvas is changed before the cards' pages, since its write can still be refused.
async fn apply(call: &Call, opened: &Opened, mut changes: Vec<(String, Fields)>) -> Result<Vec<Shape>> {
    let (mut merged, mut cards) = (opened.content().await?.shapes, Vec::new());
    for (index, (id, fields)) in changes.iter_mut().enumerate() {
        let field = |name| format!("shapes[{index}]{name}");
        let card = fields.remove("card").filter(|card| !card.is_null());
        shapes::check(id, fields, !merged.contains_key(id)).map_err(|error| ApiError::invalid(&field(""), error))?;
        let shape = merged.entry(id.clone()).or_default();
        shape.extend(fields.clone());
        let Some(card) = card else { continue };
        let card: CardEdit = serde_json::from_value(card).map_err(|error| ApiError::invalid(&field(".card"), error))?;
        let room =
            target(shape).ok_or_else(|| ApiError::invalid(&field(".card"), "the shape is bound to no page or note"))?;
        let text = card.text.map(|text| content::parse(text.as_bytes(), Format::Text, None)).transpose();
        cards.push((room, card.title, text.map_err(|error| ApiError::invalid(&field(".card.text"), error))?));
    }
    let caller = call.caller;
    let allowed = call.run(move |db| {
        let mut allowed = Vec::new();
        for (room, title, text) in cards {
            require(db, caller, room, Level::Viewer)?;
            let current = resources::facts(db, room.id)?.map(|facts| facts.title);
            let title = title.map(|it| it.0).filter(|title| Some(title) != current.as_ref());
            if title.is_some() || text.is_some() {
                allowed.push((require(db, caller, room, Level::Editor)?, title, text));
            }
        }
        Ok(allowed)
    });
    let allowed = allowed.await?;

    let ids: std::collections::HashSet<String> = changes.iter().map(|(id, _)| id.clone()).collect();
    write(call, opened, Edit::Shapes(changes.into_iter().map(|(id, fields)| (id, Some(fields))).collect())).await?;
    for (grant, title, text) in allowed {
        if title.is_some() {
            call.transaction(move |db| Ok(Change { title, ..Change::default() }.apply(db, grant)?)).await?;
        }
        if let Some(parsed) = text {
            let page = call.api.rooms.enter(grant).await?;
            page.edit(Edit::Replace { node: parsed.node, format: Format::Text }, |_| Ok::<_, ApiError>(())).await?;
            page.settle().await;
        }
    }
    let mut shapes = opened.content().await?.shapes;
    shapes.retain(|id, _| ids.contains(id));
    with_cards(call, shapes).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ShapeList {
    shapes: Vec<Shape>,
}

async fn add(call: Call, LargeJson(body): LargeJson<ShapeList>) -> Result<Many<Shape>> {
    let opened = call.enter(call.room()?, Level::Editor).await?;
    let with_id = |(index, Shape(mut fields)): (usize, Shape)| match fields.remove("id") {
        Some(Value::String(id)) => Ok((id, fields)),
        None | Some(Value::Null) => Ok((Uuid::new_v4().to_string(), fields)),
        Some(_) => Err(ApiError::invalid(&format!("shapes[{index}].id"), "expected a string")),
    };
    let changes = body.shapes.into_iter().enumerate().map(with_id).collect::<Result<_>>()?;
    Ok(apply(&call, &opened, changes).await?.into())
}

async fn existing(call: &Call) -> Result<(Opened, String)> {
    let (opened, id) = (call.enter(call.room()?, Level::Editor).await?, call.parameter("shape_id").to_owned());
    opened.content().await?.shapes.contains_key(&id).or_not_found("shape")?;
    Ok((opened, id))
}

async fn change(call: Call, Json(Shape(mut fields)): Json<Shape>) -> Result<One<Shape>> {
    let (opened, id) = existing(&call).await?;
    fields.remove("id");
    apply(&call, &opened, vec![(id, fields)]).await?.pop().or_not_found("shape").map(One)
}

async fn remove(call: Call, (): ()) -> Result<NoContent> {
    let (opened, id) = existing(&call).await?;
    write(&call, &opened, Edit::Shapes(vec![(id, None)])).await.map(|_| NoContent)
}
