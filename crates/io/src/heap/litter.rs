//! What lies in people's folders although they have not put it there.

/// Whether it is the name of something that file managers leave in folders.
pub fn is_litter(name: &str) -> bool {
    const NAMES: [&str; 4] = [".DS_Store", "__MACOSX", "Thumbs.db", "desktop.ini"];
    name.starts_with("._") || NAMES.iter().any(|litter| name.eq_ignore_ascii_case(litter))
}

/// Whether it is the name of a bin, or of a folder that a system or a NAS keeps for itself.
pub(super) fn is_system_folder(name: &str) -> bool {
    const OF_WINDOWS: &[&str] =
        &["$RECYCLE.BIN", "RECYCLER", "RECYCLED", "System Volume Information", "Config.Msi"];
    const OF_MACOS: &[&str] = &[
        ".Trashes",
        ".Spotlight-V100",
        ".fseventsd",
        ".TemporaryItems",
        ".DocumentRevisions-V100",
        "Backups.backupdb",
    ];
    const OF_LINUX: &[&str] = &[".Trash", "lost+found", "LOST.DIR", ".snapshots", ".zfs"];
    const OF_NAS_BOXES: &[&str] = &[
        "#recycle",
        "#snapshot",
        "@eaDir",
        "@Recycle",
        "@Recently-Snapshot",
        "@sharebin",
        ".@__thumb",
        ".recycle",
        ".Recycle.Bin",
        ".snapshot",
        "~snapshot",
        ".AppleDouble",
        "Network Trash Folder",
    ];
    let mut known = [OF_WINDOWS, OF_MACOS, OF_LINUX, OF_NAS_BOXES].into_iter().flatten();
    // A bin for each user on Linux, and what each check of a disk on Windows has salvaged.
    let is_numbered = |start: &str| {
        name.split_at_checked(start.len()).is_some_and(|(own, number)| {
            own.eq_ignore_ascii_case(start) && number.parse::<u32>().is_ok()
        })
    };
    known.any(|known| name.eq_ignore_ascii_case(known))
        || is_numbered(".Trash-")
        || is_numbered("FOUND.")
}
