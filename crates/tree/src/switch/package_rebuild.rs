//! A changed package: a changed NCA has a new hash, and so a new name, a new CNMT and a new Meta NCA.

use super::Package;
use super::nca::{read_cnmt, restored};
use super::package::Table;
use crate::folder::Edits;
use crate::repack::Rebuild;
use karuta_crypto::{Digest, HashAlgorithm};
use karuta_io::{Result, Source, error};
use karuta_layout::ContentId;
use karuta_nca::Nca;
use karuta_pfs0::{Entry, Pfs0};
use std::collections::BTreeMap;

/// What becomes of one entry: its new name and bytes, or nothing if it goes.
type Outcomes = BTreeMap<String, Option<(String, Source)>>;

impl Package {
    pub(super) fn ensure_no_base_changes(&self, edits: &Edits) -> Result<()> {
        for (name, _) in
            edits.iter().filter(|(name, _)| self.entry(name).is_some_and(Self::is_content))
        {
            let catalog = self.catalog()?;
            let id = catalog.record_of(name).map(|(cnmt, _)| cnmt.header().title_id());
            if id.is_some() && catalog.titles.iter().any(|(_, cnmt)| cnmt.base_id() == id) {
                return Err(error!(
                    Unsupported,
                    "{name} is the base of an update in this package, which a change would break"
                )
                .with_hint("repack `romfs` or `exefs`, which lead to the updated program"));
            }
        }
        Ok(())
    }

    /// The package with these entries replaced, added or, where there are no bytes, removed.
    pub(super) fn renewed(
        &self,
        edits: Vec<(String, Option<Source>)>,
        job: &mut Rebuild<'_>,
    ) -> Result<Source> {
        let mut outcomes: Outcomes = edits
            .into_iter()
            .map(|(name, data)| (name.clone(), data.map(|data| (name, data))))
            .collect();
        let is_named_by_hash = |entry: &&Entry| {
            Self::is_content(entry) && ContentId::of_file_name(entry.name()).is_some()
        };
        let (metas, contents): (Vec<_>, Vec<_>) =
            self.entries().iter().filter(is_named_by_hash).partition(|it| Self::is_meta(it));

        let mut renewed = Vec::new();
        for entry in contents {
            renewed.extend(self.rename(entry, &mut outcomes, job)?);
        }
        for entry in metas {
            if !renewed.is_empty() {
                self.relist(entry, &renewed, &mut outcomes, job)
                    .map_err(|error| error.within(entry.name()))?;
            }
            self.rename(entry, &mut outcomes, job)?;
        }
        self.assemble(outcomes)
    }

    /// If this NCA changes, gives it and the files beside it the name of its new hash, and says what it now is.
    fn rename(
        &self,
        entry: &Entry,
        outcomes: &mut Outcomes,
        job: &Rebuild<'_>,
    ) -> Result<Option<(ContentId, Digest, u64)>> {
        let (Some(old), Some(Some((name, data)))) =
            (ContentId::of_file_name(entry.name()), outcomes.get_mut(entry.name()))
        else {
            return Ok(None);
        };
        let (nca, ncz) = restored(data)?;
        let hash = HashAlgorithm::Sha256.digest_source(&nca, job.runner)?;
        let new = ContentId::of_hash(&hash);
        *name = format!(
            "{new}{}.{}",
            if Self::is_meta(entry) { ".cnmt" } else { "" },
            if ncz.is_some() { "ncz" } else { "nca" }
        );
        for beside in self
            .entries()
            .iter()
            .filter(|it| !Self::is_content(it) && ContentId::of_file_name(it.name()) == Some(old))
        {
            let outcome = outcomes
                .entry(beside.name().into())
                .or_insert_with(|| Some((String::new(), beside.data())));
            if let (Some((name, _)), Some((_, rest))) = (outcome, beside.name().split_once('.')) {
                *name = format!("{new}.{rest}");
            }
        }
        Ok(Some((old, hash, nca.size())))
    }

    /// Renews the records in this Meta NCA.
    fn relist(
        &self,
        entry: &Entry,
        renewed: &[(ContentId, Digest, u64)],
        outcomes: &mut Outcomes,
        job: &mut Rebuild<'_>,
    ) -> Result<()> {
        let data = match outcomes.get(entry.name()) {
            Some(None) => return Ok(()),
            Some(Some((_, data))) => data.clone(),
            None => entry.data(),
        };
        let nca = Nca::open(restored(&data)?.0, &self.context.keys)?;
        let (name, mut cnmt) = read_cnmt(&nca)?;
        if renewed
            .iter()
            .filter(|(old, hash, size)| cnmt.replace_content(*old, hash, *size))
            .count()
            > 0
        {
            let section = nca.section_for(karuta_nca::Role::Partition)?;
            let files = Pfs0::open(section.open()?.data())?
                .edit()
                .insert(&name, cnmt.to_source())
                .build()?;
            let data = nca.edit()?.replace(section.index(), files).build(job.runner)?;
            outcomes.insert(entry.name().into(), Some((entry.name().into(), data)));
            job.breaks_signatures = true;
        }
        Ok(())
    }

    fn assemble(&self, outcomes: Outcomes) -> Result<Source> {
        // The two builders have the same methods, but no trait that says so.
        macro_rules! apply {
            ($table:expr) => {{
                let mut builder = $table.edit();
                for (old, outcome) in &outcomes {
                    match outcome {
                        Some((new, data)) => builder.insert(old, data).rename(old, new),
                        None => builder.remove(old),
                    };
                }
                builder.build()
            }};
        }
        match &self.table {
            Table::Pfs0(table) => apply!(table),
            Table::Hfs0(table) => apply!(table),
        }
    }

    /// The package with these files in the places of others, and nothing else renewed.
    pub(super) fn swapped(&self, swaps: &[super::Swap]) -> Result<Option<Source>> {
        let own = swaps.iter().filter(|swap| self.entry(&swap.from).is_some());
        let outcomes: Outcomes =
            own.map(|it| (it.from.clone(), Some((it.to.clone(), it.data.clone())))).collect();
        (!outcomes.is_empty()).then(|| self.assemble(outcomes)).transpose()
    }
}
