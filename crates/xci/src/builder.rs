use crate::editor::describe_root;
use crate::header::{CERTIFICATE_OFFSET, KEY_AREA_SIZE, signed_half};
use crate::{CardInfo, CardSize, Certificate, Header, InitialData, SecurityMode};
use karuta_crypto::{AesCbc, Key, sha256};
use karuta_hfs0::Hfs0Builder;
use karuta_io::{Assembler, Result, Source};
use karuta_layout::internal::{FromZeros, IntoBytes, Layout};

const ROOT_OFFSET: u64 = 0xF000;

/// Builds a trimmed card.
#[derive(Clone, Debug, Default)]
pub struct XciBuilder {
    root: Hfs0Builder,
    header_key: Option<Key>,
    compatibility_type: u8,
    has_key_area: bool,
}

impl XciBuilder {
    /// Starts with no partitions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a partition to an HFS0. A new one comes last, and cards have `update`, perhaps `logo`, `normal`
    /// and `secure`, in that order.
    pub fn partition(&mut self, name: &str, hfs0: impl Into<Source>) -> &mut Self {
        self.root.insert(name, hfs0);
        self
    }

    /// Encrypts the card info with this `xci_header_key`. A compatibility type of 1 marks a card for China.
    pub fn card_info(&mut self, key: &Key, compatibility_type: u8) -> &mut Self {
        (self.header_key, self.compatibility_type) = (Some(key.clone()), compatibility_type);
        self
    }

    /// Whether the image starts with the key area.
    pub fn key_area(&mut self, has_key_area: bool) -> &mut Self {
        self.has_key_area = has_key_area;
        self
    }

    /// The card, with zeros for signatures.
    pub fn build(&self) -> Result<Source> {
        self.build_signed(|_| [0; 0x100])
    }

    /// The card, whose header and certificate `sign` signs.
    #[doc(hidden)]
    pub fn build_signed(&self, sign: impl Fn(&[u8]) -> [u8; 0x100]) -> Result<Source> {
        let (root, package_id) = (self.root.build()?, *b"karuta\0\0");
        let initial_data = InitialData { package_id, ..FromZeros::new_zeroed() };
        let mut header = Header {
            magic: *b"HEAD",
            backup_area_start_address: u32::MAX.into(),
            card_size: CardSize::holding(root.size().saturating_add(ROOT_OFFSET)).into(),
            package_id,
            hfs0_partition_offset: ROOT_OFFSET.into(),
            initial_data_hash: sha256(initial_data.as_bytes()),
            security_mode: u32::from(SecurityMode::T1).into(),
            t1_key_index: 2.into(),
            ..FromZeros::new_zeroed()
        };
        describe_root(&mut header, &root, Some(self.compatibility_type).filter(|&it| it != 0))?;
        if let Some(key) = &self.header_key {
            let info = CardInfo {
                firmware_version: 1.into(),
                access_control: 0x00A1_0011.into(),
                read_time_wait_1: 0x1388.into(),
                compatibility_type: self.compatibility_type,
                cup_id: 0x0100_0000_0000_0816.into(),
                ..FromZeros::new_zeroed()
            };
            header.encrypted_card_info.copy_from_slice(info.as_bytes());
            AesCbc::new(key).encrypt(header.iv(), &mut header.encrypted_card_info);
        }
        let mut certificate = Certificate { magic: *b"CERT", ..FromZeros::new_zeroed() };
        (header.signature, certificate.signature) =
            (sign(signed_half(&header)), sign(signed_half(&certificate)));

        let mut card = Assembler::new();
        card.push(header.to_source()).place(CERTIFICATE_OFFSET, &certificate.to_source());
        card.copy_to(ROOT_OFFSET, &Source::filled(ROOT_OFFSET, 0xFF)).push(root);
        let mut image = Assembler::new();
        if self.has_key_area {
            image.push(initial_data.to_source()).pad_to(KEY_AREA_SIZE);
        }
        Ok(image.push(card.finish()).finish())
    }
}
