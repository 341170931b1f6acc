//! Renews the hashes of a changed image and encrypts it, by the formats' descriptions and without their
//! writers. Whatever a change has made senseless is left as it is.

use karuta::crypto::{AesCbc, AesCtr, AesXts, Digest, HashAlgorithm, Key, sha256};
use karuta::hashtree::{HashTree, Level};
use karuta::io::internal::{array, length, part, part_mut, put};
use karuta::nca::{EncryptionType, FsHeader, HashType, Nca, NcaOptions, Version};
use karuta::ncch::{Encryption, Ncch, Region};
use karuta::{Source, exefs::ExeFs, hfs0::Hfs0};
use karuta_demo::keys::{self, made_up};
use std::ops::Range;

type Seal = fn(&mut [u8]);

fn source(bytes: &[u8]) -> Source {
    bytes.to_vec().into()
}

fn within<'a>(bytes: &'a mut [u8], range: &Range<u64>) -> &'a mut [u8] {
    part_mut(bytes, range.start, length(range))
}

/// Hashes each level into the one above it, and gives the hashes of the top one's blocks.
pub(crate) fn levels(
    storage: &mut [u8],
    levels: &[Level],
    algorithm: HashAlgorithm,
    pads: bool,
) -> Vec<u8> {
    let mut hashes: Option<Vec<u8>> = None;
    for level in levels.iter().rev() {
        let bytes = within(storage, &level.range());
        put(bytes, 0, &hashes.unwrap_or_default());
        let size = level.block_size().min(1 << 16) as usize;
        let hash = |block: &[u8]| {
            algorithm.digest(&[block, &vec![0; if pads { size - block.len() } else { 0 }]].concat())
        };
        hashes = Some(bytes.chunks(size).flat_map(hash).collect());
    }
    hashes.unwrap_or_default()
}

pub(crate) fn ctr_tree(image: &mut [u8]) {
    if let Ok(tree) = HashTree::open_ctr(source(image)) {
        let master = levels(
            image,
            &[tree.hash_levels(), &[tree.data_level()]].concat(),
            HashAlgorithm::Sha256,
            true,
        );
        put(image, 0x60, &master);
    }
}

pub(crate) fn exefs(image: &mut [u8]) {
    for row in 0..10 {
        let [offset, size] =
            [8, 12].map(|at| u64::from(u32::from_le_bytes(array(part(image, 16 * row + at, 4)))));
        if part(image, 16 * row, 1) != [0] {
            put(image, 0x1E0 - 0x20 * row, &sha256(part(image, 0x200 + offset, size)));
        }
    }
}

/// `inner` seals each file first.
pub(crate) fn hfs0(image: &mut [u8], inner: &dyn Fn(&mut [u8])) {
    let Ok(table) = Hfs0::open_unchecked(source(image)) else { return };
    for (row, (entry, hashed)) in
        (0..).zip(table.entries().iter().zip(table.hashed_ranges())).take(16)
    {
        let file = part_mut(image, entry.offset(), entry.data().size());
        inner(file);
        if !hashed.is_empty() {
            let hash = sha256(within(file, &hashed));
            put(image, 0x30 + 0x40 * row, &hash);
        }
    }
}

pub(crate) fn xci(image: &mut [u8]) {
    let start = if part(image, 0x100, 4) == b"HEAD" { 0 } else { 0x1000 };
    let card = part_mut(image, start, u64::MAX);
    let [offset, size] = [0x130, 0x138].map(|at| u64::from_le_bytes(array(part(card, at, 8))));
    hfs0(part_mut(card, offset, u64::MAX), &|partition| hfs0(partition, &|file| nca(file, false)));
    put(card, 0x140, &sha256(part(card, offset, size)));
}

/// The master hash of a section, and where it lies in the FsHeader.
fn section_tree(section: &mut [u8], header: &FsHeader) -> Option<(u64, Digest)> {
    let is_sha3 = matches!(
        header.hash_type(),
        HashType::HierarchicalSha3 | HashType::HierarchicalIntegritySha3
    );
    let algorithm = if is_sha3 { HashAlgorithm::Sha3_256 } else { HashAlgorithm::Sha256 };
    if let Some(info) = header.ivfc() {
        return Some((0xC8, array(&levels(section, &info.placed_levels().ok()?, algorithm, true))));
    }
    let placed = header.hash_table()?.placed_levels().ok()?;
    levels(section, &placed, algorithm, false);
    Some((0x08, algorithm.digest(within(section, &placed[0].range()))))
}

pub(crate) fn nca(image: &mut [u8], encrypts: bool) {
    let Ok(nca) = NcaOptions::new(&keys::all()).checked(false).open(source(image)) else { return };
    let is_nca0 = nca.header().version() == Version::Nca0;
    for section in nca.sections().filter(|_| nca.is_plaintext()) {
        let (Ok(header), index) = (section.header(), section.index() as u64) else { continue };
        let place = if is_nca0 { section.range().start } else { 0x400 + 0x200 * index };
        let is_whole = !header.is_patch() && !header.is_sparse();
        if let Some((offset, master)) =
            is_whole.then(|| section_tree(within(image, &section.range()), header)).flatten()
        {
            put(image, place + offset, &master);
        }
        put(image, 0x280 + 0x20 * index, &sha256(part(image, place, 0x200)));
    }
    if encrypts && nca.is_plaintext() {
        encrypt_nca(image, &nca);
    }
}

fn encrypt_nca(image: &mut [u8], nca: &Nca) {
    let (header, keys) = (nca.header(), keys::all());
    let Ok(kek) =
        keys.key_area_key(header.key_area_encryption_key_index(), header.key_generation())
    else {
        return;
    };
    let area = kek.first().unwrap_key(&Key::new(*header.encrypted_key_area()));
    let (ctr, xts, front) = (
        AesCtr::new(&area.part(0x20)),
        AesXts::new(&area.part(0)),
        AesXts::new(&made_up("header_key")),
    );
    if header.version() == Version::Nca0 {
        xts.encrypt(0, part_mut(image, 0x400, u64::MAX));
    }
    for section in nca.sections().filter(|_| header.version() != Version::Nca0) {
        let (Ok(fs), range) = (section.header(), section.range()) else { continue };
        let counter = u128::from(fs.secure_value()) << 96 | u128::from(fs.generation()) << 64;
        match fs.encryption_type() {
            EncryptionType::None => {}
            EncryptionType::AesXts => xts.encrypt(0, within(image, &range)),
            _ => ctr.apply(counter, range.start, within(image, &range)),
        }
        let index = section.index() as u64;
        front.encrypt(
            if header.version() == Version::Nca3 { 2 + index } else { 0 },
            part_mut(image, 0x400 + 0x200 * index, 0x200),
        );
    }
    front.encrypt(0, part_mut(image, 0, 0x400));
}

pub(crate) fn ncch(image: &mut [u8], encrypts: bool) {
    let Ok(header) =
        Ncch::open_unchecked(source(image), &karuta::Keys::new()).map(|it| it.header().clone())
    else {
        return;
    };
    let units = |count: u32| header.unit().saturating_mul(count.into());
    let regions: [(_, Seal, _, _); 4] = [
        (Region::ExHeader, |_| {}, header.exheader_size().into(), 0x160),
        (Region::Logo, |_| {}, u64::MAX, 0x130),
        (Region::ExeFs, exefs, units(header.exefs_hash_region_size()), 0x1C0),
        (Region::RomFs, ctr_tree, units(header.romfs_hash_region_size()), 0x1E0),
    ];
    for (region, seal, hashed, place) in regions {
        let Some(range) = header.range(region) else { continue };
        seal(within(image, &range));
        let hash = sha256(part(within(image, &range), 0, hashed));
        put(image, place, &hash);
    }
    let slots = match header.encryption() {
        Encryption::Secure(method) if encrypts => {
            [0x2C, if u8::from(method) == 0 { 0x2C } else { 0x25 }]
        }
        _ => return,
    };
    let [first, second] = slots.map(|slot| {
        AesCtr::new(
            &keys::all().slot_key(slot, &Key::new(array(header.signature()))).unwrap().first(),
        )
    });
    for (number, region, cipher) in
        [(1, Region::ExHeader, &first), (2, Region::ExeFs, &first), (3, Region::RomFs, &second)]
    {
        let Some(range) = header.range(region) else { continue };
        let (bytes, counter) =
            (within(image, &range), u128::from(header.partition_id().get()) << 64 | number << 56);
        let files = ExeFs::open_unchecked(source(bytes)).ok().filter(|_| region == Region::ExeFs);
        cipher.apply(counter, 0, bytes);
        if let Some(code) = files.as_ref().and_then(|it| it.entry(".code")) {
            let place = part_mut(bytes, code.offset(), code.data().size().next_multiple_of(0x200));
            [&first, &second].iter().for_each(|cipher| cipher.apply(counter, code.offset(), place));
        }
    }
}

pub(crate) fn ncsd(image: &mut [u8], encrypts: bool) {
    if let Ok(card) = karuta::ncsd::Ncsd::open(source(image), &keys::all()) {
        card.partition_indices()
            .filter_map(|it| card.header().range(it))
            .for_each(|range| ncch(within(image, &range), encrypts));
    }
}

pub(crate) fn cia(image: &mut [u8], encrypts: bool) {
    use karuta::cia::{Cia, Part};
    let whole = source(image);
    let Ok(cia) = Cia::open_unchecked(&whole, &keys::all()) else { return };
    let Ok(mut tmd) = cia.tmd().cloned() else { return };
    let [tmd_offset, mut offset] =
        [Part::Tmd, Part::Contents].map(|it| cia.part(it).offset_in(&whole).unwrap_or(0));
    for record in cia.contents().take(8) {
        let content = part_mut(image, offset, record.size());
        ncch(content, encrypts);
        let _ = tmd.set_content(record.index(), record.size(), sha256(content), encrypts);
        if encrypts {
            AesCbc::new(&made_up("title key"))
                .encrypt(array(&record.index().to_be_bytes()), content);
        }
        offset = offset.saturating_add(record.size());
    }
    put(image, tmd_offset, &crate::bytes(Ok(tmd.to_source())));
}
