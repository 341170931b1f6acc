//! The engine behind `verify`.

mod engine;
mod file_system;
pub(crate) mod report;
pub(crate) mod verifier;
