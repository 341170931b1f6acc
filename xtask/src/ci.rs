use crate::workspace::Workspace;
use crate::{front_ends, fuzz, layers};
use anyhow::Result;
use std::time::Instant;
use xshell::cmd;

#[derive(clap::Args, Default)]
pub(crate) struct Args {
    /// Leave out `cargo test --workspace`, which the caller has run
    #[arg(long)]
    tested: bool,
    /// Also run the tests that mount or kill, which need root, FUSE, exfat-fuse and strace
    #[arg(long)]
    fuse: bool,
    /// Also build each crate and each feature alone, which is slow and seldom breaks
    #[arg(long)]
    full: bool,
}

impl Args {
    /// All that needs no privilege.
    pub(crate) fn for_a_release() -> Self {
        Self { full: true, ..Self::default() }
    }

    /// Every `cargo test` here takes the whole workspace. For one package, cargo would choose other features,
    /// and build all of it again.
    pub(crate) fn run(&self, workspace: &Workspace) -> Result<()> {
        let sh = &workspace.sh;
        if !self.tested {
            step("the tests", || cmd!(sh, "cargo test --workspace --locked").run())?;
        }
        cmd!(sh, "cargo fmt --all --check").run()?;
        let clippy = cmd!(
            sh,
            "cargo clippy --workspace --all-targets --all-features --locked -- --deny warnings"
        );
        step("clippy", || clippy.run())?;
        let rustdoc = cmd!(sh, "cargo doc --workspace --no-deps --all-features --locked");
        step("rustdoc", || rustdoc.env("RUSTDOCFLAGS", "--deny warnings").run())?;
        // The same tests again, on the ciphers and hashes that other processors get.
        for path in ["portable", "avx2", "sha", "avx512"] {
            let tests =
                cmd!(sh, "cargo test --workspace --locked --lib --quiet").env("KARUTA_CPU", path);
            step(path, || tests.run())?;
        }
        if self.fuse {
            let tests = cmd!(sh, "cargo test --workspace --locked --test end_to_end -- --ignored");
            step("mounts, kills and peers", || tests.run())?;
        }
        step("the layers", || layers::check(workspace))?;
        step("the front ends", || front_ends::check(workspace))?;
        if self.full {
            step("each crate alone", || layers::build_each_alone(workspace))?;
        }
        step("fuzzing", || fuzz::Args::briefly().run(workspace))
    }
}

fn step<E: Into<anyhow::Error>>(name: &str, work: impl FnOnce() -> Result<(), E>) -> Result<()> {
    let start = Instant::now();
    work().map_err(E::into)?;
    println!("took {} s: {name}", start.elapsed().as_secs());
    Ok(())
}
