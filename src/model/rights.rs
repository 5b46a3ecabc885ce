//! What a caller may write into a document, which follows from their level and the document's kind.

use super::{author::Author, caller::Caller, enums::Level};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rights {
    Read,
    /// New shapes and the caller's own, and nothing else in the document.
    OwnShapes,
    /// Everything but a shape's `createdBy`.
    Canvas,
    Everything,
}

impl Rights {
    pub fn of(caller: Caller, level: Level, is_canvas: bool) -> Self {
        match level {
            // Elsewhere a root named `shapes` is the app's own, and is left as it is.
            _ if level.may_write() && (!is_canvas || caller.is_service()) => Self::Everything,
            _ if level.may_write() => Self::Canvas,
            // Visitors with no credential can't be told apart, so nothing would be their own.
            Level::Contributor if is_canvas && Author::from(caller).as_creator().is_some() => Self::OwnShapes,
            _ => Self::Read,
        }
    }

    pub fn may_write(self) -> bool {
        self != Self::Read
    }
}
