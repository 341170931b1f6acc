//! The first 0xC00 bytes: the header and, except in an NCA0, the FsHeaders.

use crate::FsHeader;
use crate::header::{Header, SECTOR, Version};
use karuta_crypto::{AesXts, Key, is_noise};
use karuta_io::internal::{array, part, part_mut};
use karuta_io::{Result, Source, bail, ensure};
use karuta_keys::Keys;
use karuta_layout::internal::{IntoBytes, Layout};

pub(crate) const FRONT_SIZE: u64 = 0xC00;

/// The cipher over the front, or none in a plaintext NCA.
#[derive(Clone, Debug)]
pub(crate) struct FrontCipher(pub(crate) Option<AesXts>);

impl FrontCipher {
    /// Finds the key that shows a magic number, and the header under it.
    pub(crate) fn find(source: &Source, keys: &Keys) -> Result<(Self, Header)> {
        let stored = source.read_vec(0, source.present().min(FRONT_SIZE))?;
        ensure!(stored.len() as u64 >= Header::SIZE, UnknownFormat, "it is too short to be an NCA");
        let under = |key: Option<&Key<32>>| {
            let (cipher, mut front) = (Self(key.map(AesXts::new)), stored.clone());
            cipher.0.iter().for_each(|xts| xts.decrypt(0, &mut front));
            (cipher, front)
        };
        let candidates = keys.header_key();
        let keyed = candidates.iter().flat_map(|it| it.keys()).map(Some);
        let tries: Vec<_> = [None].into_iter().chain(keyed).map(under).collect();
        if let Some((cipher, front)) =
            tries.iter().find(|(_, it)| Version::of(array(part(it, 0x200, 4))).is_some())
        {
            return Ok((cipher.clone(), Header::view(front, 0)?.clone()));
        }

        let has_structure =
            |front: &[u8]| front.chunks_exact(SECTOR as usize).any(|sector| !is_noise(sector));
        if tries.iter().skip(1).any(|(_, front)| has_structure(front)) {
            bail!(Damaged, "the NCA's header decrypts, but its magic number at 0x200 is wrong");
        }
        // Under an unknown key, noise in whole sectors is all that an NCA shows.
        let could_be_one = source.size().is_multiple_of(SECTOR) && source.size() >= FRONT_SIZE;
        ensure!(
            could_be_one && is_noise(part(&stored, 0x200, 0x200)),
            UnknownFormat,
            "it is not an NCA"
        );
        Err(keys.wrong(&candidates?, "the header decrypts to noise, or this is no NCA"))
    }

    pub(crate) fn read_fs_header(
        &self,
        source: &Source,
        version: Version,
        index: u64,
    ) -> Result<FsHeader> {
        let mut header = FsHeader::read(source, fs_header_offset(index))
            .map_err(|it| it.within("the FsHeader"))?;
        self.0
            .iter()
            .for_each(|xts| xts.decrypt(fs_header_sector(version, index), header.as_mut_bytes()));
        Ok(header)
    }

    /// The front as it is stored. An NCA0's is its header alone.
    pub(crate) fn seal(&self, header: &Header, fs_headers: &[(usize, FsHeader)]) -> Vec<u8> {
        let (mut front, version) = (header.as_bytes().to_vec(), header.version());
        self.0.iter().for_each(|xts| xts.encrypt(0, &mut front));
        if version != Version::Nca0 {
            front.resize(FRONT_SIZE as usize, 0);
            for index in 0..4 {
                let slot = part_mut(&mut front, fs_header_offset(index), SECTOR);
                let used = fs_headers.iter().find(|(at, _)| *at as u64 == index);
                used.iter().for_each(|(_, header)| slot.copy_from_slice(header.as_bytes()));
                self.0.iter().for_each(|xts| xts.encrypt(fs_header_sector(version, index), slot));
            }
        }
        front
    }
}

fn fs_header_offset(index: u64) -> u64 {
    index.saturating_mul(SECTOR).saturating_add(Header::SIZE)
}

fn fs_header_sector(version: Version, index: u64) -> u64 {
    if version == Version::Nca3 { index.saturating_add(2) } else { 0 }
}
