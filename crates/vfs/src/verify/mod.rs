//! The engine behind `verify`.

mod damage;
mod engine;
mod file_system;
mod file_tree;
pub(crate) mod report;
pub(crate) mod share;
pub(crate) mod verifier;
