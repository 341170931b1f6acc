//! The fields of a NACP. libnx, LibHac and nxdumptool agree on the offsets, but only libnx has those that
//! came with system 20.0.0 or later.

use super::codes::*;
use crate::{AgeRating, RatingBoard};
use alloc::{string::String, vec::Vec};
use karuta_io::internal::until_nul;
use karuta_layout::TitleId;
use karuta_layout::internal::{U16, U32, U64};

const BOARDS: [RatingBoard; 13] = {
    use RatingBoard::*;
    [Cero, Grac, Gsrmr, Esrb, ClassInd, Usk, Pegi, PegiPortugal, Bbfc, Russian, Acb, Oflc, Iarc]
};

karuta_layout::layout! {
    /// What a Switch title asks of the system: its saves, its users, and what may be recorded.
    /// Sizes are in bytes.
    pub struct NacpSettings: 0x4000 {
        0x0000 titles: [u8; 0x3000],
        /// Its ISBN, for China.
        0x3000 isbn: [u8; 0x25] => String,
        /// Whether a user is chosen before it starts.
        0x3025 startup_user_account: u8 => StartupUserAccount,
        /// Whether that user must stay while it runs.
        0x3026 locks_user_account: u8 => bool,
        /// Whether add-ons are registered when they are asked for, and not all at the start.
        0x3027 registers_add_ons_on_demand: u8 => bool,
        /// What kind of edition it is.
        0x3028 attributes: U32 => NacpAttributes,
        0x302C supported_languages: U32,
        /// Bit 0 marks free communication, which parents can forbid.
        0x3030 parental_control: U32 => u32,
        /// Whether it forbids screenshots.
        0x3034 denies_screenshots: u8 => bool,
        /// Whether it can be recorded.
        0x3035 video_capture: u8 => VideoCapture,
        /// Whether closing it asks first, as progress may be lost.
        0x3036 confirms_data_loss: u8 => bool,
        /// Where time spent in it shows.
        0x3037 play_log_policy: u8 => PlayLogPolicy,
        /// Friends in games with the same ID see each other.
        0x3038 presence_group_id: U64 => TitleId,
        0x3040 ages: [u8; 0x20],
        /// The version as players see it, such as `1.0.2`.
        0x3060 display_version: [u8; 0x10] => String,
        /// The ID that its add-ons count from.
        0x3070 add_on_base_id: U64 => TitleId,
        /// Whose saves it uses.
        0x3078 save_data_owner_id: U64 => TitleId,
        /// The size of each user's save.
        0x3080 user_save_size: U64 => u64,
        /// The size of that save's journal.
        0x3088 user_save_journal_size: U64 => u64,
        /// The size of the save that all users share.
        0x3090 device_save_size: U64 => u64,
        /// The size of that save's journal.
        0x3098 device_save_journal_size: U64 => u64,
        /// The room for what BCAT delivers in the background.
        0x30A0 bcat_storage_size: U64 => u64,
        /// What its error codes start with.
        0x30A8 error_code_category: [u8; 8] => String,
        /// The IDs under which it plays with consoles nearby.
        0x30B0 local_communication_ids: [U64; 8] => Vec<TitleId>,
        /// What the logo at its start says.
        0x30F0 logo_type: u8 => LogoType,
        /// Whether the game ends that logo, and not the system.
        0x30F1 handles_logo: u8 => bool,
        /// Whether add-ons can be installed while it runs.
        0x30F2 runtime_add_on_install: u8 => RuntimeAddOnInstall,
        /// When it gets the parameters of a second launch.
        0x30F3 runtime_parameter_delivery: u8 => RuntimeParameterDelivery,
        /// The age that it is recommended for in China.
        0x30F4 age_for_china: u8 => AgeForChina,
        0x30F5 reserved: u8,
        /// Whether its crashes may be reported.
        0x30F6 allows_crash_reports: u8 => bool,
        /// Whether its picture needs HDCP.
        0x30F7 requires_hdcp: u8 => bool,
        /// What the console's ID for this game is derived with.
        0x30F8 pseudo_device_id_seed: U64 => TitleId,
        0x3100 bcat_passphrase: [u8; 0x41],
        /// Bit 0 lets the player skip the choice of a user.
        0x3141 startup_user_account_option: u8 => u8,
        0x3142 reserved_2: [u8; 6],
        /// The most that a user's save may grow to.
        0x3148 user_save_size_max: U64 => u64,
        /// The most that its journal may grow to.
        0x3150 user_save_journal_size_max: U64 => u64,
        /// The most that the shared save may grow to.
        0x3158 device_save_size_max: U64 => u64,
        /// The most that its journal may grow to.
        0x3160 device_save_journal_size_max: U64 => u64,
        /// The room for data that is gone when it ends.
        0x3168 temporary_storage_size: U64 => u64,
        /// The room for data that it can make again.
        0x3170 cache_size: U64 => u64,
        /// The size of that cache's journal.
        0x3178 cache_journal_size: U64 => u64,
        /// The most that a cache and its journal may grow to.
        0x3180 cache_and_journal_size_max: U64 => u64,
        /// The highest index of a cache.
        0x3188 cache_index_max: U16 => u16,
        0x318A reserved_3: u8,
        /// Whether it may be upgraded while it runs.
        0x318B allows_runtime_upgrade: u8 => bool,
        /// Bit 0 lets it run under a demo's licence.
        0x318C limited_licences: U32 => u32,
        /// The games whose play logs it may ask for.
        0x3190 play_log_queryable_ids: [U64; 16] => Vec<TitleId>,
        /// Whose play logs it may ask for.
        0x3210 play_log_query: u8 => PlayLogQuery,
        /// Bit 0 keeps a tool for repairs from the game card.
        0x3211 repair_flags: u8 => u8,
        /// Which program of the game it describes.
        0x3212 program_index: u8 => u8,
        /// Bit 0 means that it starts only with a membership of the online service.
        0x3213 required_online_licence: u8 => u8,
        /// What goes before the category in its error codes.
        0x3214 error_code_prefix: u8 => u8,
        /// 1 if the titles are compressed.
        0x3215 titles_format: u8 => u8,
        /// Which of the game's sets of control data this is.
        0x3216 control_data_index: u8 => u8,
        /// The platform that it is shown as being for.
        0x3217 apparent_platform: u8 => u8,
        /// The group in which it makes itself known to consoles nearby.
        0x3218 send_group: NeighbourGroup => &NeighbourGroup,
        0x3230 receivable_groups: [NeighbourGroup; 16],
        /// Bit 0 lets it compile code while it runs.
        0x33B0 jit_flags: U64 => u64,
        /// The memory for such code.
        0x33B8 jit_memory_size: U64 => u64,
        0x33C0 required_add_ons: [U16; 32],
        /// Bit 0 lets its play reports serve for advertising.
        0x3400 play_report_permission: u8 => u8,
        /// Whether a crash report may have a screenshot, on a retail console.
        0x3401 allows_crash_screenshot: u8 => bool,
        /// The same on a developer's console.
        0x3402 allows_crash_screenshot_in_development: u8 => bool,
        /// Whether the contents at hand may change while it runs.
        0x3403 contents_transition: u8 => ContentsTransition,
        /// Flags for the languages of its add-ons.
        0x3404 add_on_languages: u8 => u8,
        0x3405 reserved_4: [u8; 3],
        /// The games of which it may ask what version they need to start.
        0x3408 launch_version_queryable_ids: [U64; 8] => Vec<TitleId>,
        /// The kind of each [condition](Self::control_data_conditions).
        0x3448 control_data_condition_kinds: [u8; 8] => &[u8; 8],
        0x3450 conditions: [ControlDataCondition; 8],
        0x34D0 condition_count: u8,
        /// Which of its programs starts first.
        0x34D1 initial_program_index: u8 => u8,
        0x34D2 reserved_5: U16,
        /// A bit for each of its programs that can be started.
        0x34D4 accessible_programs: U32 => u32,
        /// How its screenshots may leave the album.
        0x34D8 album_file_export: u8 => u8,
        0x34D9 reserved_6: [u8; 7],
        0x34E0 save_data_certificate: [u8; 0x80],
        /// Whether players can talk in it.
        0x3560 has_voice_chat: u8 => bool,
        0x3561 reserved_7: [u8; 3],
        /// Flags for further kinds of add-on that it takes.
        0x3564 extra_add_on_flags: U32 => u32,
        /// Whether players can sing in it.
        0x3568 has_karaoke: u8 => bool,
        0x3569 reserved_8: [u8; 0x697],
        0x3C00 platform_specific: [u8; 0x400],
    }

    /// When another set of control data takes the place of this one.
    pub struct ControlDataCondition: 0x10 {
        /// Which set wins if several apply.
        0x00 priority: u8 => u8,
        0x01 reserved: [u8; 7],
        /// The add-on that must be installed.
        0x08 add_on_index: U16 => u16,
        0x0A reserved_2: [u8; 6],
    }

    /// A group of consoles that find each other nearby.
    pub struct NeighbourGroup: 0x18 {
        /// Its ID.
        0x00 id: U64 => TitleId,
        0x08 key: [u8; 0x10],
    }
}

impl NeighbourGroup {
    /// The game's key for it, which no description shows.
    pub fn key(&self) -> &[u8; 0x10] {
        &self.key
    }
}

impl NacpSettings {
    /// When other sets of control data are used.
    pub fn control_data_conditions(&self) -> impl Iterator<Item = &ControlDataCondition> {
        self.conditions.iter().take(self.condition_count.into())
    }

    /// The ratings that it has.
    pub fn ratings(&self) -> impl Iterator<Item = AgeRating> {
        let ratings =
            BOARDS.into_iter().zip(self.ages).map(|(board, age)| AgeRating { board, age });
        ratings.filter(|rating| rating.age.cast_signed() >= 0)
    }

    /// The game's secret for what BCAT delivers, which no description shows.
    pub fn bcat_passphrase(&self) -> &[u8] {
        until_nul(&self.bcat_passphrase)
    }

    /// The groups that it listens to.
    pub fn receivable_groups(&self) -> impl Iterator<Item = &NeighbourGroup> {
        self.receivable_groups.iter().filter(|group| group.id().get() != 0)
    }

    /// Sets of add-ons, by their indices, that it needs to start.
    pub fn required_add_ons(&self) -> Vec<Vec<u16>> {
        const SET_GOES_ON: u16 = 0x8000;
        let used: Vec<u16> =
            self.required_add_ons.iter().map(|it| it.get()).take_while(|&it| it != 0).collect();
        let sets = used.split_inclusive(|entry| entry & SET_GOES_ON == 0);
        sets.map(|set| set.iter().map(|entry| entry & !SET_GOES_ON).collect()).collect()
    }

    /// Gives the game another ID, wherever a game names itself.
    pub(super) fn set_application_id(&mut self, id: TitleId) {
        let own = U64::new(id.get());
        self.presence_group_id = own;
        self.save_data_owner_id = own;
        self.pseudo_device_id_seed = own;
        self.local_communication_ids = [own; 8];
        self.add_on_base_id = id.add_on_base().get().into();
    }
}
