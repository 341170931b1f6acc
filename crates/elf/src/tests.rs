//! The files are read by the crate `object`, and the modules are laid out by hand.

use crate::Program;
use object::{Architecture, Object, ObjectSection, ObjectSegment, ObjectSymbol};

fn words(numbers: &[u64], size: usize) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes().into_iter().take(size)).collect()
}

/// With words of `size` bytes, an import, a function in its text and a variable in its BSS.
fn module(size: usize, has_gnu_hash: bool) -> [Vec<u8>; 3] {
    let text = [words(&[0, 8], 4), b"MOD0".into(), words(&[0x2000 - 8, 0, 0, 0, 0, 0], 4)].concat();
    let symbol = |name: u64, section: u64, address: u64| {
        let (place, rest) = (words(&[address, 4], size), words(&[0x12, section], 2));
        let middle = if size == 4 { [place, rest] } else { [rest, place] };
        [words(&[name], 4), middle.concat()].concat()
    };
    let symbols =
        [vec![0; 8 + 2 * size], symbol(1, 0, 0), symbol(4, 9, 0x10), symbol(8, 20, 0x2090)];
    let mut read_only = symbols.concat();
    read_only.resize(0x100, 0);
    read_only.extend(b"\0in\0run\0count\0\0\0");
    let (tag, hash) = match has_gnu_hash {
        true => {
            (0x6FFF_FEF5, [words(&[1, 2, 1, 0], 4), vec![0; size], words(&[2, 0, 1], 4)].concat())
        }
        false => (4, words(&[1, 4], 4)),
    };
    read_only.extend(hash);
    let mut data = words(&[6, 0x1000, 5, 0x1100, 10, 16, tag, 0x1110, 0, 0], size);
    data.resize(0x80, 0);
    [text, read_only, data]
}

fn elf_of([text, read_only, data]: [Vec<u8>; 3]) -> Vec<u8> {
    let segments = [(0, text.into()), (0x1000, read_only.into()), (0x2000, data.into())];
    Program::new(segments, 0x100).to_elf().unwrap().to_vec().unwrap()
}

#[test]
fn segments_lie_at_their_addresses_and_symbols_in_their_sections() {
    for (size, architecture) in [(4, Architecture::Arm), (8, Architecture::Aarch64)] {
        for has_gnu_hash in [false, true] {
            let bytes = elf_of(module(size, has_gnu_hash));
            let elf = object::File::parse(&*bytes).unwrap();
            assert_eq!(elf.architecture(), architecture);
            let segments = elf.segments().map(|it| (it.address(), it.data().unwrap().to_vec()));
            assert!(segments.eq([0, 0x1000, 0x2000].into_iter().zip(module(size, has_gnu_hash))));
            assert_eq!(elf.segments().last().unwrap().size(), 0x180);

            let symbols = Vec::from_iter(elf.dynamic_symbols().map(|symbol| {
                let section = symbol.section_index().map(|it| elf.section_by_index(it).unwrap());
                (symbol.name().unwrap(), section.map(|it| it.name().unwrap()))
            }));
            assert_eq!(symbols, [("in", None), ("run", Some(".text")), ("count", Some(".bss"))]);
        }
    }
}

#[test]
fn whatever_a_module_states_it_gives_an_elf() {
    for segment in 0..3 {
        for offset in 0..module(8, true)[segment].len() {
            let mut segments = module(8, true);
            segments[segment][offset] ^= 0xFF;
            assert_eq!(object::File::parse(&*elf_of(segments)).unwrap().segments().count(), 3);
        }
    }
}
