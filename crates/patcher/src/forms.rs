//! The forms of a dump that patches are made for.

use karuta_io::internal::attempt;
use karuta_io::{Result, Source};
use karuta_jobs::Job;
use karuta_ncch::{Encryption, Ncch};
use karuta_nso::Nso;
use karuta_patch::Patch;
use karuta_tree::{Console, Encrypting, Format, Node, Target};

/// A form, made as it is read.
pub(crate) struct Form {
    pub(crate) name: String,
    pub(crate) data: Source,
    /// Nothing for a form of the whole.
    pub(crate) part: Option<Part>,
}

/// Where the target of a patch belongs.
pub(crate) struct Part {
    /// It is uncompressed, unless it is a Z3DS.
    pub(crate) image: Node,
    pub(crate) path: String,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// An NSO, whose own hashes a patch may leave as they were.
    Module,
    /// An NCCH, which the patch has without the encryption that it is stored with.
    Decrypted(Encryption),
    AsStored,
}

impl Part {
    /// What takes its place, if a patch has made `target` of it.
    pub(crate) fn stored_form_of(&self, target: &Source) -> Result<Source> {
        let changed = match self.kind {
            Kind::Module => Nso::rehashed(target)?,
            Kind::Decrypted(encryption) => attempt(Ncch::open(target, self.image.keys()))?
                .filter(|new| new.header().encryption() == Encryption::None)
                .map(|new| new.encrypted(encryption))
                .transpose()?,
            Kind::AsStored => None,
        };
        Ok(changed.unwrap_or_else(|| target.clone()))
    }
}

/// Gives the forms of one kind that an image has. It fails if they cannot be made.
type Maker = fn(&Forms) -> Result<Vec<Form>>;

/// The cheap ones come first. The last two take a pass over a package.
pub(crate) const MAKERS: [Maker; 8] = [
    Forms::as_stored,
    Forms::decrypted_card,
    Forms::as_catalogued,
    Forms::program,
    Forms::romfs,
    Forms::code,
    Forms::decrypted_package,
    Forms::encrypted_package,
];

pub(crate) struct Forms {
    pub(crate) image: Node,
    /// The same, opened raw.
    pub(crate) raw: Node,
    pub(crate) patch: Patch,
    pub(crate) job: Job,
}

impl Form {
    /// `changes` say how it differs from the file.
    pub(crate) fn whole(changes: &[&str], data: Source) -> Self {
        let changes = if changes.is_empty() { "as it is".into() } else { changes.join(", ") };
        Self { name: format!("the file {changes}"), data, part: None }
    }
}

impl Forms {
    /// A form of the uncompressed image. That of a card is cut or padded to what the patch wants.
    fn whole(&self, changes: &[&str], data: Source) -> Result<Form> {
        let mut changes = changes.to_vec();
        if self.image.format()?.is_compressed() {
            changes.insert(0, "uncompressed");
        }
        // An xdelta takes a source that is too long.
        let wanted = self.patch.source_size().unwrap_or(self.patch.reach().max(data.size()));
        let Some((used, full)) = self.sizes_of_card()?.filter(|_| wanted != data.size()) else {
            return Ok(Form::whole(&changes, data));
        };
        // Some dumpers pad beyond what the header states.
        let size = wanted.clamp(used.min(data.size()), full.max(data.size().saturating_mul(4)));
        if size != data.size() {
            changes.push(if size < data.size() { "trimmed" } else { "untrimmed" });
        }
        Ok(Form::whole(
            &changes,
            data.slice(0, size.min(data.size())).padded_as_card(None, || Ok(size))?,
        ))
    }

    /// Trimmed, and as a full dump. Nothing for another image.
    fn sizes_of_card(&self) -> Result<Option<(u64, u64)>> {
        let card = self.image.uncompressed()?;
        if !card.format()?.is_card() {
            return Ok(None);
        }
        let forms = attempt(card.listed_forms())?.unwrap_or_default();
        let used = forms.iter().flat_map(|form| &form.files).map(|file| file.data().size()).min();
        let full = attempt(card.padded(None))?.map(|padded| padded.size());
        Ok(Some((used.unwrap_or(u64::MAX), full.unwrap_or(0))))
    }

    fn as_stored(&self) -> Result<Vec<Form>> {
        let plain = match self.image.format()? {
            Format::Nso | Format::Kip1 => {
                return Ok(vec![Form::whole(&["uncompressed"], self.unpacked(&self.image)?)]);
            }
            _ => self.image.uncompressed()?.data()?,
        };
        Ok(vec![self.whole(&[], plain)?])
    }

    fn unpacked(&self, executable: &Node) -> Result<Source> {
        executable.conversion(Target::Uncompressed)?.uncompressed_result(&self.job)
    }

    /// Whether its tables change with the encryption of its contents.
    fn lists_hashes(&self) -> Result<bool> {
        let format = self.image.format()?;
        Ok(format.is_package() || format.is_card() && format.console() == Some(Console::Switch))
    }

    fn decrypted_card(&self) -> Result<Vec<Form>> {
        if self.lists_hashes()? { Ok(Vec::new()) } else { self.decrypted() }
    }

    fn decrypted_package(&self) -> Result<Vec<Form>> {
        if self.lists_hashes()? { self.decrypted() } else { Ok(Vec::new()) }
    }

    fn decrypted(&self) -> Result<Vec<Form>> {
        let plain = self.image.uncompressed()?.decrypted(&self.job)?;
        if !plain.is_changed() {
            return Ok(Vec::new());
        }
        // Its size is known without the pass, and so is that of each form that is listed of it.
        let sized = self.whole(&["decrypted"], Source::filled(plain.size(), 0))?;
        let fits = |form: &Form| self.patch.allows_size(form.data.size());
        let is_switch_card = self.image.format()?.uncompressed() == Format::Xci;
        if !(fits(&sized) || is_switch_card && self.as_catalogued()?.iter().any(fits)) {
            return Ok(vec![sized]);
        }
        let data = plain.data(&self.job)?;
        let mut forms = vec![self.whole(&["decrypted"], data.clone())?];
        if is_switch_card {
            forms.extend(self.listed(&self.image.uncompressed()?.reopened(data)?, &["decrypted"])?);
        }
        Ok(forms)
    }

    fn encrypted_package(&self) -> Result<Vec<Form>> {
        let plain = self.image.uncompressed()?;
        if plain.format()? != Format::Cia || !self.patch.allows_size(plain.data()?.size()) {
            return Ok(Vec::new());
        }
        let encrypted =
            attempt(plain.encrypted(Encrypting::or_else(0, false), &self.job))?.flatten();
        encrypted.into_iter().map(|data| self.whole(&["encrypted"], data)).collect()
    }

    /// Encrypted again, or without what tells one card from another.
    fn as_catalogued(&self) -> Result<Vec<Form>> {
        self.listed(&self.image.uncompressed()?, &[])
    }

    /// `changes` say how `image` differs from the uncompressed file.
    fn listed(&self, image: &Node, changes: &[&str]) -> Result<Vec<Form>> {
        let mut forms = Vec::new();
        for form in attempt(image.listed_forms())?.unwrap_or_default() {
            if let [file] = form.files.as_slice()
                && file.name.is_none()
                && !matches!(form.changes.as_slice(), [] | ["decrypted"])
            {
                forms.push(self.whole(&[changes, &form.changes].concat(), file.data())?);
            }
        }
        Ok(forms)
    }

    /// The part of `image`'s main program at `within`, if it has that.
    fn part(&self, image: &Node, within: &str) -> Result<Option<(Node, Part)>> {
        let format = image.format()?;
        if !format.is_dump() || format.uncompressed().is_document() {
            return Ok(None);
        }
        let image =
            if format.is_z3ds() { image.clone() } else { image.uncompressed_with_title()? };
        let program = image.program()?;
        let node = match program.get(within) {
            Err(error) if error.kind() == karuta_io::ErrorKind::NotFound => return Ok(None),
            found => found?,
        };
        let path = Vec::from_iter([program.path(), within].into_iter().filter(|it| !it.is_empty()));
        let kind = if within == "exefs/main" { Kind::Module } else { Kind::AsStored };
        Ok(Some((node, Part { image, path: path.join("/"), kind })))
    }

    fn is_of_3ds(&self) -> Result<bool> {
        Ok(self.image.format()?.console() == Some(Console::ThreeDs))
    }

    fn program(&self) -> Result<Vec<Form>> {
        let Some((program, mut part)) =
            self.part(&self.image, "")?.filter(|(_, it)| !it.path.is_empty())
        else {
            return Ok(Vec::new());
        };
        let (name, data) = match self.is_of_3ds()? {
            true => {
                let encryption = Ncch::open(program.data()?, program.keys())?.header().encryption();
                if encryption != Encryption::None {
                    part.kind = Kind::Decrypted(encryption);
                }
                ("its program as a decrypted CXI", program.decrypted(&self.job)?.data(&self.job)?)
            }
            false => ("its program's NCA", program.data()?),
        };
        Ok(vec![Form { name: name.into(), data, part: Some(part) }])
    }

    fn romfs(&self) -> Result<Vec<Form>> {
        let Some((romfs, part)) = self.part(&self.raw, "romfs")? else { return Ok(Vec::new()) };
        Ok(vec![Form { name: "its RomFS".into(), data: romfs.stream()?, part: Some(part) }])
    }

    /// Either form of it is known for what it is when it is put back.
    fn code(&self) -> Result<Vec<Form>> {
        let path = if self.is_of_3ds()? { "exefs/.code" } else { "exefs/main" };
        let mut forms = Vec::new();
        for (name, is_stored) in [("its code", false), ("its code as it is stored", true)] {
            let (Some((code, part)), Some((stored, _))) =
                (self.part(&self.image, path)?, self.part(&self.raw, path)?)
            else {
                break;
            };
            let data = match is_stored {
                true => stored.data()?,
                false if part.kind == Kind::Module => self.unpacked(&code)?,
                false => code.data()?,
            };
            forms.push(Form { name: name.into(), data, part: Some(part) });
        }
        Ok(forms)
    }
}
