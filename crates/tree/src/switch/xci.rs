use super::{Package, Swap};
use crate::changes::replacements;
use crate::folder::{Child, Context, Edits, Folder};
use crate::info::{Describer, signature_text};
use crate::rebuild::Rebuild;
use crate::report::Outcome;
use crate::verifier::Verifier;
use crate::{Format, Title};
use karuta_hfs0::Hfs0;
use karuta_io::{Result, Source, limits};
use karuta_layout::{Record, Value};
use karuta_xci::Xci;
use std::sync::{Arc, OnceLock};

pub(crate) struct XciFolder {
    pub(crate) xci: Xci,
    size: u64,
    context: Context,
    secure: OnceLock<Arc<Package>>,
}

impl XciFolder {
    pub(crate) fn open(source: &Source, context: &Context) -> Result<Self> {
        let xci = if context.is_checked {
            Xci::open(source, &context.keys)
        } else {
            Xci::open_unchecked(source, &context.keys)
        };
        Ok(Self {
            xci: xci?,
            size: source.size(),
            context: context.clone(),
            secure: OnceLock::new(),
        })
    }

    /// The partition that holds the titles.
    pub(crate) fn secure(&self) -> Result<Arc<Package>> {
        self.partition("secure")
    }

    fn partition(&self, name: &str) -> Result<Arc<Package>> {
        if let Some(secure) = self.secure.get().filter(|_| name == "secure") {
            return Ok(secure.clone());
        }
        let mut package = Package::open_hfs0(&self.xci.partition(name)?, &self.context.deeper()?)?;
        package.may_lack_contents = name == "normal";
        let package = Arc::new(package);
        Ok(if name == "secure" { self.secure.get_or_init(|| package).clone() } else { package })
    }

    fn names(&self) -> Result<Vec<String>> {
        const MOST: usize = 64;
        let root = self.xci.root()?;
        karuta_io::ensure!(
            root.entries().len() <= MOST,
            Damaged,
            "the card claims {} partitions",
            root.entries().len()
        );
        let total =
            root.entries().iter().map(|it| it.data().present()).fold(0, u64::saturating_add);
        limits::ENTRY_REUSE.check_ratio(total, self.size)?;
        Ok(root.entries().iter().map(|entry| entry.name().into()).collect())
    }

    pub(super) fn partitions(&self) -> Result<Vec<(String, Arc<Package>)>> {
        self.names()?.into_iter().map(|name| self.partition(&name).map(|it| (name, it))).collect()
    }

    fn with_partitions(
        &self,
        mut changed: Vec<(String, Source)>,
        job: &mut Rebuild<'_>,
    ) -> Result<Source> {
        let find = |changed: &[(String, Source)], name| {
            changed.iter().find(|it| it.0 == name).map(|it| it.1.clone())
        };
        if let Some(secure) =
            find(&changed, "secure").filter(|_| self.xci.partition("normal").is_ok())
        {
            // An old card repeats its Meta and Control NCAs in `normal`, so those change with them.
            let new = Hfs0::open(secure)?;
            let swap = |(from, to): (String, String)| {
                Some(Swap { data: new.entry(&to)?.data(), from, to })
            };
            let swaps: Vec<_> =
                std::mem::take(&mut job.renamed).into_iter().filter_map(swap).collect();
            let normal =
                find(&changed, "normal").map_or_else(|| self.xci.partition("normal"), Ok)?;
            changed.extend(
                Package::open_hfs0(&normal, &self.context)?
                    .swapped(&swaps)?
                    .map(|data| ("normal".into(), data)),
            );
        }
        job.breaks_signatures = true;
        changed
            .iter()
            .fold(&mut self.xci.edit()?, |it, (name, data)| it.replace(name, data))
            .build()
    }
}

impl Folder for XciFolder {
    fn format(&self) -> Format {
        if self.secure().is_ok_and(|it| it.entries().iter().any(|it| Package::is_named(it, "ncz")))
        {
            Format::Xcz
        } else {
            Format::Xci
        }
    }

    fn list(self: Arc<Self>) -> Result<Vec<Child>> {
        let child = |name: String| {
            let (card, inner) = (self.clone(), name.clone());
            Child::folder(&name, move || Ok(card.partition(&inner)?))
        };
        Ok(self.names()?.into_iter().map(child).collect())
    }

    fn shortcut(self: Arc<Self>, name: &str) -> Result<Option<String>> {
        let inner =
            if matches!(name, "romfs" | "exefs") { self.secure()?.shortcut(name)? } else { None };
        Ok(inner.map(|path| format!("secure/{path}")))
    }

    fn describe(self: Arc<Self>, out: &mut Describer) -> Result<()> {
        let (xci, header) = (&self.xci, self.xci.header());
        let chip = header
            .card_size()
            .capacity()
            .map_or("unknown".into(), |it| format!("{} GB", it / (952 << 20)));
        let state =
            if xci.used_size().is_ok_and(|used| used < self.size) { "padded" } else { "trimmed" };
        out.summary("card", format!("{chip}, {state}")).detail("xci", xci);
        if let Some(info) = out.optional("the card info", xci.card_info()) {
            // Before 3.0.0 the number was only a count.
            let version = match info.cup_version() {
                count if count < 3 << 26 => format!("v{count}"),
                bits => format!("{}.{}.{}", bits >> 26, bits >> 20 & 0x3F, bits >> 16 & 0xF),
            };
            out.summary("system_update", format!("{version} ({})", info.cup_id()));
        }
        let (certificate, initial_data) =
            (out.get(xci.certificate()).flatten(), out.get(xci.initial_data()).flatten());
        out.detail("certificate", certificate).detail("initial_data", initial_data);
        out.summary("card_signature", signature_text(xci.signer())).get(xci.ensure_whole());
        out.detail("root", xci.root()?);

        let (mut rows, mut partitions) = (Vec::new(), Vec::new());
        for name in self.names()? {
            let mut files = None;
            let described = out.child(&name, |out| {
                let package = self.partition(&name)?;
                files = Some(match package.entries().len() {
                    1 => "1 file".into(),
                    count => format!("{count} files"),
                });
                if name == "secure" {
                    return package.describe(out);
                }
                package.describe_table(out);
                Ok(())
            });
            out.quote(&described, &["key_generation", "sdk", "signature", "content_key", "files"]);
            rows.push(
                Record::new()
                    .with("name", &name)
                    .with("size", Value::Size(xci.partition(&name)?.size()))
                    .with("files", files),
            );
            partitions.push(described.details);
        }
        out.summary("partitions", Value::from_iter(rows))
            .detail("partitions", Value::from_iter(partitions));
        Ok(())
    }

    fn verify(self: Arc<Self>, out: &mut Verifier<'_>) -> Result<()> {
        let xci = &self.xci;
        out.check("size", xci.ensure_whole());
        // Over tables that nsz rewrote, the header vouches for nothing.
        let is_by_nsz = xci.is_rewritten_by_nsz()?;
        out.signature("card header signature", xci.signer().filter(|_| !is_by_nsz));
        match out.step("certificate", xci.certificate()) {
            Some(Some(certificate)) => {
                out.signature("certificate signature", xci.certificate_signer(&certificate))
            }
            Some(None) => {
                out.record("certificate", Outcome::Noted("the dump has no certificate".into()))
            }
            None => {}
        }
        if let Some(data) = out.step("initial data", xci.initial_data()).flatten() {
            out.check("initial data", xci.check_initial_data(&data));
        }
        if let Err(error) = xci.card_info() {
            out.record(
                "card info",
                Outcome::Noted(format!("the card info cannot be read: {error}")),
            );
        }
        let names = self.names()?;
        let by_nsz = || Outcome::Noted("nsz wrote this card, so its tables have no hashes".into());
        out.record("root HFS0 hash", if is_by_nsz { by_nsz() } else { Outcome::Passed });
        for name in names {
            out.child(&name, |out| self.partition(&name)?.verify(out));
        }
        Ok(())
    }

    fn rebuild(self: Arc<Self>, edits: Edits, job: &mut Rebuild<'_>) -> Result<Source> {
        let names = self.names()?;
        self.with_partitions(
            replacements(edits, |path| names.iter().find(|name| *name == path).cloned())?,
            job,
        )
    }

    fn decrypted(self: Arc<Self>, job: &mut Rebuild<'_>) -> Result<Option<Source>> {
        let (secure, mut changed) = (self.secure()?, Vec::new());
        for (name, package) in self.partitions()? {
            let follows_secure = name == "normal"
                && package.entries().iter().all(|it| secure.entry(it.name()).is_some());
            if !follows_secure {
                changed.extend(
                    package.decrypted(job).map_err(|it| it.within(&name))?.map(|data| (name, data)),
                );
            }
        }
        (!changed.is_empty()).then(|| self.with_partitions(changed, job)).transpose()
    }

    fn titles(self: Arc<Self>) -> Result<Vec<Title>> {
        match self.secure() {
            Err(error) if error.kind() == karuta_io::ErrorKind::NotFound => Ok(Vec::new()),
            secure => secure?.titles(),
        }
    }

    fn icon(self: Arc<Self>) -> Result<Source> {
        self.secure()?.icon()
    }
}
