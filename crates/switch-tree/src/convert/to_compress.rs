//! An NCA that is to become an NCZ.

use crate::late_tables::LateTables;
use crate::table::{NewFile, Substitute};
use karuta_crypto::AesCtrRange;
use karuta_io::internal::{Output, attempt};
use karuta_io::{Assembler, Result, Runner, Source};
use karuta_nca::Role;
use karuta_ncz::Compression;
use karuta_title::Content;

/// An NCZ starts as its NCA does for this long, so a card's hash over that much holds for both.
pub(super) const SHARED_FRONT: u64 = 0x4000;

#[derive(Debug)]
pub(super) struct ToCompress {
    pub(super) name: String,
    pub(super) nca: Source,
    encrypted: Vec<AesCtrRange>,
    /// Where the tables of its RomFS lie, which a reader wants first.
    tables: Option<u64>,
}

impl ToCompress {
    pub(super) fn new(name: &str, content: &Content) -> Result<Self> {
        let (nca, encrypted) = (content.stored().bytes.clone(), content.nca().ctr_ranges()?);
        let find_tables = || {
            let section = content.nca().section_for(Role::RomFs)?;
            LateTables::of(&section, &section.open()?)
        };
        // An NCA is compressed whatever it holds.
        let tables = attempt(find_tables())?.flatten().map(|tables| tables.in_nca);
        Ok(Self { name: name.into(), nca, encrypted, tables })
    }

    pub(super) fn write(
        &self,
        compression: &Compression,
        output: &mut dyn Output,
        runner: &dyn Runner,
    ) -> Result<()> {
        compression.clone().fresh_start(self.tables).write(
            &self.nca,
            &self.encrypted,
            output,
            runner,
        )
    }

    pub(super) fn ncz_name(&self) -> String {
        with_last_letter(&self.name, 'z')
    }

    /// Stands in for an NCZ of this size while the tables are laid out.
    pub(super) fn stand_in(&self, size: u64) -> Substitute {
        let data = Assembler::new().push(self.nca.slice(0, SHARED_FRONT)).pad_to(size).finish();
        Substitute { old_name: self.name.clone(), file: NewFile { name: self.ncz_name(), data } }
    }
}

/// The NCA with these bytes in the place of the NCZ with this name.
pub(super) fn restored(ncz_name: &str, nca: Source) -> Substitute {
    let file = NewFile { name: with_last_letter(ncz_name, 'a'), data: nca };
    Substitute { old_name: ncz_name.into(), file }
}

fn with_last_letter(name: &str, letter: char) -> String {
    let mut name = name.to_owned();
    let was_capital = name.pop().is_some_and(|last| last.is_ascii_uppercase());
    name.push(if was_capital { letter.to_ascii_uppercase() } else { letter });
    name
}
