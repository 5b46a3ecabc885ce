//! Yjs's relative positions, as clients send them and get them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use yrs::{Assoc, ClientID, ID, IndexScope, StickyIndex};

use super::passage::Id;

/// JavaScript has no larger client ids, and yrs doesn't check.
const CLIENT_BOUND: u64 = 1 << 53;

/// A Yjs relative position, as `Y.relativePositionToJSON` gives it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = RelativePosition)]
pub struct Position {
    #[serde(skip_serializing_if = "Option::is_none")]
    item: Option<ItemId>,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    parent: Option<ItemId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tname: Option<String>,
    /// Negative if it sticks to what is on its left.
    assoc: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ItemId {
    client: u64,
    clock: u32,
}

impl Position {
    pub(super) fn before((client, clock): Id) -> Self {
        Self { item: Some(ItemId { client, clock }), assoc: Some(0), ..Self::default() }
    }

    pub(super) fn after(id: Id) -> Self {
        Self { assoc: Some(-1), ..Self::before(id) }
    }

    /// `kind` is the first number of `Y.encodeRelativePosition`: 0 for an item, and 2 for the end of a type.
    pub fn of_item(kind: u64, client: u64, clock: u32, assoc: i32) -> Option<Self> {
        let (id, assoc) = (Some(ItemId { client, clock }), Some(assoc));
        match kind {
            0 => Some(Self { item: id, assoc, ..Self::default() }),
            2 => Some(Self { parent: id, assoc, ..Self::default() }),
            _ => None,
        }
    }

    pub fn of_root(name: &str, assoc: i32) -> Self {
        Self { tname: Some(name.to_owned()), assoc: Some(assoc), ..Self::default() }
    }

    /// The item that it depends on, if any.
    pub(super) fn id(&self) -> Option<Id> {
        self.item.or(self.parent).map(|id| (id.client, id.clock))
    }

    /// `None` if it names nothing that a document could have.
    pub(super) fn to_sticky(&self) -> Option<StickyIndex> {
        let id = |id: ItemId| (id.client < CLIENT_BOUND).then(|| ID::new(ClientID::new(id.client), id.clock));
        let scope = match (self.item, self.parent, &self.tname) {
            (Some(item), ..) => IndexScope::Relative(id(item)?),
            (None, Some(parent), _) => IndexScope::Nested(id(parent)?),
            (None, None, name) => IndexScope::Root(name.as_deref()?.into()),
        };
        Some(StickyIndex::new(scope, if self.assoc.unwrap_or(0) < 0 { Assoc::Before } else { Assoc::After }))
    }
}
