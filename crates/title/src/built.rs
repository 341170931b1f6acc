//! Names the NCAs of a title after their hashes, and lists them.

use karuta_crypto::{Digest, HashAlgorithm};
use karuta_io::internal::{copy_range, gaps, span};
use karuta_io::{Result, Runner, Source, TitleId, error};
use karuta_keys::Keys;
use karuta_layout::ContentId;
use karuta_meta::{Cnmt, ContentKind};
use karuta_nca::{NcaBuilder, SectionBuilder};
use karuta_pfs0::{Pfs0, Pfs0Builder};
use std::io::{Seek, SeekFrom, Write};

/// A game whose NSP is made as it is written or read. Its files must give the same bytes each time.
#[derive(Clone, Debug)]
pub struct BuiltTitle {
    program: Source,
    /// With all contents but the program, whose hash takes a long pass.
    meta: MetaBuilder,
    /// The NSP with zeros for that hash. The true one has the same layout.
    draft: Source,
}

impl BuiltTitle {
    pub(crate) fn new(program: Source, meta: MetaBuilder, runner: &dyn Runner) -> Result<Self> {
        let draft = nsp(&program, &Digest::default(), &meta, runner)?;
        Ok(Self { program, meta, draft })
    }

    /// Its ID.
    pub fn id(&self) -> TitleId {
        self.meta.cnmt.header().title_id()
    }

    /// The size of its NSP.
    pub fn size(&self) -> u64 {
        self.draft.size()
    }

    /// Its NSP. This takes a pass of its own for the program's hash, which [`write`](Self::write) saves.
    pub fn data(&self, runner: &dyn Runner) -> Result<Source> {
        let hash = HashAlgorithm::Sha256.digest_source(&self.program, runner)?;
        nsp(&self.program, &hash, &self.meta, runner)
    }

    /// Writes its NSP from the start of `output`, which must be empty.
    pub fn write(
        &self,
        output: &mut (impl Write + Seek + Send),
        runner: &dyn Runner,
    ) -> Result<()> {
        runner.expect(self.size());
        let table = Pfs0::open(&self.draft)?;
        let start =
            table.entries().first().ok_or_else(|| error!(NotFound, "it has no program"))?.offset();

        // The program is hashed on its way out, and what depends on that hash is written around it afterwards.
        let mut hasher = HashAlgorithm::Sha256.hasher();
        output.seek(SeekFrom::Start(0))?;
        output.write_all(&self.draft.read_vec(0, start)?)?;
        let mut hash = |chunk: &mut [u8], _: &[u8]| hasher.update(chunk);
        let mut write = |chunk: &[u8]| Ok(output.write_all(chunk)?);
        runner.stream_beside(&self.program, &Source::default(), &mut hash, &mut write)?;

        let finished = nsp(&self.program, &hasher.finish(), &self.meta, runner)?;
        for rest in gaps(&[span(start, self.program.size())], finished.size()) {
            copy_range(&finished, rest, output, runner)?;
        }
        Ok(())
    }

    /// An NSP that opens as the true one does, but whose program has another name.
    #[doc(hidden)]
    pub fn draft(&self) -> &Source {
        &self.draft
    }
}

fn nsp(
    program: &Source,
    hash: &Digest,
    others: &MetaBuilder,
    runner: &dyn Runner,
) -> Result<Source> {
    let mut meta = others.clone();
    meta.contents.insert(
        0,
        Hashed { kind: ContentKind::Program, id_offset: 0, nca: program.clone(), hash: *hash },
    );
    let mut table = Pfs0Builder::new();
    for (name, nca) in meta.into_files(runner)? {
        table.insert(&name, nca);
    }
    table.build()
}

/// The contents of a title, and what it takes to make the Meta NCA that lists them.
#[derive(Clone, Debug)]
pub struct MetaBuilder {
    cnmt: Cnmt,
    contents: Vec<Hashed>,
    nca: NcaBuilder,
    keys: Keys,
}

#[derive(Clone, Debug)]
struct Hashed {
    kind: ContentKind,
    id_offset: u8,
    nca: Source,
    hash: Digest,
}

impl MetaBuilder {
    /// With no contents yet. `nca` has no section.
    pub fn new(cnmt: Cnmt, nca: NcaBuilder, keys: &Keys) -> Self {
        Self { cnmt, contents: Vec::new(), nca, keys: keys.clone() }
    }

    /// Hashes a content, and adds it.
    pub fn push(
        &mut self,
        kind: ContentKind,
        id_offset: u8,
        nca: &Source,
        runner: &dyn Runner,
    ) -> Result<()> {
        let hash = HashAlgorithm::Sha256.digest_source(nca, runner)?;
        self.contents.push(Hashed { kind, id_offset, nca: nca.clone(), hash });
        Ok(())
    }

    /// Each NCA under its name, the Meta NCA last.
    pub fn into_files(mut self, runner: &dyn Runner) -> Result<Vec<(String, Source)>> {
        let mut files = Vec::new();
        for Hashed { kind, id_offset, nca, hash } in self.contents {
            self.cnmt.push_content(kind, id_offset, &hash, nca.size())?;
            files.push((format!("{}.nca", ContentId::of_hash(&hash)), nca));
        }
        let header = self.cnmt.header();
        let name = format!("{:?}_{}.cnmt", header.kind(), header.title_id());
        let table = Pfs0Builder::new().insert(&name, self.cnmt.to_source()).build()?;
        let meta = self.nca.section(0, &SectionBuilder::pfs0(table)).build(&self.keys, runner)?;
        let hash = HashAlgorithm::Sha256.digest_source(&meta, runner)?;
        files.push((format!("{}.cnmt.nca", ContentId::of_hash(&hash)), meta));
        Ok(files)
    }
}
