//! Made-up saves. For karuta's own tests, and no part of the stable interface.

use crate::content::{noise, text};
use crate::keys::made_up;
use karuta_disf::DisfBuilder;
use karuta_io::{FileTree, Result, Source, TitleId};

pub const USER: [u8; 16] = *b"a made-up player";

pub fn files() -> FileTree {
    let mut files = FileTree::new();
    files
        .insert("progress.txt", text("Three cards found.\n"))
        .insert("slot1/garden.bin", noise("garden", 5000));
    files
}

pub fn switch_save(game: TitleId) -> DisfBuilder {
    const NEW_YEAR_2026: u64 = 1_767_225_600;
    DisfBuilder::new(game.get())
        .user(USER)
        .time(NEW_YEAR_2026)
        .cmac_key(&made_up("save_mac_key"))
        .clone()
}

pub fn ctr_save() -> Result<Source> {
    karuta_disa::build_save(&files(), false, None)
}
