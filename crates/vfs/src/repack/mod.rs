//! The engine behind `repack` and `decrypt`.
//!
//! `planner` carries the changes down to the containers that they touch, and `plan` the new bytes up
//! again. `rebuilt` writes the result.

mod depth;
pub(crate) mod edits;
mod engine;
mod names;
pub(crate) mod new_content;
mod plan;
mod planner;
pub(crate) mod rebuilt;
pub(crate) mod repacker;
