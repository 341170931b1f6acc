//! Key files on disk.

use crate::{Keys, binary, store::too_large};
use alloc::{string::ToString, vec::Vec};
use karuta_io::{Error, Result, Source, limits::KEY_FILE_BYTES};
use std::io::Read;
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

impl Keys {
    /// Reads the key files in the [usual places](Self::usual_places). One that cannot be used is no
    /// error here: it is named in [`files`](Self::files), and when a key turns out to be missing.
    ///
    /// Needs the feature `std`.
    pub fn discover() -> Self {
        let mut keys = Self::new();
        for path in Self::usual_places().iter().filter(|path| path.is_file()) {
            if let Err(fault) = keys.add_file(path) {
                keys.add_unusable(&path.display().to_string(), fault);
            }
        }
        keys
    }

    /// Where hactool, nstool, pyctr and the emulators keep their key files, and the folder of this program.
    ///
    /// Needs the feature `std`.
    pub fn usual_places() -> Vec<PathBuf> {
        let variable = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
        let home = variable("HOME").or_else(|| variable("USERPROFILE"));
        let within = |parent: &Option<PathBuf>, folder: &str| {
            Some(folder.split('/').fold(parent.clone()?, |path, step| path.join(step)))
        };
        let in_home = |folder| within(&home, folder);
        let beside_program =
            std::env::current_exe().ok().and_then(|own| Some(own.parent()?.to_path_buf()));
        let config = variable("XDG_CONFIG_HOME").or_else(|| in_home(".config"));

        let data = variable("XDG_DATA_HOME").or_else(|| in_home(".local/share"));
        let app_data = variable("APPDATA").or_else(|| in_home("Library/Application Support"));
        let mut switch =
            alloc::vec![in_home(".switch"), within(&config, "switch"), beside_program.clone()];
        for keys in ["eden/keys", "citron/keys", "sudachi/keys", "suyu/keys", "yuzu/keys"] {
            switch.extend([within(&data, keys), within(&app_data, keys)]);
        }
        switch.extend([
            within(&config, "Ryujinx/system"),
            within(&app_data, "Ryujinx/system"),
            in_home(".var/app/org.yuzu_emu.yuzu/data/yuzu/keys"),
            in_home(".var/app/org.ryujinx.Ryujinx/config/Ryujinx/system"),
            in_home(".var/app/io.github.ryubing.Ryujinx/config/Ryujinx/system"),
        ]);
        let emulators = [
            (data.clone(), "azahar-emu"),
            (data, "citra-emu"),
            (in_home(".var/app/org.azahar_emu.Azahar/data"), "azahar-emu"),
            (in_home(".var/app/org.citra_emu.citra/data"), "citra-emu"),
            (app_data.clone(), "Azahar"),
            (app_data.clone(), "Citra"),
        ];
        let sysdata = emulators.map(|(parent, name)| Some(parent?.join(name).join("sysdata")));

        let switch_files = ["prod.keys", "dev.keys", "title.keys", "console.keys"];
        let ctr_files = [
            "aes_keys.txt",
            "keys.txt",
            "boot9.bin",
            "boot9_prot.bin",
            "aeskeydb.bin",
            "seeddb.bin",
            "movable.sed",
            "otp.bin",
            "essential.exefs",
        ];
        let switch =
            switch.into_iter().flatten().flat_map(|it| switch_files.map(|name| it.join(name)));
        let pyctr =
            [in_home(".3ds"), in_home("3ds"), app_data.map(|it| it.join("3ds")), beside_program];
        let ctr = pyctr.into_iter().chain(sysdata).flatten();
        let ctr = ctr.flat_map(|it| ctr_files.map(|name| it.join(name)));
        let named = [variable("BOOT9_PATH"), variable("SEEDDB_PATH")].into_iter().flatten();
        switch.chain(named).chain(ctr).collect()
    }

    /// Adds a key file of any kind: see [`add_bytes`](Self::add_bytes).
    ///
    /// Needs the feature `std`.
    pub fn add_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add_path(path.as_ref());
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        match nand_backup_at(path) {
            Some(backup) => self.add_nand_backup(&name, &backup),
            None => self.add_bytes(&name, &read(path)?),
        }
    }

    /// Adds a `seeddb.bin`.
    ///
    /// Needs the feature `std`.
    pub fn add_seeddb_file(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add_path(path.as_ref());
        self.add_seeddb_bytes(&path.as_ref().display().to_string(), &read(path.as_ref())?)
    }
}

/// A backup is too large to be read whole. What keeps any other file from opening is told when that is read.
fn nand_backup_at(path: &Path) -> Option<Source> {
    let file = path.is_file().then(|| Source::lazy(path))?.ok()?;
    binary::is_nand(&file.read_array::<0x200>(0).ok()?).then_some(file)
}

/// Reads as a stream, so that keys can come from a pipe and never touch a disk.
fn read(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(0x10001));
    std::fs::File::open(path)
        .and_then(|file| file.take(KEY_FILE_BYTES.max().saturating_add(1)).read_to_end(&mut bytes))
        .map_err(|cause| Error::system("cannot read this key file", cause).at(path.display()))?;
    KEY_FILE_BYTES
        .check(bytes.len() as u64)
        .map_err(|limit| too_large(&limit).at(path.display()))?;
    Ok(bytes)
}
