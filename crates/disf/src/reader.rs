use crate::file_system;
use crate::header::{ExtraData, Header, MAGIC};
use crate::layers::{AllocationTable, Layers};
use alloc::{sync::Arc, vec, vec::Vec};
use karuta_crypto::aes_cmac;
use karuta_io::internal::attempt;
use karuta_io::{FileTree, Remedy, Result, Source, ensure, error};
use karuta_keys::Keys;
use karuta_layout::internal::Layout;

const HEADER_OFFSETS: [u64; 2] = [0, Header::SIZE];
const MAGIC_OFFSET: u64 = 0x100;

/// An open save container. Only its header is read until its [files](Self::files) are asked for.
#[derive(Clone, Debug)]
pub struct Disf {
    file: Source,
    header: Arc<Header>,
    uses_second_header: bool,
    is_checked: bool,
}

impl Disf {
    /// Whether either of the two headers of `source` has the magic number.
    pub fn detect(source: &Source) -> Result<bool> {
        let [first, second] = HEADER_OFFSETS.map(|offset| offset.saturating_add(MAGIC_OFFSET));
        Ok(source.holds_at(first, &MAGIC)? || source.holds_at(second, &MAGIC)?)
    }

    /// Reads the first header whose hash holds.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::open_checking(source.into(), true)
    }

    /// Like [`open`](Self::open), but its bytes come as they are stored, whatever its hashes say.
    pub fn open_unchecked(source: impl Into<Source>) -> Result<Self> {
        Self::open_checking(source.into(), false)
    }

    #[doc(hidden)]
    pub fn open_checking(file: Source, is_checked: bool) -> Result<Self> {
        ensure!(Self::detect(&file)?, UnknownFormat, "it is no save container");
        let mut headers = Vec::new();
        for offset in HEADER_OFFSETS {
            let header = attempt(Header::read(&file, offset))?.filter(|it| it.magic == MAGIC);
            let Some(header) = header.map(Arc::new) else { continue };
            let save =
                Self { file: file.clone(), header, uses_second_header: offset > 0, is_checked };
            if save.has_sound_header() && matches!(save.version(), 4 | 5) {
                return Ok(save);
            }
            headers.push(save);
        }

        if let Some(version) = headers.iter().find(|it| it.has_sound_header()).map(Self::version) {
            let error = error!(Unsupported, "it is a save container of version {version}");
            return Err(error.with_hint("karuta reads versions 4 and 5"));
        }
        file.slice(0, Header::SIZE).ensure_whole()?;
        headers.into_iter().find(|_| !is_checked).ok_or_else(|| {
            error!(Damaged, "neither of its two headers matches its hash")
                .with_advice(Remedy::TakeAsStored)
        })
    }

    /// Whose save it is.
    pub fn extra_data(&self) -> &ExtraData {
        &self.header.extra_data
    }

    /// The version of its format.
    pub fn version(&self) -> u16 {
        self.header.version()
    }

    /// Whether its first header is damaged, so that the second stands in. That may be an earlier state.
    pub fn uses_second_header(&self) -> bool {
        self.uses_second_header
    }

    /// Fails if it is cut short, although its files may all be there.
    pub fn ensure_whole(&self) -> Result<()> {
        self.header.main_in_file.of(&self.file).ensure_whole()
    }

    /// Whether the console of these keys has written its header. It fails without `save_mac_key`.
    pub fn cmac_holds(&self, keys: &Keys) -> Result<bool> {
        let holds = |key| aes_cmac(key, self.header.under_cmac()) == self.header.cmac;
        Ok(keys.save_mac_key()?.keys().iter().any(holds))
    }

    /// Reads the tables of its files and folders.
    pub fn files(&self) -> Result<FileTree> {
        let Layers { data, allocation_table } = self.layers()?;
        let table = match allocation_table {
            AllocationTable::Bare(table) => table,
            AllocationTable::Hashed(table) => table.bytes(self.is_checked),
        };
        file_system::read(&self.header, table, &data.bytes(self.is_checked))
    }

    /// All that lies under its hashes, the free blocks too. Who has read these has checked every hash.
    #[doc(hidden)]
    pub fn hashed_parts(&self) -> Result<Vec<Source>> {
        let Layers { data, allocation_table } = self.layers()?;
        Ok(match allocation_table {
            AllocationTable::Bare(_) => vec![data.checked()],
            AllocationTable::Hashed(table) => vec![table.checked(), data.checked()],
        })
    }

    fn layers(&self) -> Result<Layers> {
        // A cut explains whatever else is wrong.
        Layers::open(&self.file, &self.header).or_else(|error| self.ensure_whole().and(Err(error)))
    }

    fn has_sound_header(&self) -> bool {
        self.header.hash == self.header.own_hash()
    }
}
