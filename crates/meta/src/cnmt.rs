use alloc::vec::Vec;
use karuta_io::internal::{array, part, put};
use karuta_io::{Result, Source, ensure, error};
use karuta_layout::internal::{FromZeros, IntoBytes, Layout, U16, U32, U64, read_metadata};
use karuta_layout::{ContentId, Describe, Record, TitleId, Value};

karuta_layout::codes! {
    /// What a Switch title is.
    pub enum TitleKind: u8 {
        /// A program of the system.
        SystemProgram = 1,
        /// Data of the system.
        SystemData = 2,
        /// The list of a system version's titles.
        SystemUpdate = 3,
        /// The system's boot images.
        BootImagePackage = 4,
        /// Those of its safe mode.
        BootImagePackageSafe = 5,
        /// A game.
        Application = 0x80,
        /// An update of a game.
        Patch = 0x81,
        /// An add-on.
        AddOnContent = 0x82,
        /// The deltas from one update to the next.
        Delta = 0x83,
        /// An update of an add-on.
        DataPatch = 0x84,
    }

    /// What a content is to its title. These are not the content types of an NCA's header.
    pub enum ContentKind: u8 {
        /// The CNMT's own NCA.
        Meta = 0,
        /// A program.
        Program = 1,
        /// Data, such as an add-on's.
        Data = 2,
        /// Names and icons.
        Control = 3,
        /// A manual.
        HtmlDocument = 4,
        /// Licences.
        LegalInformation = 5,
        /// A part of a delta. Packages often leave these out.
        DeltaFragment = 6,
    }
}

karuta_layout::layout! {
    /// The start of a CNMT.
    pub struct CnmtHeader: 0x20 {
        /// The title that it describes.
        0x00 title_id: U64 => TitleId,
        /// The version of that title.
        0x08 version: U32 => u32,
        /// What the title is.
        0x0C kind: u8 => TitleKind,
        0x0D platform: u8,
        /// The size of the header that follows, which depends on the kind.
        0x0E extended_header_size: U16 => u16,
        /// How many contents it lists.
        0x10 content_count: U16 => u16,
        /// How many other titles it lists.
        0x12 meta_count: U16 => u16,
        /// Flags.
        0x14 attributes: u8 => u8,
        0x15 reserved: [u8; 11],
    }

    /// An NCA, as a CNMT lists it.
    pub struct ContentRecord: 0x38 {
        /// The SHA-256 of the whole NCA, as stored.
        0x00 hash: [u8; 32] => &[u8; 32],
        /// The first half of that hash, which names its file.
        0x20 id: [u8; 16] => ContentId,
        /// Its size.
        0x30 size: [u8; 5] => u64,
        /// Flags.
        0x35 attributes: u8 => u8,
        /// What it is to the title.
        0x36 kind: u8 => ContentKind,
        /// Which of the title's programs it belongs to.
        0x37 id_offset: u8 => u8,
    }

    /// Another title, as a system update lists it.
    pub struct MetaRecord: 0x10 {
        /// Its ID.
        0x0 title_id: U64 => TitleId,
        /// Its version.
        0x8 version: U32 => u32,
        /// What it is.
        0xC kind: u8 => TitleKind,
        /// Flags.
        0xD attributes: u8 => u8,
        0xE reserved: [u8; 2],
    }
}

impl ContentRecord {
    fn renew(&mut self, hash: &[u8; 32], size: u64) {
        (self.hash, self.id, self.size) = (*hash, array(hash), array(&size.to_le_bytes()));
    }
}

/// The list of a Switch title's contents.
///
/// ```
/// # use karuta_meta::{Cnmt, TitleKind};
/// # let file = Cnmt::new(TitleKind::Patch, "0100ca2d00000800".parse()?, 0).to_source();
/// let cnmt = Cnmt::open(file)?;
/// assert_eq!(cnmt.header().kind(), TitleKind::Patch);
/// assert_eq!(cnmt.base_id(), Some("0100ca2d00000000".parse()?));
/// # Ok::<(), karuta_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cnmt {
    header: CnmtHeader,
    extended_header: Vec<u8>,
    contents: Vec<ContentRecord>,
    metas: Vec<MetaRecord>,
    /// The extended data and the digest.
    rest: Vec<u8>,
}

impl Cnmt {
    /// Reads a `.cnmt` file.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::parse(&read_metadata(&source.into())?).map_err(|error| error.within("the CNMT"))
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        let header = CnmtHeader::view(bytes, 0)?.clone();
        let extended_header =
            part(bytes, CnmtHeader::SIZE, header.extended_header_size().into()).to_vec();
        ensure!(
            extended_header.len() == usize::from(header.extended_header_size()),
            Damaged,
            "its extended header is cut short"
        );
        let rest =
            part(bytes, CnmtHeader::SIZE.saturating_add(extended_header.len() as u64), u64::MAX);
        let contents = ContentRecord::view_all(rest, 0, header.content_count().into())?;
        let rest = part(rest, size_of_val(contents) as u64, u64::MAX);
        let metas = MetaRecord::view_all(rest, 0, header.meta_count().into())?;
        let rest = part(rest, size_of_val(metas) as u64, u64::MAX).to_vec();
        Ok(Self {
            header,
            extended_header,
            contents: contents.to_vec(),
            metas: metas.to_vec(),
            rest,
        })
    }

    /// Makes one with no contents. The IDs of related titles follow from `id` by the usual rules.
    pub fn new(kind: TitleKind, id: TitleId, version: u32) -> Self {
        let application = id.game_of_add_on().get();
        let words: &[u64] = match kind {
            TitleKind::Application => &[id.update().get(), 0],
            TitleKind::Patch => &[id.original().get(), 0, 0],
            TitleKind::AddOnContent => &[application, 0],
            TitleKind::Delta => &[id.game().get(), 0],
            TitleKind::DataPatch => &[id.original().get(), application, 0, 0],
            _ => &[],
        };
        let header = CnmtHeader {
            title_id: id.get().into(),
            version: version.into(),
            kind: kind.into(),
            extended_header_size: (size_of_val(words) as u16).into(),
            ..FromZeros::new_zeroed()
        };
        let extended_header = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        Self {
            header,
            extended_header,
            contents: Vec::new(),
            metas: Vec::new(),
            rest: [0; 32].into(),
        }
    }

    /// Which title it is.
    pub fn header(&self) -> &CnmtHeader {
        &self.header
    }

    /// The title's NCAs, but for the one that holds this list.
    pub fn contents(&self) -> &[ContentRecord] {
        &self.contents
    }

    /// The other titles that it lists.
    pub fn metas(&self) -> &[MetaRecord] {
        &self.metas
    }

    /// For an update, the game or add-on that it updates.
    pub fn base_id(&self) -> Option<TitleId> {
        matches!(self.header.kind(), TitleKind::Patch | TitleKind::DataPatch)
            .then(|| self.id_at(0))?
    }

    /// For what belongs to a game, that game.
    pub fn application_id(&self) -> Option<TitleId> {
        match self.header.kind() {
            TitleKind::Patch | TitleKind::AddOnContent | TitleKind::Delta => self.id_at(0),
            TitleKind::DataPatch => self.id_at(8),
            _ => None,
        }
    }

    /// For a game, the ID that its updates have.
    pub fn patch_id(&self) -> Option<TitleId> {
        (self.header.kind() == TitleKind::Application).then(|| self.id_at(0))?
    }

    /// For a game or its update, the lowest system version that runs it.
    pub fn required_system_version(&self) -> Option<u32> {
        matches!(self.header.kind(), TitleKind::Application | TitleKind::Patch)
            .then(|| self.field(8))?
            .map(u32::from_le_bytes)
    }

    /// Makes a game or its update need at least this system version.
    #[doc(hidden)]
    pub fn require_system_version(&mut self, version: u32) {
        if self.required_system_version().is_some_and(|own| own < version) {
            put(&mut self.extended_header, 8, &version.to_le_bytes());
        }
    }

    /// Makes an add-on need at least this version of its game.
    #[doc(hidden)]
    pub fn require_application_version(&mut self, version: u32) {
        let is_lower = self.required_application_version().is_some_and(|own| own < version);
        if self.header.kind() == TitleKind::AddOnContent && is_lower {
            put(&mut self.extended_header, 8, &version.to_le_bytes());
        }
    }

    /// The lowest version of the game that it works with.
    pub fn required_application_version(&self) -> Option<u32> {
        let offset = match self.header.kind() {
            TitleKind::Application => 12,
            TitleKind::AddOnContent => 8,
            TitleKind::DataPatch => 16,
            _ => return None,
        };
        self.field(offset).map(u32::from_le_bytes)
    }

    fn field<const N: usize>(&self, offset: u64) -> Option<[u8; N]> {
        part(&self.extended_header, offset, N as u64).try_into().ok()
    }

    fn id_at(&self, offset: u64) -> Option<TitleId> {
        self.field(offset).map(|bytes| TitleId::new(u64::from_le_bytes(bytes)))
    }

    /// Lists one more NCA.
    pub fn push_content(
        &mut self,
        kind: ContentKind,
        id_offset: u8,
        hash: &[u8; 32],
        size: u64,
    ) -> Result<()> {
        let count = self.header.content_count().checked_add(1);
        self.header.content_count =
            count.ok_or_else(|| error!(Unsupported, "the CNMT is full"))?.into();
        let mut record = ContentRecord { kind: kind.into(), id_offset, ..FromZeros::new_zeroed() };
        record.renew(hash, size);
        self.contents.push(record);
        Ok(())
    }

    /// Lists another NCA in the place of `old`, and says whether that was listed.
    pub fn replace_content(&mut self, old: ContentId, hash: &[u8; 32], size: u64) -> bool {
        self.contents
            .iter_mut()
            .filter(|record| record.id() == old)
            .map(|record| record.renew(hash, size))
            .count()
            > 0
    }

    /// The `.cnmt` file.
    pub fn to_source(&self) -> Source {
        [
            self.header.as_bytes(),
            &self.extended_header,
            self.contents.as_bytes(),
            self.metas.as_bytes(),
            &self.rest,
        ]
        .concat()
        .into()
    }
}

impl Describe for Cnmt {
    fn describe(&self) -> Value {
        let record = Record::new()
            .with_all(&self.header)
            .with("application_id", self.application_id())
            .with("base_id", self.base_id())
            .with("patch_id", self.patch_id())
            .with("required_system_version", self.required_system_version())
            .with("required_application_version", self.required_application_version())
            .with("contents", Value::from_iter(&self.contents))
            .with("metas", Value::from_iter(&self.metas));
        Value::Record(record)
    }
}
