//! Made-up saves, for the demo and the tests. They lack the hash buckets that a console would want.

use crate::cmac::{Owner, cmac_of};
use crate::container::{DIFF, DISA, DiffHeader, DisaHeader, TablePair};
use crate::file_system::{FileRow, FolderRow, Info, ROOT, Region, SAVE, Start, VSXE};
use crate::partition::{DIFI, DPFS, Descriptor, Dpfs, IVFC, Ivfc};
use crate::save::{numbers_of, path_of};
use alloc::{vec, vec::Vec};
use karuta_crypto::{Key, sha256};
use karuta_io::internal::array;
use karuta_io::{FileTree, Result, Source};
use karuta_layout::internal::{FromZeros, IntoBytes};
use karuta_savefs::writing::{Blocks, Linked, Records, all_from_second_copy, append, hashes_of};
use karuta_savefs::{Extent, LevelRow, NO_BLOCK};

const BLOCK_LOG2: u32 = 9;
const BLOCK: usize = 1 << BLOCK_LOG2;
/// Where the table starts.
const FRONT: usize = 0x200;

/// A DISA of `files`, in one partition or two, with the CMAC of this key and owner.
pub fn build_save(
    files: &FileTree,
    has_two_partitions: bool,
    cmac: Option<(&Key, Owner)>,
) -> Result<Source> {
    let records = Records::of(files, ROOT as usize)?;
    let mut blocks = Blocks::new(BLOCK as u64);
    let place = |file: &Linked| (blocks.add(&file.data), file.data.len() as u64);
    let places = Vec::from_iter(records.files.iter().map(place));
    let images = file_system(SAVE, &records, &places, blocks, has_two_partitions);

    let mut header = DisaHeader::new_zeroed();
    let (mut table, mut partitions) = (Vec::new(), Vec::new());
    let built =
        Vec::from_iter(images.iter().enumerate().map(|(index, it)| partition(it, index == 1)));
    let start = FRONT + built.iter().map(|(descriptor, _)| descriptor.len()).sum::<usize>();
    for (index, (descriptor, bytes)) in built.iter().enumerate() {
        header.descriptors[index] = append(&mut table, descriptor);
        header.partitions[index] = Extent::new(start + partitions.len(), bytes.len());
        partitions.extend(bytes);
    }
    header.magic = DISA;
    header.partition_count = (images.len() as u32).into();
    (header.tables, header.table_hash) = (only_table(&table), sha256(&table));
    Ok(container(header.as_bytes(), cmac, &table, &partitions))
}

/// The folder that an extdata of `files` is stored as, with the CMACs of this key and extdata ID.
pub fn build_extdata(files: &FileTree, cmac: Option<(&Key, u64)>) -> Result<FileTree> {
    let records = Records::of(files, ROOT as usize)?;
    let unique_id = |index: usize| 0xD1FF_0000 + index as u64;
    let places = Vec::from_iter((0..records.files.len()).map(|index| (NO_BLOCK, unique_id(index))));
    let tables = file_system(VSXE, &records, &places, Blocks::new(BLOCK as u64), false).concat();

    let mut stored = FileTree::new();
    for (index, file) in records.files.iter().enumerate() {
        let (descriptor, bytes) =
            partition(if index == 0 { &tables } else { &file.data }, index != 0);
        let mut header = DiffHeader::new_zeroed();
        header.magic = DIFF;
        header.partition = Extent::new(FRONT + descriptor.len(), bytes.len());
        header.unique_id = unique_id(index).into();
        (header.tables, header.table_hash) = (only_table(&descriptor), sha256(&descriptor));

        let number = index as u32 + 1;
        let (folder, file) = numbers_of(number);
        let cmac = cmac.map(|(key, id)| (key, Owner::Extdata { id, folder, file }));
        stored.insert(&path_of(number), container(header.as_bytes(), cmac, &descriptor, &bytes));
    }
    Ok(stored)
}

/// The image of each partition. `places` has each file's first block and size.
fn file_system(
    magic: [u8; 8],
    records: &Records,
    places: &[(u32, u64)],
    mut blocks: Blocks,
    has_two_partitions: bool,
) -> Vec<Vec<u8>> {
    let folders = Vec::from_iter(records.folders.iter().map(folder_row));
    let files = Vec::from_iter(records.files.iter().zip(places).map(file_row));
    let region = |place: u64, count: usize| Region {
        place: place.into(),
        count: (count as u32).into(),
        padding: [0; 4],
    };

    let mut image = vec![0; BLOCK];
    let mut store = |table: &[u8]| match has_two_partitions {
        true => append(&mut image, table).offset(),
        false => u64::from(blocks.add(table)) | (table.len().div_ceil(BLOCK) as u64) << 32,
    };
    let mut info = Info::new_zeroed();
    info.block_size = (BLOCK as u32).into();
    info.folders = region(store(folders.as_bytes()), folders.len() - 2);
    info.files = region(store(files.as_bytes()), files.len() - 1);
    info.allocation_table =
        region(append(&mut image, &blocks.table()).offset(), blocks.count() as usize);
    image.resize(image.len().next_multiple_of(BLOCK), 0);
    info.blocks = region(image.len() as u64, blocks.count() as usize);

    let start = Start { magic, info_offset: (size_of::<Start>() as u64).into() };
    let front = [start.as_bytes(), info.as_bytes()].concat();
    image[..front.len()].copy_from_slice(&front);
    if has_two_partitions { vec![image, blocks.data] } else { vec![[image, blocks.data].concat()] }
}

fn folder_row(folder: &Linked) -> FolderRow {
    FolderRow {
        parent: folder.parent.into(),
        name: array(folder.name.as_bytes()),
        next: folder.next.into(),
        first_folder: folder.first_folder.into(),
        first_file: folder.first_file.into(),
        unused: [0; 8],
    }
}

fn file_row((file, &(first_block, size)): (&Linked, &(u32, u64))) -> FileRow {
    FileRow {
        parent: file.parent.into(),
        name: array(file.name.as_bytes()),
        next: file.next.into(),
        first_block: first_block.into(),
        size: size.into(),
        ..FileRow::new_zeroed()
    }
}

/// The descriptor and the bytes of a partition. The second copy of each level is in force, and the first is filler.
fn partition(image: &[u8], is_outside: bool) -> (Vec<u8>, Vec<u8>) {
    let mut levels = vec![image.to_vec()];
    for _ in 0..4 {
        levels.insert(0, hashes_of(&levels[0], BLOCK as u64, None));
    }
    let master_hash = levels.remove(0);
    let row = |extent| LevelRow::new(extent, BLOCK_LOG2);

    let (mut ivfc, mut inside) = (Ivfc::new_zeroed(), Vec::new());
    for (index, level) in levels.iter().enumerate() {
        let is_inside = index < 3 || !is_outside;
        ivfc.levels[index] =
            row(if is_inside { append(&mut inside, level) } else { Extent::new(0, level.len()) });
    }
    (ivfc.magic, ivfc.master_hash_size) = (IVFC, (master_hash.len() as u64).into());

    let all_second = |below: &[u8]| all_from_second_copy(below, BLOCK);
    let middle = all_second(&inside);
    let (mut dpfs, mut bytes) = (Dpfs::new_zeroed(), Vec::new());
    for (index, level) in [&all_second(&middle), &middle, &inside].into_iter().enumerate() {
        dpfs.levels[index] = row(append(&mut bytes, &vec![0; level.len()]));
        bytes.extend(level);
    }
    dpfs.magic = DPFS;

    let (mut head, mut descriptor) = (Descriptor::new_zeroed(), vec![0; size_of::<Descriptor>()]);
    head.magic = DIFI;
    head.ivfc = append(&mut descriptor, ivfc.as_bytes());
    head.dpfs = append(&mut descriptor, dpfs.as_bytes());
    head.master_hash = append(&mut descriptor, &master_hash);
    head.uses_second_copy = 1;
    if is_outside {
        (head.has_image_outside, head.outside_offset) =
            (1, append(&mut bytes, image).offset().into());
    }
    descriptor[..size_of::<Descriptor>()].copy_from_slice(head.as_bytes());
    (descriptor, bytes)
}

fn only_table(table: &[u8]) -> TablePair {
    let [primary_offset, size] = [FRONT, table.len()].map(|number| (number as u64).into());
    TablePair { secondary_offset: 0.into(), primary_offset, size }
}

fn container(
    header: &[u8],
    cmac: Option<(&Key, Owner)>,
    table: &[u8],
    partitions: &[u8],
) -> Source {
    let cmac = cmac.map(|(key, owner)| cmac_of(header, key, owner)).unwrap_or_default();
    [&array::<0x100>(&cmac), header, table, partitions].concat().into()
}
