//! Fuzzes WebSocket frames, the y-websocket protocol and awareness.
#![no_main]

use inkroom_fuzz::{start, wire};

libfuzzer_sys::fuzz_target!(init: start(wire::y_websocket_seeds), |input: &[u8]| wire::y_websocket(input));
