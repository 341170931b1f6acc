use crate::{ErrorKind, Fat, FatBuilder, FileTree, Source};
use fatfs::{FatType, FileSystem, FormatVolumeOptions, FsOptions};
use std::io::{Cursor, Write};

const TABLE: u64 = 0x4000;

/// `first` has the clusters 2 to 4, and `second` cluster 5. Then come `folder/inner`, `folder` and the root.
fn volume() -> Source {
    let mut files = FileTree::new();
    files
        .insert("first", vec![1; 1200])
        .insert("second", vec![2; 9])
        .insert("folder/inner", vec![3]);
    FatBuilder::new(true).build(&files)
}

fn with_successor(cluster: u64, successor: u32) -> FileTree {
    let changed = volume().overlaid(TABLE + cluster * 4, successor.to_le_bytes().to_vec());
    Fat::open(changed).unwrap().files().unwrap()
}

#[test]
fn what_fatfs_writes_is_read_with_its_long_names_and_scattered_clusters() {
    const LONG: &str = "folder/A name of more than 13 units, かるた.bin";
    for (kind, size) in [(FatType::Fat16, 4 << 20), (FatType::Fat32, 36 << 20)] {
        let mut disk = Cursor::new(vec![0; size]);
        fatfs::format_volume(
            &mut disk,
            FormatVolumeOptions::new().fat_type(kind).bytes_per_cluster(512),
        )
        .unwrap();
        {
            let written = FileSystem::new(&mut disk, FsOptions::new()).unwrap();
            let root = written.root_dir();
            root.create_dir("folder").unwrap();
            let mut files =
                ["deleted.txt", LONG, "SHORT.TXT"].map(|path| root.create_file(path).unwrap());
            for byte in 0..5 {
                files.iter_mut().for_each(|file| file.write_all(&[byte; 700]).unwrap());
            }
            drop(files);
            root.remove("deleted.txt").unwrap();
        }

        let volume = Fat::open(disk.into_inner()).unwrap();
        assert_eq!(volume.is_fat32(), kind == FatType::Fat32);
        let files = volume.files().unwrap().all_files();
        assert_eq!(Vec::from_iter(files.iter().map(|(path, _)| path)), ["SHORT.TXT", LONG]);
        for (_, data) in files {
            assert_eq!(data.to_vec().unwrap(), [0, 1, 2, 3, 4].map(|byte| [byte; 700]).concat());
        }
    }
}

#[test]
fn a_broken_chain_costs_only_its_file() {
    for (successor, fault) in [
        (2, "circle"),
        (0, "free"),
        (99, "outside"),
        (0x0FFF_FFF7, "outside"),
        (u32::MAX, "ends 176"),
    ] {
        let files = with_successor(3, successor);
        let error = files.file("first").unwrap().ensure_whole().unwrap_err();
        assert!(error.kind() == ErrorKind::Damaged && error.message().contains(fault), "{error}");
        assert_eq!(files.file("second").unwrap().to_vec().unwrap(), [2; 9]);
    }
}

#[test]
fn a_folder_that_circles_costs_only_what_it_holds() {
    let files = with_successor(7, 7);
    assert_eq!(files.file("folder/inner").unwrap_err().kind(), ErrorKind::Damaged);
    assert!(files.faults().is_empty() && files.file("first").is_ok());
}

#[test]
fn the_spare_boot_sector_stands_in() {
    let volume = Fat::open(volume().overlaid(0, vec![0; 0x200])).unwrap();
    assert!(volume.ensure_sound().is_err());
    assert_eq!(volume.files().unwrap().all_files().len(), 3);
}

#[test]
fn a_folder_of_parts_is_one_file_on_fat32() {
    let mut files = FileTree::new();
    files
        .insert("a.nca/01", vec![2])
        .insert("a.nca/00", vec![1])
        .insert("b.nca/00", vec![1])
        .insert("b.nca/02", vec![3]);
    let read =
        |is_fat32| Fat::open(FatBuilder::new(is_fat32).build(&files)).unwrap().files().unwrap();

    assert_eq!(read(true).file("a.nca").unwrap().to_vec().unwrap(), [1, 2]);
    assert_eq!(
        read(true).file("b.nca").unwrap().to_vec().unwrap_err().message(),
        "its part 01 is missing"
    );
    assert!(read(false).folder("a.nca").is_ok());
}

#[test]
fn the_second_table_stands_in_for_a_ruined_sector_of_the_first() {
    let mut disk = Cursor::new(vec![0; 36 << 20]);
    let options = FormatVolumeOptions::new().fat_type(FatType::Fat32).bytes_per_cluster(512);
    fatfs::format_volume(&mut disk, options).unwrap();
    let written = FileSystem::new(&mut disk, FsOptions::new()).unwrap();
    written.root_dir().create_file("a").unwrap().write_all(&[1; 2000]).unwrap();
    drop(written);
    let table = u64::from(disk.get_ref()[0x0E]) * 0x200;
    let sound = Source::from(disk.into_inner());
    for (volume, is_sound) in [
        (sound.overlaid(table, vec![0; 0x200]), false),
        (sound.overlaid(table, vec![0xC7; 0x200]), false),
        (sound, true),
    ] {
        let volume = Fat::open(volume).unwrap();
        assert_eq!(volume.files().unwrap().file("a").unwrap().to_vec().unwrap(), [1; 2000]);
        assert_eq!(volume.ensure_sound().is_ok(), is_sound);
    }
}

#[test]
fn a_folder_of_noise_is_damaged_and_not_empty() {
    let cluster_7 = TABLE + 0x200 + 5 * 0x200;
    let files =
        Fat::open(volume().overlaid(cluster_7, vec![0xC7; 0x200])).unwrap().files().unwrap();
    assert_eq!(files.file("folder/inner").unwrap_err().kind(), ErrorKind::Damaged);
    assert_eq!(files.all_files().len(), 2);
}
