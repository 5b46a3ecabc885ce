//! Fuzzes the Hocuspocus protocol.
#![no_main]

use inkroom_fuzz::{start, wire};

libfuzzer_sys::fuzz_target!(init: start(wire::hocuspocus_seeds), |input: &[u8]| wire::hocuspocus(input));
