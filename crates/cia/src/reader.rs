use karuta_crypto::{AesCbc, HashAlgorithm, Key, is_noise, shows_structure};
use karuta_io::internal::{align_up, array, attempt};
use karuta_io::{Remedy, Result, Serial, Source, ensure, error};
use karuta_keys::Keys;
use karuta_layout::TitleId;
use karuta_layout::internal::{Layout, U16, U32, U64};
use karuta_ticket::{CtrTicket, Tmd, TmdContent};
use std::collections::BTreeSet;
use std::sync::OnceLock;

pub(crate) const ALIGNMENT: u64 = 0x40;
/// A larger content is not hashed only to learn which key it is under.
const LARGEST_HASHED: u64 = 32 << 20;

karuta_layout::layout! {
    /// The start of a CIA.
    pub struct Header: 0x2020 {
        /// 0x2020.
        0x00 header_size: U32 => u32,
        /// Usually 0.
        0x04 kind: U16 => u16,
        /// Usually 0.
        0x06 version: U16 => u16,
        /// The size of the certificates.
        0x08 certificates_size: U32 => u32,
        /// The size of the ticket.
        0x0C ticket_size: U32 => u32,
        /// The size of the TMD.
        0x10 tmd_size: U32 => u32,
        /// The size of the meta section, or zero.
        0x14 meta_size: U32 => u32,
        /// The size of all contents.
        0x18 contents_size: U64 => u64,
        0x20 bitmap: [u8; 0x2000],
    }
}

impl Header {
    /// Whether the package holds the content with that index. Add-ons often list more than they hold.
    pub fn has_content(&self, index: u16) -> bool {
        self.bitmap.get(usize::from(index / 8)).is_some_and(|byte| byte & 0x80 >> (index % 8) != 0)
    }
}

/// The parts of a CIA, in their order.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Part {
    /// The chain that vouches for the next two.
    Certificates,
    /// The ticket.
    Ticket,
    /// The list of contents.
    Tmd,
    /// The contents, back to back and as stored.
    Contents,
    /// The dependencies and, at 0x400, a copy of the icon.
    Meta,
}

impl Part {
    pub(crate) const ALL: [Self; 5] =
        [Self::Certificates, Self::Ticket, Self::Tmd, Self::Contents, Self::Meta];
}

pub(crate) fn content_iv(index: u16) -> [u8; 16] {
    array(&index.to_be_bytes())
}

/// An open CIA.
///
/// ```
/// # use karuta_cia::{Cia, CiaBuilder, Keys, io::Serial, layout::TitleId};
/// # let image = CiaBuilder::new(TitleId::new(7)).content(0, vec![1; 16]).build(&Serial)?;
/// let package = Cia::open(image, &Keys::new())?;
/// assert_eq!(package.tmd()?.body().title_id(), TitleId::new(7));
/// assert_eq!(package.content(package.main_index()?)?.size(), 16);
/// # Ok::<(), karuta_cia::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cia {
    pub(crate) source: Source,
    pub(crate) header: Header,
    keys: Keys,
    tmd: Result<Tmd>,
    /// The contents that are there, as stored.
    stored: Vec<(TmdContent, Source)>,
    title_key: OnceLock<Result<Key>>,
}

impl Cia {
    /// Whether `source` starts as a CIA does, which has no magic number.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0, b"\x20\x20\0\0\0\0")
    }

    /// Reads the header and the TMD. The contents are refused if the TMD fails its own hashes.
    pub fn open(source: impl Into<Source>, keys: &Keys) -> Result<Self> {
        let mut cia = Self::open_unchecked(source, keys)?;
        if let Ok(Err(damage)) = cia.tmd.as_ref().map(|tmd| tmd.check().and(cia.ensure_distinct()))
        {
            cia.tmd = Err(damage);
        }
        Ok(cia)
    }

    /// Reads the header and the TMD, and checks no hash.
    pub fn open_unchecked(source: impl Into<Source>, keys: &Keys) -> Result<Self> {
        let source = source.into();
        let header = Header::read(&source, 0).map_err(|error| error.within("the CIA's header"))?;
        ensure!(u64::from(header.header_size()) == Header::SIZE, UnknownFormat, "it is not a CIA");
        let tmd = match Tmd::open_unchecked(part(&source, &header, Part::Tmd)) {
            Err(error) if error.is_external() => return Err(error),
            other => other,
        };
        let (contents, mut offset) = (part(&source, &header, Part::Contents), 0u64);
        let records =
            tmd.iter().flat_map(Tmd::contents).filter(|record| header.has_content(record.index()));
        let stored = records.map(|record| {
            let bytes = contents.slice(offset, record.size());
            offset = offset.saturating_add(record.size());
            (record.clone(), bytes)
        });
        let stored = stored.collect();
        Ok(Self { source, header, keys: keys.clone(), tmd, stored, title_key: OnceLock::new() })
    }

    /// The header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The bytes of a part. Only the meta section may have none.
    pub fn part(&self, which: Part) -> Source {
        part(&self.source, &self.header, which)
    }

    /// The index of its program, or else of the content that stands for the title.
    pub fn main_index(&self) -> Result<u16> {
        let indices = self.tmd()?.contents().iter().map(TmdContent::index);
        indices.min().ok_or_else(|| error!(NotFound, "it lists no content"))
    }

    /// Fails if the file is shorter than its header says.
    pub fn ensure_whole(&self) -> Result<()> {
        Part::ALL.into_iter().try_for_each(|it| {
            self.part(it).ensure_whole().map_err(|error| error.within(format_args!("{it:?}")))
        })
    }

    /// The titles that it depends on, if it has a meta section.
    pub fn dependencies(&self) -> Result<Option<Vec<TitleId>>> {
        let ids = |bytes: [u8; 0x180]| {
            let ids = bytes.as_chunks().0.iter().map(|&id| u64::from_le_bytes(id));
            ids.filter(|&id| id != 0).map(TitleId::new).collect()
        };
        Ok(self.meta_field(0)?.map(ids))
    }

    /// The version of the system's core that it needs, if it has a meta section.
    pub fn core_version(&self) -> Result<Option<u32>> {
        Ok(self.meta_field(0x300)?.map(u32::from_le_bytes))
    }

    fn meta_field<const N: usize>(&self, offset: u64) -> Result<Option<[u8; N]>> {
        let meta = self.part(Part::Meta);
        (meta.size() >= 0x304).then(|| meta.read_array(offset)).transpose()
    }

    /// The ticket.
    pub fn ticket(&self) -> Result<CtrTicket> {
        CtrTicket::open(self.part(Part::Ticket))
    }

    /// The TMD.
    pub fn tmd(&self) -> Result<&Tmd> {
        self.tmd.as_ref().map_err(Clone::clone)
    }

    /// The records of the contents that the package holds.
    pub fn contents(&self) -> impl Iterator<Item = &TmdContent> {
        self.stored.iter().map(|(record, _)| record)
    }

    /// A content without the title key's layer. Its record has a hash over all of it, which is left to the caller.
    pub fn content(&self, index: u16) -> Result<Source> {
        self.tmd()?;
        let (_, stored) = self.stored(index)?;
        Ok(match self.is_under_title_key(index)? {
            true => AesCbc::new(&self.title_key()?).decrypting(stored, content_iv(index)),
            false => stored.clone(),
        })
    }

    /// Where a content starts in the file, if that has it.
    #[doc(hidden)]
    pub fn offset_of(&self, index: u16) -> Option<u64> {
        self.stored(index).ok()?.1.offset_in(&self.source)
    }

    /// A content with the title key's layer, as it is served. That needs a key only if the layer is gone.
    pub fn served_content(&self, index: u16) -> Result<Source> {
        let (_, stored) = self.stored(index)?;
        if self.is_under_title_key(index)? {
            Ok(stored.clone())
        } else {
            self.under_title_key(index, stored)
        }
    }

    /// `plain` with the layer that the content of this index is served with.
    #[doc(hidden)]
    pub fn under_title_key(&self, index: u16, plain: &Source) -> Result<Source> {
        Ok(AesCbc::new(&self.title_key()?).encrypting(plain, content_iv(index)))
    }

    /// Whether a content has the title key's layer. Some tools remove it, and leave the TMD's flag set.
    pub fn is_under_title_key(&self, index: u16) -> Result<bool> {
        let (record, stored) = self.stored(index)?;
        if !record.flags().encrypted() || stored.holds_at(0x100, b"NCCH")? {
            return Ok(false);
        }
        // What is no NCCH shows only by its hash, which is worth taking only if it does not start as noise.
        let start = stored.read_vec(0, stored.present().min(0x200))?;
        if is_noise(&start) || stored.size() > LARGEST_HASHED {
            return Ok(true);
        }
        Ok(attempt(HashAlgorithm::Sha256.digest_source(stored, &Serial))? != Some(*record.hash()))
    }

    /// Of two contents with one index, only the first could be reached.
    pub(crate) fn ensure_distinct(&self) -> Result<()> {
        let mut seen = BTreeSet::new();
        let twice = self.contents().map(TmdContent::index).find(|&index| !seen.insert(index));
        twice.map_or(Ok(()), |index| Err(error!(Damaged, "the TMD lists content {index} twice")))
    }

    pub(crate) fn stored(&self, index: u16) -> Result<&(TmdContent, Source)> {
        self.stored
            .iter()
            .find(|it| it.0.index() == index)
            .ok_or_else(|| error!(NotFound, "the CIA holds no content {index}"))
    }

    /// The title key, which needs the common key that the ticket names.
    pub fn title_key(&self) -> Result<Key> {
        let find = || {
            if self.header.ticket_size() == 0 {
                let error =
                    error!(MissingKey, "its contents are under a title key, and it has no ticket");
                return Err(error.with_advice(Remedy::AddTicket));
            }
            let candidates = self.ticket()?.title_key(&self.keys)?;
            let found = candidates.find(|key| Ok(self.fits(key)? != Some(false)))?;
            found.ok_or_else(|| self.keys.wrong(&candidates, "the contents decrypt to noise"))
        };
        self.title_key.get_or_init(find).clone()
    }

    /// Whether `key` opens the contents, or nothing if there are none to try it on.
    fn fits(&self, key: &Key) -> Result<Option<bool>> {
        let mut verdict = None;
        for (record, stored) in
            self.stored.iter().filter(|(record, _)| record.flags().encrypted()).take(4)
        {
            if !self.is_under_title_key(record.index())? {
                continue;
            }
            let plain = AesCbc::new(key).decrypting(stored, content_iv(record.index()));
            // An NCCH shows by its header or its plain parts. Other content may show only by its hash.
            let offsets = [0, 0x200, 0xA00, 0xC00, 0xE00, plain.size().saturating_sub(0x200)];
            let Some(has_structure) = shows_structure(stored, &plain, &offsets)? else { continue };
            let is_small = plain.size() <= LARGEST_HASHED;
            let by_hash = || attempt(HashAlgorithm::Sha256.digest_source(&plain, &Serial));
            if has_structure || is_small && by_hash()? == Some(*record.hash()) {
                return Ok(Some(true));
            }
            verdict = Some(false);
        }
        Ok(verdict)
    }
}

fn part(source: &Source, header: &Header, which: Part) -> Source {
    let size = |part| match part {
        Part::Certificates => header.certificates_size().into(),
        Part::Ticket => header.ticket_size().into(),
        Part::Tmd => header.tmd_size().into(),
        Part::Contents => header.contents_size(),
        Part::Meta => header.meta_size().into(),
    };
    let before = Part::ALL.into_iter().filter(|&part| part < which);
    let offset = before.fold(align_up(Header::SIZE, ALIGNMENT), |offset, it| {
        align_up(offset.saturating_add(size(it)), ALIGNMENT)
    });
    source.slice(offset, size(which))
}
