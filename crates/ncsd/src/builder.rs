use crate::card::{CARD_INFO_OFFSET, FRONT_SIZE, INITIAL_DATA_OFFSET, test_pattern};
use crate::{
    CardDevice, CardHeader, CardInfo, Development, Extent, Header, InitialData, MediaType,
};
use karuta_crypto::{AesCcm, Key};
use karuta_io::internal::{array, to_u32};
use karuta_io::{Assembler, Result, Source, error};
use karuta_layout::TitleId;
use karuta_layout::internal::{FromZeros, IntoBytes, Layout};
use std::collections::BTreeMap;

const SMALLEST_CARD2_SAVE: u64 = 1 << 20;

/// Builds a trimmed development card, whose initial data needs no key.
#[derive(Clone, Debug)]
pub struct NcsdBuilder {
    id: TitleId,
    partitions: BTreeMap<usize, Source>,
    title_key: Key,
    save_area: Option<u64>,
    save_size: Option<u64>,
    version: u16,
}

impl NcsdBuilder {
    /// A Card1 for this title, with no partitions.
    pub fn new(id: TitleId) -> Self {
        Self {
            id,
            partitions: BTreeMap::new(),
            title_key: Key::new([0; 16]),
            save_area: None,
            save_size: None,
            version: 0,
        }
    }

    /// Sets the NCCH with that index, from 0 to 7. The program is 0, and its manual 1.
    pub fn partition(&mut self, index: usize, ncch: impl Into<Source>) -> &mut Self {
        self.partitions.insert(index, ncch.into());
        self
    }

    /// The key in the initial data.
    pub fn title_key(&mut self, key: &Key) -> &mut Self {
        self.title_key = key.clone();
        self
    }

    /// Makes it a Card2, whose save area starts at this offset.
    pub fn save_area(&mut self, offset: u64) -> &mut Self {
        self.save_area = Some(offset);
        self
    }

    /// Makes it the card that a game with this much save data comes on: a chip of at least 128 MiB, and
    /// from 1 MiB of save data a Card2.
    pub fn save_size(&mut self, size: u64) -> &mut Self {
        self.save_size = Some(size);
        self
    }

    /// The version of the title.
    pub fn version(&mut self, version: u16) -> &mut Self {
        self.version = version;
        self
    }

    /// The size of the chip for `used` bytes, and where a Card2's save area starts on it.
    fn chip(&self, used: u64) -> (u64, Option<u64>) {
        let holding = |size: u64| size.checked_next_power_of_two().unwrap_or(size);
        let Some(save_size) = self.save_size else {
            return (
                holding(used.max(self.save_area.unwrap_or(0).saturating_add(1))),
                self.save_area,
            );
        };
        let on_chip = if save_size >= SMALLEST_CARD2_SAVE { save_size } else { 0 };
        let chip = holding(used.saturating_add(on_chip).saturating_add(1).max(128 << 20));
        // A large chip keeps its end for itself.
        let spare = match chip >> 20 {
            512 => 37_224_448,
            1024 => 73_924_608,
            2048 => 147_324_928,
            4096 => 294_649_856,
            _ => chip,
        };
        (chip, (on_chip > 0).then(|| chip.saturating_sub(spare).saturating_sub(on_chip).max(used)))
    }

    /// The card, with zeros for a signature.
    pub fn build(&self) -> Result<Source> {
        self.build_signed(|_| [0; 0x100])
    }

    /// The card, with the signature that `sign` makes for its header.
    #[doc(hidden)]
    pub fn build_signed(&self, sign: impl FnOnce(&[u8]) -> [u8; 0x100]) -> Result<Source> {
        let units = |bytes: u64| to_u32(bytes.div_ceil(0x200), "the card");
        let mut header =
            Header { magic: *b"NCSD", media_id: self.id.get().into(), ..FromZeros::new_zeroed() };
        let mut card = CardHeader {
            media_card_device: match self.save_size {
                Some(1..SMALLEST_CARD2_SAVE) => CardDevice::NorFlash.into(),
                _ => CardDevice::None.into(),
            },
            media_platform_index: 1,

            ..FromZeros::new_zeroed()
        };
        let mut initial =
            InitialData { seed: array(&self.id.get().to_le_bytes()), ..FromZeros::new_zeroed() };
        (initial.encrypted_title_key, initial.mac) =
            AesCcm::new(&Key::new([0; 16])).seal(&initial.nonce, &self.title_key);

        let mut body = Assembler::new();
        for (&index, ncch) in &self.partitions {
            let slots =
                header.partition_table.get_mut(index).zip(card.partition_ids.get_mut(index));
            let (extent, id) = slots.ok_or_else(|| {
                error!(InvalidInput, "a card has the partitions 0 to 7, not {index}")
            })?;
            let ncch_header = karuta_ncch::Header::read(ncch, 0)?;
            *extent = Extent {
                offset: units(body.pad_to(FRONT_SIZE).size())?.into(),
                size: units(ncch.size())?.into(),
            };
            *id = ncch_header.partition_id().get().into();
            if index == 0 {
                (card.exheader_hash, initial.ncch_header) =
                    (*ncch_header.exheader_hash(), ncch.read_array(0x100)?);
            }
            body.push(ncch).align(0x200);
        }
        let size = body.pad_to(FRONT_SIZE).size();
        let (chip, save_area) = self.chip(size);
        card.media_type =
            if save_area.is_some() { MediaType::Card2 } else { MediaType::Card1 }.into();
        (header.image_size, header.rest) = (units(chip)?.into(), array(card.as_bytes()));
        header.signature = sign(header.signed_bytes());

        let info = CardInfo {
            writable_address: save_area.map_or(Ok(u32::MAX), units)?.into(),
            title_version: self.version.into(),
            bitmask: (3 << 30).into(),
            filled_size: u32::try_from(size).unwrap_or(0).into(),
            ..FromZeros::new_zeroed()
        };
        let test_data = array(&Vec::from_iter(test_pattern()));
        let development = Development {
            title_key: *self.title_key.expose(),
            test_data,
            ..FromZeros::new_zeroed()
        };
        let mut image = Assembler::new();
        image.push(header.to_source()).place(CARD_INFO_OFFSET, &info.to_source());
        image.place(INITIAL_DATA_OFFSET, &initial.to_source()).push(development.to_source());
        Ok(image.place(0, &body.finish()).finish())
    }
}
