//! Tables of names. What can be read must come back from the writer.

use crate::{bytes, images, read, seal};
use karuta::Source;
use karuta::exefs::{ExeFs, ExeFsBuilder};
use karuta::hfs0::Hfs0;
use karuta::layout::Describe;
use karuta::pfs0::{Entry, Pfs0};
use karuta::romfs::{RomFs, Variant};
use karuta_demo::{Files, switch};
use std::collections::BTreeMap;

type Listing = Vec<(String, Option<Vec<u8>>)>;

fn flat_files() -> Files {
    [("a", 0), ("bc.nca", 40), ("か", 3)]
        .map(|(name, size)| (name.into(), Source::filled(size, b'x')))
        .into()
}

fn listing(entries: &[Entry]) -> Listing {
    entries.iter().take(64).map(|it| (it.name().into(), read(&it.data()))).collect()
}

/// The two formats have the same methods, but no trait that says so.
macro_rules! partition {
    ($format:ident, $image:expr) => {
        let Ok(table) = $format::open($image) else { return };
        let mut expected = listing(table.entries());
        table.describe();
        assert!(table.entries().iter().all(|it| table.entry(it.name()).is_some()));
        let Some(first) = table.entries().first() else { return };
        if let Ok(edited) = table.edit().insert(first.name(), vec![1; 33]).build() {
            expected[0].1 = Some(vec![1; 33]);
            assert_eq!(listing($format::open(edited).unwrap().entries()), expected);
        }
        if let Ok(edited) =
            table.edit().remove(first.name()).insert("new", vec![2]).rename("new", "newer").build()
        {
            assert!($format::open(edited).unwrap().entry("newer").is_some());
        }
    };
}

pub(crate) fn pfs0(input: &[u8]) {
    partition!(Pfs0, input.to_vec());
}

pub(crate) fn pfs0_seeds() -> Vec<Vec<u8>> {
    vec![bytes(switch::package(&flat_files()))]
}

pub(crate) fn hfs0(input: &[u8]) {
    let mut image = input.to_vec();
    if input.len().is_multiple_of(2) {
        seal::hfs0(&mut image, &|_| {});
    }
    partition!(Hfs0, image);
}

pub(crate) fn hfs0_seeds() -> Vec<Vec<u8>> {
    let inner = switch::partition(&flat_files());
    vec![
        bytes(switch::partition(&[("secure".into(), inner.clone().unwrap())].into())),
        bytes(inner),
    ]
}

fn walked(romfs: &RomFs) -> karuta::Result<BTreeMap<Vec<String>, Option<Vec<u8>>>> {
    let (mut found, mut trail) = (BTreeMap::new(), Vec::new());
    for entry in romfs.walk(&romfs.root()?).collect::<Vec<_>>() {
        let entry = entry?;
        trail.truncate(entry.depth() - 1);
        trail.push(entry.name().to_owned());
        let _ = romfs.get(&trail.join("/")).map(|it| romfs.read_dir(&it).count());
        found.insert(trail.clone(), entry.data().as_ref().and_then(read));
    }
    Ok(found)
}

fn romfs(input: &[u8], variant: Variant) {
    let _ = RomFs::detect(&input.to_vec().into());
    let Ok(romfs) = RomFs::open(input.to_vec(), variant) else { return };
    let _ = (romfs.describe(), romfs.get("d/e/absent"));
    let (Ok(mut expected), Ok(mut builder)) = (walked(&romfs), romfs.edit()) else { return };
    // A file of its old size is replaced in place, and anything else lays all out anew.
    let (name, size) = if input.len().is_multiple_of(8) { ("b.bin", 700) } else { ("new", 5) };
    if let Ok(edited) = builder.insert(name, vec![1; size]).and_then(|it| it.build()) {
        expected.insert(vec![name.into()], Some(vec![1; size]));
        assert_eq!(walked(&RomFs::open(edited, variant).unwrap()).unwrap(), expected);
    }
    let _ = builder.remove("d/e").build();
}

pub(crate) fn romfs_switch(input: &[u8]) {
    romfs(input, if input.starts_with(&[0x28]) { Variant::Nca0 } else { Variant::Switch });
}

pub(crate) fn romfs_3ds(input: &[u8]) {
    romfs(input, Variant::Ctr);
}

fn romfs_seeds(variants: &[Variant]) -> Vec<Vec<u8>> {
    let image = |variant| bytes(karuta_demo::romfs(variant, &images::files()));
    variants.iter().flat_map(|&it| [image(it), [image(it), vec![0; 4]].concat()]).collect()
}

pub(crate) fn romfs_switch_seeds() -> Vec<Vec<u8>> {
    romfs_seeds(&[Variant::Switch, Variant::Nca0])
}

pub(crate) fn romfs_3ds_seeds() -> Vec<Vec<u8>> {
    romfs_seeds(&[Variant::Ctr])
}

pub(crate) fn exefs(input: &[u8]) {
    let mut image = input.to_vec();
    if input.len().is_multiple_of(2) {
        seal::exefs(&mut image);
    }
    let listing = |exefs: &ExeFs| {
        Listing::from_iter(exefs.entries().iter().map(|it| (it.name().into(), read(&it.data()))))
    };
    let _ = ExeFs::detect(&image.clone().into());
    let Ok(exefs) = ExeFs::open(image) else { return };
    let (expected, _) = (listing(&exefs), exefs.describe());
    if let Ok(edited) = exefs.edit().build() {
        assert_eq!(listing(&ExeFs::open(edited).unwrap()), expected);
    }
}

pub(crate) fn exefs_seeds() -> Vec<Vec<u8>> {
    vec![bytes(
        ExeFsBuilder::new()
            .insert(".code", vec![1; 9])
            .insert("12345678", vec![])
            .insert("icon", vec![2])
            .build(),
    )]
}
