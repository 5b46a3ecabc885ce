//! Fuzzes the readers of JSON, Markdown, HTML and text.
#![no_main]

use inkroom_fuzz::{readers, start};

libfuzzer_sys::fuzz_target!(init: start(readers::seeds), |input: &[u8]| readers::run(input));
