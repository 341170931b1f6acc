use super::{NcchFolder, ncch::QUOTED, title};
use crate::changes::replacements;
use crate::folder::{AnyFolder, Child, Context, Edits, Folder};
use crate::info::{Describer, signature_text};
use crate::rebuild::Rebuild;
use crate::report::Outcome;
use crate::verifier::Verifier;
use crate::{Format, Title};
use karuta_io::internal::attempt;
use karuta_io::{Result, Source, ensure, error, limits};
use karuta_layout::{Record, Value};
use karuta_ncsd::Ncsd;
use std::sync::Arc;

pub(crate) struct NcsdFolder {
    pub(crate) ncsd: Ncsd,
    size: u64,
    context: Context,
}

impl NcsdFolder {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        Ok(Self {
            ncsd: Ncsd::open(source, &context.keys)?,
            size: source.size(),
            context: context.clone(),
        })
    }

    fn is_card(&self) -> bool {
        self.ncsd.header().card().is_some()
    }

    fn partitions(&self) -> impl Iterator<Item = (usize, String, Source)> {
        self.ncsd.partition_indices().filter_map(|index| {
            Some((index, format!("partition{index}"), self.ncsd.partition(index).ok()?))
        })
    }

    fn with_partitions(&self, changed: Vec<(usize, Source)>) -> Result<Source> {
        changed
            .into_iter()
            .fold(&mut self.ncsd.edit()?, |it, (index, data)| it.replace(index, data))
            .build()
    }

    fn main(&self) -> Result<Arc<NcchFolder>> {
        let first = self.ncsd.partition(0).ok().filter(|_| self.is_card());
        self.ncch(&first.ok_or_else(|| error!(NotFound, "it holds no program"))?)
    }

    fn ncch(&self, partition: &Source) -> Result<Arc<NcchFolder>> {
        NcchFolder::open_part(partition, &self.context, self.partitions().map(|it| it.2))
    }

    fn describe_card(&self, out: &mut Describer) -> Result<()> {
        let (ncsd, show_keys) = (&self.ncsd, self.context.show_keys);
        out.detail("card_info", ncsd.card_info()?);
        let initial_data = ncsd.initial_data()?.map(|data| {
            let key = out.optional("the card's title key", ncsd.title_key(&data));
            let record = Record::new()
                .with_all(&data)
                .with("mac_is_checked", key.is_some())
                .with("ncch_header", data.ncch_header());
            key.filter(|_| show_keys).into_iter().fold(record, |record, key| {
                out.summary("title_key", key.expose());
                record.with("title_key", key.expose())
            })
        });
        let development = ncsd.development()?.map(|it| {
            let record =
                Record::new().with_all(&it).with("test_data_matches", it.test_data_matches());
            if show_keys { record.with("title_key", it.title_key().expose()) } else { record }
        });
        out.detail("initial_data", initial_data).detail("development", development);
        Ok(())
    }

    fn verify_card(&self, out: &mut Verifier<'_>) -> Result<()> {
        let first = attempt(self.main())?.map(|it| it.ncch.header().clone());
        let listed = self
            .ncsd
            .header()
            .card()
            .map(|card| *card.exheader_hash())
            .filter(|hash| *hash != [0; 32]);
        if let Some((listed, first)) = listed.zip(first.as_ref()) {
            let differs = || {
                error!(Damaged, "the card's hash of the extended header is not that of its program")
            };
            out.check(
                "extended header hash",
                (listed == *first.exheader_hash()).then_some(()).ok_or_else(differs),
            );
        }
        if let Some(data) = self.ncsd.initial_data()? {
            out.optional("initial data MAC", self.ncsd.title_key(&data));
            if first.is_some_and(|first| !data.is_copy_of(&first)) {
                out.record(
                    "initial data",
                    Outcome::Noted("the card's copy of the program's header is stale".into()),
                );
            }
        }
        match self.ncsd.development()?.map(|it| it.test_data_matches()) {
            Some(true) => out.record("test data", Outcome::Passed),
            Some(false) => out.record(
                "test data",
                Outcome::Noted("the card's test data is not the usual pattern".into()),
            ),
            None => {}
        }
        Ok(())
    }
}

impl Folder for NcsdFolder {
    fn format(&self) -> Format {
        if self.is_card() { Format::Cci } else { Format::Nand }
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        let child = |(_, name, data): (usize, String, Source)| {
            let (inner, card) = (data.clone(), self.clone());
            let open = move || {
                ensure!(card.is_card(), UnknownFormat, "it is encrypted for one console");
                Ok(card.ncch(&inner)? as AnyFolder)
            };
            Child::folder(&name, open).with_data(data)
        };
        Ok(self.partitions().map(child).collect())
    }

    fn shortcut(self: Arc<Self>, name: &str) -> Result<Option<String>> {
        if self.is_card() {
            title::shortcut(name, "partition0", self.ncsd.header().media_id(), &self.context)
        } else {
            Ok(None)
        }
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        let header = self.ncsd.header();
        out.detail("ncsd", &self.ncsd).get(self.ncsd.ensure_whole());
        if let Some(card) = header.card() {
            let state = if self.size > self.ncsd.used_size() { "padded" } else { "trimmed" };
            out.summary("card", format!("{:?}, {state}", card.media_type()))
                .summary("save_crypto", format!("{:?}", card.save_crypto()));
            let result = self.describe_card(out);
            out.get(result);
        }
        out.summary(
            if self.is_card() { "card_signature" } else { "signature" },
            signature_text(self.ncsd.signer()),
        );
        let (mut rows, mut partitions) = (Vec::new(), Vec::new());
        for (index, name, data) in self.partitions() {
            let mut row = Record::new().with("name", &name).with("size", Value::Size(data.size()));
            if self.is_card() {
                let described = out.child(&name, |out| self.ncch(&data)?.describe(out));
                out.quote(&described, if index == 0 { QUOTED } else { &[] });
                partitions.push(described.details);
                let uses = [
                    (0, "program"),
                    (1, "manual"),
                    (2, "Download Play child"),
                    (6, "New 3DS update"),
                    (7, "system update"),
                ];
                row.set("use", uses.iter().find(|it| it.0 == index).map(|it| it.1));
            } else {
                row.set("use", header.partition_fs_types().get(index));
            }
            rows.push(row);
        }
        out.summary("partitions", Value::from_iter(rows))
            .detail("partitions", Value::from_iter(partitions));
        Ok(())
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        out.check("size", self.ncsd.ensure_whole());
        out.signature("header signature", self.ncsd.signer());
        if !self.is_card() {
            out.record(
                "partitions",
                Outcome::Skipped("a NAND's partitions are encrypted for one console".into()),
            );
            return Ok(());
        }
        let result = self.verify_card(out);
        out.step("card", result);
        let total = self.partitions().map(|it| it.2.present()).fold(0, u64::saturating_add);
        limits::ENTRY_REUSE.check_ratio(total, self.size)?;
        for (_, name, data) in self.partitions() {
            out.child(&name, |out| self.ncch(&data)?.verify(out));
        }
        Ok(())
    }

    fn rebuild(self: Arc<Self>, edits: Edits, job: &mut Rebuild<'_>) -> Result<Source> {
        job.breaks_signatures = true;
        self.with_partitions(replacements(edits, |name| {
            Some(self.partitions().find(|it| it.1 == name)?.0)
        })?)
    }

    fn decrypted(self: Arc<Self>, job: &mut Rebuild<'_>) -> Result<Option<Source>> {
        ensure!(
            self.is_card(),
            Unsupported,
            "a NAND is encrypted for one console, with keys that karuta does not read"
        );
        let mut changed = Vec::new();
        for (index, name, data) in self.partitions() {
            let plain =
                self.ncch(&data).and_then(|it| it.decrypted(job)).map_err(|it| it.within(name))?;
            changed.extend(plain.map(|plain| (index, plain)));
        }
        (!changed.is_empty()).then(|| self.with_partitions(changed)).transpose()
    }

    fn titles(self: Arc<Self>) -> Result<Vec<Title>> {
        let smdh = attempt(self.main().and_then(|it| it.smdh()))?.flatten();
        let version = attempt(self.ncsd.card_info())?.flatten().map(|info| info.title_version());
        Ok(Vec::from_iter(
            self.is_card()
                .then(|| title::title(self.ncsd.header().media_id(), version, smdh.as_ref())),
        ))
    }

    fn icon(self: Arc<Self>) -> Result<Source> {
        self.main()?.icon()
    }
}
