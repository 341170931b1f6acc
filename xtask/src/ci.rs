use crate::workspace::Workspace;
use crate::{fuzz, layers};
use anyhow::Result;
use xshell::cmd;

#[derive(clap::Args, Default)]
pub(crate) struct Args {
    /// Leave out `cargo test --workspace`, which the caller has run
    #[arg(long)]
    tested: bool,
    /// Also run the tests that mount or kill, which need root, FUSE, exfat-fuse and strace
    #[arg(long)]
    fuse: bool,
}

impl Args {
    pub(crate) fn run(&self, workspace: &Workspace) -> Result<()> {
        let sh = &workspace.sh;
        if !self.tested {
            cmd!(sh, "cargo test --workspace --locked").run()?;
        }
        cmd!(sh, "cargo fmt --all --check").run()?;
        cmd!(
            sh,
            "cargo clippy --workspace --all-targets --all-features --locked -- --deny warnings"
        )
        .run()?;
        cmd!(sh, "cargo doc --workspace --no-deps --all-features --locked")
            .env("RUSTDOCFLAGS", "--deny warnings")
            .run()?;
        // The same tests again, on the ciphers and hashes that other processors get.
        cmd!(sh, "cargo test --workspace --locked --lib --quiet")
            .env("KARUTA_PORTABLE", "1")
            .run()?;
        for path in ["avx2", "sha", "avx512"] {
            let filter = "--package karuta-crypto --package karuta-hashtree".split(' ');
            cmd!(sh, "cargo test {filter...} --locked --lib --quiet")
                .env("KARUTA_CPU", path)
                .run()?;
        }
        if self.fuse {
            cmd!(sh, "cargo test --workspace --locked --test end_to_end -- --ignored").run()?;
        }
        layers::check(workspace)?;
        fuzz::Args::briefly().run(workspace)
    }
}
