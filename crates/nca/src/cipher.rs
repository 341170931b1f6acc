//! Which key opens the sections, and whether a failure is the key's fault or the file's.

use crate::NcaOptions;
use crate::header::{Header, Version};
use karuta_crypto::{AesCtr, AesXts, Key};
use karuta_io::internal::put;
use karuta_io::{Result, Source};
use karuta_keys::Candidates;
use karuta_layout::internal::Layout;
use karuta_ticket::SwitchTicket;

/// The keys over the sections. A plaintext NCA has none.
#[derive(Clone, Debug)]
pub(crate) struct Cipher {
    /// The XTS pair, the CTR key and a spare, as in a key area.
    pub(crate) area: Key<0x40>,
    pub(crate) ctr: AesCtr,
    pub(crate) xts: AesXts,
}

impl Cipher {
    pub(crate) fn new(area: &Key<0x40>) -> Self {
        Self {
            area: area.clone(),
            ctr: AesCtr::new(&area.part(0x20)),
            xts: AesXts::new(&area.part(0)),
        }
    }

    pub(crate) fn ctr_key(&self) -> Key {
        self.area.part(0x20)
    }
}

pub(crate) fn area_around(ctr_key: &Key) -> Key<0x40> {
    let mut area = [0; 0x40];
    put(&mut area, 0x20, ctr_key.expose());
    Key::new(area)
}

/// In an NCA0, all after the header is one XTS stream.
pub(crate) fn nca0_sector(offset: u64) -> u64 {
    offset.saturating_sub(Header::SIZE) / 0x200
}

pub(crate) fn nca0_section(stored: &Source, start: u64, cipher: Option<&Cipher>) -> Source {
    cipher.map_or_else(|| stored.clone(), |it| it.xts.decrypting(stored, nca0_sector(start)))
}

/// The first cipher under which the sections make sense. `probe` gives nothing if there is nothing to
/// go by, as in a file that is cut short; then no key can be called wrong.
pub(crate) fn choose(
    header: &Header,
    header_is_clear: bool,
    options: &NcaOptions,
    probe: impl Fn(Option<&Cipher>) -> Result<Option<bool>>,
) -> Result<Option<Cipher>> {
    if header_is_clear && probe(None)? != Some(false) {
        return Ok(None);
    }
    let mut unwrapped: Vec<_> = options.content_keys.iter().map(area_around).collect();
    unwrapped.extend((header.version() == Version::Nca0).then(|| Key::new(header.key_area)));
    let candidates = candidates(header, options);
    let stated = candidates.iter().flat_map(Candidates::keys);
    let trusted = stated.clone().count().saturating_add(options.content_keys.len());
    for (index, area) in stated.chain(&unwrapped).enumerate() {
        let cipher = Cipher::new(area);
        if probe(Some(&cipher))?.unwrap_or(index < trusted) {
            return Ok(Some(cipher));
        }
    }
    // Two sources that agree on a key are not both wrong.
    let is_confirmed = candidates
        .iter()
        .flat_map(Candidates::keys)
        .any(|area| options.content_keys.contains(&area.part(0x20)));
    karuta_io::ensure!(
        !is_confirmed,
        Damaged,
        "every section decrypts to noise, although its key is right"
    );
    Err(options.keys.wrong(&candidates?, "every section decrypts to noise"))
}

fn candidates(header: &Header, options: &NcaOptions) -> Result<Candidates<0x40>> {
    let (keys, generation) = (&options.keys, header.key_generation());
    let Some(id) = header.rights_id() else {
        let keks = keys.key_area_key(header.key_area_encryption_key_index(), generation)?;
        return Ok(keks.map(|kek| kek.unwrap_key(&Key::new(header.key_area))));
    };
    // A key file may as well be a ticket of the 3DS.
    let as_key_files = keys.tickets().filter_map(|bytes| SwitchTicket::open(bytes.to_vec()).ok());
    let tickets = options.tickets.iter().cloned().chain(as_key_files);
    let tickets = tickets.filter(|ticket| ticket.body().rights_id() == Some(id));
    let wrapped = tickets.take(4).fold(keys.wrapped_title_key(id), |known, it| {
        Candidates::either(it.wrapped_title_key(keys), known)
    });
    Ok(wrapped?
        .combine(&keys.titlekek(generation)?, |wrapped, kek| area_around(&kek.unwrap_key(wrapped))))
}
