use crate::reader::{ALIGNMENT, content_iv};
use crate::{Cia, Header, Part};
use karuta_crypto::{AesCbc, Digest, HashAlgorithm, Key};
use karuta_io::internal::to_u32;
use karuta_io::{Assembler, Result, Runner, Source};
use karuta_layout::TitleId;
use karuta_layout::internal::{FromZeros, Layout};
use karuta_ticket::{CtrTicket, Tmd};
use std::collections::BTreeMap;

/// Builds a CIA.
#[derive(Clone, Debug)]
pub struct CiaBuilder {
    header: Header,
    certificates: Source,
    ticket: Source,
    tmd: Tmd,
    meta: Source,
    contents: BTreeMap<u16, NewContent>,
    title_key: Option<Key>,
    original: Option<Cia>,
    drops_layer: bool,
}

#[derive(Clone, Debug)]
enum NewContent {
    Plain(Source),
    /// One of the original, without its layer, and with the hash that it had.
    Kept(Source, Digest),
    /// With the title key's layer if it has one, and the hash of what lies under that.
    Stored(Source, Digest),
    /// As stored, and as the TMD has it already.
    Listed(Source),
}

impl Cia {
    /// The key and the IV of a content's layer of CBC, if it has one.
    #[doc(hidden)]
    pub fn cipher_of(&self, index: u16) -> Result<Option<(Key, [u8; 16])>> {
        if self.stored(index).is_err() || !self.is_under_title_key(index)? {
            return Ok(None);
        }
        Ok(Some((self.title_key()?, content_iv(index))))
    }

    /// A builder for a changed copy. A new content is encrypted if the one that it replaces was.
    pub fn edit(&self) -> Result<CiaBuilder> {
        self.ensure_whole().and(self.ensure_distinct())?;
        Ok(CiaBuilder {
            header: self.header.clone(),
            certificates: self.part(Part::Certificates),
            ticket: self.part(Part::Ticket),
            tmd: self.tmd()?.clone(),
            meta: self.part(Part::Meta),
            contents: BTreeMap::new(),
            title_key: None,
            original: Some(self.clone()),
            drops_layer: false,
        })
    }
}

impl CiaBuilder {
    /// A package for this title, with no contents, certificates or encryption.
    pub fn new(id: TitleId) -> Self {
        let zeros = Key::new([0; 16]);
        Self {
            header: Header { header_size: (Header::SIZE as u32).into(), ..FromZeros::new_zeroed() },
            certificates: Source::default(),
            ticket: CtrTicket::new(id, &zeros, 0, &zeros).to_source(),
            tmd: Tmd::new(id, 0),
            meta: Source::default(),
            contents: BTreeMap::new(),
            title_key: None,
            original: None,
            drops_layer: false,
        }
    }

    /// A package of parts that were served or installed apart. Its contents are to be set as
    /// [stored](Self::listed_content).
    #[doc(hidden)]
    pub fn of_parts(tmd: Tmd, ticket: Source, certificates: Source) -> Self {
        Self { ticket, certificates, tmd: tmd.clone(), ..Self::new(tmd.body().title_id()) }
    }

    /// Sets a content as it is stored, and leaves its record in the TMD alone.
    #[doc(hidden)]
    pub fn listed_content(&mut self, index: u16, data: Source) -> &mut Self {
        self.contents.insert(index, NewContent::Listed(data));
        self
    }

    /// Sets the content with that index. Its size is filled up to a multiple of 16.
    pub fn content(&mut self, index: u16, data: impl Into<Source>) -> &mut Self {
        self.contents
            .insert(index, NewContent::Plain(Assembler::new().push(data).align(16).finish()));
        self
    }

    /// Sets a content that is hashed and encrypted already, which saves a pass.
    #[doc(hidden)]
    pub fn stored_content(
        &mut self,
        index: u16,
        data: impl Into<Source>,
        hash: Digest,
    ) -> &mut Self {
        self.contents.insert(index, NewContent::Stored(data.into(), hash));
        self
    }

    /// Puts all contents under `title_key`, which `ticket` must carry.
    pub fn encrypted(&mut self, ticket: &CtrTicket, title_key: &Key) -> &mut Self {
        (self.ticket, self.title_key, self.drops_layer) =
            (ticket.to_source(), Some(title_key.clone()), false);
        self
    }

    /// Stores all contents without the title key's layer.
    pub fn unencrypted(&mut self) -> &mut Self {
        (self.title_key, self.drops_layer) = (None, true);
        self
    }

    /// Sets the size of the save data in the TMD, which should be that in the program's extended header.
    pub fn save_data_size(&mut self, size: u32) -> &mut Self {
        self.tmd.set_save_data_size(size);
        self
    }

    /// Sets the certificates.
    pub fn certificates(&mut self, chain: impl Into<Source>) -> &mut Self {
        self.certificates = chain.into();
        self
    }

    /// Sets the meta section.
    pub fn meta(&mut self, meta: impl Into<Source>) -> &mut Self {
        self.meta = meta.into();
        self
    }

    /// The package, with the TMD's records and hashes renewed. Its signature then does not hold.
    pub fn build(&self, runner: &dyn Runner) -> Result<Source> {
        let (mut header, mut tmd, mut stored) =
            (self.header.clone(), self.tmd.clone(), BTreeMap::new());
        let recrypted = self.recrypted()?;
        for (&index, content) in self.contents.iter().chain(&recrypted) {
            let key = self.key_for(index)?;
            let encrypted = |plain: &Source| {
                key.as_ref().map_or_else(
                    || plain.clone(),
                    |key| AesCbc::new(key).encrypting(plain, content_iv(index)),
                )
            };
            let (bytes, hash) = match content {
                NewContent::Listed(bytes) => (bytes.clone(), None),
                NewContent::Stored(bytes, hash) => (bytes.clone(), Some(*hash)),
                NewContent::Kept(plain, hash) => (encrypted(plain), Some(*hash)),
                NewContent::Plain(plain) => {
                    (encrypted(plain), Some(HashAlgorithm::Sha256.digest_source(plain, runner)?))
                }
            };
            if let Some(hash) = hash {
                tmd.set_content(index, bytes.size(), hash, key.is_some())?;
            }
            if let Some(byte) = header.bitmap.get_mut(usize::from(index / 8)) {
                *byte |= 0x80 >> (index % 8);
            }
            stored.insert(index, bytes);
        }
        let mut contents = Assembler::new();
        for index in tmd
            .contents()
            .iter()
            .map(|record| record.index())
            .filter(|&index| header.has_content(index))
        {
            match (stored.get(&index), &self.original) {
                (None, Some(original)) => contents.push(&original.stored(index)?.1),
                (new, _) => contents.push(new.cloned().unwrap_or_default()),
            };
        }

        let parts = [
            self.certificates.clone(),
            self.ticket.clone(),
            tmd.to_source(),
            contents.finish(),
            self.meta.clone(),
        ];
        let [certificates, ticket, tmd, _, meta] =
            parts.each_ref().map(|it| to_u32(it.size(), "a part of the CIA"));
        (header.certificates_size, header.ticket_size) = (certificates?.into(), ticket?.into());
        (header.tmd_size, header.meta_size, header.contents_size) =
            (tmd?.into(), meta?.into(), parts[3].size().into());
        let mut image = Assembler::new();
        image.push(header.to_source());
        for part in parts.iter().filter(|part| part.size() > 0) {
            image.align(ALIGNMENT).push(part);
        }
        Ok(image.finish())
    }

    /// The contents that stay, but whose layer changes.
    fn recrypted(&self) -> Result<BTreeMap<u16, NewContent>> {
        let Some(original) = &self.original else { return Ok(BTreeMap::new()) };
        let kept = original.contents().filter(|it| !self.contents.contains_key(&it.index()));
        kept.filter(|it| self.title_key.is_some() || self.drops_layer && it.flags().encrypted())
            .map(|it| Ok((it.index(), NewContent::Kept(original.content(it.index())?, *it.hash()))))
            .collect()
    }

    fn key_for(&self, index: u16) -> Result<Option<Key>> {
        match &self.original {
            Some(original) if self.title_key.is_none() && !self.drops_layer => {
                Ok(original.cipher_of(index)?.map(|(key, _)| key))
            }
            _ => Ok(self.title_key.clone()),
        }
    }
}
