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

/// Builds a trimmed development card, whose initial data needs no key.
#[derive(Clone, Debug)]
pub struct NcsdBuilder {
    id: TitleId,
    partitions: BTreeMap<usize, Source>,
    title_key: Key,
    save_area: Option<u64>,
}

impl NcsdBuilder {
    /// A Card1 for this title, with no partitions.
    pub fn new(id: TitleId) -> Self {
        Self { id, partitions: BTreeMap::new(), title_key: Key::new([0; 16]), save_area: None }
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
            media_card_device: CardDevice::None.into(),
            media_platform_index: 1,
            media_type: if self.save_area.is_some() { MediaType::Card2 } else { MediaType::Card1 }
                .into(),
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
        let chip =
            size.max(self.save_area.unwrap_or(0).saturating_add(1)).checked_next_power_of_two();
        (header.image_size, header.rest) =
            (units(chip.unwrap_or(size))?.into(), array(card.as_bytes()));
        header.signature = sign(header.signed_bytes());

        let info = CardInfo {
            writable_address: self.save_area.map_or(Ok(u32::MAX), units)?.into(),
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
