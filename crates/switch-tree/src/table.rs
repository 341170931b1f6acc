//! A PFS0 or an HFS0, which differ only in the hashes that an HFS0 has.

use karuta_hfs0::Hfs0;
use karuta_io::internal::has_extension;
use karuta_io::{Result, Source, limits};
use karuta_pfs0::{Entry, Pfs0};
use karuta_title::internal::is_content_name;
use karuta_vfs::Describer;
use std::collections::BTreeMap;
use std::ops::Range;

enum Kind {
    Pfs0(Pfs0),
    Hfs0(Hfs0),
}

pub(crate) struct Table {
    kind: Kind,
    source: Source,
}

/// A file that takes the place of an entry, or that is added.
#[derive(Clone)]
pub(crate) struct NewFile {
    pub(crate) name: String,
    pub(crate) data: Source,
}

/// What becomes of the entries that change, by their old names. Nothing means that the entry goes.
pub(crate) type Fates = BTreeMap<String, Option<NewFile>>;

/// One file in the place of another.
pub(crate) struct Substitute {
    pub(crate) old_name: String,
    pub(crate) file: NewFile,
}

impl Table {
    pub(crate) fn open_pfs0(source: &Source) -> Result<Self> {
        Ok(Self { kind: Kind::Pfs0(Pfs0::open(source)?), source: source.clone() })
    }

    pub(crate) fn open_hfs0(source: &Source, is_checked: bool) -> Result<Self> {
        let table = if is_checked { Hfs0::open(source)? } else { Hfs0::open_unchecked(source)? };
        Ok(Self { kind: Kind::Hfs0(table), source: source.clone() })
    }

    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    pub(crate) fn is_hfs0(&self) -> bool {
        matches!(self.kind, Kind::Hfs0(_))
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        match &self.kind {
            Kind::Pfs0(table) => table.entries(),
            Kind::Hfs0(table) => table.entries(),
        }
    }

    pub(crate) fn entry(&self, name: &str) -> Option<&Entry> {
        match &self.kind {
            Kind::Pfs0(table) => table.entry(name),
            Kind::Hfs0(table) => table.entry(name),
        }
    }

    /// The entries that are named like NCAs or NCZs.
    pub(crate) fn contents(&self) -> impl Iterator<Item = &Entry> {
        self.entries().iter().filter(|entry| is_content_name(entry.name()))
    }

    pub(crate) fn has_contents(&self) -> bool {
        self.contents().next().is_some()
    }

    pub(crate) fn has_ncz(&self) -> bool {
        self.entries().iter().any(|entry| has_extension(entry.name(), "ncz"))
    }

    /// For each entry, the part that the table has a hash of.
    pub(crate) fn hashed_ranges(&self) -> Vec<Range<u64>> {
        match &self.kind {
            Kind::Pfs0(table) => vec![0..0; table.entries().len()],
            Kind::Hfs0(table) => table.hashed_ranges().collect(),
        }
    }

    /// Entries that share their bytes could make a small file endless work.
    pub(crate) fn ensure_no_reuse<'a>(
        &self,
        to_read: impl IntoIterator<Item = &'a Entry>,
    ) -> Result<()> {
        let sizes = to_read.into_iter().map(|entry| entry.data().present());
        limits::ENTRY_REUSE.check_ratio(sizes.fold(0, u64::saturating_add), self.source.present())
    }

    /// Describes the table itself, and reads none of its files.
    pub(crate) fn describe(&self, out: &mut Describer) {
        match &self.kind {
            Kind::Pfs0(table) => out.detail("pfs0", table),
            Kind::Hfs0(table) => out.detail("hfs0", table),
        };
        for entry in self.entries() {
            out.child(entry.name(), |_| entry.data().ensure_whole());
        }
    }

    /// The container with these changes, and nothing else renewed.
    pub(crate) fn with_fates(&self, fates: &Fates) -> Result<Source> {
        // The two builders have the same methods, but no trait that says so.
        macro_rules! build {
            ($table:expr) => {{
                let mut builder = $table.edit();
                for (old_name, fate) in fates {
                    match fate {
                        Some(new) => {
                            builder.insert(old_name, &new.data).rename(old_name, &new.name)
                        }
                        None => builder.remove(old_name),
                    };
                }
                builder.build()
            }};
        }
        match &self.kind {
            Kind::Pfs0(table) => build!(table),
            Kind::Hfs0(table) => build!(table),
        }
    }

    /// The container with those of `substitutes` that are for its files, or nothing if none is.
    pub(crate) fn with_substitutes(&self, substitutes: &[Substitute]) -> Result<Option<Source>> {
        let mut fates = Fates::new();
        for Substitute { old_name, file } in substitutes {
            if self.entry(old_name).is_some() {
                fates.insert(old_name.clone(), Some(file.clone()));
            }
        }
        if fates.is_empty() {
            return Ok(None);
        }
        self.with_fates(&fates).map(Some)
    }
}
