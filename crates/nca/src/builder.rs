use crate::cipher::{Cipher, area_around};
use crate::front::{FRONT_SIZE, FrontCipher};
use crate::section_builder::Built;
use crate::{ContentType, Distribution, FsHeader, Header, SectionBuilder, Version};
use karuta_crypto::{AesXts, Key, sha256};
use karuta_io::internal::to_u32;
use karuta_io::{Assembler, Result, Runner, Source, error};
use karuta_keys::{KeyArea, KeyGeneration, Keys};
use karuta_layout::internal::{FromZeros, IntoBytes, Layout};
use karuta_layout::{RightsId, TitleId};
use std::collections::BTreeMap;

/// Builds an NCA.
#[derive(Clone, Debug)]
pub struct NcaBuilder {
    header: Header,
    area: Key<0x40>,
    sections: BTreeMap<usize, SectionBuilder>,
    earliest_start: u64,
}

impl NcaBuilder {
    /// An NCA3 of the first key generation, with no sections and a key area of zeros.
    pub fn new(kind: ContentType, program_id: TitleId) -> Self {
        let header = Header {
            magic: Version::Nca3.magic(),
            content_type: kind.into(),
            program_id: program_id.get().into(),
            sdk_addon_version: 0x000B_0000.into(),
            ..FromZeros::new_zeroed()
        };
        Self { header, area: Key::new([0; 0x40]), sections: BTreeMap::new(), earliest_start: 0 }
    }

    /// The kind of NCA.
    pub fn version(&mut self, version: Version) -> &mut Self {
        self.header.magic = version.magic();
        self
    }

    /// How the content is sold.
    pub fn distribution(&mut self, distribution: Distribution) -> &mut Self {
        self.header.distribution_type = distribution.into();
        self
    }

    /// The generation of its keys.
    pub fn key_generation(&mut self, generation: KeyGeneration) -> &mut Self {
        self.header.key_generation_old = generation.get().min(2);
        self.header.key_generation_new = if generation.get() > 2 { generation.get() } else { 0 };
        self
    }

    /// Puts the sections under these keys, and those into the key area: the XTS pair, the CTR key and a spare.
    pub fn key_area(&mut self, family: KeyArea, keys: &Key<0x40>) -> &mut Self {
        (self.header.key_area_encryption_key_index, self.header.rights_id) =
            (family.into(), [0; 16]);
        self.area = keys.clone();
        self
    }

    /// Puts the sections under a title key, which a ticket for `id` must then carry, wrapped.
    pub fn title_key(&mut self, id: RightsId, key: &Key) -> &mut Self {
        (self.header.rights_id, self.area) = (id.get().to_be_bytes(), area_around(key));
        self
    }

    /// Sets the section with that index, from 0 to 3.
    pub fn section(&mut self, index: usize, section: &SectionBuilder) -> &mut Self {
        self.sections.insert(index, section.clone());
        self
    }

    /// Leaves a gap after the headers up to 0x4000, as a retail program has. Some tools compress no other NCA.
    pub fn with_gap(&mut self) -> &mut Self {
        self.earliest_start = 0x4000;
        self
    }

    /// The NCA, with zeros for signatures. The sections are hashed now, and encrypted when it is read.
    pub fn build(&self, keys: &Keys, runner: &dyn Runner) -> Result<Source> {
        self.build_signed(keys, runner, |_| [[0; 0x100]; 2])
    }

    /// The NCA, with the two signatures that `sign` makes for its header.
    #[doc(hidden)]
    pub fn build_signed(
        &self,
        keys: &Keys,
        runner: &dyn Runner,
        sign: impl FnOnce(&[u8]) -> [[u8; 0x100]; 2],
    ) -> Result<Source> {
        let (mut header, cipher) = (self.header.clone(), Cipher::new(&self.area));
        if header.rights_id().is_none() {
            header.key_area = wrap_area(&header, &self.area, keys)?;
        }
        let is_nca0 = header.version() == Version::Nca0;
        let mut start = if is_nca0 { Header::SIZE } else { FRONT_SIZE };
        let mut draft = Draft::new(header, start);
        for (&index, section) in &self.sections {
            // With its table, a small sparse section stores more than it spans.
            start = start.max(draft.body.size()).max(self.earliest_start);
            let built = match is_nca0 {
                true => section.build_nca0(start, &cipher, runner)?,
                false => section.build(start, draft.body.size(), Some(&cipher), runner)?,
            };
            draft.body.pad_to(if built.header.is_sparse() { 0 } else { start });
            start = draft.push(index, start, built)?;
        }
        draft.header.content_size = draft.body.size().into();
        [draft.header.fixed_key_signature, draft.header.npdm_signature] =
            sign(draft.header.signed_bytes());
        Ok(draft.finish(&FrontCipher(Some(AesXts::new(&keys.header_key()?.first())))))
    }
}

pub(crate) fn wrap_area(header: &Header, area: &Key<0x40>, keys: &Keys) -> Result<[u8; 0x40]> {
    let kek = keys.key_area_key(header.key_area_encryption_key_index(), header.key_generation())?;
    Ok(*kek.first().wrap_key(area).expose())
}

/// An NCA whose sections are being put in place.
pub(crate) struct Draft {
    pub(crate) header: Header,
    /// From the start of the NCA, with zeros where the headers will be.
    pub(crate) body: Assembler,
    fs_headers: Vec<(usize, FsHeader)>,
}

impl Draft {
    pub(crate) fn new(header: Header, front_size: u64) -> Self {
        let mut body = Assembler::new();
        body.pad_to(front_size);
        Self { header, body, fs_headers: Vec::new() }
    }

    /// Appends a section whose FsEntry starts at `start`, and gives where that ends.
    pub(crate) fn push(&mut self, index: usize, start: u64, built: Built) -> Result<u64> {
        let slot =
            self.header.fs_entries.get_mut(index).zip(self.header.fs_header_hashes.get_mut(index));
        let (entry, hash) = slot
            .ok_or_else(|| error!(InvalidInput, "an NCA has the sections 0 to 3, not {index}"))?;
        let end = start.saturating_add(built.size);
        if entry.range().is_none() {
            entry.flags = 1.into();
        }
        entry.start_offset = to_u32(start / 0x200, "the NCA")?.into();
        entry.end_offset = to_u32(end / 0x200, "the NCA")?.into();
        *hash = sha256(built.header.as_bytes());
        self.body.push(built.stored);
        self.fs_headers.push((index, built.header));
        Ok(end)
    }

    pub(crate) fn finish(mut self, front: &FrontCipher) -> Source {
        self.body.finish().overlaid(0, front.seal(&self.header, &self.fs_headers))
    }
}
