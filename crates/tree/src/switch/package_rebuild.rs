//! A changed package: a changed NCA has a new hash, and so a new name, a new CNMT and a new Meta NCA.

use super::Package;
use super::catalog::is_meta_name;
use super::nca::restored;
use super::nca_metadata::read_cnmt;
use super::package::Table;
use crate::changes::Change;
use crate::content::Content;
use crate::folder::Edits;
use crate::rebuild::Rebuild;
use karuta_crypto::Digest;

use karuta_io::internal::attempt;
use karuta_io::{Error, Result, Source, ensure, error};
use karuta_layout::ContentId;
use karuta_layout::internal::read_metadata;
use karuta_meta::ContentKind;

use karuta_pfs0::{Entry, Pfs0};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// What becomes of one entry: its new name and bytes, or nothing if it goes.
type Outcomes = BTreeMap<String, Option<(String, Source)>>;

/// What a content that has changed was called, and what it now is.
struct Renewal {
    old: ContentId,
    hash: Digest,
    size: u64,
}

/// Dumpers put a copy of the CNMT beside it, as XML. This renews one content's part of that.
fn renewed_xml(text: &str, Renewal { old, hash, size }: &Renewal) -> String {
    let set = |part: String, (tag, value): (&str, String)| {
        let (open, close) = (format!("<{tag}>"), format!("</{tag}>"));
        let around = part
            .split_once(&open)
            .and_then(|(before, rest)| Some((before, rest.split_once(&close)?.1)));
        around
            .map_or(part.clone(), |(before, after)| [before, &open, &value, &close, after].concat())
    };
    let values = [
        ("Id", ContentId::of_hash(hash).to_string()),
        ("Size", size.to_string()),
        ("Hash", hex::encode(hash)),
    ];
    let renew = |part: &str| {
        if part.contains(&format!("<Id>{old}</Id>")) {
            values.clone().into_iter().fold(part.into(), set)
        } else {
            part.into()
        }
    };
    text.split_inclusive("<Content>").map(renew).collect()
}

impl Package {
    pub(super) fn ensure_no_base_changes(self: &Arc<Self>, edits: &Edits) -> Result<()> {
        self.ensure_no_reuse(self.entries().iter().filter(|it| Self::is_content(it)))?;
        let pairs = self.pairs()?;
        for (name, change) in
            edits.iter().filter(|(name, _)| self.entry(name).is_some_and(Self::is_content))
        {
            let catalog = self.catalog()?;
            let goes =
                |name: &str| edits.iter().any(|it| it.0 == name && matches!(it.1, Change::Removal));
            let mut lists = catalog.titles.iter().filter(|(_, cnmt)| {
                cnmt.contents().iter().any(|it| {
                    Some(it.id()) == ContentId::of_file_name(name)
                        && it.kind() != ContentKind::DeltaFragment
                })
            });
            if let Some((meta, _)) =
                lists.find(|(meta, _)| matches!(change, Change::Removal) && !goes(meta))
            {
                return Err(error!(InvalidInput, "{name} is listed in {meta}")
                    .with_hint("remove that too, or keep both"));
            }
            let id = catalog.record_of(name).map(|(cnmt, _)| cnmt.header().title_id());
            let is_base = id.is_some()
                && catalog.titles.iter().any(|(_, cnmt)| cnmt.base_id() == id)
                || pairs.iter().any(|(update, base)| base == name && !goes(update));
            if is_base && !goes(name) {
                return Err(error!(
                    Unsupported,
                    "{name} is the base of an update in this package, which a change would break"
                )
                .with_hint("repack the update instead, to which `romfs` and `exefs` lead if a CNMT lists it"));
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
        let metas = self.metas()?;
        let contents = self.entries().iter().filter(|it| {
            Self::is_content(it) && !metas.iter().any(|meta| meta.name() == it.name())
        });

        let mut renewed = Vec::new();
        for entry in contents {
            renewed.extend(self.rename(entry, &mut outcomes, job)?);
        }
        for entry in &metas {
            if !renewed.is_empty() {
                self.relist(entry, &renewed, &mut outcomes, job)
                    .map_err(|error| error.within(entry.name()))?;
            }
            renewed.extend(self.rename(entry, &mut outcomes, job)?);
        }
        for entry in self
            .entries()
            .iter()
            .filter(|it| it.name().ends_with(".cnmt.xml") && it.data().size() < 1 << 20)
        {
            let kept = || Some((entry.name().into(), entry.data()));
            let Some((_, data)) = outcomes.entry(entry.name().into()).or_insert_with(kept) else {
                continue;
            };
            let old = String::from_utf8(read_metadata(data)?).unwrap_or_default();
            let new = renewed.iter().fold(old.clone(), |text, content| renewed_xml(&text, content));
            if new != old {
                *data = new.into_bytes().into();
            }
        }
        let names =
            outcomes.iter().filter_map(|(old, new)| Some((old.clone(), new.as_ref()?.0.clone())));
        job.renamed = names.filter(|(old, new)| old != new).collect();
        let mut given = BTreeSet::new();
        for (old, new) in &job.renamed {
            let is_free =
                self.entry(new).is_none() && !outcomes.contains_key(new) && given.insert(new);
            ensure!(
                is_free,
                InvalidInput,
                "by its new hash, {old} would get the name of another file, {new}"
            );
        }
        self.assemble(outcomes)
    }

    /// If this NCA changes, gives it and the files beside it the name of its new hash, and says what it now is.
    fn rename(
        &self,
        entry: &Entry,
        outcomes: &mut Outcomes,
        job: &mut Rebuild<'_>,
    ) -> Result<Option<Renewal>> {
        let (Some(old), Some(Some((name, data)))) =
            (ContentId::of_file_name(entry.name()), outcomes.get_mut(entry.name()))
        else {
            return Ok(None);
        };
        let (nca, ncz) = restored(data)?;
        let is_nca = |file: &Source| Ok::<_, Error>(attempt(self.open_alone(file))?.is_some());
        ensure!(
            is_nca(data)? || !is_nca(&entry.data())?,
            InvalidInput,
            "what is to take the place of {} is no NCA",
            entry.name()
        );
        let seal = if job.checks_replaced() { self.seal_of(entry)? } else { None };
        let replaced =
            seal.map(|seal| restored(&entry.data()).map(|(old, _)| (old, seal))).transpose()?;
        let (hashed, hash) = job
            .hashed(Content::new(nca.clone(), replaced, None))
            .map_err(|error| error.within(entry.name()))?;
        if ncz.is_none() {
            *data = hashed;
        }
        let new = ContentId::of_hash(&hash);
        *name = format!(
            "{new}{}.{}",
            if is_meta_name(entry.name()) { ".cnmt" } else { "" },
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
        Ok(Some(Renewal { old, hash, size: nca.size() }))
    }

    /// Renews the records in this Meta NCA.
    fn relist(
        &self,
        entry: &Entry,
        renewed: &[Renewal],
        outcomes: &mut Outcomes,
        job: &mut Rebuild<'_>,
    ) -> Result<()> {
        let data = match outcomes.get(entry.name()) {
            Some(None) => return Ok(()),
            Some(Some((_, data))) => data.clone(),
            None => entry.data(),
        };
        let nca = self.open_alone(&data)?;
        let (name, mut cnmt) = read_cnmt(&nca)?;
        let listed = renewed.iter().filter(|it| cnmt.replace_content(it.old, &it.hash, it.size));
        if listed.count() > 0 {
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
