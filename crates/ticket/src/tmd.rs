use crate::{Chain, signed::Signed};
use alloc::{string::String, vec::Vec};
use karuta_crypto::{Digest, sha256};
use karuta_io::internal::{part, put};
use karuta_io::{Result, Source, ensure, error};
use karuta_keys::{Keys, Signer};
use karuta_layout::internal::{
    Be16, Be32, Be64, FromZeros, IntoBytes, Layout, U32, encode_text, read_metadata,
};
use karuta_layout::{Describe, Record, TitleId, Value};

const GROUPS: u64 = 64;
const CONTENTS_OFFSET: u64 = 0x900;
const ENCRYPTED: u16 = 1;

karuta_layout::flags! {
    /// What a TMD says of a content.
    pub struct TmdContentFlags: u16 {
        /// It is under the title key.
        encrypted = 0x0001,
        /// The title is whole without it.
        optional = 0x4000,
    }
}

karuta_layout::layout! {
    /// The signed fields of a TMD.
    pub struct TmdBody: 0xC4 {
        /// The certificate that signed it.
        0x00 issuer: [u8; 0x40] => String,
        /// Usually 1.
        0x40 format_version: u8 => u8,
        0x41 reserved: [u8; 11],
        /// The title that it describes.
        0x4C title_id: Be64 => TitleId,
        /// 0x40 for the 3DS.
        0x54 title_type: Be32 => u32,
        0x58 group_id: [u8; 2],
        /// The size of its save data, which installers go by. Unlike the other numbers, it is little-endian.
        0x5A save_data_size: U32 => u32,
        0x5E reserved_2: [u8; 0x3E],
        /// The version of that title.
        0x9C title_version: Be16 => u16,
        /// How many contents it lists.
        0x9E content_count: Be16 => u16,
        /// The index of the content that starts.
        0xA0 boot_content: Be16 => u16,
        0xA2 reserved_3: [u8; 2],
        /// The hash of the records that in turn hash the list of contents.
        0xA4 info_records_hash: Digest => &Digest,
    }

    struct Group: 0x24 {
        0x0 first: Be16 => u16,
        0x2 count: Be16 => u16,
        0x4 hash: Digest,
    }

    /// A content, as a TMD lists it.
    pub struct TmdContent: 0x30 {
        /// Its ID, which names its file on a console.
        0x00 id: Be32 => u32,
        /// Its index in the title.
        0x04 index: Be16 => u16,
        /// Whether it is encrypted or optional.
        0x06 flags: Be16 => TmdContentFlags,
        /// Its size.
        0x08 size: Be64 => u64,
        /// The SHA-256 of its bytes without the title key's layer.
        0x10 hash: Digest => &Digest,
    }
}

/// The list of a 3DS title's contents.
#[derive(Clone, Debug)]
pub struct Tmd {
    signed: Signed<TmdBody>,
    groups: Vec<Group>,
    contents: Vec<TmdContent>,
}

impl Tmd {
    /// Reads a TMD, and checks the hashes over its own records.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::open_unchecked(source).and_then(|tmd| tmd.check().map(|()| tmd))
    }

    /// Reads a TMD, and checks no hash.
    pub fn open_unchecked(source: impl Into<Source>) -> Result<Self> {
        let parse = || {
            let signed = Signed::<TmdBody>::parse(
                &read_metadata(&source.into())?,
                u32::from_be_bytes,
                |_| u64::MAX,
            )?;
            let groups = Group::view_all(&signed.rest, 0, GROUPS)?.to_vec();
            let contents = TmdContent::view_all(
                &signed.rest,
                CONTENTS_OFFSET,
                signed.body.content_count().into(),
            )?
            .to_vec();
            Result::Ok(Self { signed, groups, contents })
        };
        parse().map_err(|error: karuta_io::Error| error.within("the TMD"))
    }

    /// Makes one with no contents.
    #[doc(hidden)]
    pub fn new(id: TitleId, version: u16) -> Self {
        let body = TmdBody {
            issuer: encode_text("Root-CA00000003-CP0000000b"),
            format_version: 1,
            title_id: id.get().into(),
            title_type: 0x40.into(),
            title_version: version.into(),
            ..FromZeros::new_zeroed()
        };
        let groups = (0..GROUPS).map(|_| Group::new_zeroed()).collect();
        Self {
            signed: Signed::unsigned(u32::to_be_bytes, body, Vec::new()),
            groups,
            contents: Vec::new(),
        }
    }

    /// Its signed fields.
    pub fn body(&self) -> &TmdBody {
        &self.signed.body
    }

    /// Its contents, in the order in which a CIA holds them.
    pub fn contents(&self) -> &[TmdContent] {
        &self.contents
    }

    /// Checks the hashes over its own records.
    pub fn check(&self) -> Result<()> {
        let matches = sha256(self.groups.as_bytes()) == self.body().info_records_hash;
        ensure!(matches, Damaged, "the TMD's info records do not match their hash");
        for (number, group) in self.groups.iter().enumerate().filter(|(_, group)| group.count() > 0)
        {
            ensure!(
                hash_of(group, &self.contents) == group.hash,
                Damaged,
                "the TMD's content records do not match info record {number}"
            );
        }
        Ok(())
    }

    /// The names of the certificates that lead down to its signature.
    #[doc(hidden)]
    pub fn issuer(&self) -> alloc::string::String {
        self.signed.issuer()
    }

    /// Who signed it.
    pub fn signer(&self, chain: &Chain, keys: &Keys) -> Option<Signer> {
        chain.signer(keys, &self.signed, self.body().as_bytes())
    }

    /// Whether it is as its issuer in `chain` signed it, whoever that is. This takes no key.
    #[doc(hidden)]
    pub fn is_as_issued(&self, chain: &Chain) -> bool {
        chain.has_signed(&self.signed, self.body().as_bytes())
    }

    /// Renews the record of a content, or adds one, and renews the hashes above it.
    #[doc(hidden)]
    pub fn set_content(
        &mut self,
        index: u16,
        size: u64,
        hash: Digest,
        encrypted: bool,
    ) -> Result<()> {
        if !self.contents.iter().any(|content| content.index() == index) {
            let count =
                u16::try_from(self.contents.len()).ok().and_then(|count| count.checked_add(1));
            self.signed.body.content_count =
                count.ok_or_else(|| error!(Unsupported, "the TMD is full"))?.into();
            self.contents.push(TmdContent {
                id: u32::from(index).into(),
                index: index.into(),
                ..FromZeros::new_zeroed()
            });
            self.groups.fill(Group::new_zeroed());
            self.groups
                .iter_mut()
                .take(1)
                .for_each(|all| all.count = self.signed.body.content_count);
        }
        for content in self.contents.iter_mut().filter(|content| content.index() == index) {
            content.flags = (content.flags.get() & !ENCRYPTED | u16::from(encrypted)).into();
            (content.size, content.hash) = (size.into(), hash);
        }
        for group in self.groups.iter_mut().filter(|group| group.count() > 0) {
            group.hash = hash_of(group, &self.contents);
        }
        self.signed.body.info_records_hash = sha256(self.groups.as_bytes());
        Ok(())
    }

    /// Takes off the certificates that follow a TMD as it is served.
    #[doc(hidden)]
    pub fn take_certificates(&mut self) -> Source {
        let records = self.contents.as_bytes().len() as u64;
        self.signed.split_off(CONTENTS_OFFSET.saturating_add(records)).into()
    }

    /// Sets the size of the save data.
    #[doc(hidden)]
    pub fn set_save_data_size(&mut self, size: u32) {
        self.signed.body.save_data_size = size.into();
    }

    /// Its bytes.
    pub fn to_source(&self) -> Source {
        let (mut signed, records) =
            (self.signed.clone(), [self.groups.as_bytes(), self.contents.as_bytes()].concat());
        signed.rest.resize(signed.rest.len().max(records.len()), 0);
        put(&mut signed.rest, 0, &records);
        signed.to_bytes().into()
    }
}

fn hash_of(group: &Group, contents: &[TmdContent]) -> Digest {
    let [offset, size] =
        [group.first(), group.count()].map(|it| TmdContent::SIZE.saturating_mul(it.into()));
    sha256(part(contents.as_bytes(), offset, size))
}

impl Describe for Tmd {
    fn describe(&self) -> Value {
        Value::Record(
            Record::new().with_all(self.body()).with("contents", Value::from_iter(&self.contents)),
        )
    }
}
