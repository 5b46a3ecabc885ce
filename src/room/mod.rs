//! Live documents: one room for each open note or page, found through [`Rooms`].
//!
//! A room has no task of its own. Whoever has an edit applies it and fans it out, and a few shared [`tasks`] commit,
//! snapshot and unload. Its data lies in [`parts`], which do no I/O, and [`locks`] says how they are reached. The
//! other files are what happens to a room: an edit, a commit, a load, a snapshot.

mod access;
mod agent_cursor;
mod anchors;
mod commit;
mod compacting;
mod content;
mod discarding;
mod edit;
mod fan_out;
mod guard;
mod lease;
mod load;
mod locks;
mod member;
mod open_document;
mod parts;
mod past;
mod refusal;
mod relayed;
mod rooms;
mod schema;
mod settings;
mod snapshot;
mod sql_write;
mod tails;
mod tasks;

pub use agent_cursor::AgentCursor;
pub use content::{Content, Edit};
pub use discarding::discard_deleted;
pub use fan_out::Present;
pub use member::MemberHandle;
pub use open_document::{Committed, Known, OpenDocument};
pub use parts::peer::Peer;
pub use past::Moment;
pub use refusal::Refusal;
pub use rooms::Rooms;
pub use settings::RoomSettings;
pub use sql_write::{merge_first_content, store_state};
pub use tasks::Wiring;
