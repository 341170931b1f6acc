//! A NAND backup: its partitions as they are stored, and `ctrnand` if the keys open that.

use crate::ctrnand;
use crate::store::StoreFolder;
use karuta_io::{ErrorKind, Result, Source};
use karuta_keys::Keys;
use karuta_ncsd::Ncsd;
use karuta_vfs::internal::{Abilities, AnyFolder, FoundSave, Saves};
use karuta_vfs::{Child, Context, Describer, Folder, Verifier};
use std::sync::OnceLock;

const CTRNAND: &str = "ctrnand";

pub(crate) struct NandFolder {
    backup: Source,
    partitions: AnyFolder,
    ctrnand: OnceLock<Result<StoreFolder>>,
    context: Context,
}

impl NandFolder {
    pub(crate) fn detect(file: &Source) -> Result<bool> {
        let is_whole_ncsd = Ncsd::detect(file)? && file.present() >= 0x200;
        Ok(is_whole_ncsd && Ncsd::open(file, &Keys::new())?.header().nand().is_some())
    }

    pub(crate) fn open(backup: &Source, context: &Context) -> Result<Self> {
        let partitions = karuta_ctr_tree::open_ncsd(backup, context)?;
        Ok(Self {
            backup: backup.clone(),
            partitions,
            ctrnand: OnceLock::new(),
            context: context.clone(),
        })
    }

    fn ctrnand(&self) -> Result<StoreFolder> {
        let open = || {
            let keys = ctrnand::with_essential(
                &self.backup,
                "the backup's essential.exefs",
                self.context.keys(),
            )?;
            StoreFolder::of_ctrnand(&ctrnand::open(&self.backup, &keys)?, keys, &self.context)
        };
        self.ctrnand.get_or_init(open).clone()
    }

    /// Why there is no more to it than its stored partitions, if that is so.
    fn why_closed(&self) -> Option<String> {
        let error = self.ctrnand().err()?;
        match error.kind() {
            ErrorKind::MissingKey => Some(format!("{CTRNAND} stays closed: {}", error.message())),
            ErrorKind::NotFound => Some(error.message().into()),
            _ => None,
        }
    }

    fn child(&self) -> Child {
        let ctrnand = self.ctrnand();
        Child::folder(CTRNAND, move || ctrnand.clone())
    }
}

impl Folder for NandFolder {
    fn list(&self) -> Result<Vec<Child>> {
        let mut children = self.partitions.list()?;
        match self.ctrnand() {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) if error.kind().is_about_keys() => {
                self.context.note(format!("{CTRNAND} stays closed: {}", error.message()));
            }
            _ => children.push(self.child()),
        }
        Ok(children)
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        if name.eq_ignore_ascii_case(CTRNAND) {
            Ok(Some(self.child()))
        } else {
            self.partitions.find(name)
        }
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        self.partitions.describe(out)?;
        match self.ctrnand() {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            ctrnand => {
                if let Some(ctrnand) = out.optional(CTRNAND, ctrnand) {
                    let described = out.child(CTRNAND, |out| ctrnand.describe(out));
                    out.quote(&described, &["titles", "saves"]);
                }
            }
        }
        Ok(())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        if let Some(reason) = self.why_closed() {
            out.note(CTRNAND, reason);
            return self.partitions.verify(out);
        }
        let ncsd = Ncsd::open(&self.backup, self.context.keys())?;
        out.check("size", ncsd.ensure_whole());
        out.signature("header signature", ncsd.signer());
        out.note(
            "partitions",
            "only CTRNAND is checked: the others hold firmware, and the data of DSi titles",
        );
        out.child(CTRNAND, |out| self.ctrnand()?.verify(out));
        Ok(())
    }

    fn icon(&self) -> Result<Source> {
        self.partitions.icon()
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities { saves: Some(self), ..self.partitions.abilities() }
    }
}

impl Saves for NandFolder {
    fn saves(&self) -> Result<Vec<FoundSave>> {
        Ok(self.ctrnand()?.saves()?.into_iter().map(|found| found.within(CTRNAND)).collect())
    }
}
