use super::{extract, verdict};
use crate::options::Writing;
use crate::session::Session;
use crate::text::{BOLD, escape, paint};
use karuta::jobs::Checks;
use karuta::{Error, Filter, Heap, Keys, OpenOptions, Result, Shelf};
use std::path::PathBuf;

/// Write made-up games and throwaway keys into a folder, then verify and extract them
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The folder
    dir: PathBuf,
    #[command(flatten)]
    writing: Writing,
}

const NEXT: [&str; 13] = [
    "info game.xci --keys switch.keys",
    "ls game.3ds romfs -r --keys 3ds.keys",
    "cat update.nsp romfs/text/en.txt --base game.xci --keys switch.keys",
    "diff game.nsp update.nsp romfs --base game.nsp --keys switch.keys",
    "repack game.3ds romfs --from changes -o patched.3ds --keys 3ds.keys",
    "repack game.nsp --mod mod -o modded.nsp --keys switch.keys",
    "search game.nsp --text garden --keys switch.keys",
    "patch game.3ds french.bps -o french.3ds --keys 3ds.keys",
    "merge game.nsp update.nsp -o both.nsp --keys switch.keys",
    "saves saves --for yuzu -o nand",
    "extract saves/3ds.sav -o 3ds-save",
    "verify game.3ds --dat catalogue.dat --keys 3ds.keys",
    "verify -r . --keys switch.keys --keys 3ds.keys",
];

impl Args {
    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        session.forgo_keys();
        session.allow(&self.writing);
        self.write_files(session)?;
        let mut keys = Keys::new();
        ["switch.keys", "3ds.keys"]
            .iter()
            .try_for_each(|name| keys.add_file(self.dir.join(name)))?;
        let mut options = OpenOptions::new();
        let base = options.keys(&keys).open(self.dir.join("game.xci"))?;
        options.base(&base);

        let names = ["game.xci", "game.nsp", "update.nsp", "game.3ds", "game.cia"];
        let shelf = Shelf::of(&Heap::disk(), &names.map(|name| self.dir.join(name)), &options);
        for file in shelf.images() {
            let verification = session.job.verify_image(&shelf, file, &Checks::new())?;
            verdict::show(session, verification, verdict::Detail::Brief);
        }
        for (name, folder) in
            [("game.xci", "switch"), ("update.nsp", "switch-updated"), ("game.3ds", "3ds")]
        {
            let (romfs, folder) = (
                options.open(self.dir.join(name))?.get("romfs")?,
                self.dir.join("extracted").join(folder),
            );
            let done = session.job.extract(&romfs, &folder, &Filter::new())?.into_result()?;
            session.console.done(&extract::summary(&done, &folder));
        }

        let commands: String =
            NEXT.iter().map(|command| format!("  {} {command}\n", program())).collect();
        session.console.print(&format!(
            "\n{}\n  cd {}\n{commands}",
            paint(BOLD, "Try next:"),
            quoted(&self.dir.display().to_string())
        ));
        Ok(())
    }

    /// Nothing is written unless all can be.
    fn write_files(&self, session: &mut Session) -> Result<()> {
        let mut started = Vec::new();
        for (name, data) in karuta::demo::files()? {
            let path = self.dir.join(name.replace('/', std::path::MAIN_SEPARATOR_STR));
            let folder = path.parent().unwrap_or(&self.dir);
            std::fs::create_dir_all(folder)
                .map_err(|cause| Error::system("cannot write", cause).at(folder.display()))?;
            started.push((data, session.job.create(&path, &[])?));
        }
        started.into_iter().try_for_each(|(data, output)| session.job.save(&data, output))?;
        session.console.done(&format!(
            "Wrote made-up games and their throwaway keys to {}",
            self.dir.display()
        ));
        Ok(())
    }
}

/// How to start this program from another folder.
fn program() -> String {
    let Ok(own) = std::env::current_exe() else { return "karuta".into() };
    let (real, name) = (own.canonicalize().ok(), format!("karuta{}", std::env::consts::EXE_SUFFIX));
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let is_on_path = std::env::split_paths(&folders)
        .any(|folder| real.is_some() && folder.join(&name).canonicalize().ok() == real);
    if is_on_path { "karuta".into() } else { quoted(&own.display().to_string()) }
}

/// A path as the system's shells take it.
fn quoted(path: &str) -> String {
    let is_plain = |text: &str| text.chars().all(|it| it.is_alphanumeric() || "/._-:".contains(it));
    if !cfg!(windows) {
        return escape(&if is_plain(path) {
            path.into()
        } else {
            format!("'{}'", path.replace('\'', r"'\''"))
        });
    }
    // PowerShell runs no word that starts with a quote, and cmd knows only double ones. Both take them further in.
    let step = |step: &str| if is_plain(step) { step.into() } else { format!("\"{step}\"") };
    escape(
        &path.trim_start_matches(r"\\?\").split('\\').map(step).collect::<Vec<String>>().join("\\"),
    )
}
