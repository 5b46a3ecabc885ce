//! Fuzzes the update check.
#![no_main]

use inkroom_fuzz::{start, updates};

libfuzzer_sys::fuzz_target!(init: start(updates::seeds), |input: &[u8]| updates::run(input));
