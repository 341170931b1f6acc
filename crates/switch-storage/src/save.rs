//! A save container, as the folder of its files.

use karuta_disf::{Disf, Kind};
use karuta_io::{ErrorKind, Result, Source, UserId};
use karuta_vfs::internal::{Abilities, Descendants, FoundSave, Saves, TreeFolder, WalkItself};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Outcome, Save, SaveKind, Verifier};
use std::sync::{Arc, OnceLock};

pub(crate) struct SaveFolder {
    disf: Disf,
    /// Whose it is can be told even if its tables are damaged.
    files: OnceLock<Result<TreeFolder>>,
    context: Context,
}

impl SaveFolder {
    pub(crate) fn open(file: &Source, context: &Context) -> Result<Self> {
        let disf = Disf::open_checking(file.clone(), context.is_checked())?;
        Ok(Self { disf, files: OnceLock::new(), context: context.clone() })
    }

    pub(crate) fn whose(&self) -> Save {
        let extra = self.disf.extra_data();
        let kind = match extra.kind() {
            Kind::System | Kind::SystemBcat => SaveKind::System,
            Kind::Account => SaveKind::Save,
            Kind::Bcat => SaveKind::Bcat,
            Kind::Device => SaveKind::Device,
            Kind::Temporary => SaveKind::Temporary,
            Kind::Cache => SaveKind::Cache,
            _ => SaveKind::Other,
        };
        let id = if extra.game_id().get() == 0 { extra.system_save_id() } else { extra.game_id() };
        let user = extra.user().map(|user| UserId::new(u128::from_be_bytes(user)));
        Save::new(Some(id), kind, user, Some(extra.time()))
    }

    fn files(&self) -> Result<&TreeFolder> {
        if self.disf.uses_second_header() {
            self.context.note(format!(
                "{SECOND_HEADER}, in the save of {}",
                self.disf.extra_data().owner_id()
            ));
        }
        let read = || self.disf.files().map(|tree| TreeFolder::new(Arc::new(tree), None));
        self.files.get_or_init(read).as_ref().map_err(Clone::clone)
    }

    fn cmac(&self) -> Outcome {
        match self.disf.cmac_holds(self.context.keys()) {
            Ok(true) => Outcome::Passed,
            Ok(false) => Outcome::Noted(
                "it does not hold: the save is another console's, or was edited".into(),
            ),
            Err(error) if error.kind() == ErrorKind::MissingKey => {
                Outcome::Skipped(error.message().into())
            }
            Err(error) => Outcome::Failed(error),
        }
    }
}

const SECOND_HEADER: &str =
    "the first header is torn, so the second counts, which may be an earlier state";

impl Folder for SaveFolder {
    fn list(&self) -> Result<Vec<Child>> {
        self.files()?.list()
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        self.files()?.find(name)
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        let whose = self.whose();
        out.summary("id", whose.id()).summary("kind", whose.kind().to_string());
        if let Some(user) = whose.user() {
            out.summary("user", user.to_string());
        }
        out.detail("version", self.disf.version()).detail("extra_data", self.disf.extra_data());
        if self.disf.uses_second_header() {
            out.note(SECOND_HEADER);
        }
        out.or_report(self.disf.ensure_whole());
        out.file_tree(self.files()?.tree());
        Ok(())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        match self.disf.uses_second_header() {
            true => out.note("header", SECOND_HEADER),
            false => out.record("header", Outcome::Passed),
        }
        out.record("CMAC", self.cmac());
        out.require("size", self.disf.ensure_whole());

        let tree = self.files()?.tree();
        let hashes = self.disf.hashed_parts()?.iter().try_for_each(|part| out.read_through(part));
        if hashes.is_ok() {
            out.record("hashes", Outcome::Passed);
            out.file_tree(tree, &|_, _, _| Ok(()));
            return Ok(());
        }
        // Only a second reading tells which files the damage touches, if any.
        out.hashed_file_tree(tree);
        if !out.has_failed() {
            out.require(
                "hashes",
                hashes.map_err(|error| {
                    error.with_hint("no file lies there, so all can be taken out")
                }),
            );
        }
        Ok(())
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { walk: Some(self), saves: Some(self), ..Abilities::of(Format::Disf) }
    }
}

impl WalkItself for SaveFolder {
    fn descendants(&self) -> Result<Descendants> {
        self.files()?.descendants()
    }
}

impl Saves for SaveFolder {
    fn saves(&self) -> Result<Vec<FoundSave>> {
        Ok(vec![FoundSave::at("", self.whose())])
    }
}
