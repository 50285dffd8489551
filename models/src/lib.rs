//! The models bundled with san, as RON text and as Rust closures.
