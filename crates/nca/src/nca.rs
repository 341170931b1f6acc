use crate::cipher::{self, Cipher, nca0_section};
use crate::front::FrontCipher;
use crate::section::{Role, Section, Slot};
use crate::{FsHeader, Header, NcaOptions, Version};
use karuta_crypto::{HashAlgorithm, Key, Padding, PublicKey, sha256, shows_structure};
use karuta_io::internal::{attempt, length};
use karuta_io::{Result, Serial, Source, error};
use karuta_keys::{Authority, Keys, Signer};
use karuta_layout::internal::{IntoBytes, Layout};
use karuta_layout::{ContentId, Describe, Record, Value};
use karuta_meta::Npdm;
use karuta_pfs0::Pfs0;
use karuta_romfs::RomFs;
use std::sync::{Arc, OnceLock};

impl NcaOptions {
    /// Reads the headers, which needs only `header_key`. The other keys are looked for when a section is opened.
    pub fn open(&self, source: impl Into<Source>) -> Result<Nca> {
        let source = source.into();
        let (front, header) = FrontCipher::find(&source, &self.keys)?;
        let ranges = || {
            header
                .fs_entries
                .iter()
                .enumerate()
                .filter_map(|(index, it)| Some((index, it.range()?)))
        };
        let cipher = OnceLock::new();
        let mut slots = Vec::new();
        for ((index, range), hash) in
            ranges().filter_map(|it| Some((it.clone(), header.fs_header_hashes.get(it.0)?)))
        {
            let read = if header.version() == Version::Nca0 {
                let plain =
                    |start, it: Option<&Cipher>| nca0_section(&source.skip(start), start, it);
                let probe = |it: Option<&Cipher>| {
                    ranges().try_fold(None, |best, (_, range)| {
                        Ok(shows_structure(
                            &source.skip(range.start),
                            &plain(range.start, it),
                            &[0],
                        )?
                        .max(best))
                    })
                };
                let chosen =
                    cipher.get_or_init(|| cipher::choose(&header, front.0.is_none(), self, probe));
                chosen.clone().and_then(|it| FsHeader::read(&plain(range.start, it.as_ref()), 0))
            } else {
                front.read_fs_header(&source, header.version(), index as u64)
            };
            let fault = match &read {
                Err(error) if error.is_external() => return Err(error.clone()),
                Err(error) => Some(error.clone()),
                Ok(_) if range.is_empty() && range.start != range.end => {
                    Some(error!(Damaged, "the section ends before it starts"))
                }
                Ok(it) if self.is_checked && sha256(it.as_bytes()) != *hash => {
                    Some(error!(Damaged, "the FsHeader does not match its hash"))
                }
                Ok(_) => None,
            };
            slots.push(Slot { index, range, header: read.ok(), fault });
        }
        Ok(Nca(Arc::new(Opened {
            source,
            options: self.clone(),
            front,
            header,
            slots,
            cipher,
            has_own_hash: OnceLock::new(),
        })))
    }
}

/// An open NCA. It is cheap to clone.
///
/// ```
/// # use karuta_nca::{ContentType, Keys, Nca, NcaBuilder, SectionBuilder, io::Serial};
/// # let mut keys = Keys::new();
/// # keys.add_bytes("made-up", format!("header_key = {:064x}\nkey_area_key_application_00 = {:032x}", 1, 2).as_bytes())?;
/// # let exefs = SectionBuilder::pfs0(karuta_nca::pfs0::Pfs0Builder::new().insert("main", vec![1]).build()?);
/// # let image = NcaBuilder::new(ContentType::Program, Default::default()).section(0, &exefs).build(&keys, &Serial)?;
/// let nca = Nca::open(image, &keys)?;
/// assert_eq!(nca.header().content_type(), ContentType::Program);
/// assert!(nca.exefs()?.entry("main").is_some());
/// # Ok::<(), karuta_nca::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Nca(pub(crate) Arc<Opened>);

#[derive(Debug)]
pub(crate) struct Opened {
    pub(crate) source: Source,
    pub(crate) options: NcaOptions,
    pub(crate) front: FrontCipher,
    pub(crate) header: Header,
    slots: Vec<Slot>,
    cipher: OnceLock<Result<Option<Cipher>>>,
    has_own_hash: OnceLock<Result<bool>>,
}

impl Nca {
    /// Reads the headers. [`NcaOptions`] has more settings.
    pub fn open(source: impl Into<Source>, keys: &Keys) -> Result<Self> {
        NcaOptions::new(keys).open(source)
    }

    /// Like [`open`](Self::open), but reads will not be checked against their hashes.
    pub fn open_unchecked(source: impl Into<Source>, keys: &Keys) -> Result<Self> {
        NcaOptions::new(keys).checked(false).open(source)
    }

    /// Whether it is known to have every byte as it was made. The first call reads it all.
    pub(crate) fn has_own_hash(&self) -> Result<bool> {
        let Some(id) = self.0.options.content_id else { return Ok(false) };
        let check = || {
            let hash = attempt(HashAlgorithm::Sha256.digest_source(&self.0.source, &Serial))?;
            Ok(hash.is_some_and(|hash| ContentId::of_hash(&hash) == id))
        };
        self.0.has_own_hash.get_or_init(check).clone()
    }

    /// The header.
    pub fn header(&self) -> &Header {
        &self.0.header
    }

    /// Whether its header is stored in the clear, as `hactool --plaintext` leaves it.
    pub fn is_plaintext(&self) -> bool {
        self.0.front.0.is_none()
    }

    /// The sections that exist, by index.
    pub fn sections(&self) -> impl Iterator<Item = Section> + '_ {
        self.0.slots.iter().map(|slot| Section { nca: self.clone(), slot: slot.clone() })
    }

    /// The sections, in the order in which they are stored.
    #[doc(hidden)]
    pub fn sections_by_offset(&self) -> Vec<Section> {
        let mut sections: Vec<_> = self.sections().collect();
        sections.sort_by_key(|section| section.range().start);
        sections
    }

    /// The section with that index.
    pub fn section(&self, index: usize) -> Option<Section> {
        self.sections().find(|section| section.index() == index)
    }

    /// The first section with that role.
    pub fn section_for(&self, role: Role) -> Result<Section> {
        self.sections()
            .find(|section| section.role() == role)
            .ok_or_else(|| error!(NotFound, "the NCA has no {role:?} section"))
    }

    /// The RomFS. For that of an update, see [`Section::open_over`].
    pub fn romfs(&self) -> Result<RomFs> {
        self.section_for(Role::RomFs)?.open()?.romfs()
    }

    /// The ExeFS of a program.
    pub fn exefs(&self) -> Result<Pfs0> {
        Pfs0::open(self.section_for(Role::ExeFs)?.open()?.data())
    }

    /// Fails if the file is shorter than its header says.
    pub fn ensure_whole(&self) -> Result<()> {
        // A sparse section still states the range that it had.
        let (sparse, whole): (Vec<_>, Vec<_>) =
            self.sections().partition(|it| it.header().is_ok_and(FsHeader::is_sparse));
        let stated = sparse.is_empty().then(|| self.header().content_size());
        let end = whole
            .iter()
            .filter(|it| length(&it.range()) > 0)
            .map(|it| it.range().end)
            .chain(stated)
            .max();
        self.0.source.slice(0, end.unwrap_or(0)).ensure_whole()
    }

    /// The keys over the sections, as in a key area: the XTS pair, the CTR key and a spare. There are
    /// none if no section is encrypted.
    pub fn content_keys(&self) -> Result<Option<Key<0x40>>> {
        Ok(self.cipher()?.map(|cipher| cipher.area))
    }

    /// Who made the first signature of the header.
    pub fn signer(&self) -> Option<Signer> {
        let header = self.header();
        let authority = Authority::NcaHeader(header.signature_key_generation());
        self.0.options.keys.signer(authority, header.signed_bytes(), header.fixed_key_signature())
    }

    /// Who signed the ACID in a program's `main.npdm`.
    pub fn acid_signer(&self, npdm: &Npdm) -> Option<Signer> {
        let authority = Authority::Acid(npdm.header().acid_key_generation());
        self.0.options.keys.signer(authority, npdm.acid_signed_bytes(), npdm.acid().signature())
    }

    /// Whether the key in `npdm` made the second signature of the header. That proves something only
    /// if the [ACID is signed](Self::acid_signer) too.
    pub fn is_signed_by(&self, npdm: &Npdm) -> bool {
        let header = self.header();
        PublicKey::from_modulus(npdm.acid().modulus()).is_some_and(|key| {
            key.verifies(Padding::Pss, header.signed_bytes(), header.npdm_signature())
        })
    }

    pub(crate) fn cipher(&self) -> Result<Option<Cipher>> {
        let choose = || {
            let sections: Vec<_> =
                self.sections_by_offset().into_iter().filter(Section::is_encrypted).collect();
            let probe = |cipher: Option<&Cipher>| {
                let mut verdict = None;
                for section in &sections {
                    verdict = verdict.max(section.makes_sense_under(cipher)?);
                    if verdict == Some(true) {
                        break;
                    }
                }
                Ok(verdict)
            };
            match sections.is_empty() {
                true => Ok(None),
                false => cipher::choose(self.header(), self.is_plaintext(), &self.0.options, probe),
            }
        };
        self.0.cipher.get_or_init(choose).clone()
    }
}

impl Describe for Nca {
    fn describe(&self) -> Value {
        let header = self.header();
        let is_wrapped = header.version() != Version::Nca0;
        let record = Record::new()
            .with_all(header)
            .with("encrypted_key_area", is_wrapped.then(|| header.encrypted_key_area()))
            .with("key_generation", header.key_generation())
            .with("is_plaintext", self.is_plaintext())
            .with("sections", Value::from_iter(self.sections()));
        Value::Record(record)
    }
}
