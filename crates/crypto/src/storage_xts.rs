use crate::{Key, sectors};
use aes::Aes128;
use alloc::sync::Arc;
use core::fmt;
use karuta_io::internal::align_up;
use karuta_io::{Assembler, Source};
use xts_mode::Xts128;

const SECTOR: u64 = 0x4000;

/// AES-128-XTS as a Switch uses it for its partitions and its SD card: sectors of 0x4000 bytes,
/// numbered from 0 and big-endian. The last may be short by any number of whole blocks.
#[derive(Clone)]
pub struct StorageXts(Arc<Xts128<Aes128>>);

impl StorageXts {
    /// Prepares the data key and, after it, the tweak key.
    pub fn new(key: &Key<32>) -> Self {
        Self(Arc::new(Xts128::new(key.part(0).aes(), key.part(16).aes())))
    }

    /// `below`, decrypted.
    pub fn decrypting(&self, below: &Source) -> Source {
        self.layer(below, |xts, sector, tweak| xts.decrypt_sector(sector, tweak.into()))
    }

    /// `below`, encrypted.
    pub fn encrypting(&self, below: &Source) -> Source {
        self.layer(below, |xts, sector, tweak| xts.encrypt_sector(sector, tweak.into()))
    }

    fn layer(&self, below: &Source, transform: fn(&Xts128<Aes128>, &mut [u8], [u8; 16])) -> Source {
        let (xts, whole_blocks) = (self.0.clone(), below.present() & !15);
        let mut filled = Assembler::new();
        filled.push(below.slice(0, whole_blocks)).pad_to(align_up(whole_blocks, SECTOR));
        let layer = sectors::layer(&filled.finish(), SECTOR, move |_, sectors, offset| {
            for (sector, number) in sectors.chunks_mut(SECTOR as usize).zip(offset / SECTOR..) {
                transform(&xts, sector, u128::from(number).to_be_bytes());
            }
            Ok(())
        });
        layer.slice(0, whole_blocks).slice(0, below.size())
    }
}

impl fmt::Debug for StorageXts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("StorageXts(hidden)")
    }
}
