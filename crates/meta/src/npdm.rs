use alloc::{string::String, vec::Vec};
use karuta_io::internal::{array, decode_name, part, put};
use karuta_io::{Result, Source, ensure};
use karuta_layout::internal::{FromZeros, IntoBytes, Layout, U32, U64, encode_text, read_metadata};
use karuta_layout::{Describe, Record, TitleId, Value};

karuta_layout::layout! {
    /// The start of an NPDM.
    pub struct NpdmHeader: 0x80 {
        /// `META`.
        0x00 magic: [u8; 4] => String,
        /// Which of the vendor's keys signed the ACID.
        0x04 acid_key_generation: u8 => u8,
        0x05 reserved: [u8; 7],
        /// Bit 0 marks 64-bit code, and bits 1 to 3 give the address space.
        0x0C flags: u8 => u8,
        0x0D reserved_2: u8,
        /// The priority of the main thread.
        0x0E priority: u8 => u8,
        /// The core of the main thread.
        0x0F core: u8 => u8,
        0x10 reserved_3: [u8; 8],
        /// The program's version.
        0x18 version: U32 => u32,
        /// The stack of the main thread.
        0x1C stack_size: U32 => u32,
        /// The program's name.
        0x20 name: [u8; 0x10] => String,
        0x30 reserved_4: [u8; 0x40],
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
        0x208 reserved: U32,
        /// Bit 0 marks a program for retail consoles.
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

impl Extent {
    fn new(offset: u32, size: u32) -> Self {
        Self { offset: offset.into(), size: size.into() }
    }

    fn of<'a>(&self, bytes: &'a [u8]) -> &'a [u8] {
        part(bytes, self.offset(), self.size())
    }
}

/// `main.npdm`: what a Switch program asks of the system, and what it is allowed.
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

    /// The same for another program, as Atmosphère makes it of a mod's.
    #[doc(hidden)]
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

fn describe_tables(bytes: &[u8], [rights, services, kernel, _]: &[Extent; 4]) -> Record {
    let (mut rest, mut listed) = (services.of(bytes), Vec::new());
    while let [control, names @ ..] = rest {
        let size = u64::from(control & 7).saturating_add(1);
        listed.push(
            Record::new()
                .with("name", decode_name(part(names, 0, size)))
                .with("is_server", control & 0x80 != 0),
        );
        rest = part(names, size, u64::MAX);
    }
    let mask = u64::from_le_bytes(array(part(rights.of(bytes), 4, 8)));
    let capabilities = kernel.of(bytes).as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
    Record::new()
        .with("file_system_rights", mask.to_be_bytes())
        .with("services", Value::from_iter(listed))
        .with("kernel_capabilities", Value::from_iter(capabilities))
}

impl Describe for Npdm {
    fn describe(&self) -> Value {
        let part = |fields: Value, extent: &Extent, tables| {
            // Real tables take a few hundred bytes; a forged size must not make a huge description.
            Record::new()
                .with_all(fields)
                .with_all(describe_tables(part(extent.of(&self.bytes), 0, 0x8000), tables))
        };
        let record = Record::new()
            .with_all(&self.header)
            .with("acid", part(self.acid.describe(), &self.header.acid, &self.acid.tables))
            .with("aci0", part(self.aci0.describe(), &self.header.aci0, &self.aci0.tables));
        Value::Record(record)
    }
}
