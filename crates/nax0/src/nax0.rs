use crate::Place;
use karuta_crypto::{Digest, Key, StorageXts, hmac_sha256};
use karuta_io::internal::{align_up, array, part};
use karuta_io::{Assembler, Result, Source, ensure};
use karuta_keys::Keys;
use karuta_layout::internal::{FromZeros, IntoBytes, Layout, U64};

const MAGIC: [u8; 4] = *b"NAX0";
const CONTENT_OFFSET: u64 = 0x4000;

karuta_layout::layout! {
    struct Header: 0x80 {
        0x00 mac: Digest,
        0x20 magic: [u8; 4],
        0x24 reserved: [u8; 4],
        0x28 wrapped_keys: [u8; 32],
        0x48 size: U64 => u64,
        0x50 padding: [u8; 0x30],
    }
}

/// A file from a Switch's SD card, of which the header is read.
#[derive(Clone, Debug)]
pub struct Nax0 {
    file: Source,
    header: Header,
}

impl Nax0 {
    /// Whether `source` has the magic number.
    pub fn detect(source: &Source) -> Result<bool> {
        source.holds_at(0x20, &MAGIC)
    }

    /// Reads the header. A file that is a folder of parts must be joined first, as `Source::open` does.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let file = source.into();
        let header = Header::read(&file, 0)?;
        ensure!(header.magic == MAGIC, UnknownFormat, "it is no NAX0");
        Ok(Self { file, header })
    }

    /// The size of what it holds.
    pub fn size(&self) -> u64 {
        self.header.size()
    }

    /// What it holds.
    ///
    /// If its MAC fails, the error is `WrongKey`. Only other files of the card can tell that from damage.
    pub fn decrypted(&self, place: &Place, keys: &Keys) -> Result<Source> {
        let card_keys = keys.sd_card_key(place.key_source)?;
        for card_key in card_keys.keys() {
            let own_keys =
                by_halves(card_key, place, &Key::new(self.header.wrapped_keys), Key::unwrap_key);
            if self.header.mac_for(&own_keys, card_key) == self.header.mac {
                let stored = self.file.slice(CONTENT_OFFSET, align_up(self.size(), 16));
                return Ok(StorageXts::new(&own_keys).decrypting(&stored).slice(0, self.size()));
            }
        }
        Err(keys.of_another_console(&card_keys, "the MAC of this NAX0 fails"))
    }

    /// A made-up one of `content`, for the tests. Nothing is read.
    #[doc(hidden)]
    pub fn build(
        content: &Source,
        own_keys: &Key<32>,
        place: &Place,
        keys: &Keys,
    ) -> Result<Source> {
        let card_key = keys.sd_card_key(place.key_source)?.first();
        let mut header =
            Header { magic: MAGIC, size: content.size().into(), ..Header::new_zeroed() };
        header.wrapped_keys = *by_halves(&card_key, place, own_keys, Key::wrap_key).expose();
        header.mac = header.mac_for(own_keys, &card_key);

        let stored = StorageXts::new(own_keys)
            .encrypting(&Assembler::new().push(content).align(16).finish());
        Ok(Assembler::new().push(header.to_source()).pad_to(CONTENT_OFFSET).push(stored).finish())
    }
}

impl Header {
    /// The header is the key of the HMAC here, and the card's key its message.
    fn mac_for(&self, own_keys: &Key<32>, card_key: &Key<32>) -> Digest {
        let unwrapped = Key::<0x80>::new(array(
            Self { wrapped_keys: *own_keys.expose(), ..self.clone() }.as_bytes(),
        ));
        hmac_sha256(part(unwrapped.expose(), 0x20, 0x60), card_key.part::<16>(16).expose())
    }
}

/// Wraps or unwraps a file's two keys, each with its half of the key for `place`.
fn by_halves(
    card_key: &Key<32>,
    place: &Place,
    keys: &Key<32>,
    apply: fn(&Key, &Key) -> Key,
) -> Key<32> {
    let of_place = Key::new(hmac_sha256(card_key.part::<16>(0).expose(), place.path.as_bytes()));
    let [first, second] = [0, 16].map(|half| apply(&of_place.part(half), &keys.part(half)));
    Key::new(array([*first.expose(), *second.expose()].as_flattened()))
}
