//! What a 3DS program asks for. The offsets are those of ctrtool and libctru.

use super::KernelCapabilities;
use karuta_io::internal::{decode_name, until_nul};
use karuta_layout::internal::{U16, U32, U64, bits};
use karuta_layout::{Record, TitleId, Value};

karuta_layout::codes! {
    /// How much memory a game gets on the first 3DS.
    pub enum MemoryMode: u8 {
        /// 64 MiB, as is usual.
        Mib64 = 0,
        /// 96 MiB.
        Mib96 = 2,
        /// 80 MiB.
        Mib80 = 3,
        /// 72 MiB.
        Mib72 = 4,
        /// 32 MiB.
        Mib32 = 5,
    }

    /// How much memory a game gets on a New 3DS.
    pub enum New3dsMemoryMode: u8 {
        /// As much as on the first 3DS.
        Legacy = 0,
        /// 124 MiB.
        Mib124 = 1,
        /// 178 MiB.
        Mib178 = 2,
    }

    /// Whose share of the console's resources a program draws on.
    pub enum ResourceCategory: u8 {
        /// A game's.
        Application = 0,
        /// That of the system's applets.
        SystemApplet = 1,
        /// That of the applets that a game calls.
        LibraryApplet = 2,
        /// That of the system's modules.
        Other = 3,
    }
}

karuta_layout::flags! {
    /// How fast a program runs on a New 3DS. ctrtool and makerom have the bits in this order, and libctru
    /// in the other.
    pub struct New3dsFlags: u8 {
        /// It uses the second cache.
        l2_cache = 0x01,
        /// It runs at 804 MHz, and not at 268.
        fast_clock = 0x02,
    }

    /// How a program's storage is set up.
    pub struct StorageFlags: u8 {
        /// It has no RomFS.
        no_romfs = 0x01,
        /// The place of its extra data's ID holds three more IDs of saves.
        extended_save_access = 0x02,
    }

    /// The rights that the file system's service checks.
    pub struct FileSystemRights: u32 {
        /// Those of a game that comes with the system.
        system_application = 0x1,
        /// Those of a hardware test.
        hardware_check = 0x2,
        /// Those of a tool for file systems.
        file_system_tool = 0x4,
        /// Those of a debugger.
        debug = 0x8,
        /// To reach the save on a DS card.
        dsi_card_backup = 0x10,
        /// To reach the DSi's data.
        dsi_nand_data = 0x20,
        /// To use SpotPass.
        spot_pass = 0x40,
        /// To read and write the SD card.
        sd_card = 0x80,
        /// Those of the system's core.
        core = 0x100,
        /// To read `nand:/ro/`.
        nand_ro = 0x200,
        /// To read and write `nand:/rw/`.
        nand_rw = 0x400,
        /// To write `nand:/ro/`.
        nand_ro_write = 0x800,
        /// Those of the System Settings.
        system_settings = 0x1000,
        /// Those of the System Transfer.
        system_transfer = 0x2000,
        /// To export and import `movable.sed`.
        export_import_ivs = 0x4000,
        /// To write the SD card.
        sd_card_write = 0x8000,
        /// To clean up after a switch.
        switch_cleanup = 0x1_0000,
        /// To move saves.
        save_data_move = 0x2_0000,
        /// Those of the shop.
        shop = 0x4_0000,
        /// Those of the shell.
        shell = 0x8_0000,
        /// Those of the HOME Menu.
        home_menu = 0x10_0000,
        /// To reach the seeds of titles.
        seed_database = 0x20_0000,
    }

    /// The rights that the console's second processor checks.
    pub struct Arm9Rights: u16 {
        /// To mount `nand:/`.
        mount_nand = 0x001,
        /// To write `nand:/ro/`.
        mount_nand_ro_write = 0x002,
        /// To mount `twln:/`.
        mount_dsi_nand = 0x004,
        /// To mount `wnand:/`.
        mount_wnand = 0x008,
        /// To mount a card's save chip.
        mount_card_spi = 0x010,
        /// To use the third SD interface.
        use_sdif3 = 0x020,
        /// To create `movable.sed`.
        create_seed = 0x040,
        /// To talk to a card's save chip.
        use_card_spi = 0x080,
        /// It is installed on the SD card.
        sd_application = 0x100,
        /// To write the SD card.
        mount_sd_card_write = 0x200,
    }
}

karuta_layout::layout! {
    /// What a program asks for, or may ask for.
    pub struct AccessControl: 0x200 {
        /// The program's ID.
        0x000 program_id: U64 => TitleId,
        /// The version of the system's core that it runs on.
        0x008 core_version: U32 => u32,
        /// How fast it runs on a New 3DS.
        0x00C new_3ds_flags: u8 => New3dsFlags,
        0x00D new_3ds_mode: u8,
        0x00E cores_and_mode: u8,
        /// The priority of its main thread. The lowest number is the most urgent.
        0x00F priority: u8 => u8,
        /// The most that it may take of the system's core.
        0x010 cpu_time_limit: U16 => u16,
        0x012 other_limits: [U16; 15],
        0x030 extra_data: U64,
        0x038 system_save_ids: [U32; 2],
        0x040 other_saves: U64,
        /// What it may do with the file systems.
        0x048 file_system_rights: U32 => FileSystemRights,
        0x04C reserved: [u8; 3],
        /// How its storage is set up.
        0x04F storage_flags: u8 => StorageFlags,
        0x050 services: [[u8; 8]; 34],
        0x160 reserved_2: [u8; 15],
        /// Whose share of the console's resources it draws on.
        0x16F resource_category: u8 => ResourceCategory,
        0x170 kernel: [U32; 28],
        0x1E0 reserved_3: [u8; 16],
        /// What it may ask of the second processor.
        0x1F0 arm9_rights: U16 => Arm9Rights,
        0x1F2 reserved_4: [u8; 13],
        /// The version of those rights' format.
        0x1FF arm9_version: u8 => u8,
    }
}

impl AccessControl {
    pub(super) fn admit_romfs(&mut self) {
        self.storage_flags &= !1;
    }

    /// How much memory it gets on the first 3DS.
    pub fn memory_mode(&self) -> MemoryMode {
        (bits(self.cores_and_mode, 4..=7) as u8).into()
    }

    /// How much memory it gets on a New 3DS.
    pub fn new_3ds_memory_mode(&self) -> New3dsMemoryMode {
        (bits(self.new_3ds_mode, 0..=3) as u8).into()
    }

    /// The core that its main thread starts on. In the vendor's limits, it is a bit for each core allowed.
    pub fn ideal_core(&self) -> u8 {
        bits(self.cores_and_mode, 0..=1) as u8
    }

    /// A bit for each core that it may run on.
    pub fn affinity_mask(&self) -> u8 {
        bits(self.cores_and_mode, 2..=3) as u8
    }

    /// The ID of its extra data, if it has any.
    pub fn extra_data_id(&self) -> Option<u64> {
        Some(self.extra_data.get())
            .filter(|&id| id != 0 && !self.storage_flags().extended_save_access())
    }

    /// The IDs of the system's saves that it may use.
    pub fn system_save_ids(&self) -> impl Iterator<Item = u32> {
        self.system_save_ids.iter().map(|id| id.get()).filter(|&id| id != 0)
    }

    /// The unique IDs of the other titles whose saves it may use.
    pub fn other_save_ids(&self) -> impl Iterator<Item = u32> {
        let further = self.storage_flags().extended_save_access().then_some(self.extra_data);
        let three_in =
            |field: U64| [40, 20, 0].map(|shift| (field.get() >> shift & 0xF_FFFF) as u32);
        [self.other_saves].into_iter().chain(further).flat_map(three_in).filter(|&id| id != 0)
    }

    /// Whether it may use the saves of its own other variations.
    pub fn uses_other_variation_saves(&self) -> bool {
        self.other_saves.get() >> 60 & 1 == 1
    }

    /// The names of the services, such as `fs:USER`. The list ends at the first empty slot.
    pub fn services(&self) -> impl Iterator<Item = String> {
        self.services
            .iter()
            .map(|name| decode_name(until_nul(name)))
            .take_while(|name| !name.is_empty())
    }

    /// What it may ask of the kernel.
    pub fn kernel(&self) -> KernelCapabilities {
        KernelCapabilities(self.kernel.map(U32::get))
    }

    /// The limits that allow just this.
    pub(super) fn as_limits(&self) -> Self {
        let allowed_cores = 1u8 << self.ideal_core().min(1);
        Self { cores_and_mode: self.cores_and_mode & !0b11 | allowed_cores, ..self.clone() }
    }

    pub(super) fn record(&self) -> Record {
        Record::new()
            .with_all(self)
            .with("memory_mode", self.memory_mode())
            .with("new_3ds_memory_mode", self.new_3ds_memory_mode())
            .with("ideal_core", self.ideal_core())
            .with("affinity_mask", self.affinity_mask())
            .with("extra_data_id", self.extra_data_id())
            .with("system_save_ids", Value::from_iter(self.system_save_ids()))
            .with("other_save_ids", Value::from_iter(self.other_save_ids()))
            .with("uses_other_variation_saves", self.uses_other_variation_saves())
            .with("services", Value::from_iter(self.services()))
            .with("kernel", self.kernel())
    }
}
