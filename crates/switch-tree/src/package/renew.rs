//! A changed package: a changed NCA has a new hash, and so a new name, a new CNMT and a new Meta NCA.

use super::cnmt_xml;
use super::members::Members;
use crate::table::{Fates, NewFile};
use karuta_crypto::Digest;
use karuta_io::internal::attempt;
use karuta_io::{Result, Source, ensure, error};
use karuta_layout::ContentId;
use karuta_layout::internal::read_metadata;
use karuta_meta::ContentKind;
use karuta_nca::Role;
use karuta_pfs0::Pfs0;
use karuta_title::Title;
use karuta_title::internal::{CnmtFile, File, StoredNca, is_content_name, is_meta_name};
use karuta_vfs::internal::{NewContent, OldContent, Repacker};
use std::collections::BTreeSet;

/// A package as it is after a change.
pub(crate) struct NewPackage {
    pub(crate) data: Source,
    /// The files that now have other names.
    pub(crate) renames: Vec<Rename>,
}

pub(crate) struct Rename {
    pub(crate) old_name: String,
    pub(crate) new_name: String,
}

/// An NCA that has changed.
struct ChangedNca {
    old_id: ContentId,
    hash: Digest,
    size: u64,
}

/// Refuses to remove an NCA that a CNMT still lists, or to change one that an update here is made over.
pub(super) fn ensure_titles_survive(members: &Members, fates: &Fates) -> Result<()> {
    let (table, package) = (&members.table, members.package());
    table.ensure_no_reuse(table.contents())?;
    let is_member = |name: &&String| is_content_name(name) && table.entry(name).is_some();
    let is_removed = |name: &str| matches!(fates.get(name), Some(None));
    let (removed, replaced): (Vec<_>, Vec<_>) =
        fates.keys().filter(is_member).partition(|name| is_removed(name));

    for name in removed {
        for title in package.title_list()?.titles() {
            let meta = title.meta_name();
            if needs(title, name) && !is_removed(meta) {
                return Err(error!(InvalidInput, "{name} is listed in {meta}")
                    .with_hint("remove that too, or keep both"));
            }
        }
    }
    if replaced.is_empty() {
        return Ok(());
    }

    let title_list = package.title_list()?;
    let pairs = package.pairs(is_removed)?;
    for name in replaced {
        let is_of_updated_title = title_list.listing(name).is_some_and(|listing| {
            title_list
                .titles()
                .iter()
                .any(|other| other.cnmt().base_id() == Some(listing.title.id()))
        });
        if is_of_updated_title || pairs.iter().any(|pair| pair.base == name) {
            let error = error!(
                Unsupported,
                "{name} is the base of an update in this package, which a change would break"
            );
            return Err(error.with_hint(
                "repack the update instead, to which `romfs` and `exefs` lead if a CNMT lists it",
            ));
        }
    }
    Ok(())
}

fn needs(title: &Title, name: &str) -> bool {
    let id = ContentId::of_file_name(name);
    let mut records = title.cnmt().contents().iter();
    records.any(|record| Some(record.id()) == id && record.kind() != ContentKind::DeltaFragment)
}

/// The package with these changes, and all that follows from them.
pub(super) fn renew(
    members: &Members,
    fates: Fates,
    repacker: &mut Repacker<'_>,
) -> Result<NewPackage> {
    let mut renewal = Renewal { members, repacker, fates, changed: Vec::new() };
    let metas = members.package().metas()?;
    for entry in members.table.contents() {
        if !metas.iter().any(|meta| meta.name == entry.name()) {
            renewal.rehash(entry.name(), &entry.data())?;
        }
    }
    for meta in metas {
        renewal.relist(meta).map_err(|error| error.within(&meta.name))?;
        renewal.rehash(&meta.name, &meta.data)?;
    }
    renewal.renew_xml_copies()?;
    let renames = renewal.renames()?;
    Ok(NewPackage { data: members.table.with_fates(&renewal.fates)?, renames })
}

struct Renewal<'a, 'r> {
    members: &'a Members,
    repacker: &'a mut Repacker<'r>,
    fates: Fates,
    changed: Vec<ChangedNca>,
}

impl Renewal<'_, '_> {
    /// If this NCA changes, gives it and the files that go with it the name of its new hash.
    fn rehash(&mut self, name: &str, old_file: &Source) -> Result<()> {
        let Some(old_id) = ContentId::of_file_name(name) else { return Ok(()) };
        let Some(Some(NewFile { data: new_file, .. })) = self.fates.get(name).cloned() else {
            return Ok(());
        };
        let new = StoredNca::open(&new_file, self.members.context.spill())?;
        ensure!(
            self.is_nca(&new_file)? || !self.is_nca(old_file)?,
            InvalidInput,
            "what is to take the place of {name} is no NCA"
        );

        let content = NewContent::new(new.bytes.clone(), self.to_check(name, old_file)?, None);
        let hashed = self.repacker.hash(content).map_err(|error| error.within(name))?;
        let new_id = ContentId::of_hash(&hashed.hash);
        let infix = if is_meta_name(name) { ".cnmt" } else { "" };
        let renamed = match new.ncz {
            Some(_) => NewFile { name: format!("{new_id}{infix}.ncz"), data: new_file },
            None => NewFile { name: format!("{new_id}{infix}.nca"), data: hashed.stored },
        };
        self.fates.insert(name.into(), Some(renamed));
        self.rename_companions(old_id, new_id);
        self.changed.push(ChangedNca { old_id, hash: hashed.hash, size: new.bytes.size() });
        Ok(())
    }

    /// A guess, from its header.
    fn is_nca(&self, file: &Source) -> Result<bool> {
        Ok(attempt(self.members.package().open_without_tickets(file))?.is_some())
    }

    /// The NCA that is being replaced, if anything vouches for it.
    fn to_check(&self, name: &str, file: &Source) -> Result<Option<OldContent>> {
        if let Some(expected) = self.members.whole_hash(name, file)? {
            let data = StoredNca::open(file, self.members.context.spill())?.bytes;
            return Ok(Some(OldContent { data, expected }));
        }
        Ok(None)
    }

    /// Dumpers put files such as `<id>.nacp.xml` beside an NCA.
    fn rename_companions(&mut self, old_id: ContentId, new_id: ContentId) {
        for entry in self.members.table.entries() {
            let name = entry.name();
            if is_content_name(name) || ContentId::of_file_name(name) != Some(old_id) {
                continue;
            }
            let Some((_, extensions)) = name.split_once('.') else { continue };
            if let Some(data) = self.bytes_to_be(name, entry.data()) {
                let renamed = NewFile { name: format!("{new_id}.{extensions}"), data };
                self.fates.insert(name.into(), Some(renamed));
            }
        }
    }

    /// Renews the records of the changed NCAs in this Meta NCA.
    fn relist(&mut self, meta: &File) -> Result<()> {
        if self.changed.is_empty() {
            return Ok(());
        }
        let Some(data) = self.bytes_to_be(&meta.name, meta.data.clone()) else { return Ok(()) };
        let nca = self.members.package().open_without_tickets(&data)?;
        let CnmtFile { name, mut cnmt, .. } = CnmtFile::read(&nca)?;
        let mut lists_any = false;
        for changed in &self.changed {
            lists_any |= cnmt.replace_content(changed.old_id, &changed.hash, changed.size);
        }
        if !lists_any {
            return Ok(());
        }

        let section = nca.section_for(Role::Partition)?;
        let old_files = Pfs0::open(section.open()?.data())?;
        let files = old_files.edit().insert(&name, cnmt.to_source()).build()?;
        let data = nca.edit()?.replace(section.index(), files).build(self.repacker.runner())?;
        self.fates.insert(meta.name.clone(), Some(NewFile { name: meta.name.clone(), data }));
        self.repacker.break_signatures();
        Ok(())
    }

    fn renew_xml_copies(&mut self) -> Result<()> {
        const LARGEST: u64 = 1 << 20;
        for entry in self.members.table.entries() {
            let name = entry.name();
            if !name.ends_with(".cnmt.xml") || entry.data().size() >= LARGEST {
                continue;
            }
            let unchanged = || Some(NewFile { name: name.into(), data: entry.data() });
            let Some(file) = self.fates.entry(name.into()).or_insert_with(unchanged) else {
                continue;
            };
            let Ok(mut xml) = String::from_utf8(read_metadata(&file.data)?) else { continue };
            for changed in &self.changed {
                xml = cnmt_xml::with_content(&xml, changed.old_id, &changed.hash, changed.size);
            }
            file.data = xml.into_bytes().into();
        }
        Ok(())
    }

    /// What an entry that has `old` bytes will have, or nothing if it is removed.
    fn bytes_to_be(&self, name: &str, old: Source) -> Option<Source> {
        match self.fates.get(name) {
            None => Some(old),
            Some(Some(new)) => Some(new.data.clone()),
            Some(None) => None,
        }
    }

    /// Fails if two files would get one name.
    fn renames(&self) -> Result<Vec<Rename>> {
        let mut renames = Vec::new();
        let mut given = BTreeSet::new();
        for (old_name, fate) in &self.fates {
            let Some(NewFile { name: new_name, .. }) = fate else { continue };
            if new_name == old_name {
                continue;
            }
            let is_taken =
                self.members.table.entry(new_name).is_some() || self.fates.contains_key(new_name);
            ensure!(
                !is_taken && given.insert(new_name),
                InvalidInput,
                "by its new hash, {old_name} would get the name of another file, {new_name}"
            );
            renames.push(Rename { old_name: old_name.clone(), new_name: new_name.clone() });
        }
        Ok(renames)
    }
}
