//! Where in a document a thread belongs. `passage` reads the text with the Yjs id of each character, `finding` turns a
//! request into a range of it, `memory` is what is stored of that range, and `following` finds it again after edits.
//! `marking` and `replacing` are the two ways in which a thread changes the document.

mod finding;
mod following;
mod marking;
mod memory;
mod old_place;
mod passage;
mod position;
mod reading;
mod remains;
mod replacing;

pub use finding::{Misplaced, Quote};
pub use marking::ThreadMark;
pub use memory::{Anchor, Placement};
pub use passage::Passage;
pub use position::Position;
pub use replacing::replace;
