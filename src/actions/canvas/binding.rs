//! Binding a note to a canvas, where it shows as a card and its new pages can be placed beside it.

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{cards, placement};
use crate::{
    actions::{
        Actor,
        checks::{facts_of, require_level, require_signed_in},
        content::{Precondition, writing},
        error::{Error, Result},
    },
    content::shapes::{Fields, Shapes},
    model::{Caller, Level, PageKind, RoomId},
    room::{Edit, OpenDocument},
    store::{
        Connection,
        access::Grant,
        canvases::{self, Binding},
    },
};

#[derive(Serialize, ToSchema)]
pub struct NoteCanvas {
    /// Null also if the caller may not see the canvas.
    canvas: Option<Binding>,
}

pub async fn read(actor: &Actor, note: RoomId) -> Result<NoteCanvas> {
    actor.read(note, Level::Viewer, |db, note| Ok(NoteCanvas { canvas: canvases::find(db, note)? })).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BindCanvas {
    #[serde(deserialize_with = "Option::deserialize")]
    page_id: Option<Uuid>,
    /// Whether each page made in the note gets a card on the canvas.
    #[serde(default)]
    auto_place: bool,
}

pub async fn bind(actor: &Actor, note: RoomId, input: BindCanvas) -> Result<NoteCanvas> {
    let caller = actor.caller;
    let grant = actor.grant(note, Level::Editor).await?;
    require_signed_in(caller)?;

    let mut binding = None;
    if let Some(page_id) = input.page_id {
        let canvas = actor.run(move |db| require_editable_canvas(db, caller, page_id)).await?;
        let canvas = actor.services.rooms.open(canvas).await?;
        let shape_id = place_card(&canvas, note, None).await?;
        binding = Some(Binding { page_id, shape_id, auto_place: input.auto_place });
    }
    actor
        .transaction(move |db| {
            canvases::set(db, grant, binding.as_ref())?;
            Ok(NoteCanvas { canvas: binding })
        })
        .await
}

fn require_editable_canvas(db: &mut Connection, caller: Caller, page_id: Uuid) -> Result<Grant> {
    let grant = require_level(db, caller, RoomId::page(page_id), Level::Editor)?;
    if facts_of(db, grant)?.kind != Some(PageKind::Canvas) {
        return Err(Error::invalid("page_id", "that page's kind is not canvas"));
    }
    Ok(grant)
}

/// Gives a new page of a note its card, if the note asks for that and the caller may add to the canvas.
pub async fn place_new_page(actor: &Actor, note: Grant, page: Uuid) -> Result<()> {
    let Some(binding) = actor.run(move |db| Ok(canvases::find(db, note)?)).await? else { return Ok(()) };
    if binding.auto_place {
        let canvas = actor.open(RoomId::page(binding.page_id), Level::Contributor).await?;
        place_card(&canvas, RoomId::page(page), Some(binding.shape_id)).await?;
    }
    Ok(())
}

/// Adds a card at the first free place near the shape `beside`, unless there is one already. Gives its id.
async fn place_card(canvas: &OpenDocument, target: RoomId, beside: Option<String>) -> Result<String> {
    let shapes = canvas.content().await?.shapes;
    if let Some((id, _)) = shapes.into_iter().find(|(_, shape)| cards::target(shape) == Some(target)) {
        return Ok(id);
    }
    let (shape_type, id_field) = cards::type_and_id_field(target.resource_type);
    let id = format!("{shape_type}-{}", target.id);
    let card_id = id.clone();
    // The place is chosen under the document's lock, so that two new cards don't get the same one.
    let add_card = move |shapes: &Shapes| {
        let place = placement::free_place(shapes, beside.and_then(|id| shapes.get(&id)));
        let fields = [
            ("type", json!(shape_type)),
            (id_field, json!(target.id)),
            ("x", json!(place.x)),
            ("y", json!(place.y)),
            ("width", json!(place.width)),
            ("height", json!(place.height)),
        ];
        let card: Fields = fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        vec![(card_id, Some(card))]
    };
    writing::commit(canvas, Edit::ShapesFrom(Box::new(add_card)), &Precondition::default()).await?;
    Ok(id)
}
