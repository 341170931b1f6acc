//! The upper layers of a section: the patch, the hash tree and compression.

use crate::{ContentType, FsHeader, Nca, Section};
use karuta_bktr::{Compressed, Indirect};
use karuta_hashtree::HashTree;
use karuta_io::internal::{align_up, attempt, length, locate, span};
use karuta_io::{Error, ErrorKind, Remedy, Result, Source, bail, ensure, error, limits};
use karuta_romfs::{RomFs, Variant};
use std::ops::Range;
use std::sync::OnceLock;

/// An open section.
#[derive(Clone, Debug)]
pub struct Contents {
    /// What the hash tree gives, which may still be compressed.
    level: Source,
    tree: Option<HashTree>,
    compressed: Option<Compressed>,
    data: Source,
    tables: Vec<Source>,
    variant: Variant,
}

impl Contents {
    /// The file system's bytes: a RomFS or a PFS0, as the section's [role](Section::role) says.
    pub fn data(&self) -> Source {
        self.data.clone()
    }

    /// The data, opened as a RomFS.
    pub fn romfs(&self) -> Result<RomFs> {
        RomFs::open(self.data(), self.variant)
    }

    /// The same, whose data says in errors that it lies at `location`.
    #[doc(hidden)]
    #[must_use]
    pub fn located(self, location: &str) -> Self {
        let location = location.to_owned();
        Self { data: self.data.located(move || location.clone()), ..self }
    }

    /// Whether any hash covers the data.
    pub fn is_hashed(&self) -> bool {
        self.tree.is_some()
    }

    /// The hash tree, whose levels lie in the section.
    #[doc(hidden)]
    pub fn tree(&self) -> Option<&HashTree> {
        self.tree.as_ref()
    }

    /// The hash tree, if the data is its lowest level as that is stored.
    #[doc(hidden)]
    pub fn tree_of_data(&self) -> Option<&HashTree> {
        self.tree.as_ref().filter(|_| self.compressed.is_none())
    }

    /// What must be read to check the whole section, each part once. A part of the file system is a
    /// window on [`data`](Self::data).
    #[doc(hidden)]
    pub fn extents(&self) -> Result<Vec<Source>> {
        let mut extents = self.tables.clone();
        extents.extend(self.tree.iter().flat_map(HashTree::spare));
        let Some(compressed) = &self.compressed else {
            extents.push(self.data());
            return Ok(extents);
        };
        let (plain, mut stored): (Vec<_>, Vec<_>) = compressed.runs()?.into_iter().unzip();
        extents.extend(plain.iter().map(|run| self.data.slice(run.start, length(run))));
        // What no block uses is under the hash tree all the same.
        let block_size = self.tree.as_ref().map_or(1, |tree| tree.data_level().block_size());
        stored.sort_by_key(|run| run.start);
        let mut checked = 0;
        for run in stored {
            let next = run.start.saturating_sub(locate(run.start, block_size).1);
            extents.push(
                self.level.slice(checked, next.min(self.level.size()).saturating_sub(checked)),
            );
            checked = checked.max(align_up(run.end, block_size));
        }
        extents.push(self.level.skip(checked));
        extents.retain(|extent| extent.size() > 0);
        Ok(extents)
    }
}

impl Section {
    /// Opens the section. A patch needs [`open_over`](Self::open_over) instead.
    pub fn open(&self) -> Result<Contents> {
        let (header, id) = (self.header()?, self.nca.header().program_id());
        if header.is_patch() {
            bail!(Incomplete, "this section is an update, and needs the base game {id}");
        }
        if header.is_sparse() {
            let error = error!(
                Incomplete,
                "this section is sparse: it holds only what an update of {id} reads"
            );
            return Err(error.with_advice(Remedy::OpenAsBase));
        }
        self.stack(&self.storage(self.cipher()?.as_ref())?, Vec::new(), |level| level)
    }

    /// Opens the section of an update, over the NCA that it updates. A section that is no patch needs
    /// no base, and opens as it is.
    pub fn open_over(&self, base: &Nca) -> Result<Contents> {
        if !self.header()?.is_patch() {
            return self.open();
        }
        self.ensure_base(base)?;
        self.patch(base.section(self.index()))
    }

    fn patch(&self, old: Option<Section>) -> Result<Contents> {
        let (header, cipher) = (self.header()?, self.cipher()?);
        let (table, mut tables) = self.relocations()?;
        let from_base = match &old {
            Some(old) => {
                let open = || Ok((old.storage(old.cipher()?.as_ref())?, old.hashed_tables()?));
                let (storage, hashed) = open().map_err(|error: Error| error.within("the base"))?;
                tables.extend(hashed);
                storage.layered(|below, buf, at| {
                    below.read_exact_at(buf, at).map_err(|it| it.within("the base"))
                })
            }
            None => Source::default(),
        };
        let stored = self
            .nca
            .0
            .source
            .present()
            .saturating_add(old.as_ref().map_or(0, |it| it.nca.0.source.present()));
        limits::SECTION_REUSE.check_ratio(table.size(), stored)?;
        let from_update = self.storage(cipher.as_ref())?.slice(0, header.patch_indirect().offset());
        // A flipped bit in the table looks like a smaller base, unless some hash tells them apart.
        let may_blame_size = old.is_some() && self.nca.0.options.content_id.is_some();
        let update = self.nca.clone();
        let sizes = [from_base.size(), from_update.size()];
        self.stack(&table.data([from_base, from_update]), tables, |level| {
            let (reads_holes, is_base_smaller) = (OnceLock::new(), OnceLock::new());
            level.layered(move |below, buf, offset| {
                let Err(error) = below.read_exact_at(buf, offset) else { return Ok(()) };
                if let Some(base) = &old
                    && error.kind() == ErrorKind::Damaged
                    && reads_holes.get_or_init(|| attempt(base.lacks_what(&table))).clone()?
                        == Some(true)
                {
                    return Err(too_sparse());
                }
                if may_blame_size
                    && error.kind() == ErrorKind::Damaged
                    && *is_base_smaller.get_or_init(|| wants_larger_base(&table, sizes))
                {
                    return Err(other_release("is smaller than the update expects"));
                }
                Err(blame(error, &table, &update, old.as_ref())?)
            })
        })
    }

    /// Whether this is a sparse section, and `patch` reads something that was cut out of it.
    fn lacks_what(&self, patch: &Indirect) -> Result<bool> {
        if !self.header()?.is_sparse() {
            return Ok(false);
        }
        let Some(kept) = self.sparse_table(self.cipher()?.as_ref())? else { return patch.uses(0) };
        for (row, size) in patch.relocations(0..patch.size())? {
            if row.source() == 0 {
                let pieces = kept.relocations(span(row.source_offset(), size))?;
                if pieces.iter().any(|(piece, _)| piece.source() == 1) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Opens a patch that takes nothing from a base, as is so for content that the base game lacks.
    #[doc(hidden)]
    pub fn open_over_nothing(&self) -> Result<Option<Contents>> {
        let is_whole = self.header()?.is_patch() && !self.relocations()?.0.uses(0)?;
        is_whole.then(|| self.patch(None)).transpose()
    }

    /// Checks what can be checked of a patch or a sparse section by itself: that its tables are sound.
    pub fn check_tables(&self) -> Result<()> {
        let (header, cipher) = (self.header()?, self.cipher()?);
        if header.is_patch() {
            self.relocations()?.0.check([u64::MAX, header.patch_indirect().offset()])?;
        }
        if let Some(table) = self.sparse_table(cipher.as_ref())? {
            table.check([header.sparse_info().table().offset(), u64::MAX])?;
        }
        if let Some((table, _)) = self.subsections(cipher.as_ref())? {
            table.check()?;
        }
        self.hashed_tables()?
            .iter()
            .try_for_each(|it| karuta_io::Runner::stream(&karuta_io::Serial, it, &mut |_| Ok(())))
    }

    /// The table of a patch, and all that its meta hash covers.
    pub(crate) fn relocations(&self) -> Result<(Indirect, Vec<Source>)> {
        let (info, tables) =
            (self.header()?.patch_indirect(), self.tables(self.cipher()?.as_ref())?);
        Ok((Indirect::open(info.table_in(&tables.bytes), info)?, tables.hashed))
    }

    fn hashed_tables(&self) -> Result<Vec<Source>> {
        let header = self.header()?;
        let has_tables = header.is_patch() || header.is_sparse() && self.is_encrypted();
        Ok(if has_tables { self.tables(self.cipher()?.as_ref())?.hashed } else { Vec::new() })
    }

    fn ensure_base(&self, base: &Nca) -> Result<()> {
        let [ours, theirs] = [&self.nca, base].map(Nca::header);
        let (wanted, found) = (ours.program_id(), theirs.program_id());
        let is_program = |kind| kind == ContentType::Program;
        let check = || {
            ensure!(
                wanted.get() & !0x800 == found.get() & !0x800,
                WrongBase,
                "wrong base: this update is for {wanted}, but the base is {found}"
            );
            let kind = theirs.content_type();
            ensure!(
                is_program(ours.content_type()) == is_program(kind),
                WrongBase,
                "wrong base: it is a {kind:?} NCA"
            );
            let is_update = base
                .section(self.index())
                .is_some_and(|it| it.header().is_ok_and(FsHeader::is_patch));
            ensure!(!is_update, WrongBase, "wrong base: it is an update itself");
            Ok(())
        };
        check().map_err(|error| error.with_advice(Remedy::GiveBase { base: wanted }))
    }

    fn stack(
        &self,
        storage: &Source,
        tables: Vec<Source>,
        watch: impl FnOnce(Source) -> Source,
    ) -> Result<Contents> {
        let header = self.header()?;
        let tree = header.hash_tree(storage)?;
        let level = watch(match &tree {
            Some(tree) if self.nca.0.options.is_checked => tree.data(),
            Some(tree) => tree.unchecked_data(),
            None => storage.clone(),
        });
        let compressed = header
            .is_compressed()
            .then(|| Compressed::open(&level, header.compression_info()))
            .transpose()?;
        let variant = if self.is_nca0() { Variant::Nca0 } else { Variant::Switch };
        let data = compressed.as_ref().map_or_else(|| level.clone(), Compressed::data);
        Ok(Contents { level, tree, compressed, data, tables, variant })
    }
}

fn too_sparse() -> Error {
    error!(
        WrongBase,
        "wrong base: it was made sparse for another update, and lacks what this one reads"
    )
    .with_advice(Remedy::GiveWholeBase)
}

fn other_release(symptom: &str) -> Error {
    error!(WrongBase, "wrong base: it {symptom}").with_advice(Remedy::GiveUnchangedBase)
}

/// Whether the table is sound, but for a base that is somewhat larger. Damage rarely keeps such bounds.
fn wants_larger_base(table: &Indirect, [base, update]: [u64; 2]) -> bool {
    let plausible = base.max(table.size()).saturating_mul(2);
    table.check([plausible, update]).is_ok()
        && table.check([base, update]).is_err_and(|error| !error.is_external())
}

/// Nothing in a patch names its base's contents. But if a block fails although the base is sound there by
/// its own hashes, then it is another base: if the block has nothing of the update, or the update is whole, or
/// only the base was changed since the vendor signed it.
fn blame(error: Error, table: &Indirect, update: &Nca, base: Option<&Section>) -> Result<Error> {
    if error.kind() != ErrorKind::Damaged {
        return Ok(error);
    }
    let block = error.range().map(|it| it.start..it.end.min(table.size()));
    let pieces =
        attempt(block.map(|it| table.relocations(it)).transpose())?.flatten().unwrap_or_default();
    let from_base: Vec<Range<u64>> = pieces
        .iter()
        .filter(|(row, _)| row.source() == 0)
        .map(|(row, size)| span(row.source_offset(), *size))
        .collect();
    if from_base.is_empty() && !pieces.is_empty() {
        return Ok(error);
    }
    let is_wholly_of_base = !pieces.is_empty() && from_base.len() == pieces.len();
    let is_another_base = |base: &Section| {
        let Some(tree) = base.open()?.tree else { return Ok(false) };
        let (data, start) = (tree.data(), tree.data_level().range().start);
        let is_in_data = |range: &Range<u64>| {
            range
                .start
                .checked_sub(start)
                .is_some_and(|offset| span(offset, length(range)).end <= data.size())
        };
        if !pieces.is_empty() && from_base.iter().all(is_in_data) {
            for range in &from_base {
                data.read_vec(range.start.saturating_sub(start), length(range))?;
            }
            let has_lost_signature = update.signer().is_some() && base.nca.signer().is_none();
            return Ok(is_wholly_of_base || has_lost_signature || update.has_own_hash()?);
        }
        // The block takes hashes or filler of the base, or is not known. Only all of the base can vouch for that.
        Ok(update.has_own_hash()? && base.nca.has_own_hash()?)
    };
    Ok(match base.map(|base| attempt(is_another_base(base))).transpose()?.flatten() {
        Some(true) => other_release("is sound, but holds other data than the update expects"),
        _ => error.with_hint("the update or its base is damaged, or this is another release of the base: verify the base"),
    })
}
