//! How editors lay their content out in a Yjs document, and reading it from there.

pub mod body;
pub mod caret;
pub mod children;
pub mod layout;
pub mod marks;
pub mod read;
pub mod shared;
pub mod value;
