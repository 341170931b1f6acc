use crate::{Chain, signed::Signed};
use alloc::string::String;
use karuta_crypto::{AesCbc, Key};
use karuta_io::internal::{array, part};
use karuta_io::{Result, Source};
use karuta_keys::{Candidates, Keys, Signer};
use karuta_layout::TitleId;
use karuta_layout::internal::{Be16, Be32, Be64, FromZeros, encode_text, read_metadata};

karuta_layout::layout! {
    /// The fields of a 3DS ticket.
    pub struct CtrTicketBody: 0x164 {
        /// The certificate that signed it.
        0x000 issuer: [u8; 0x40] => String,
        0x040 ecc_key: [u8; 0x3C],
        /// Usually 1.
        0x07C format_version: u8 => u8,
        0x07D revocation_versions: [u8; 2],
        0x07F wrapped_title_key: [u8; 16],
        0x08F reserved: u8,
        /// Its own ID.
        0x090 ticket_id: [u8; 8] => &[u8; 8],
        /// The console that it is for, or zero.
        0x098 console_id: Be32 => u32,
        /// The title that it opens.
        0x09C title_id: Be64 => TitleId,
        0x0A4 reserved_2: [u8; 2],
        /// The version of that title.
        0x0A6 title_version: Be16 => u16,
        0x0A8 reserved_3: [u8; 8],
        /// The kind of licence.
        0x0B0 license_type: u8 => u8,
        /// The `N` of the `commonN` that wraps the title key.
        0x0B1 common_key_index: u8 => u8,
        0x0B2 limits: [u8; 0xB2],
    }
}

/// A 3DS ticket, which holds the key over the contents of a CIA.
#[derive(Clone, Debug)]
pub struct CtrTicket(Signed<CtrTicketBody>);

fn iv(id: TitleId) -> [u8; 16] {
    array(&id.get().to_be_bytes())
}

impl CtrTicket {
    /// Reads a ticket.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let signed =
            Signed::parse(&read_metadata(&source.into())?, u32::from_be_bytes, |_| u64::MAX);
        signed.map(Self).map_err(|error| error.within("the ticket"))
    }

    /// Makes a ticket that grants the first 1024 contents, with `title_key` under a common key.
    pub fn new(id: TitleId, title_key: &Key, common_key_index: u8, common_key: &Key) -> Self {
        let mut body = CtrTicketBody {
            issuer: encode_text("Root-CA00000003-XS0000000c"),
            format_version: 1,
            wrapped_title_key: *title_key.expose(),
            title_id: id.get().into(),
            common_key_index,
            ..FromZeros::new_zeroed()
        };
        AesCbc::new(common_key).encrypt(iv(id), &mut body.wrapped_title_key);
        // The header of the rights, that of their one section, and its one record: a bitmap from content 0.
        let words = [0x10014u32, 0xAC, 0x14, 0x10014, 0, 0x28, 1, 0x84, 0x84, 0x30000, 0];
        let rights = words.into_iter().flat_map(u32::to_be_bytes).chain([0xFF; 0x80]).collect();
        Self(Signed::unsigned(u32::to_be_bytes, body, rights))
    }

    /// Its fields.
    pub fn body(&self) -> &CtrTicketBody {
        &self.0.body
    }

    /// The title key, unwrapped.
    pub fn title_key(&self, keys: &Keys) -> Result<Candidates> {
        Ok(keys.common_key(self.body().common_key_index())?.map(|common| {
            let mut key = self.body().wrapped_title_key;
            AesCbc::new(common).decrypt(iv(self.body().title_id()), &mut key);
            Key::new(key)
        }))
    }

    /// Who signed it.
    pub fn signer(&self, chain: &Chain, keys: &Keys) -> Option<Signer> {
        chain.signer(keys, &self.0, &self.0.whole_body())
    }

    /// Takes off the certificates that follow a ticket as it is served.
    #[doc(hidden)]
    pub fn take_certificates(&mut self) -> Source {
        let size_of_rights = u32::from_be_bytes(array(part(&self.0.rest, 4, 4)));
        self.0.split_off(size_of_rights.into()).into()
    }

    /// Its bytes.
    pub fn to_source(&self) -> Source {
        self.0.to_bytes().into()
    }
}
