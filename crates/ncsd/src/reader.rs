use crate::card::{CARD_INFO_OFFSET, DEVELOPMENT_OFFSET, INITIAL_DATA_OFFSET, PRIVATE_HEADER_SIZE};
use crate::{CardInfo, Development, Header, InitialData};
use karuta_crypto::{AesCcm, Key};
use karuta_io::internal::{is_blank, length, part};
use karuta_io::{Result, Source, ensure, error};
use karuta_keys::{Authority, Keys, Signer};
use karuta_layout::internal::{IntoBytes, Layout};
use karuta_layout::{Describe, Value};
use std::ops::Range;

/// An open card or NAND.
///
/// ```
/// # use karuta_ncsd::{Keys, Ncsd, NcsdBuilder, io::Serial, layout::TitleId, ncch::{Ncch, NcchBuilder}};
/// # let (keys, id) = (Keys::new(), TitleId::new(7));
/// # let image = NcsdBuilder::new(id).partition(0, NcchBuilder::new(id).build(&keys, &Serial)?).build()?;
/// let card = Ncsd::open(image, &keys)?;
/// for index in card.partition_indices() {
///     println!("{index}: {}", Ncch::open(card.partition(index)?, &keys)?.header().product_code());
/// }
/// # Ok::<(), karuta_ncsd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ncsd {
    pub(crate) source: Source,
    pub(crate) header: Header,
    keys: Keys,
}

impl Ncsd {
    /// Whether `source` has the magic number of an NCSD.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0x100, b"NCSD")
    }

    /// Reads the header.
    pub fn open(source: impl Into<Source>, keys: &Keys) -> Result<Self> {
        let source = source.into();
        let header = Header::read(&source, 0).map_err(|error| error.within("the NCSD's header"))?;
        ensure!(&header.magic == b"NCSD", UnknownFormat, "it is not an NCSD");
        Ok(Self { source, header, keys: keys.clone() })
    }

    /// The header.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The index of each partition that exists.
    pub fn partition_indices(&self) -> impl Iterator<Item = usize> {
        self.ranges().map(|(index, _)| index)
    }

    /// A partition. On a card it is an NCCH.
    pub fn partition(&self, index: usize) -> Result<Source> {
        let range = self
            .header
            .range(index)
            .ok_or_else(|| error!(NotFound, "the NCSD has no partition {index}"))?;
        Ok(self.source.slice(range.start, length(&range)))
    }

    pub(crate) fn ranges(&self) -> impl Iterator<Item = (usize, Range<u64>)> {
        (0..self.header.partition_table.len())
            .filter_map(|index| Some((index, self.header.range(index)?)))
    }

    /// Where the last partition ends.
    pub fn used_size(&self) -> u64 {
        self.ranges().map(|(_, range)| range.end).max().unwrap_or(Header::SIZE)
    }

    /// Fails if a partition is cut short. A trimmed card is whole.
    pub fn ensure_whole(&self) -> Result<()> {
        self.source.slice(0, self.used_size()).ensure_whole()
    }

    /// What a card says of itself.
    pub fn card_info(&self) -> Result<Option<CardInfo>> {
        self.in_front(CARD_INFO_OFFSET)
    }

    /// A card's initial data, unless that is blank.
    pub fn initial_data(&self) -> Result<Option<InitialData>> {
        Ok(self
            .in_front(INITIAL_DATA_OFFSET)?
            .filter(|it: &InitialData| !is_blank(part(it.as_bytes(), 0x10, 0x2C))))
    }

    /// The extension of a development card, unless that is blank.
    pub fn development(&self) -> Result<Option<Development>> {
        let is_used =
            |area: &Development| !is_blank(part(area.as_bytes(), PRIVATE_HEADER_SIZE, u64::MAX));
        Ok(self.in_front(DEVELOPMENT_OFFSET)?.filter(is_used))
    }

    /// Whether a flashcart's private header stands where a development card has its extension. It names
    /// one physical card, so its bytes are not given out.
    pub fn has_private_header(&self) -> Result<bool> {
        let area = self.in_front::<Development>(DEVELOPMENT_OFFSET)?;
        Ok(area.is_some_and(|area| !is_blank(area.as_bytes())) && self.development()?.is_none())
    }

    /// The card's copy of its program's header, with zeros for a signature, unless that is blank.
    pub fn header_copy(&self) -> Result<Option<karuta_ncch::Header>> {
        let data = self.in_front::<InitialData>(INITIAL_DATA_OFFSET)?;
        Ok(data.filter(|data| !is_blank(&data.ncch_header)).map(|data| data.ncch_header()))
    }

    /// Whether the card has a [copy](Self::header_copy) that is not one of `program`.
    pub fn header_copy_differs(&self, program: &karuta_ncch::Header) -> Result<bool> {
        let data = self.in_front::<InitialData>(INITIAL_DATA_OFFSET)?;
        Ok(data.is_some_and(|data| !is_blank(&data.ncch_header) && !data.is_copy_of(program)))
    }

    /// For `data` that fails its MAC: whether it may never have been sealed. makerom before 0.18.2 writes noise.
    #[doc(hidden)]
    pub fn may_be_filler(&self, data: &InitialData) -> Result<bool> {
        if self.signer().is_some() {
            return Ok(false);
        }
        if !self.card_info()?.is_some_and(|info| info.uses_development_key()) {
            return Ok(true);
        }
        // The key of zeros cannot be wrong, so data that is nearly sealed under it is damaged.
        let cipher = AesCcm::new(&Key::new([0; 16]));
        if let Some(development) = self.development()? {
            let (sealed, mac) = cipher.seal(&data.nonce, &development.title_key());
            if sealed == data.encrypted_title_key || mac == data.mac {
                return Ok(false);
            }
        }
        let is_sealed = |data: InitialData| {
            cipher.open(&data.nonce, &data.encrypted_title_key, &data.mac).is_some()
        };
        Ok(!data.with_one_bit_flipped().any(is_sealed))
    }

    /// Opens the title key in `data`, and so checks its MAC. No file depends on this key.
    pub fn title_key(&self, data: &InitialData) -> Result<Key> {
        let open =
            |key: &Key| AesCcm::new(key).open(&data.nonce, &data.encrypted_title_key, &data.mac);
        if self.card_info()?.is_some_and(|info| info.uses_development_key()) {
            return open(&Key::new([0; 16])).ok_or_else(|| {
                error!(Damaged, "the title key in the initial data does not match its MAC")
            });
        }
        let candidates = self.keys.slot_key(0x3B, &Key::new(data.seed))?;
        let wrong = || {
            self.keys.wrong(
                &candidates,
                "the MAC of the card's initial data fails, unless that is damaged",
            )
        };
        candidates.keys().iter().find_map(open).ok_or_else(wrong)
    }

    /// Who signed the header.
    pub fn signer(&self) -> Option<Signer> {
        let authority = if self.header.card().is_some() {
            Authority::NcsdHeader
        } else {
            Authority::NandHeader
        };
        self.keys.signer(authority, self.header.signed_bytes(), self.header.signature())
    }

    /// Where a Card2's save area starts.
    pub fn save_area_offset(&self) -> Result<Option<u64>> {
        let is_card2 =
            self.header.card().is_some_and(|card| card.media_type() == crate::MediaType::Card2);
        let address = self
            .card_info()?
            .map(|info| info.writable_address())
            .filter(|&it| is_card2 && it != u32::MAX);
        Ok(address.map(|units| self.header.bytes(units)))
    }

    /// A structure of a card that lies before the first partition, if there is room for it.
    pub(crate) fn in_front<T: Layout>(&self, offset: u64) -> Result<Option<T>> {
        let room = self.ranges().map(|(_, range)| range.start).min().unwrap_or(self.source.size());
        let fits = self.header.card().is_some() && offset.saturating_add(T::SIZE) <= room;
        fits.then(|| T::read(&self.source, offset)).transpose()
    }
}

impl Describe for Ncsd {
    fn describe(&self) -> Value {
        Value::Record(
            self.header.record().with(
                "is_trimmed",
                self.source.size() < self.header.bytes(self.header.image_size()),
            ),
        )
    }
}
