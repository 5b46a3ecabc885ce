//! Storing a space from another product: a workspace with its owner and one canvas, all in one commit.

use chrono::{DateTime, Utc};
use uuid::Uuid;

use crate::{
    actions::{
        error::Result,
        resources::{create, import},
    },
    crdt::Replica,
    model::{MemberStatus, PageKind, Role, RoomId, Visibility, WorkspaceVisibility},
    room::{Rooms, store_state},
    store::{
        Connection, accounts, atomically, spaces,
        workspaces::{Membership, Settings},
    },
};

pub struct NewSpace {
    pub canvas: RoomId,
    pub name: String,
    /// A valid host label.
    pub slug: Option<String>,
    pub visibility: WorkspaceVisibility,
    pub created_at: Option<DateTime<Utc>>,
    pub owner_subject: Option<String>,
}

pub struct Added {
    pub workspace: Uuid,
    /// Why it hasn't got its slug.
    pub slug_problem: Option<&'static str>,
    pub is_unclaimed: bool,
}

/// A space that names no owner goes to `fallback_owner`, or else waits to be claimed.
pub fn add(
    rooms: &Rooms,
    db: &mut Connection,
    space: &NewSpace,
    fallback_owner: Option<Uuid>,
    mut content: Replica,
) -> Result<Added> {
    atomically(db, |db| {
        let owner = match (&space.owner_subject, fallback_owner) {
            (Some(subject), _) => accounts::for_subject(db, subject, None)?.id,
            (None, Some(owner)) => owner,
            (None, None) => import::unclaimed_owner(db)?,
        };
        let slug_problem = match &space.slug {
            Some(slug) if spaces::is_slug_reserved(db, slug)? => Some("is reserved"),
            Some(slug) if spaces::is_slug_taken(db, slug)? => Some("belongs to another workspace"),
            _ => None,
        };
        let settings = Settings {
            name: Some(space.name.clone()),
            slug: Some(space.slug.clone().filter(|_| slug_problem.is_none())),
            visibility: Some(space.visibility),
            created_at: space.created_at,
            ..Settings::default()
        };
        let workspace = settings.insert(db)?;
        Membership { role: Role::Owner, status: MemberStatus::Approved, invited: false }.set(db, workspace, owner)?;

        let mut canvas = import::private_resource(owner, space.canvas, &space.name);
        // So the workspace's own visibility says who gets in, as the space's did.
        (canvas.workspace_id, canvas.visibility) = (Some(workspace), Visibility::Members);
        canvas.details.kind = Some(PageKind::Canvas);
        create::insert(db, &mut canvas)?;
        store_state(rooms, db, space.canvas, &mut content)?;
        let is_unclaimed = space.owner_subject.is_none() && fallback_owner.is_none();
        Ok(Added { workspace, slug_problem, is_unclaimed })
    })
}
