//! What the fuzzers run, and what they start from. `cargo test` replays the seeds and the regressions.
#![forbid(unsafe_code)]

mod archives;
mod containers;
mod file_systems;
mod images;
mod layers;
mod metadata;
mod mods;
mod programs;
mod seal;
mod shelves;
mod storage;
mod template;

use karuta::Source;
use std::path::Path;

/// One parser's test.
#[derive(Debug)]
#[non_exhaustive]
pub struct Target {
    /// That of its crate, perhaps followed by `_` and more.
    pub name: &'static str,
    /// Panics if the input shows a fault.
    pub run: fn(&[u8]),
    /// Sound inputs, made by the crates' own writers.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

macro_rules! targets {
    ($($name:literal: $run:expr, $seeds:expr;)*) => {
        /// Every target. Each has a program of its name in `fuzz_targets`.
        pub const TARGETS: &[Target] = &[$(Target { name: $name, run: $run, seeds: $seeds }),*];
    };
}

targets! {
    "keys_text": metadata::keys, metadata::keys_seeds;
    "keys_seeddb": metadata::seeddb, metadata::seeddb_seeds;
    "ticket": metadata::ticket, metadata::ticket_seeds;
    "meta_cnmt": metadata::cnmt, metadata::cnmt_seeds;
    "meta_nacp": metadata::nacp, metadata::nacp_seeds;
    "meta_npdm": metadata::npdm, metadata::npdm_seeds;
    "meta_smdh": metadata::smdh, metadata::smdh_seeds;
    "pfs0": file_systems::pfs0, file_systems::pfs0_seeds;
    "hfs0": file_systems::hfs0, file_systems::hfs0_seeds;
    "romfs_switch": file_systems::romfs_switch, file_systems::romfs_switch_seeds;
    "romfs_3ds": file_systems::romfs_3ds, file_systems::romfs_3ds_seeds;
    "exefs": file_systems::exefs, file_systems::exefs_seeds;
    "exefs_code": layers::code, layers::code_seeds;
    "hashtree": layers::hashtree, layers::hashtree_seeds;
    "bktr_indirect": layers::indirect, layers::indirect_seeds;
    "bktr_subsections": layers::subsections, layers::subsections_seeds;
    "bktr_compressed": layers::compressed, layers::compressed_seeds;
    "delta": layers::delta, layers::delta_seeds;
    "ncz": layers::ncz, layers::ncz_seeds;
    "nca": containers::nca, || template::seeds(&images::NCAS);
    "xci": containers::xci, || template::seeds(&images::XCIS);
    "ncch": containers::ncch, || template::seeds(&images::NCCHS);
    "ncsd": containers::ncsd, || template::seeds(&images::NCSDS);
    "cia": containers::cia, || template::seeds(&images::CIAS);
    "nso": programs::nso, programs::nso_seeds;
    "nso_others": programs::nro_and_kip, programs::nro_and_kip_seeds;
    "threedsx": programs::threedsx, programs::threedsx_seeds;
    "z3ds": shelves::z3ds, shelves::z3ds_seeds;
    "dat": shelves::dat, shelves::dat_seeds;
    "disa": storage::disa, || template::seeds(&storage::DISAS);
    "disf": storage::disf, || template::seeds(&storage::DISFS);
    "fat": storage::fat, || template::seeds(&storage::VOLUMES);
    "gpt": storage::gpt, || template::seeds(&storage::DISKS);
    "nax0": storage::nax0, storage::nax0_seeds;
    "keys_console": storage::keys, storage::keys_seeds;
    "tree_storage": storage::tree, || template::seeds(&storage::BACKUPS);
    "archive": archives::archive, || samples_of("archive");
    "patch": mods::patch, mods::patch_seeds;
    "patch_xdelta": mods::xdelta, || samples_of("patch");
    "wrappers": archives::wrappers, archives::wrappers_seeds;
    "elf": programs::elf, programs::elf_seeds;
    "mods": mods::layout, mods::layout_seeds;
    "tree": containers::tree, containers::tree_seeds;
}

/// The target of that name.
pub fn target(name: &str) -> &'static Target {
    TARGETS.iter().find(|target| target.name == name).expect("no target has this name")
}

impl Target {
    /// Runs every file in `folder`, and says how many there were.
    pub fn replay(&self, folder: &Path) -> usize {
        let files = folder.read_dir().into_iter().flatten();
        files.map(|file| (self.run)(&std::fs::read(file.unwrap().path()).unwrap())).count()
    }
}

/// The program of the target that it is named after. Built without libFuzzer, it replays the folders that it is given.
#[macro_export]
macro_rules! program {
    () => {
        #[cfg(fuzzing)]
        libfuzzer_sys::fuzz_target!(|data: &[u8]| ($crate::target(env!("CARGO_BIN_NAME")).run)(
            data
        ));

        #[cfg(not(fuzzing))]
        fn main() {
            let target = $crate::target(env!("CARGO_BIN_NAME"));
            println!(
                "{} inputs",
                std::env::args().skip(1).map(|it| target.replay(it.as_ref())).sum::<usize>()
            );
        }
    };
}

/// The most that a target reads of anything whose size the input decides.
const READ_LIMIT: u64 = 256 << 10;

/// All of `source` if it is small and can be read. Of a large one, only some places are tried.
fn read(source: &Source) -> Option<Vec<u8>> {
    for offset in [1, source.size() / 2, source.size().saturating_sub(77)] {
        let _ = source.read_vec(offset, 77);
    }
    let start = source.read_vec(0, source.size().min(READ_LIMIT));
    assert!(
        start.as_ref().err().is_none_or(|error| !error.is_external()),
        "bad input was blamed on the system"
    );
    start.ok().filter(|bytes| bytes.len() as u64 == source.size())
}

/// The files that another program has written for the tests of this crate.
fn samples_of(name: &str) -> Vec<Vec<u8>> {
    let folder = format!("{}/../crates/{name}/samples", env!("CARGO_MANIFEST_DIR"));
    let samples = std::fs::read_dir(folder).unwrap();
    samples.map(|sample| std::fs::read(sample.unwrap().path()).unwrap()).collect()
}

fn bytes(source: karuta::Result<Source>) -> Vec<u8> {
    source.and_then(|it| it.to_vec()).unwrap()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project() -> &'static Path {
        env!("CARGO_MANIFEST_DIR").as_ref()
    }

    #[test]
    fn every_target_has_a_program_and_survives_its_seeds() {
        for target in TARGETS {
            assert!(
                project().join(format!("fuzz_targets/{}.rs", target.name)).exists(),
                "{}",
                target.name
            );
            let seeds = (target.seeds)();
            assert!(!seeds.is_empty());
            seeds.iter().for_each(|seed| (target.run)(seed));
        }
    }

    #[test]
    fn the_regressions_stay_mended() {
        for folder in project().join("regressions").read_dir().unwrap().map(Result::unwrap) {
            assert!(target(folder.file_name().to_str().unwrap()).replay(&folder.path()) > 0);
        }
    }
}
