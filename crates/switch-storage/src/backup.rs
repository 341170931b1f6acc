//! A NAND backup, whose partitions are its files and folders.

use crate::bis::{self, VOLUMES};
use crate::volume::{VolumeFolder, only_read};
use karuta_gpt::{Gpt, Partition};
use karuta_io::{Result, Source, ensure, error};
use karuta_layout::{Record, Value};
use karuta_vfs::internal::{Abilities, Convert, Converter, FoundSave, Image, Repacker, Saves};
use karuta_vfs::{Child, Context, Describer, Folder, Format, Title, Verifier};
use std::sync::{Arc, OnceLock};

pub(crate) struct BackupFolder {
    table: Gpt,
    volumes: Vec<Arc<Volume>>,
}

/// A partition that is opened when it is needed, and only once.
struct Volume {
    name: &'static str,
    key_number: u8,
    stored: Source,
    opened: OnceLock<Result<VolumeFolder>>,
    context: Context,
}

impl Volume {
    fn open(&self) -> Result<VolumeFolder> {
        let open = || {
            VolumeFolder::open(
                &bis::open(&self.stored, self.key_number, self.context.keys())?,
                &self.context,
            )
        };
        self.opened.get_or_init(open).clone()
    }
}

impl BackupFolder {
    pub(crate) fn open(disk: &Source, context: &Context) -> Result<Self> {
        let table = Gpt::open(disk)?;
        let volume = |&(name, key_number): &(&'static str, u8)| {
            let stored = table.partitions().iter().find(|it| it.name() == name)?.data();
            Some(Arc::new(Volume {
                name,
                key_number,
                stored,
                opened: OnceLock::new(),
                context: context.clone(),
            }))
        };
        let volumes = Vec::from_iter(VOLUMES.iter().filter_map(volume));
        ensure!(
            !volumes.is_empty(),
            UnknownFormat,
            "it is a disk, but has no partition of a Switch"
        );
        Ok(Self { table, volumes })
    }

    fn volume(&self, name: &str) -> Option<&Arc<Volume>> {
        self.volumes.iter().find(|volume| volume.name == name)
    }

    fn user(&self) -> Result<VolumeFolder> {
        let user =
            self.volume("USER").ok_or_else(|| error!(Damaged, "it has no partition USER"))?;
        user.open()
    }

    fn child(&self, partition: &Partition) -> Child {
        match self.volume(partition.name()).cloned() {
            Some(volume) => Child::folder(volume.name, move || volume.open()),
            None => {
                Child::file(partition.name(), partition.data()).at_offset(Some(partition.offset()))
            }
        }
    }
}

impl Folder for BackupFolder {
    fn list(&self) -> Result<Vec<Child>> {
        Ok(self.table.partitions().iter().map(|partition| self.child(partition)).collect())
    }

    fn find(&self, name: &str) -> Result<Option<Child>> {
        let found = self.table.partitions().iter().find(|it| it.name().eq_ignore_ascii_case(name));
        Ok(found.map(|partition| self.child(partition)))
    }

    fn describe(&self, out: &mut Describer) -> Result<()> {
        let row = |it: &Partition| {
            Record::new().with("name", it.name()).with("size", Value::Size(it.data().size()))
        };
        let partitions = self.table.partitions();
        out.summary("partitions", Value::from_iter(partitions.iter().map(row)));
        out.detail(
            "partitions",
            Value::from_iter(partitions.iter().map(|it| row(it).with("offset", it.offset()))),
        );
        out.or_report(self.table.ensure_sound());
        for partition in partitions {
            out.child(partition.name(), |_| partition.data().ensure_whole());
        }
        let user = out.child("USER", |out| self.user()?.describe(out));
        out.quote(&user, &["contents", "saves"]);
        Ok(())
    }

    fn verify(&self, out: &mut Verifier<'_>) -> Result<()> {
        out.check("partition table", self.table.ensure_sound());
        out.note(
            "partitions",
            "of the console's identity and its boot code, only the sizes are checked",
        );
        for partition in self.table.partitions() {
            out.child(partition.name(), |out| {
                out.require("size", partition.data().ensure_whole());
                Ok(())
            });
        }
        for volume in &self.volumes {
            out.child(volume.name, |out| volume.open()?.verify(out));
        }
        Ok(())
    }

    fn abilities(&self) -> Abilities<'_> {
        Abilities {
            image: Some(self),
            convert: Some(self),
            saves: Some(self),
            ..Abilities::of(Format::NandSwitch)
        }
    }
}

impl Image for BackupFolder {
    fn titles(&self) -> Result<Vec<Title>> {
        self.user()?.titles()
    }

    fn is_encrypted(&self) -> Result<bool> {
        Err(only_read())
    }

    fn decrypt(&self, _: &mut Repacker<'_>) -> Result<Option<Source>> {
        Err(only_read())
    }
}

impl Convert for BackupFolder {
    fn convert(&self, target: Format) -> Result<Option<Box<dyn Converter>>> {
        if target.is_package() { self.user()?.convert(target) } else { Ok(None) }
    }
}

impl Saves for BackupFolder {
    fn saves(&self) -> Result<Vec<FoundSave>> {
        let mut found = Vec::new();
        for volume in self.volumes.iter().filter(|volume| volume.name != "SAFE") {
            match volume.open().and_then(|opened| opened.saves()) {
                Ok(saves) => found.extend(saves.into_iter().map(|it| it.within(volume.name))),
                Err(error) => found.push(FoundSave::behind(volume.name, error)),
            }
        }
        Ok(found)
    }
}
