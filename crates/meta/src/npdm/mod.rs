//! The offsets are those of npdmtool, LibHac and nxdumptool.

mod file_system;
mod kernel;
mod permissions;

pub use file_system::{FileSystemAccess, FileSystemRights, SaveOwner};
pub use kernel::{DebugFlags, KernelCapabilities, KernelRegion, MemoryMapping, ProgramType};
pub use permissions::{Permissions, Service};

use alloc::{string::String, vec::Vec};
use karuta_io::internal::{part, put};
use karuta_io::{Result, Source, ensure, error, limits};
use karuta_layout::internal::{Decode, FromZeros, IntoBytes, Layout, U16, U32, U64};
use karuta_layout::internal::{bits, encode_text, read_metadata};
use karuta_layout::{Describe, Record, TitleId, Value};

karuta_layout::codes! {
    /// How wide a program's addresses are.
    pub enum AddressSpace: u8 {
        /// 32 bits.
        Bits32 = 0,
        /// 36 bits.
        Bits36 = 1,
        /// 32 bits, without a region for aliases.
        Bits32WithoutAlias = 2,
        /// 39 bits.
        Bits39 = 3,
    }

    /// The part of the console's memory that a program draws on.
    pub enum MemoryPool: u8 {
        /// That for games.
        Application = 0,
        /// That for applets.
        Applet = 1,
        /// The system's.
        System = 2,
        /// The system's, where devices can reach it.
        NonSecureSystem = 3,
    }
}

karuta_layout::flags! {
    /// How the kernel sets up a program.
    pub struct ProcessFlags: u8 {
        /// Its code is 64-bit ARM.
        is_64_bit = 0x01,
        /// Its memory is allocated in the faster way.
        optimises_allocation = 0x10,
        /// Its mappings for devices are not merged.
        no_device_address_merge = 0x20,
        /// Its region for aliases is larger.
        larger_alias_region = 0x40,
        /// Its code cannot be read.
        prevents_code_reads = 0x80,
    }
}

karuta_layout::layout! {
    /// The start of an NPDM.
    pub struct NpdmHeader: 0x80 {
        /// `META`.
        0x00 magic: [u8; 4] => String,
        /// Which of the vendor's keys signed the ACID.
        0x04 acid_key_generation: u8 => u8,
        0x05 reserved: [u8; 7],
        /// The [process flags](Self::process_flags), with the [address space](Self::address_space) among them.
        0x0C flags: u8 => u8,
        0x0D reserved_2: u8,
        /// The priority of the main thread.
        0x0E priority: u8 => u8,
        /// The core of the main thread.
        0x0F core: u8 => u8,
        0x10 reserved_3: U32,
        /// The memory that it sets aside for the kernel's tables.
        0x14 system_resource_size: U32 => u32,
        /// The program's version.
        0x18 version: U32 => u32,
        /// The stack of the main thread.
        0x1C stack_size: U32 => u32,
        /// The program's name.
        0x20 name: [u8; 0x10] => String,
        /// Its product code, which is mostly empty.
        0x30 product_code: [u8; 0x10] => String,
        0x40 reserved_4: [u8; 0x30],
        0x70 aci0: Extent,
        0x78 acid: Extent,
    }

    /// The limits that the vendor has signed for a program.
    pub struct Acid: 0x240 {
        /// The vendor's signature.
        0x000 signature: [u8; 0x100] => &[u8; 0x100],
        /// The key for the second signature of the program's NCA.
        0x100 modulus: [u8; 0x100] => &[u8; 0x100],
        /// `ACID`.
        0x200 magic: [u8; 4] => String,
        /// How many bytes are signed, from the modulus on.
        0x204 signed_size: U32 => u32,
        /// The version of the format.
        0x208 version: u8 => u8,
        0x209 reserved: u8,
        0x20A reserved_2: U16,
        /// Bit 0 marks a program [for retail consoles](Self::is_retail), and bits 2 to 5 give its
        /// [memory pool](Self::memory_pool).
        0x20C flags: U32 => u32,
        /// The lowest program ID allowed.
        0x210 lowest_program_id: U64 => TitleId,
        /// The highest program ID allowed.
        0x218 highest_program_id: U64 => TitleId,
        0x220 tables: [Extent; 4],
    }

    struct Aci0: 0x40 {
        0x00 magic: [u8; 4],
        0x04 reserved: [u8; 12],
        0x10 program_id: U64 => TitleId,
        0x18 reserved_2: U64,
        0x20 tables: [Extent; 4],
    }

    pub struct Extent: 8 {
        0 offset: U32 => u64,
        4 size: U32 => u64,
    }
}

impl NpdmHeader {
    /// How the kernel sets up the program.
    pub fn process_flags(&self) -> ProcessFlags {
        ProcessFlags::decode(&self.flags)
    }

    /// How wide its addresses are.
    pub fn address_space(&self) -> AddressSpace {
        (bits(self.flags, 1..=3) as u8).into()
    }
}

impl Acid {
    /// Whether the program is for retail consoles.
    pub fn is_retail(&self) -> bool {
        self.flags() & 1 == 1
    }

    /// Whether the vendor has approved it without the usual tests.
    pub fn has_unqualified_approval(&self) -> bool {
        bits(self.flags(), 1..=1) == 1
    }

    /// The part of the console's memory that it draws on.
    pub fn memory_pool(&self) -> MemoryPool {
        (bits(self.flags(), 2..=5) as u8).into()
    }
}

impl Extent {
    fn new(offset: u32, size: u32) -> Self {
        Self { offset: offset.into(), size: size.into() }
    }

    fn lies_in(&self, bytes: &[u8]) -> bool {
        self.of(bytes).len() as u64 == self.size()
    }

    fn of<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        part(bytes, self.offset(), self.size())
    }
}

/// `main.npdm`: what a Switch program asks of the system, and what it is allowed.
///
/// ```
/// use karuta_meta::{AddressSpace, Npdm};
/// # let id = karuta_meta::layout::TitleId::new(0x0100_CA2D_0000_0000);
/// # let file = Npdm::new("Application", id, [0; 0x100], |_| [0; 0x100]).to_source();
///
/// let npdm = Npdm::open(file)?;
/// assert_eq!(npdm.header().address_space(), AddressSpace::Bits39);
///
/// let asked = npdm.permissions();
/// assert!(!asked.file_system().rights().sd_card());
/// assert!(asked.services().iter().all(|service| !service.is_server()));
/// assert_eq!(asked.kernel().handle_table_size(), None);
/// # Ok::<(), karuta_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Npdm {
    bytes: Vec<u8>,
    header: NpdmHeader,
    acid: Acid,
    aci0: Aci0,
}

impl Npdm {
    /// Reads the file.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        Self::parse(read_metadata(&source.into())?).map_err(|error| error.within("the NPDM"))
    }

    /// Reads one that a user brings, which may be anything, for the program `id` if that is known.
    #[doc(hidden)]
    pub fn given(file: &Source, id: Option<TitleId>) -> Result<Self> {
        let is_of_fair_size = file.size() <= limits::METADATA_BYTES.max();
        let bytes = if is_of_fair_size { file.to_vec()? } else { Vec::new() };
        let refusal = |fault| {
            error!(InvalidInput, "{fault}, so the game could not start")
                .with_hint("take the game's own, or make one with devkitPro's npdmtool")
        };
        let npdm = Self::parse(bytes).map_err(|_| refusal("this is no NPDM"))?;
        if !npdm.is_whole() {
            return Err(refusal("this NPDM is cut short"));
        }
        match (npdm.program_id(), id) {
            (own, Some(id)) if own != id => {
                let error = error!(InvalidInput, "this NPDM is for {own}, so {id} could not start");
                Err(error
                    .with_hint("take this game's own; as part of a mod, it is given the game's ID"))
            }
            _ => Ok(npdm),
        }
    }

    /// Whether its ACID and its ACI0 lie within it, and their tables within them.
    fn is_whole(&self) -> bool {
        let parts =
            [(&self.header.acid, &self.acid.tables), (&self.header.aci0, &self.aci0.tables)];
        parts.into_iter().all(|(part, [file_system, services, kernel, _])| {
            let tables = [file_system, services, kernel];
            part.lies_in(&self.bytes) && tables.iter().all(|it| it.lies_in(part.of(&self.bytes)))
        })
    }

    fn parse(bytes: Vec<u8>) -> Result<Self> {
        let header = NpdmHeader::view(&bytes, 0)?.clone();
        ensure!(&header.magic == b"META", Damaged, "it does not start with META");
        let acid = Acid::view(header.acid.of(&bytes), 0)?.clone();
        let aci0 = Aci0::view(header.aci0.of(&bytes), 0)?.clone();
        ensure!(
            &acid.magic == b"ACID" && &aci0.magic == b"ACI0",
            Damaged,
            "its ACID or ACI0 is not where it says"
        );
        Ok(Self { bytes, header, acid, aci0 })
    }

    /// Makes one that asks for nothing. `modulus` is to sign the NCA's header, and `sign` signs the ACID.
    #[doc(hidden)]
    pub fn new(
        name: &str,
        id: TitleId,
        modulus: [u8; 0x100],
        sign: impl FnOnce(&[u8]) -> [u8; 0x100],
    ) -> Self {
        let id = id.get().into();
        let header = NpdmHeader {
            magic: *b"META",
            flags: 7,
            name: encode_text(name),
            acid: Extent::new(0x80, 0x240),
            aci0: Extent::new(0x2C0, 0x40),
            ..FromZeros::new_zeroed()
        };
        let mut acid = Acid {
            modulus,
            magic: *b"ACID",
            signed_size: 0x140.into(),
            lowest_program_id: id,
            highest_program_id: id,
            ..FromZeros::new_zeroed()
        };
        acid.signature = sign(part(acid.as_bytes(), 0x100, 0x140));
        let aci0 = Aci0 { magic: *b"ACI0", program_id: id, ..FromZeros::new_zeroed() };
        Self {
            bytes: [header.as_bytes(), acid.as_bytes(), aci0.as_bytes()].concat(),
            header,
            acid,
            aci0,
        }
    }

    /// How the program is started.
    pub fn header(&self) -> &NpdmHeader {
        &self.header
    }

    /// The limits that the vendor has signed.
    pub fn acid(&self) -> &Acid {
        &self.acid
    }

    /// The bytes that the ACID's signature covers.
    pub fn acid_signed_bytes(&self) -> &[u8] {
        part(
            &self.bytes,
            self.header.acid.offset().saturating_add(0x100),
            self.acid.signed_size().into(),
        )
    }

    /// The ID that the program asks for.
    pub fn program_id(&self) -> TitleId {
        self.aci0.program_id()
    }

    /// What the program asks for, from its ACI0.
    pub fn permissions(&self) -> Permissions {
        let aci0 = self.header.aci0.of(&self.bytes);
        Permissions::read(aci0, &self.aci0.tables, FileSystemAccess::of_aci0)
    }

    /// The most that the vendor allows it, from its ACID.
    pub fn limits(&self) -> Permissions {
        let acid = self.header.acid.of(&self.bytes);
        Permissions::read(acid, &self.acid.tables, FileSystemAccess::of_acid)
    }

    /// The same for the program with this ID, which is also the only one that its ACID allows.
    pub fn for_program(&self, id: TitleId) -> Result<Self> {
        let id = id.get().into();
        let acid = Acid { lowest_program_id: id, highest_program_id: id, ..self.acid.clone() };
        let aci0 = Aci0 { program_id: id, ..self.aci0.clone() };
        let mut bytes = self.bytes.clone();
        put(&mut bytes, self.header.acid.offset(), acid.as_bytes());
        put(&mut bytes, self.header.aci0.offset(), aci0.as_bytes());
        Self::parse(bytes)
    }

    /// The file.
    pub fn to_source(&self) -> Source {
        self.bytes.clone().into()
    }
}

impl Describe for Npdm {
    fn describe(&self) -> Value {
        let acid = Record::new()
            .with_all(&self.acid)
            .with("is_retail", self.acid.is_retail())
            .with("memory_pool", self.acid.memory_pool())
            .with_all(self.limits());
        let record = Record::new()
            .with_all(&self.header)
            .with("process_flags", self.header.process_flags())
            .with("address_space", self.header.address_space())
            .with("acid", acid)
            .with("aci0", Record::new().with_all(&self.aci0).with_all(self.permissions()));
        Value::Record(record)
    }
}
