//! The project's own tasks: `cargo xtask --help`.
#![forbid(unsafe_code)]

mod archive;
mod bench;
mod ci;
mod circles;
mod front_ends;
mod fuzz;
mod layers;
mod publish;
mod python;
mod release;
mod schema;
mod web;
mod workspace;

use anyhow::Result;
use clap::Parser;
use workspace::Workspace;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run every check
    Ci(ci::Args),
    /// Fuzz the parsers
    Fuzz(fuzz::Args),
    /// Measure speed and memory beside other tools
    Bench(bench::Args),
    /// Build the page, karuta.html
    Web(web::Args),
    /// Build the wheel for Python
    Python(python::Args),
    /// Write the JSON Schema of the command's output
    Schema,
    /// Check, package and archive a release
    Release(release::Args),
    #[command(hide = true)]
    Measure(bench::MeasureArgs),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Ci(args) => args.run(&Workspace::open()?),
        Task::Fuzz(args) => args.run(&Workspace::open()?),
        Task::Bench(args) => args.run(&Workspace::open()?),
        Task::Web(args) => args.run(&Workspace::open()?),
        Task::Python(args) => args.run(&Workspace::open()?),
        Task::Schema => schema::write(&Workspace::open()?),
        Task::Release(args) => args.run(&Workspace::open()?),
        Task::Measure(args) => args.run(),
    }
}
