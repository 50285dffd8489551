//! PNML and PNPRO files.

#![no_main]

libfuzzer_sys::fuzz_target!(|contents: &[u8]| san_fuzz::exercise("model.xml", contents));
