//! The code that ties a DISA or a DIFF to its console, and to its place there.

use crate::container::HEADER_OFFSET;
use karuta_crypto::{Key, aes_cmac, sha256};
use karuta_io::{Result, Source};

/// Whose file it is, as its path tells.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[expect(missing_docs, clippy::exhaustive_enums, reason = "internal")]
pub enum Owner {
    /// A save on an SD card, of the title with this ID.
    Title(u64),
    /// A system save with this ID.
    System(u64),
    /// A file of an extdata, by the numbers in its path.
    Extdata { id: u64, folder: u32, file: u32 },
}

/// The CMAC that a file has, with the header that it covers.
#[derive(Clone, Debug)]
pub struct Cmac {
    stored: [u8; 16],
    header: [u8; 0x100],
}

impl Cmac {
    /// That of a DISA or a DIFF.
    pub fn read(file: &Source) -> Result<Self> {
        Ok(Self { stored: file.read_array(0)?, header: file.read_array(HEADER_OFFSET)? })
    }

    /// Whether it was made with this key, for this owner.
    pub fn holds(&self, key: &Key, owner: Owner) -> bool {
        self.stored == cmac_of(&self.header, key, owner)
    }
}

pub(crate) fn cmac_of(header: &[u8], key: &Key, owner: Owner) -> [u8; 16] {
    let message = match owner {
        Owner::Title(id) => {
            let inner = sha256(&[b"CTR-SAV0", header].concat());
            [b"CTR-SIGN".as_slice(), &id.to_le_bytes(), &inner].concat()
        }
        Owner::System(id) => [b"CTR-SYS0", &id.to_le_bytes(), header].concat(),
        Owner::Extdata { id, folder, file } => {
            let numbers = [1, file, folder].map(u32::to_le_bytes).concat();
            [b"CTR-EXT0".as_slice(), &id.to_le_bytes(), &numbers, header].concat()
        }
    };
    aes_cmac(key, &sha256(&message))
}
