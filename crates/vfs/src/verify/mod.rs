//! The engine behind `verify`.

mod damage;
mod engine;
mod file_system;
pub(crate) mod report;
pub(crate) mod share;
pub(crate) mod verifier;
