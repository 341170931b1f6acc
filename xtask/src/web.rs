//! Builds `karuta.html`: the page, its worker and the crates, in one file.

use crate::workspace::Workspace;
use anyhow::Result;
use base64::prelude::{BASE64_STANDARD as BASE64, Engine};
use flate2::{Compression, write::GzEncoder};
use karuta::meta::{Cnmt, ContentKind, TitleKind};
use karuta::{TitleId, io::Serial, nca::ContentType};
use karuta_demo::switch;
use std::io::Write;
use std::path::PathBuf;
use xshell::cmd;

const TARGET: &str = "wasm32-unknown-unknown";
const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Also drive it in Chromium, which must be on the PATH or named by CHROMIUM
    #[arg(long)]
    test: bool,
    /// Also answer Chromium's real dialogues, and run the main jobs in Firefox and WebKitGTK: see docs/page.md
    #[arg(long, requires = "test")]
    full: bool,
    /// The command to hold the page against [default: one that is built for it]
    #[arg(long, requires = "test")]
    program: Option<PathBuf>,
}

impl Args {
    pub(crate) fn run(&self, workspace: &Workspace) -> Result<()> {
        let page = build(workspace)?;
        if self.test {
            let program = match &self.program {
                Some(program) => program.canonicalize()?,
                None => workspace.build_program()?,
            };
            let add_on = workspace.target.join("web-build/add-on.nsp");
            workspace.sh.write_file(&add_on, demo_add_on()?)?;
            let suites: &[&str] = if self.full { &["test", "test:desktop"] } else { &["test"] };
            for suite in suites {
                cmd!(workspace.sh, "{NPM} --prefix web run {suite}")
                    .env("KARUTA_PAGE", &page)
                    .env("KARUTA", &program)
                    .env("KARUTA_ADD_ON", &add_on)
                    .run()?;
            }
        }
        println!("{} is ready", page.display());
        Ok(())
    }
}

/// The page's tests make their images with the command, which cannot make this one.
fn demo_add_on() -> Result<Vec<u8>> {
    let id = TitleId::new(switch::GAME.get() + 0x1001);
    let mut data = switch::nca(ContentType::PublicData, id);
    data.section(0, &switch::romfs_section(&karuta_demo::game_files())?);
    let contents = [(ContentKind::Data, 0, data.build(&karuta_demo::keys::all(), &Serial)?)];
    let files = switch::title(Cnmt::new(TitleKind::AddOnContent, id, 0), &contents, &Serial)?;
    Ok(switch::package(&files)?.to_vec()?)
}

/// It needs Rust's target for WebAssembly, clang for zstd, and npm.
pub(crate) fn build(workspace: &Workspace) -> Result<PathBuf> {
    let (sh, folder) = (&workspace.sh, workspace.target.join("web-build"));
    // Beside the library that this program links, cargo would not optimise the module as a whole.
    cmd!(sh, "cargo rustc --crate-type cdylib --profile web --locked --package karuta-web --target {TARGET} --target-dir {folder}")
        .env("RUSTFLAGS", "-C target-feature=+simd128")
        .run()?;
    let crates = folder.join(TARGET).join("web/karuta_web.wasm");
    cmd!(sh, "cargo run --quiet --locked --profile tool --package karuta-bindgen --features program -- {crates} web/generated").run()?;
    cmd!(sh, "{NPM} --prefix web ci --ignore-scripts --no-audit --no-fund").run()?;
    sh.write_file("web/generated/calls.json", karuta_web::schema())?;
    cmd!(sh, "{NPM} --prefix web run types").run()?;
    cmd!(sh, "{NPM} --prefix web run check").run()?;
    cmd!(sh, "{NPM} --prefix web run bundle").run()?;

    let mut packed = GzEncoder::new(Vec::new(), Compression::best());
    packed.write_all(&sh.read_binary_file("web/generated/karuta_web_bg.wasm")?)?;
    let (style, script) =
        (sh.read_file("web/src/page.css")?, sh.read_file("web/generated/page.js")?);
    let hash =
        |text: &str| format!("sha256-{}", BASE64.encode(karuta::crypto::sha256(text.as_bytes())));
    let parts = [
        ("{{style hash}}", hash(&style)),
        ("{{script hash}}", hash(&script)),
        ("{{worker}}", BASE64.encode(sh.read_binary_file("web/generated/worker.js")?)),
        ("{{crates}}", BASE64.encode(packed.finish()?)),
        ("{{style}}", style),
        ("{{script}}", script),
    ];
    let html = parts.iter().fold(sh.read_file("web/src/page.html")?, |html, (mark, part)| {
        html.replacen(mark, part, 1)
    });
    let page = workspace.target.join("web/karuta.html");
    sh.write_file(&page, html)?;
    Ok(page)
}
