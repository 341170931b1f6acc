//! What a Switch program may do with the file systems.

use alloc::vec::Vec;
use core::ops::RangeInclusive;
use karuta_io::internal::{array, part};
use karuta_layout::internal::{Layout, U32, U64};
use karuta_layout::{Describe, Record, TitleId, Value};

karuta_layout::flags! {
    /// The rights that the file system's service checks.
    pub struct FileSystemRights: u64 {
        /// To read the contents of other titles.
        application_info = 0x1,
        /// To set how the console boots.
        boot_mode_control = 0x2,
        /// To reach the console's calibration.
        calibration = 0x4,
        /// To use the system's saves.
        system_save_data = 0x8,
        /// To mount a game card.
        game_card = 0x10,
        /// To back up the saves of others.
        save_data_backup = 0x20,
        /// To list and delete saves.
        save_data_management = 0x40,
        /// To reach every partition of the built-in storage as bytes.
        bis_all_raw = 0x80,
        /// To read a game card as bytes.
        game_card_raw = 0x100,
        /// To reach a game card's private parts.
        game_card_private = 0x200,
        /// To tell the file system the time.
        set_time = 0x400,
        /// To manage installed contents.
        content_manager = 0x800,
        /// To manage the album.
        image_manager = 0x1000,
        /// To create saves.
        create_save_data = 0x2000,
        /// To manage the system's saves.
        system_save_data_management = 0x4000,
        /// To mount the built-in storage.
        bis_file_system = 0x8000,
        /// To write the partitions that the console boots from.
        system_update = 0x1_0000,
        /// To reach the thumbnails of saves.
        save_data_meta = 0x2_0000,
        /// To use the saves that all users share.
        device_save_data = 0x4_0000,
        /// To change the file system's settings.
        settings_control = 0x8_0000,
        /// To mount the system's data.
        system_data = 0x10_0000,
        /// To mount the SD card.
        sd_card = 0x20_0000,
        /// To reach a developer's computer.
        host = 0x40_0000,
        /// To fill the built-in storage, for tests.
        fill_bis = 0x80_0000,
        /// To spoil a save, for tests.
        corrupt_save_data = 0x100_0000,
        /// To reach any save, for tests.
        save_data_for_debug = 0x200_0000,
        /// To format the SD card.
        format_sd_card = 0x400_0000,
        /// To ask for a content's rights ID.
        get_rights_id = 0x800_0000,
        /// To give the file system a title key.
        register_external_key = 0x1000_0000,
        /// To offer a card's update partition.
        register_update_partition = 0x2000_0000,
        /// To move saves between consoles.
        save_data_transfer = 0x4000_0000,
        /// To hear when a card goes in or out.
        device_detection = 0x8000_0000,
        /// To deal with a read that has failed.
        access_failure_resolution = 0x1_0000_0000,
        /// To move saves in the newer way.
        save_data_transfer_version_2 = 0x2_0000_0000,
        /// To tell the file system of a game's several programs.
        register_program_index_map = 0x4_0000_0000,
        /// To create its own saves.
        create_own_save_data = 0x8_0000_0000,
        /// To move a cache.
        move_cache_storage = 0x10_0000_0000,
        /// To read the device tree.
        device_tree_blob = 0x20_0000_0000,
        /// To say that errors can be reported.
        notify_error_context_ready = 0x40_0000_0000,
        /// What a developer's console allows.
        debug = 0x4000_0000_0000_0000,
        /// Everything.
        full_permission = 0x8000_0000_0000_0000,
    }
}

karuta_layout::layout! {
    /// The table in an ACID. The lists that it counts follow it.
    struct Allowed: 0x2C {
        0x00 version: u8,
        0x01 content_owner_count: u8,
        0x02 save_owner_count: u8,
        0x03 reserved: u8,
        0x04 rights: U64 => FileSystemRights,
        0x0C content_owner_range: [U64; 2],
        0x1C save_owner_range: [U64; 2],
    }

    /// The table in an ACI0. Each list starts with its count.
    struct Asked: 0x1C {
        0x00 version: U32,
        0x04 rights: U64 => FileSystemRights,
        0x0C content_owners: super::Extent,
        0x14 save_owners: super::Extent,
    }
}

/// A title whose saves a program may use.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct SaveOwner {
    id: TitleId,
    access: u8,
}

impl SaveOwner {
    const READ: u8 = 1;
    const WRITE: u8 = 2;

    /// The title.
    pub fn id(self) -> TitleId {
        self.id
    }

    /// Whether its saves may be read.
    pub fn can_read(self) -> bool {
        self.access & Self::READ != 0
    }

    /// Whether they may be written.
    pub fn can_write(self) -> bool {
        self.access & Self::WRITE != 0
    }
}

impl Describe for SaveOwner {
    fn describe(&self) -> Value {
        let record = Record::new().with("id", self.id).with("can_read", self.can_read());
        Value::Record(record.with("can_write", self.can_write()))
    }
}

/// A program's rights, and the other titles whose contents and saves it may use.
#[derive(Clone, Debug)]
pub struct FileSystemAccess {
    rights: FileSystemRights,
    content_owners: Vec<TitleId>,
    save_owners: Vec<SaveOwner>,
    content_owner_range: Option<RangeInclusive<TitleId>>,
    save_owner_range: Option<RangeInclusive<TitleId>>,
}

impl FileSystemAccess {
    pub(super) fn of_acid(table: &[u8]) -> Self {
        let header: Allowed = padded(table);
        let mut listed = ids(part(table, Allowed::SIZE, u64::MAX));
        let content_owners = listed.by_ref().take(header.content_owner_count.into()).collect();
        // A limit names only the title.
        let with_all_access = |id| SaveOwner { id, access: SaveOwner::READ | SaveOwner::WRITE };
        Self {
            rights: header.rights(),
            content_owners,
            save_owners: listed.take(header.save_owner_count.into()).map(with_all_access).collect(),
            content_owner_range: range(header.content_owner_range),
            save_owner_range: range(header.save_owner_range),
        }
    }

    pub(super) fn of_aci0(table: &[u8]) -> Self {
        let header: Asked = padded(table);
        let (count, list) = counted(header.content_owners.of(table));
        let content_owners = ids(part(list, 0, count.saturating_mul(8))).collect();

        // A byte for each owner comes first, and the IDs start at the next multiple of four.
        let (count, list) = counted(header.save_owners.of(table));
        let owners = ids(part(list, count.next_multiple_of(4), u64::MAX));
        let save_owners = owners
            .zip(part(list, 0, count))
            .map(|(id, &access)| SaveOwner { id, access })
            .collect();
        Self {
            rights: header.rights(),
            content_owners,
            save_owners,
            content_owner_range: None,
            save_owner_range: None,
        }
    }

    /// What it may do.
    pub fn rights(&self) -> FileSystemRights {
        self.rights
    }

    /// The titles whose contents it may read.
    pub fn content_owners(&self) -> &[TitleId] {
        &self.content_owners
    }

    /// The titles whose saves it may use.
    pub fn save_owners(&self) -> &[SaveOwner] {
        &self.save_owners
    }

    /// In the vendor's limits, the IDs that its content owners must lie among.
    pub fn content_owner_range(&self) -> Option<RangeInclusive<TitleId>> {
        self.content_owner_range.clone()
    }

    /// In the vendor's limits, the IDs that its save owners must lie among.
    pub fn save_owner_range(&self) -> Option<RangeInclusive<TitleId>> {
        self.save_owner_range.clone()
    }
}

impl Describe for FileSystemAccess {
    fn describe(&self) -> Value {
        let record = Record::new()
            .with("rights", self.rights)
            .with("content_owners", &self.content_owners)
            .with("save_owners", Value::from_iter(&self.save_owners))
            .with("content_owner_range", &self.content_owner_range)
            .with("save_owner_range", &self.save_owner_range);
        Value::Record(record)
    }
}

/// What a short table lacks counts as zeros.
fn padded<Header: Layout>(table: &[u8]) -> Header {
    const LONGEST: usize = size_of::<Allowed>();
    let bytes: [u8; LONGEST] = array(table);
    Header::read_from_prefix(&bytes).map_or_else(|_| Header::new_zeroed(), |(header, _)| header)
}

fn counted(list: &[u8]) -> (u64, &[u8]) {
    (u32::from_le_bytes(array(list)).into(), part(list, 4, u64::MAX))
}

fn ids(list: &[u8]) -> impl Iterator<Item = TitleId> {
    list.as_chunks().0.iter().map(|&id| TitleId::new(u64::from_le_bytes(id)))
}

fn range(ends: [U64; 2]) -> Option<RangeInclusive<TitleId>> {
    let [lowest, highest] = ends.map(|id| TitleId::new(id.get()));
    (highest.get() != 0).then_some(lowest..=highest)
}
