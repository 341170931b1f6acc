//! Small files that ask for much.

use crate::samples;
use crate::sandbox::Sandbox;
use karuta::Source;
use karuta::io::limits;
use karuta::romfs::Variant;
use karuta_demo::{Files, switch};

/// A PFS0 whose `count` entries all name the same bytes, each from one byte further in.
fn overlapping(count: u64, size: u64, step: u64) -> Source {
    let files: Files = (0..count)
        .map(|n| (format!("{n:05}"), Source::filled(if n == 0 { size } else { 0 }, 0)))
        .collect();
    let mut image = switch::package(&files).unwrap().to_vec().unwrap();
    for n in 0..count {
        image[0x10 + 0x18 * n as usize..][..16]
            .copy_from_slice(&[n * step, size - n * step].map(u64::to_le_bytes).concat());
    }
    image.into()
}

#[test]
fn entries_that_share_their_bytes_neither_keep_verify_busy_nor_fill_a_disk() {
    let sandbox = Sandbox::new();
    sandbox.write("shifted", overlapping(5000, 1 << 20, 1));
    sandbox.run(1, "verify shifted").mentions(limits::ENTRY_REUSE.name());
    sandbox.write("same", overlapping(5000, 1 << 20, 0));
    sandbox.run(0, "verify same");
    sandbox
        .run(1, "extract same -o out")
        .mentions(limits::EXPANSION.name())
        .mentions("--allow-expansion");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_huge_block_of_zeros_is_not_read_to_be_verified() {
    use karuta::bktr::Compressed;
    let zeros = Source::filled(1 << 20, 0).overlaid(0, vec![1]);
    let (info, level) = karuta::bktr::compress(&zeros, 0x1000, &karuta::io::Serial).unwrap();
    let end = (1u64 << 60).to_le_bytes().to_vec();
    let vast = Compressed::open(
        level.overlaid(info.offset() + 8, end.clone()).overlaid(info.offset() + 0x4008, end),
        &info,
    )
    .unwrap();
    assert_eq!(
        (vast.data().size(), Vec::from_iter(vast.runs().unwrap().into_iter().map(|it| it.0.end))),
        (1 << 60, vec![0x1000])
    );
}

#[test]
fn what_is_past_a_limit_is_refused_by_that_limits_name() {
    let sandbox = Sandbox::new();
    let wrap = |inner, _| switch::package(&[("a".into(), inner)].into()).unwrap();
    let (pfs0, romfs, ncz) =
        (samples::image("a.pfs0"), samples::image("a.romfs"), samples::image("a.ncz"));
    let long_name = switch::package(&[("n".repeat(1024), Source::default())].into())
        .unwrap()
        .overlaid(0x428, vec![b'n']);
    let blocks = ncz.to_vec().unwrap().windows(8).position(|it| it == b"NCZBLOCK").unwrap() as u64;
    let solid = samples::converted(
        &samples::image("a.nca"),
        karuta::tree::Target::Ncz,
        &karuta::tree::Compression::solid(),
    );
    let deep =
        karuta_demo::romfs(Variant::Switch, &[("d/".repeat(256) + "f", Source::default())].into())
            .unwrap();
    let cases = [
        (pfs0.overlaid(6, vec![0x20]), limits::TABLE_ENTRIES),
        (pfs0.overlaid(11, vec![0x20]), limits::TABLE_BYTES),
        (long_name, limits::NAME_BYTES),
        ((0..7).fold(romfs, wrap), limits::NESTING),
        (
            ncz.overlaid(blocks + 11, vec![32]).overlaid(blocks + 19, vec![0x40]),
            limits::NCZ_BLOCK_BYTES,
        ),
        (solid.overlaid(blocks + 4, vec![0, 20 << 3]), limits::ZSTD_WINDOW_BYTES),
    ];
    for (image, limit) in cases {
        sandbox.write("image", image);
        sandbox.run(1, "verify image").mentions(limit.name());
    }
    let mut deeper = karuta::romfs::RomFs::open(deep, Variant::Switch).unwrap().edit().unwrap();
    assert!(
        deeper
            .insert_folder(&"d/".repeat(257))
            .unwrap_err()
            .message()
            .contains(limits::FOLDER_DEPTH.name())
    );
}

#[test]
fn three_limits_have_a_status_of_their_own() {
    let sandbox = Sandbox::with_demo();
    let grow = |name, size: u64| {
        let file = std::fs::File::options().write(true).open(sandbox.path(name));
        file.unwrap().set_len(size).unwrap();
    };
    grow("3ds.keys", limits::KEY_FILE_BYTES.max() + 1);
    sandbox.run(3, "keys --keys 3ds.keys").mentions(limits::KEY_FILE_BYTES.name());
    grow("catalogue.dat", limits::CATALOGUE_BYTES.max() + 1);
    sandbox.run(2, "verify game.nsp --dat catalogue.dat").mentions(limits::CATALOGUE_BYTES.name());

    sandbox.run(0, "cat game.nsp exefs/main.npdm -o main.npdm");
    grow("main.npdm", 4 << 20);
    sandbox.run(0, "info main.npdm");
    grow("main.npdm", (4 << 20) + 1);
    sandbox.run(4, "info main.npdm");
}
