//! RON files.

#![no_main]

libfuzzer_sys::fuzz_target!(|contents: &[u8]| san_fuzz::exercise("model.ron", contents));
