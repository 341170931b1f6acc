//! A patch of any kind, whose target may be too large for memory.

use crate::xdelta::Xdelta;
use crate::{Bps, Ips};
use alloc::sync::Arc;
use karuta_io::{Result, Runner, Sink, Source, ensure, error, limits};

/// An xdelta, a BPS or an IPS, known by its content. It is cheap to clone.
///
/// A sound patch for another source is `WrongBase`.
#[derive(Clone, Debug)]
pub struct Patch(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Xdelta(Arc<Xdelta>),
    Bps(Arc<Bps>),
    Ips(Arc<Ips>),
}

fn start_of(file: &Source) -> Result<alloc::vec::Vec<u8>> {
    file.read_vec(0, file.present().min(8))
}

impl Patch {
    /// Whether `file` starts as one does.
    pub fn detect(file: &Source) -> Result<bool> {
        let start = start_of(file)?;
        Ok(Xdelta::detect(&start) || Bps::detect(&start) || Ips::detect(&start))
    }

    /// Reads a BPS or an IPS into memory. Of an xdelta it reads only the headers.
    pub fn open(file: impl Into<Source>) -> Result<Self> {
        let file = file.into();
        let start = start_of(&file)?;
        let whole = || file.read_vec(0, limits::PATCH_BYTES.check(file.size())?);
        Ok(Self(if Xdelta::detect(&start) {
            Kind::Xdelta(Xdelta::open(file)?.into())
        } else if Bps::detect(&start) {
            Kind::Bps(Bps::of_any_size(whole()?)?.into())
        } else if Ips::detect(&start) {
            Kind::Ips(Ips::parse(&whole()?)?.into())
        } else {
            return Err(error!(UnknownFormat, "this is neither an xdelta, a BPS nor an IPS"));
        }))
    }

    /// `xdelta`, `BPS` or `IPS`.
    pub fn kind(&self) -> &'static str {
        match self.0 {
            Kind::Xdelta(_) => "xdelta",
            Kind::Bps(_) => "BPS",
            Kind::Ips(_) => "IPS",
        }
    }

    /// Whether it can tell a wrong source. An IPS never can.
    pub fn has_checksums(&self) -> bool {
        match &self.0 {
            Kind::Xdelta(patch) => patch.has_checksums,
            Kind::Bps(_) => true,
            Kind::Ips(_) => false,
        }
    }

    /// The size of its source, which only a BPS states.
    pub fn source_size(&self) -> Option<u64> {
        match &self.0 {
            Kind::Bps(patch) => Some(patch.source_size()),
            Kind::Xdelta(_) | Kind::Ips(_) => None,
        }
    }

    /// The size of its target. That of an IPS depends on its source.
    pub fn target_size(&self) -> Option<u64> {
        match &self.0 {
            Kind::Xdelta(patch) => Some(patch.target_size),
            Kind::Bps(patch) => Some(patch.target_size()),
            Kind::Ips(_) => None,
        }
    }

    /// No byte of a source beyond so many is copied.
    pub fn reach(&self) -> u64 {
        match &self.0 {
            Kind::Xdelta(patch) => patch.reach,
            Kind::Bps(patch) => patch.source_size(),
            Kind::Ips(_) => u64::MAX,
        }
    }

    /// Whether a source of this size could fit.
    pub fn allows_size(&self, size: u64) -> bool {
        match &self.0 {
            Kind::Xdelta(patch) => size >= patch.least_source_size,
            Kind::Bps(patch) => size == patch.source_size(),
            Kind::Ips(_) => true,
        }
    }

    /// Looks for damage in the patch itself, which could else pass for a wrong source.
    pub fn ensure_sound(&self, runner: &dyn Runner) -> Result<()> {
        match &self.0 {
            // A pass over one byte fails if the runner was cancelled.
            Kind::Xdelta(patch) => {
                patch.ensure_sound(&|| runner.stream(&Source::filled(1, 0), &mut |_| Ok(())))
            }
            Kind::Bps(patch) => patch.index().map(drop),
            Kind::Ips(_) => Ok(()),
        }
    }

    /// What it makes of `source`, as far as that can be told to fit without making all of it. An xdelta decodes a
    /// window or two for that. A BPS takes a pass over a source of the right size.
    pub fn target(&self, source: &Source, runner: &dyn Runner) -> Result<Target> {
        let size = source.size();
        let wrong_size = || error!(WrongBase, "it is not for a file of {size} bytes");
        let (data, crc32) = match &self.0 {
            Kind::Xdelta(_) if !self.allows_size(size) => return Err(wrong_size()),
            Kind::Xdelta(patch) => {
                let data = patch.target(source);
                for offset in patch.telling_offsets(size) {
                    data.read_array::<1>(offset)?;
                }
                (data, None)
            }
            Kind::Bps(_) if !self.allows_size(size) => return Err(wrong_size()),
            Kind::Bps(patch) => {
                patch.ensure_for(size, crc32_on_the_way(source, runner, &mut |_| Ok(()))?)?;
                (patch.target(source)?, Some(patch.target_crc32()))
            }
            Kind::Ips(patch) => (patch.target(source), None),
        };
        Ok(Target { data, crc32 })
    }
}

/// What a [`Patch`] makes of one source. It is made as it is read.
#[derive(Clone, Debug)]
pub struct Target {
    data: Source,
    crc32: Option<u32>,
}

impl Target {
    /// Its bytes, which are best read in order. Only a [pass](Self::stream) makes every check.
    pub fn data(&self) -> &Source {
        &self.data
    }

    /// Gives all its bytes to `sink`. After an error, those are of no use.
    pub fn stream(&self, runner: &dyn Runner, sink: &mut Sink<'_>) -> Result<()> {
        let Some(stated) = self.crc32 else { return runner.stream(&self.data, sink) };
        let found = crc32_on_the_way(&self.data, runner, sink)?;
        ensure!(found == stated, Damaged, "what the patch makes does not match its checksum");
        Ok(())
    }
}

fn crc32_on_the_way(data: &Source, runner: &dyn Runner, sink: &mut Sink<'_>) -> Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    runner.stream(data, &mut |chunk| {
        hasher.update(chunk);
        sink(chunk)
    })?;
    Ok(hasher.finalize())
}
