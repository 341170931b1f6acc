use crate::{ErrorKind, Gpt, Source, build};

fn disk() -> Source {
    build(&[("SAFE", Source::filled(0x400, 1)), ("USER", Source::filled(0x200, 2))])
}

fn places(table: &Gpt) -> Vec<(&str, u64, u64)> {
    table.partitions().iter().map(|it| (it.name(), it.offset(), it.data().size())).collect()
}

#[test]
fn the_last_sector_of_a_row_belongs_to_its_partition() {
    assert_eq!(disk().read_array(0x420).unwrap(), *b"\x20\0\0\0\0\0\0\0\x21\0");
    assert_eq!(
        places(&Gpt::open(disk()).unwrap()),
        [("SAFE", 0x4000, 0x400), ("USER", 0x8000, 0x200)]
    );
}

#[test]
fn the_copy_stands_in_for_a_damaged_table() {
    for offset in [0x200, 0x250, 0x421] {
        let damaged = disk().overlaid(offset, vec![9]);
        assert!(Gpt::detect(&damaged).unwrap());
        let table = Gpt::open(&damaged).unwrap();
        assert_eq!(places(&table), places(&Gpt::open(disk()).unwrap()));
        assert!(table.ensure_sound().is_err());

        let without_copy = damaged.slice(0, 0xC000);
        assert_eq!(Gpt::open(without_copy).unwrap_err().kind(), ErrorKind::Damaged);
    }
}
