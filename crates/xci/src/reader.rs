use crate::header::{CERTIFICATE_OFFSET, KEY_AREA_SIZE, PAGE, signed_half};
use crate::{CardInfo, Certificate, Header, InitialData};
use karuta_crypto::{AesCbc, Digest, Key, is_noise, sha256};
use karuta_hfs0::Hfs0;
use karuta_io::internal::attempt;
use karuta_io::{Result, Source, ensure, error, limits};
use karuta_keys::{Authority, Keys, Signer};
use karuta_layout::internal::{IntoBytes, Layout};
use karuta_layout::{Describe, Record, Value};
use std::sync::OnceLock;

/// An open card.
///
/// ```
/// # use karuta_xci::{Keys, Xci, XciBuilder, hfs0::{Hfs0, Hfs0Builder}};
/// # let image = XciBuilder::new().partition("secure", Hfs0Builder::new().insert("a.nca", vec![1]).build()?).build()?;
/// let card = Xci::open(image, &Keys::new())?;
/// let secure = Hfs0::open(card.partition("secure")?)?;
/// assert!(secure.entry("a.nca").is_some());
/// # Ok::<(), karuta_xci::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Xci {
    /// Empty, unless the dump starts with it.
    pub(crate) key_area: Source,
    /// From the header on.
    pub(crate) card: Source,
    pub(crate) header: Header,
    pub(crate) keys: Keys,
    is_checked: bool,
    root: OnceLock<Hfs0>,
}

fn header_offset(source: &Source) -> Result<Option<u64>> {
    for offset in [0, KEY_AREA_SIZE] {
        if source.skip(offset).holds_at(0x100, b"HEAD")? {
            return Ok(Some(offset));
        }
    }
    Ok(None)
}

fn entry<'a>(root: &'a Hfs0, name: &str) -> Result<&'a karuta_hfs0::Entry> {
    root.entry(name).ok_or_else(|| error!(NotFound, "the card has no partition {name}"))
}

pub(crate) fn root_hash(header: &[u8], salt: Option<u8>) -> Digest {
    sha256(&[header, salt.as_slice()].concat())
}

impl Xci {
    /// Whether `source` has a card's header.
    pub fn detect(source: &Source) -> Result<bool> {
        Ok(header_offset(source)?.is_some())
    }

    /// Reads the header.
    pub fn open(source: impl Into<Source>, keys: &Keys) -> Result<Self> {
        let source = source.into();
        let offset =
            header_offset(&source)?.ok_or_else(|| error!(UnknownFormat, "it is not an XCI"))?;
        let (key_area, card) = (source.slice(0, offset), source.skip(offset));
        let header = Header::read(&card, 0).map_err(|error| error.within("the card's header"))?;
        Ok(Self {
            key_area,
            card,
            header,
            keys: keys.clone(),
            is_checked: true,
            root: OnceLock::new(),
        })
    }

    /// Reads the header, and will check no hash.
    pub fn open_unchecked(source: impl Into<Source>, keys: &Keys) -> Result<Self> {
        Ok(Self { is_checked: false, ..Self::open(source, keys)? })
    }

    /// The header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The card info, which needs `xci_header_key`.
    pub fn card_info(&self) -> Result<CardInfo> {
        let candidates = self.keys.xci_header_key()?;
        let decrypt = |key: &Key| {
            let mut info = self.header.encrypted_card_info;
            AesCbc::new(key).decrypt(self.header.iv(), &mut info);
            CardInfo::view(&info, 0).ok().filter(|_| !is_noise(&info)).cloned()
        };
        candidates
            .keys()
            .iter()
            .find_map(decrypt)
            .ok_or_else(|| self.keys.wrong(&candidates, "the card info decrypts to noise"))
    }

    /// The certificate, unless it was left out of the dump.
    pub fn certificate(&self) -> Result<Option<Certificate>> {
        let place =
            self.card.slice(0, self.header.hfs0_partition_offset()).skip(CERTIFICATE_OFFSET);
        place.holds_at(0x100, b"CERT")?.then(|| Certificate::read(&place, 0)).transpose()
    }

    /// The initial data, if the dump starts with the key area and that is not blank.
    pub fn initial_data(&self) -> Result<Option<InitialData>> {
        let data =
            (self.key_area.size() > 0).then(|| InitialData::read(&self.key_area, 0)).transpose()?;
        Ok(data.filter(|it| !karuta_io::internal::is_blank(it.as_bytes())))
    }

    /// Checks `data` against the hash in the header, if [there is one](Header::hashes_initial_data).
    pub fn check_initial_data(&self, data: &InitialData) -> Result<()> {
        ensure!(
            !self.header.hashes_initial_data()
                || sha256(data.as_bytes()) == self.header.initial_data_hash,
            Damaged,
            "the initial data does not match its hash"
        );
        Ok(())
    }

    /// Who signed the header.
    pub fn signer(&self) -> Option<Signer> {
        self.keys.signer(Authority::XciHeader, signed_half(&self.header), self.header.signature())
    }

    /// Who signed `certificate`.
    pub fn certificate_signer(&self, certificate: &Certificate) -> Option<Signer> {
        self.keys.signer(
            Authority::XciCertificate,
            signed_half(certificate),
            certificate.signature(),
        )
    }

    /// Where a partition starts in the file, if the card has it.
    #[doc(hidden)]
    pub fn offset_of_partition(&self, name: &str) -> Result<Option<u64>> {
        let root = self.key_area.size().saturating_add(self.header.hfs0_partition_offset());
        Ok(self.root()?.entry(name).map(|partition| root.saturating_add(partition.offset())))
    }

    /// Whether nsz wrote it. Such a card has no hashes in its tables, and its header is stale.
    pub fn is_rewritten_by_nsz(&self) -> Result<bool> {
        let root = attempt(Hfs0::open_unchecked(self.root_bytes()))?;
        Ok(root.is_some_and(|root| !root.entries().is_empty() && !root.has_hashes()))
    }

    /// Fails if the file ends before the data does.
    pub fn ensure_whole(&self) -> Result<()> {
        if self.is_rewritten_by_nsz()? || self.lacks_only_filler()? {
            return Ok(());
        }
        self.card.slice(0, self.header.data_end()).ensure_whole()
    }

    /// NSC_Builder ends the file with the last partition, within a page that the header counts whole.
    fn lacks_only_filler(&self) -> Result<bool> {
        if !(1..PAGE).contains(&self.header.data_end().saturating_sub(self.card.size())) {
            return Ok(false);
        }
        // A root that cannot be read is reported to whoever asks for it.
        let Some(root) = attempt(self.root())? else { return Ok(false) };
        Ok(root.entries().iter().all(|partition| partition.data().ensure_whole().is_ok()))
    }

    /// The root HFS0, whose files are the partitions. Its header is checked.
    pub fn root(&self) -> Result<&Hfs0> {
        self.root
            .get()
            .map_or_else(|| self.read_root().map(|root| self.root.get_or_init(|| root)), Ok)
    }

    fn read_root(&self) -> Result<Hfs0> {
        if !self.is_checked {
            return Hfs0::open_unchecked(self.root_bytes());
        }
        if !self.is_rewritten_by_nsz()? {
            self.salt()?;
        }
        Hfs0::open(self.root_bytes())
    }

    /// The HFS0 of a partition, such as `secure`.
    pub fn partition(&self, name: &str) -> Result<Source> {
        let root = self.root()?;
        let data = entry(root, name)?.data();
        // nsz rounds the size of the last partition up past the end of the file.
        let is_forgiven = !root.has_hashes() && data.size().saturating_sub(data.present()) <= PAGE;
        Ok(if is_forgiven { data.slice(0, data.present()) } else { data })
    }

    /// Where a partition starts in the file.
    #[doc(hidden)]
    pub fn partition_offset(&self, name: &str) -> Result<u64> {
        let start = self.key_area.size().saturating_add(self.header.hfs0_partition_offset());
        Ok(start.saturating_add(entry(self.root()?, name)?.offset()))
    }

    pub(crate) fn root_bytes(&self) -> Source {
        self.card.skip(self.header.hfs0_partition_offset())
    }

    /// The salt with which the root's header matches its hash.
    pub(crate) fn salt(&self) -> Result<Option<u8>> {
        let size = limits::METADATA_BYTES.check(self.header.hfs0_header_size())?;
        let bytes =
            self.root_bytes().read_vec(0, size).map_err(|error| error.within("the root HFS0"))?;
        let salts = [None, Some(1), self.card_info().ok().map(|info| info.compatibility_type())];
        let salt =
            salts.into_iter().find(|&salt| root_hash(&bytes, salt) == self.header.hfs0_header_hash);
        salt.ok_or_else(|| error!(Damaged, "the header of the root HFS0 does not match its hash"))
    }
}

impl Describe for Xci {
    fn describe(&self) -> Value {
        let record = Record::new()
            .with_all(&self.header)
            .with("title_key_dec_index", self.header.title_key_dec_index())
            .with("kek_index", self.header.kek_index())
            .with("has_key_area", self.key_area.size() > 0)
            .with("is_trimmed", self.card.size() <= self.header.data_end())
            .with("card_info", self.card_info().ok())
            .with("second_header", self.second_header().ok().flatten());
        Value::Record(record)
    }
}
