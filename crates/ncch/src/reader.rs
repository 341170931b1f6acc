use crate::cipher::{Ciphers, extent, is_under_second_key, padded_extent, toggle};
use crate::key_search::{Search, matches, stored};
use crate::{Encryption, ExHeader, Header, Region};
use karuta_crypto::{Key, Padding, PublicKey};
use karuta_exefs::ExeFs;
use karuta_hashtree::HashTree;
use karuta_io::internal::{attempt, decode_name, length};
use karuta_io::{Result, Source, ensure, error};
use karuta_keys::{Authority, Keys, Signer};
use karuta_layout::internal::{Layout, read_metadata};
use karuta_layout::{Describe, Record, Value};
use karuta_romfs::{RomFs, Variant};
use std::ops::Range;

/// An open NCCH.
///
/// ```
/// # use karuta_ncch::{Keys, Ncch, NcchBuilder, exefs::ExeFsBuilder, io::Serial};
/// # let (keys, exefs) = (Keys::new(), ExeFsBuilder::new().insert("icon", vec![1]).build()?);
/// # let image = NcchBuilder::new(Default::default()).exefs(exefs).build(&keys, &Serial)?;
/// let ncch = Ncch::open(image, &keys)?;
/// assert_eq!(ncch.header().product_code(), "CTR-P-CTAP");
/// assert!(ncch.exefs()?.entry("icon").is_some());
/// # Ok::<(), karuta_ncch::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ncch {
    pub(crate) source: Source,
    pub(crate) header: Header,
    pub(crate) ciphers: Ciphers,
    pub(crate) keys: Keys,
    pub(crate) is_checked: bool,
}

fn is_wrong(key: &Result<Option<Key>>) -> bool {
    key.as_ref().is_err_and(|error| error.kind() == karuta_io::ErrorKind::WrongKey)
}

fn name(region: Region) -> &'static str {
    match region {
        Region::ExHeader => "the extended header",
        Region::Logo => "the logo",
        Region::Plain => "the plain region",
        Region::ExeFs => "the header of the ExeFS",
        Region::RomFs => "the header of the RomFS",
    }
}

impl Ncch {
    /// Whether `source` has the magic number of an NCCH.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0x100, b"NCCH")
    }

    /// Reads the header and tries the keys. One that is missing or wrong fails only what it covers.
    pub fn open(source: impl Into<Source>, keys: &Keys) -> Result<Self> {
        let source = source.into();
        let header = Header::read(&source, 0).map_err(|error| error.within("the NCCH's header"))?;
        ensure!(&header.magic == b"NCCH", UnknownFormat, "it is not an NCCH");
        let ciphers = Search { source: &source, header: &header, keys }.run()?;
        Ok(Self { source, header, ciphers, keys: keys.clone(), is_checked: true })
    }

    /// Like [`open`](Self::open), but reads will not be checked against their hashes.
    pub fn open_unchecked(source: impl Into<Source>, keys: &Keys) -> Result<Self> {
        Ok(Self { is_checked: false, ..Self::open(source, keys)? })
    }

    /// The header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// Whether a tool has decrypted it, and left its flags saying that it is encrypted.
    pub fn has_stale_flags(&self) -> bool {
        self.header.encryption() != Encryption::None && matches!(self.ciphers.first, Ok(None))
    }

    /// The key over the extended header, the icon and the banner, unless they are in the clear.
    pub fn first_key(&self) -> Result<Option<Key>> {
        self.ciphers.first.clone()
    }

    /// The key over the code and the RomFS, unless they are in the clear.
    pub fn second_key(&self) -> Result<Option<Key>> {
        self.ciphers.second.clone()
    }

    /// Whether a key decrypts to noise.
    #[doc(hidden)]
    pub fn has_wrong_key(&self) -> bool {
        [&self.ciphers.first, &self.ciphers.second].into_iter().any(is_wrong)
    }

    /// Takes another NCCH of the same package as a witness: a slot that opens that one is right, so where
    /// it does not open this one, this one is damaged.
    #[doc(hidden)]
    pub fn compare_with(&mut self, witness: &Self) {
        let (ours, theirs) = (self.slots(), witness.slots());
        let covers =
            |regions: &[Region]| regions.iter().any(|&it| witness.header.range(it).is_some());
        let proven = [
            theirs.0.filter(|_| {
                witness.ciphers.first.is_ok() && covers(&[Region::ExHeader, Region::ExeFs])
            }),
            theirs.1.filter(|_| witness.ciphers.second.is_ok() && covers(&[Region::RomFs])),
        ];
        for (slot, key) in [(ours.0, &mut self.ciphers.first), (ours.1, &mut self.ciphers.second)] {
            if is_wrong(key)
                && slot.is_some()
                && proven.contains(&slot)
                && !witness.has_stale_flags()
            {
                *key = Err(error!(
                    Damaged,
                    "it decrypts to noise, although the same key opens the rest of its package"
                ));
            }
        }
    }

    /// The slots that alone decide its two keys.
    fn slots(&self) -> (Option<u8>, Option<u8>) {
        match self.header.encryption() {
            Encryption::Secure(method) => (Some(0x2C), method.slot()),
            Encryption::Seeded(_) => (Some(0x2C), None),
            Encryption::None | Encryption::FixedKey => (None, None),
        }
    }

    /// Fails if the file is shorter than its header says.
    pub fn ensure_whole(&self) -> Result<()> {
        let ends =
            Region::ALL.into_iter().filter_map(|region| Some(self.header.range(region)?.end));
        self.source.slice(0, ends.fold(self.header.size(), u64::max)).ensure_whole()
    }

    /// A region, decrypted. The part of it that the header hashes is checked now.
    pub fn region(&self, region: Region) -> Result<Source> {
        let plain = self.unchecked(region)?;
        if let Some((size, hash)) = self.header.hash(region).filter(|_| self.is_checked) {
            let is_sound =
                matches(&plain.slice(0, size), hash).map_err(|error| error.within(name(region)))?;
            ensure!(is_sound, Damaged, "{} does not match its hash", name(region));
        }
        Ok(plain)
    }

    /// The extended header of a program.
    pub fn exheader(&self) -> Result<ExHeader> {
        ExHeader::read(&self.region(Region::ExHeader)?, 0)
    }

    /// The tags in the plain region, which name the libraries that the program was built with.
    pub fn sdk_tags(&self) -> Result<Vec<String>> {
        let plain = self
            .header
            .range(Region::Plain)
            .map(|_| read_metadata(&self.region(Region::Plain)?))
            .transpose()?;
        let tags = plain
            .iter()
            .flat_map(|bytes| bytes.split(|&byte| byte == 0))
            .filter(|tag| tag.starts_with(b"["));
        Ok(tags.take(256).map(decode_name).collect())
    }

    /// The ExeFS. Its `.code` is as stored: see [`ExHeaderFlags::compressed_code`](crate::ExHeaderFlags::compressed_code).
    pub fn exefs(&self) -> Result<ExeFs> {
        let plain = match self.region(Region::ExeFs) {
            // The hashed start may reach into the code, whose key the icon must not depend on.
            Err(error) if error.kind().is_about_keys() => self.unchecked(Region::ExeFs)?,
            other => other?,
        };
        if self.is_checked { ExeFs::open(plain) } else { ExeFs::open_unchecked(plain) }
    }

    /// The hash tree around the RomFS.
    pub fn romfs_tree(&self) -> Result<HashTree> {
        HashTree::open_ctr(&self.region(Region::RomFs)?)
    }

    /// The RomFS.
    pub fn romfs(&self) -> Result<RomFs> {
        let tree = self.romfs_tree()?;
        RomFs::open(if self.is_checked { tree.data() } else { tree.unchecked_data() }, Variant::Ctr)
    }

    /// Who signed the header of a CFA. That of a program is [signed by its own key](Self::is_signed_by).
    pub fn cfa_signer(&self) -> Option<Signer> {
        self.keys.signer(Authority::Cfa, self.header.signed_bytes(), self.header.signature())
    }

    /// Who signed the access descriptor in `exheader`.
    pub fn access_descriptor_signer(&self, exheader: &ExHeader) -> Option<Signer> {
        self.keys.signer(
            Authority::AccessDescriptor,
            exheader.signed_bytes(),
            exheader.access_descriptor_signature(),
        )
    }

    /// Whether the key in `exheader` signed the header. That proves something only if the
    /// [access descriptor is signed](Self::access_descriptor_signer) too.
    pub fn is_signed_by(&self, exheader: &ExHeader) -> bool {
        PublicKey::from_modulus(exheader.header_modulus()).is_some_and(|key| {
            key.verifies(Padding::Pkcs1, self.header.signed_bytes(), self.header.signature())
        })
    }

    pub(crate) fn unchecked(&self, region: Region) -> Result<Source> {
        let bytes = stored(&self.source, &self.header, region)
            .ok_or_else(|| error!(NotFound, "the NCCH has no {region:?} region"))?;
        let key = match region {
            Region::ExeFs => return self.plain_exefs(&bytes),
            Region::ExHeader => self.first_key()?,
            Region::RomFs => self.second_key()?,
            Region::Logo | Region::Plain => None,
        };
        Ok(toggle(&self.header, region, &bytes, key.as_ref()))
    }

    /// Tools disagree on the key for padding, and for small files such as `logo`. The hashes decide, or else the zeros.
    fn plain_exefs(&self, bytes: &Source) -> Result<Source> {
        let under_first = self.ciphers.toggle_exefs(&self.header, bytes, &[])?;
        if self.ciphers.are_one() {
            return Ok(under_first);
        }
        let (exefs, mut files) = (ExeFs::open_unchecked(&under_first)?, Vec::new());
        for entry in exefs.entries().iter().filter(|it| is_under_second_key(it)) {
            let is_in_doubt = entry.name() != ".code" && entry.data().size() <= 1 << 20;
            if !is_in_doubt || attempt(matches(&entry.data(), entry.hash()))? != Some(true) {
                files.push(entry);
            }
        }
        let plain = |second: &[Range<u64>]| self.ciphers.toggle_exefs(&self.header, bytes, second);
        let padded: Vec<_> = files.iter().map(|entry| padded_extent(entry)).collect();
        let all_under_second = plain(&padded)?;
        if let Some((size @ 0x201.., hash)) = self.header.hash(Region::ExeFs)
            && attempt(matches(&all_under_second.slice(0, size), hash))? == Some(true)
        {
            return Ok(all_under_second);
        }

        // Retail media have the padding under the first key, and makerom puts it under the file's.
        let mut second = Vec::new();
        for (file, padded) in files.into_iter().map(extent).zip(padded) {
            let padding =
                attempt(all_under_second.read_vec(file.end, length(&(file.end..padded.end))))?;
            let gives_zeros = padding.is_some_and(|bytes| bytes.iter().all(|&byte| byte == 0));
            second.push(if gives_zeros { padded } else { file });
        }
        plain(&second)
    }
}

impl Describe for Ncch {
    fn describe(&self) -> Value {
        let record = Record::new().with_all(&self.header).with("unit", self.header.unit());
        Value::Record(record.with("has_stale_flags", self.has_stale_flags()))
    }
}
