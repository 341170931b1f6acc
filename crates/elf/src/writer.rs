//! Lays the file out: its header and the program headers, each segment on a page of its own, the symbols, and the sections.

use crate::dynamic::{Module, Symbols};
use crate::fields::{Fields, Width, number_at};
use alloc::{vec, vec::Vec};
use core::ops::Range;
use karuta_io::internal::{align_up, length, put, span, to_usize};
use karuta_io::{Assembler, Source};

const PAGE: u64 = 0x1000;

/// The kinds of program header.
const LOAD: u64 = 1;
const DYNAMIC: u64 = 2;
const EH_FRAME: u64 = 0x6474_E550;

/// Its flags.
const RUN: u64 = 1;
const WRITE: u64 = 2;
const READ: u64 = 4;

/// The kinds of section.
const BITS: u64 = 1;
const STRINGS: u64 = 3;
const DYNAMIC_SECTION: u64 = 6;
const ZEROS: u64 = 8;
const DYNAMIC_SYMBOLS: u64 = 11;

/// Its flags.
const WRITABLE: u64 = 1;
const IN_MEMORY: u64 = 2;
const CODE: u64 = 4;

pub(crate) struct Image<'a> {
    pub(crate) segments: &'a [(u64, Source); 3],
    pub(crate) bss_size: u64,
    pub(crate) width: Width,
    pub(crate) module: Option<Module>,
}

#[derive(Clone, Default)]
struct Section {
    name: &'static str,
    kind: u64,
    flags: u64,
    address: u64,
    offset: u64,
    size: u64,
    link: u64,
    info: u64,
    entry_size: u64,
}

impl Section {
    fn addresses(&self) -> Range<u64> {
        span(self.address, self.size)
    }
}

/// The file as far as it is laid out.
struct Writer {
    width: Width,
    /// It starts with an empty page, for the headers.
    body: Assembler,
    program_headers: Fields,
    sections: Vec<Section>,
}

impl Image<'_> {
    pub(crate) fn to_elf(&self) -> Source {
        let mut writer = Writer {
            width: self.width,
            body: Assembler::new(),
            program_headers: Fields::new(self.width),
            sections: vec![Section::default()],
        };
        let [text, read_only, data] = self.segments;
        writer.body.pad_to(PAGE);
        writer.add_segment(".text", text, READ | RUN, 0);
        writer.add_segment(".rodata", read_only, READ, 0);
        writer.add_segment(".data", data, READ | WRITE, self.bss_size);
        if let Some(module) = &self.module {
            writer.add_module(module);
        }
        writer.finish(text.0)
    }
}

impl Writer {
    fn add_segment(
        &mut self,
        name: &'static str,
        (address, bytes): &(u64, Source),
        access: u64,
        bss_size: u64,
    ) {
        // A loader wants the same offset within a page in the file and in memory.
        let offset = align_up(self.body.size(), PAGE).saturating_add(address % PAGE);
        self.body.pad_to(offset).push(bytes);
        let flags = match access & !READ {
            RUN => IN_MEMORY | CODE,
            WRITE => IN_MEMORY | WRITABLE,
            _ => IN_MEMORY,
        };
        let (address, size) = (*address, bytes.size());
        let section =
            Section { name, kind: BITS, flags, address, offset, size, ..Section::default() };
        self.add_program_header(LOAD, access, &section, bss_size);
        self.sections.push(section.clone());
        if bss_size > 0 {
            let (address, offset) = (section.addresses().end, self.body.size());
            self.sections.push(Section {
                name: ".bss",
                kind: ZEROS,
                address,
                offset,
                size: bss_size,
                ..section
            });
        }
    }

    fn add_program_header(&mut self, kind: u64, access: u64, section: &Section, bss_size: u64) {
        let Section { offset, address, size, .. } = *section;
        let place = [offset, address, address, size, size.saturating_add(bss_size)];
        let alignment = if kind == LOAD { PAGE } else { 1 };
        match self.width {
            Width::Bits32 => {
                self.program_headers.u32s(&[kind]).words(&place).u32s(&[access, alignment])
            }
            Width::Bits64 => {
                self.program_headers.u32s(&[kind, access]).words(&place).words(&[alignment])
            }
        };
    }

    /// A section for `addresses`, if they lie within one segment.
    fn within_segment(&self, addresses: &Range<u64>) -> Option<Section> {
        let holds_them = |section: &&Section| {
            let own = section.addresses();
            section.kind == BITS && own.contains(&addresses.start) && addresses.end <= own.end
        };
        let segment = self.sections.iter().find(holds_them).filter(|_| !addresses.is_empty())?;
        let offset = segment.offset.saturating_add(addresses.start.saturating_sub(segment.address));
        Some(Section {
            address: addresses.start,
            offset,
            size: length(addresses),
            ..segment.clone()
        })
    }

    fn add_module(&mut self, module: &Module) {
        if let Some(section) =
            module.eh_frame_header.as_ref().and_then(|it| self.within_segment(it))
        {
            self.add_program_header(EH_FRAME, READ, &section, 0);
        }
        let Some(symbols) = &module.symbols else { return };
        let link = self.add_symbols(symbols);
        if let Some(section) = self.within_segment(&module.dynamic) {
            self.add_program_header(DYNAMIC, READ | WRITE, &section, 0);
            let entry_size = self.width.dynamic_entry_size();
            self.sections.push(Section {
                name: ".dynamic",
                kind: DYNAMIC_SECTION,
                link,
                entry_size,
                ..section
            });
        }
    }

    /// Adds a copy of them, since their numbers of sections are of a table that is gone. It gives the number of
    /// the section with their names.
    fn add_symbols(&mut self, Symbols { table, names }: &Symbols) -> u64 {
        const LOWEST_SPECIAL: u64 = 0xFF00;
        let entry_size = self.width.symbol_size();
        let (address_at, binding_at, section_at) = self.width.of((4, 12, 14), (8, 4, 6));
        let (mut table, mut first_global) = (table.clone(), 0);
        for (symbol, count) in table.chunks_mut(to_usize(entry_size)).zip(1..) {
            if (1..LOWEST_SPECIAL).contains(&number_at(symbol, section_at, 2)) {
                let number = self.section_at(self.width.word_at(symbol, address_at));
                put(symbol, section_at, &number.to_le_bytes());
            }
            if number_at(symbol, binding_at, 1) >> 4 == 0 {
                first_global = count;
            }
        }
        let link = self.sections.len() as u64;
        let strings = self.append(".dynstr", STRINGS, names.clone());
        let symbols = self.append(".dynsym", DYNAMIC_SYMBOLS, table);
        self.sections
            .extend([strings, Section { link, info: first_global, entry_size, ..symbols }]);
        link
    }

    /// A symbol may also mark the end of one.
    fn section_at(&self, address: u64) -> u16 {
        const ABSOLUTE: u16 = 0xFFF1;
        let find = |is_it: &dyn Fn(Range<u64>) -> bool| {
            self.sections
                .iter()
                .position(|section| section.flags != 0 && is_it(section.addresses()))
        };
        let number =
            find(&|own| own.contains(&address)).or_else(|| find(&|own| own.end == address));
        number.map_or(ABSOLUTE, |number| number as u16)
    }

    /// Puts bytes into the file that are not loaded.
    fn append(&mut self, name: &'static str, kind: u64, bytes: Vec<u8>) -> Section {
        let (offset, size) = (self.body.align(8).size(), bytes.len() as u64);
        self.body.push(bytes);
        Section { name, kind, offset, size, ..Section::default() }
    }

    fn finish(mut self, entry: u64) -> Source {
        const OWN_NAME: &str = ".shstrtab";
        let names = self.sections.iter().map(|section| section.name).chain([OWN_NAME]);
        let names = names.flat_map(|name| name.bytes().chain([0])).collect();
        let of_names = self.append(OWN_NAME, STRINGS, names);
        self.sections.push(of_names);

        let (mut table, mut name_at) = (Fields::new(self.width), 0u64);
        for Section { name, kind, flags, address, offset, size, link, info, entry_size } in
            &self.sections
        {
            let alignment = u64::from(*kind != 0);
            table.u32s(&[name_at, *kind]).words(&[*flags, *address, *offset, *size]);
            table.u32s(&[*link, *info]).words(&[alignment, *entry_size]);
            name_at = name_at.saturating_add(name.len() as u64).saturating_add(1);
        }
        let table_at = self.body.align(8).size();
        let headers = [self.header(entry, table_at), self.program_headers.bytes].concat();
        self.body.push(table.bytes).finish().overlaid(0, headers)
    }

    fn header(&self, entry: u64, sections_at: u64) -> Vec<u8> {
        const ARM: u64 = 40;
        const AARCH64: u64 = 183;
        const FIXED: u64 = 2;
        const MOVABLE: u64 = 3;
        const EABI_5_HARD_FLOAT: u64 = 0x0500_0400;
        let width = self.width;
        let (own_size, program_header_size, section_size) = width.of((52, 32, 40), (64, 56, 64));
        let program_headers =
            (self.program_headers.bytes.len() as u64).checked_div(program_header_size);
        let sections = self.sections.len() as u64;

        let mut header = Fields::new(width);
        header
            .bytes
            .extend([0x7F, b'E', b'L', b'F', width.of(1, 2), 1, 1].into_iter().chain([0; 9]));
        header.u16s(&[if entry == 0 { MOVABLE } else { FIXED }, width.of(ARM, AARCH64)]).u32s(&[1]);
        header.words(&[entry, own_size, sections_at]).u32s(&[width.of(EABI_5_HARD_FLOAT, 0)]);
        header.u16s(&[own_size, program_header_size, program_headers.unwrap_or(0)]);
        header.u16s(&[section_size, sections, sections.saturating_sub(1)]);
        header.bytes
    }
}
