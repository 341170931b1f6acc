use crate::{Chain, signed::Signed};
use alloc::{format, string::String, vec::Vec};
use karuta_crypto::{Key, oaep_decrypt};
use karuta_io::internal::{array, part};
use karuta_io::{Result, Source, bail};
use karuta_keys::{Candidates, KeyGeneration, Keys, Signer};
use karuta_layout::RightsId;
use karuta_layout::internal::{FromZeros, U16, U32, U64, encode_text, read_metadata};

karuta_layout::codes! {
    /// How a Switch ticket holds its title key.
    pub enum TitleKeyType: u8 {
        /// Under the titlekek alone.
        Common = 0,
        /// Also under the RSA key of one console.
        Personalised = 1,
    }
}

karuta_layout::layout! {
    /// The fields of a Switch ticket.
    pub struct SwitchTicketBody: 0x180 {
        /// The certificate that signed it.
        0x000 issuer: [u8; 0x40] => String,
        0x040 key_block: [u8; 0x100],
        /// Usually 2.
        0x140 format_version: u8 => u8,
        /// How it holds its title key.
        0x141 title_key_type: u8 => TitleKeyType,
        /// Its version.
        0x142 ticket_version: U16 => u16,
        /// The kind of licence.
        0x144 license_type: u8 => u8,
        /// Not to be relied on: the NCA's header says which titlekek is needed.
        0x145 key_generation: u8 => KeyGeneration,
        /// Flags.
        0x146 properties: U16 => u16,
        0x148 reserved: [u8; 8],
        /// Its own ID.
        0x150 ticket_id: U64 => u64,
        /// The console that a personalised ticket is for.
        0x158 device_id: U64 => u64,
        /// The content that it opens.
        0x160 rights_id: [u8; 16] => Option<RightsId>,
        /// The account that a personalised ticket is for.
        0x170 account_id: U32 => u32,
        /// The size of the section records that follow.
        0x174 sections_size: U32 => u32,
        0x178 sections: [u8; 8],
    }
}

/// A Switch ticket, which holds the title key for a rights ID.
#[derive(Clone)]
pub struct SwitchTicket(Signed<SwitchTicketBody>);

impl SwitchTicket {
    /// Reads a `.tik` file.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let signed = Signed::parse(
            &read_metadata(&source.into())?,
            u32::from_le_bytes,
            |it: &SwitchTicketBody| it.sections_size().into(),
        );
        signed.map(Self).map_err(|error| error.within("the ticket"))
    }

    /// Makes a common ticket for a title key that the titlekek has wrapped.
    pub fn common(id: RightsId, wrapped_key: &Key) -> Self {
        Self::with_key_block(id, TitleKeyType::Common, array(wrapped_key.expose()))
    }

    /// Makes a personalised ticket for a wrapped title key that RSA-OAEP has sealed.
    #[doc(hidden)]
    pub fn personalised(id: RightsId, sealed_key: [u8; 0x100]) -> Self {
        Self::with_key_block(id, TitleKeyType::Personalised, sealed_key)
    }

    fn with_key_block(id: RightsId, kind: TitleKeyType, key_block: [u8; 0x100]) -> Self {
        let body = SwitchTicketBody {
            issuer: encode_text("Root-CA00000003-XS00000020"),
            key_block,
            format_version: 2,
            title_key_type: kind.into(),
            key_generation: id.get() as u8,
            rights_id: id.get().to_be_bytes(),
            sections: array(&0x2C0u32.to_le_bytes()),
            ..FromZeros::new_zeroed()
        };
        Self(Signed::unsigned(u32::to_le_bytes, body, Vec::new()))
    }

    /// Its fields.
    pub fn body(&self) -> &SwitchTicketBody {
        &self.0.body
    }

    /// The title key, which the titlekek still wraps. A personalised ticket needs its console's key.
    pub fn wrapped_title_key(&self, keys: &Keys) -> Result<Candidates> {
        let (block, id) = (&self.body().key_block, self.body().rights_id().unwrap_or_default());
        let key = match self.body().title_key_type() {
            TitleKeyType::Common => Key::new(array(block)),
            TitleKeyType::Personalised => {
                let subject = format!("the ticket for rights ID {id} is personalised");
                let pairs = keys.eticket_rsa_keypair().map_err(|error| error.within(&subject))?;
                let open = |pair: &Key<0x200>| {
                    oaep_decrypt(
                        part(pair.expose(), 0x100, 0x100),
                        part(pair.expose(), 0, 0x100),
                        block,
                    )
                };
                let wrong = || {
                    keys.wrong(&pairs, &format!("{subject} for another console")).with_advice(
                        keys.to_correct(
                            "eticket_rsa_keypair",
                            "dump the keys of the console that bought the title",
                        ),
                    )
                };
                pairs.keys().iter().find_map(open).ok_or_else(wrong)?
            }
            TitleKeyType::Unknown(kind) => {
                bail!(Damaged, "the ticket for rights ID {id} has the unknown key type {kind}")
            }
        };
        Ok(Candidates::new(key, format!("the title key for rights ID {id} (in its ticket)")))
    }

    /// Who signed it. Dumpers forge common tickets, so nobody is no sign of damage.
    pub fn signer(&self, chain: &Chain, keys: &Keys) -> Option<Signer> {
        chain.signer(keys, &self.0, &self.0.whole_body())
    }

    /// The `.tik` file.
    pub fn to_source(&self) -> Source {
        self.0.to_bytes().into()
    }
}

impl core::fmt::Debug for SwitchTicket {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.body().fmt(f)
    }
}
