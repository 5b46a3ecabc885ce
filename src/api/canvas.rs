//! Binding a note to a canvas, where it shows as a card and its new pages can be placed beside it.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::{Call, require},
    error::{ApiError, Result},
    io::{Bare, Json},
    router::Routes,
};
use crate::{
    content::shapes::{Fields, Shapes},
    model::{Level, PageKind, RoomId},
    room::{Edit, Opened},
    store::{
        access::Grant,
        canvases::{self, Binding},
        resources,
    },
};

const CARD: (f64, f64) = (240.0, 160.0);
const GAP: f64 = 32.0;
const COLUMNS: u32 = 4;

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/notes/{id}/canvas", "", "Read the canvas that a note is bound to", read);
    routes.add("PUT /api/notes/{id}/canvas", "", "Bind a note to a canvas, or with null to none", bind);
}

#[derive(Serialize, ToSchema)]
struct NoteCanvas {
    /// Null also if the caller may not see the canvas.
    canvas: Option<Binding>,
}

async fn read(call: Call, (): ()) -> Result<Bare<NoteCanvas>> {
    call.read(Level::Viewer, |db, note| Ok(Bare(NoteCanvas { canvas: canvases::find(db, note)? }))).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct BindCanvas {
    #[serde(deserialize_with = "Option::deserialize")]
    page_id: Option<Uuid>,
    /// Whether each page made in the note gets a card on the canvas.
    #[serde(default)]
    auto_place: bool,
}

async fn bind(call: Call, Json(body): Json<BindCanvas>) -> Result<Bare<NoteCanvas>> {
    let signed_in = call.signed_in();
    let (note, canvas) = call
        .read(Level::Editor, move |db, note| {
            signed_in?;
            let canvas =
                body.page_id.map(|id| require(db, note.caller(), RoomId::page(id), Level::Editor)).transpose()?;
            match canvas {
                Some(page) if resources::facts(db, page.id())?.and_then(|it| it.kind) != Some(PageKind::Canvas) => {
                    Err(ApiError::invalid("page_id", "that page's kind is not canvas"))
                }
                _ => Ok((note, canvas)),
            }
        })
        .await?;
    let mut binding = None;
    if let Some(canvas) = canvas {
        let shape_id =
            place(&call.api.rooms.enter(canvas).await?, ("folk-notebook", "noteId", note.id()), None).await?;
        binding = Some(Binding { page_id: canvas.id(), shape_id, auto_place: body.auto_place });
    }
    call.transaction(move |db| {
        Ok(canvases::set(db, note, binding.as_ref()).map(|()| Bare(NoteCanvas { canvas: binding }))?)
    })
    .await
}

/// Gives a new page of a note its card, if the note asks for that and the caller may edit the canvas.
pub async fn place_new_page(call: &Call, note: Grant, page: Uuid) -> Result<()> {
    let Some(binding) = call.run(move |db| Ok(canvases::find(db, note)?)).await?.filter(|it| it.auto_place) else {
        return Ok(());
    };
    let canvas = call.enter(RoomId::page(binding.page_id), Level::Editor).await?;
    place(&canvas, ("folk-note", "pageId", page), Some(&binding.shape_id)).await.map(drop)
}

/// Adds a card at the first free place near the shape `beside`, unless there is one already. Gives its id.
async fn place(canvas: &Opened, (kind, key, target): (&str, &str, Uuid), beside: Option<&str>) -> Result<String> {
    let shapes = canvas.content().await?.shapes;
    let is_card = |fields: &Fields| fields.get("type") == Some(&json!(kind)) && fields.get(key) == Some(&json!(target));
    if let Some((id, _)) = shapes.iter().find(|(_, fields)| is_card(fields)) {
        return Ok(id.clone());
    }
    let (id, beside) = (format!("{kind}-{target}"), beside.map(str::to_owned));
    let (card_id, key, kind) = (id.clone(), key.to_owned(), json!(kind));
    let add = move |shapes: &Shapes| {
        let (x, y) = free_place(shapes, beside.and_then(|id| shapes.get(&id)));
        let numbers = [("x", x), ("y", y), ("width", CARD.0), ("height", CARD.1)];
        let numbers = numbers.map(|(name, value)| (name.to_owned(), json!(value)));
        let fields = [("type".to_owned(), kind), (key, json!(target))].into_iter().chain(numbers).collect();
        vec![(card_id, Some(fields))]
    };
    canvas.edit(Edit::ShapesFrom(Box::new(add)), |_| Ok::<_, ApiError>(())).await?;
    canvas.settle().await;
    Ok(id)
}

fn free_place(shapes: &Shapes, anchor: Option<&Fields>) -> (f64, f64) {
    let bounds = |fields: &Fields| {
        ["x", "y", "width", "height"].map(|name| fields.get(name).and_then(Value::as_f64).unwrap_or(0.0))
    };
    let (taken, [left, top, ..]) = (shapes.values().map(bounds).collect::<Vec<_>>(), anchor.map_or([0.0; 4], bounds));
    let cell = |index: u32| {
        (left + f64::from(index % COLUMNS) * (CARD.0 + GAP), top + f64::from(index / COLUMNS) * (CARD.1 + GAP))
    };
    let is_free = |&(x, y): &(f64, f64)| {
        !taken.iter().any(|[l, t, w, h]| x < l + w && *l < x + CARD.0 && y < t + h && *t < y + CARD.1)
    };
    (0..4_000).map(cell).find(is_free).unwrap_or((left, top))
}
