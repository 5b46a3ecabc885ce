//! The Model Context Protocol at `/mcp`, with no sessions: each POST is one message, and gets one answer in JSON.
//! A tool makes REST requests inside the server with its caller's headers, so it can do nothing that REST refuses.

mod endpoint;
mod message;
mod rest;
mod tool_list;
mod tools;

pub use endpoint::handle;
