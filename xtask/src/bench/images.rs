//! The benchmark's images, which are built when they are first needed and then kept.

use super::cases::Case;
use anyhow::{Result, bail, ensure};
use karuta::fat::FatBuilder;
use karuta::io::{FileTree, Runner};
use karuta::nca::{EncryptionType, Nca, Role, SectionBuilder};
use karuta::romfs::Variant;
use karuta::tree::{Compression, Target};
use karuta::{Job, OpenOptions, Source};
use karuta_demo::{Files, ctr, keys, noise, saves, storage, switch};
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

const GIB: u64 = 1 << 30;
const CHANGED: &str = "d0/f0.bin";

pub(super) struct Images {
    folder: PathBuf,
    job: Job,
}

/// Bytes that shrink to about half: 64 of noise, and then the same again.
fn content(seed: &str, size: u64) -> Source {
    let half = noise(seed, size + 128);
    Source::from_fn(size, move |buf, offset| {
        let (first, skip) = (offset / 128, (offset % 128) as usize);
        let units = half.read_vec(first * 64, (skip + buf.len()).div_ceil(128) as u64 * 64)?;
        let doubled: Vec<_> = units.chunks(64).flat_map(|unit| [unit, unit]).collect();
        buf.copy_from_slice(&doubled.concat()[skip..][..buf.len()]);
        Ok(())
    })
}

/// Real machine code: the start of the Rust compiler's library.
fn programs(size: u64) -> Source {
    let root =
        Command::new("rustc").args(["--print", "sysroot"]).output().expect("rustc runs").stdout;
    let libraries = Path::new(String::from_utf8_lossy(&root).trim())
        .join("lib")
        .read_dir()
        .expect("rustc has libraries");
    let compiler = libraries
        .flatten()
        .find(|file| file.file_name().to_string_lossy().contains("rustc_driver"));
    Source::open(compiler.expect("rustc has its driver").path()).expect("it opens").slice(0, size)
}

/// What an image's RomFS holds.
fn files(image: &str) -> Files {
    let numbered = |count: u64, per_folder: u64, size: &dyn Fn(u64) -> u64| {
        let all = content(&count.to_string(), 1 << 40);
        (0..count)
            .map(|n| (format!("d{}/f{n}.bin", n / per_folder), all.slice(n << 20, size(n))))
            .collect()
    };
    let small = |n: u64| 1024 + n.wrapping_mul(0x9E37_79B9) % (15 << 10);
    match image.split('.').next().unwrap_or_default() {
        "many" => numbered(50_000, 250, &small),
        "crowd" => numbered(500_000, 250, &small),
        "tenfold" => numbered(100, 10, &|_| GIB / 10),
        "noise" => [("film.bin".into(), noise("film", GIB / 4))].into(),
        "programs" => [("code.bin".into(), programs(48 << 20))].into(),
        "mixed" => (0..8u64)
            .map(|n| {
                (
                    format!("f{n}.bin"),
                    if n % 2 == 0 {
                        noise(&n.to_string(), 12 << 20)
                    } else {
                        programs(32 << 20).slice(n << 22, 4 << 20)
                    },
                )
            })
            .collect(),
        // Three parts of noise to one of programs.
        "assets" => (0..8u64)
            .flat_map(|n| {
                let code = programs(128 << 20).slice(n << 24, 16 << 20);
                [
                    (format!("{n}/film.bin"), noise(&n.to_string(), 48 << 20)),
                    (format!("{n}/code.bin"), code),
                ]
            })
            .collect(),
        // Each level has the same assets, beside some of its own.
        "repeated" => (0..4u64)
            .flat_map(|n| {
                let [shared, own] = [noise("shared", 8 << 20), noise(&n.to_string(), 12 << 20)];
                let all =
                    [("shared.bin", shared), ("own.bin", own), ("code.bin", programs(2 << 20))];
                all.map(|(name, data)| (format!("{n}/{name}"), data))
            })
            .collect(),
        "one" => [("one.bin".into(), content("one", GIB))].into(),
        "vast" => [
            ("a.bin".into(), Source::filled(32 * GIB, 0)),
            ("small.txt".into(), noise("small", 1000)),
        ]
        .into(),
        _ => numbered(100, 10, &|_| GIB / 100),
    }
}

fn tree_of(files: &Files) -> FileTree {
    let mut tree = FileTree::new();
    for (path, data) in files {
        tree.insert(path, data);
    }
    tree
}

/// A Switch's NAND of 32 GiB that is nearly full, with 100 saves. Its large files are stored as zeros, and so take no room.
fn vast_backup() -> Result<Source> {
    const LARGE: u64 = 128 << 20;
    let (game, _) = switch::game_and_update()?;
    let mut user = storage::switch_user(&game)?;
    for number in 0..100 {
        let save = saves::switch_save(switch::GAME).build(&saves::files())?;
        user.insert(&format!("save/{:016x}", 0x100 + number), save);
    }
    for number in 0..256 {
        user.insert(&format!("temp/{number}"), Source::filled(LARGE, 0));
    }
    let volume = FatBuilder::new(true).clusters(0x4000, 0).build(&user);
    let large_files =
        Vec::from_iter(user.folder("temp")?.files().filter_map(|(_, it)| volume.offset_of(it)));
    let backup = storage::switch_backup(&volume, storage::switch_partition)?;
    let start =
        karuta::gpt::Gpt::open(&backup)?.partitions().last().map_or(0, |user| user.offset());
    let zeros = Source::filled(LARGE * large_files.len() as u64, 0);
    Ok(backup.overlaid(start + large_files[0], zeros))
}

impl Images {
    pub(super) fn new(folder: &Path) -> Result<Self> {
        std::fs::write(folder.join("switch.keys"), keys::switch_text())?;
        std::fs::write(folder.join("console.keys"), storage::switch_keys("one"))?;
        std::fs::write(folder.join("3ds.keys"), keys::ctr_text())?;
        Ok(Self { folder: folder.into(), job: Job::new() })
    }

    pub(super) fn path(&self, name: &str) -> Result<PathBuf> {
        let (path, unfinished) = (self.folder.join(name), self.folder.join(format!("{name}.part")));
        if !path.exists() {
            eprintln!("building {name}");
            self.build(name, &unfinished)?;
            std::fs::rename(unfinished, &path)?;
            // So that the disk is idle by the time that anything is measured.
            std::fs::File::open(&path)?.sync_all()?;
        }
        Ok(path)
    }

    pub(super) fn size(&self, name: &str) -> Result<u64> {
        Ok(self.path(name)?.metadata()?.len())
    }

    fn source(&self, name: &str) -> Result<Source> {
        Ok(Source::open(self.path(name)?)?)
    }

    fn build(&self, name: &str, to: &Path) -> Result<()> {
        let (job, keys) = (&self.job, keys::all());
        let romfs = || karuta_demo::romfs(Variant::Switch, &files(name));
        let program = |section| switch::program(switch::GAME, section)?.build(&keys, job);
        let title = || {
            Ok::<_, anyhow::Error>(switch::application(
                switch::GAME,
                "Bench",
                &self.source("plain.nca")?,
                job,
            )?)
        };
        let image = match name {
            "plain.nca" | "many.nca" | "crowd.nca" | "tenfold.nca" | "one.nca" => {
                program(&SectionBuilder::romfs(romfs()?))?
            }
            "vast.nca" => {
                program(SectionBuilder::romfs(romfs()?).encryption(EncryptionType::None))?
            }
            "lz4.nca" => program(SectionBuilder::romfs(romfs()?).compressed(0x10000))?,
            "base.nca" => program(&SectionBuilder::romfs(striped(&romfs()?)))?,
            "update.nca" => program(SectionBuilder::romfs(romfs()?).patch_over(
                &Nca::open(self.source("base.nca")?, &keys)?.section_for(Role::RomFs)?,
            ))?,
            "plain.nsp" => switch::package(&title()?)?,
            "mixed.romfs" | "programs.romfs" => romfs()?,
            "noise.nsp" | "mixed.nsp" | "programs.nsp" => {
                let program = program(&SectionBuilder::romfs(romfs()?))?;
                switch::package(&switch::application(switch::GAME, "Bench", &program, job)?)?
            }
            "assets.nsp" | "repeated.nsp" => {
                let mut program = switch::program(switch::GAME, &SectionBuilder::romfs(romfs()?))?;
                let program = program.with_gap().build(&keys, job)?;
                switch::package(&switch::application(switch::GAME, "Bench", &program, job)?)?
            }
            "assets.cci" => {
                let mut program = ctr::program(ctr::GAME, &files(name))?;
                let program =
                    program.encryption(karuta::ncch::Encryption::None).build(&keys, job)?;
                ctr::card(ctr::GAME, &[program]).build()?
            }
            "assets.cci.7z" | "assets.cci.zip" | "assets.nsp.7z" | "assets.nsp.zip" => {
                let (image, kind) = name.rsplit_once('.').unwrap_or_default();
                let mut pack = Command::new("7zz");
                pack.args(["a", "-bso0", "-bsp0", "-mx=3", &format!("-t{kind}")]);
                pack.args((kind == "7z").then_some("-md=32m")).arg(to).arg(self.path(image)?);
                ensure!(pack.status()?.success(), "7zz failed");
                return Ok(());
            }
            "fourfold.bin" => content("fourfold", 4 * GIB),
            "assets.cci.xdelta" | "fourfold.bin.xdelta" => {
                return self.make_xdelta(name.trim_end_matches(".xdelta"), to);
            }
            "crowded" => {
                let with_id = |n: u64| {
                    let id = karuta::TitleId::new(ctr::GAME.get() + (n << 8));
                    let mut program = ctr::program(id, &[("a".into(), noise("a", 9))].into())?;
                    let program =
                        program.encryption(karuta::ncch::Encryption::None).build(&keys, job)?;
                    Ok((format!("{}/{n}.cxi", n / 100), program))
                };
                return self.write_tree(&(0..5000).map(with_id).collect::<Result<_>>()?, to);
            }
            // The first round fills it.
            "shelf.state" | "crowded.state" => Source::default(),
            "shelf" => {
                let package = self.source("noise.nsp")?;
                return self.write_tree(
                    &(0..8).map(|n| (format!("{n}.nsp"), package.clone())).collect(),
                    to,
                );
            }
            "played" => {
                let others = [("plain.nsp", "plain.nsp"), ("card.zcci", "assets.zcci")];
                let eight = (0..8).map(|n| (format!("{n}.nsz"), "blocks.nsz"));
                return self.link(eight.chain(others.map(|(name, of)| (name.into(), of))), to);
            }
            "thousand" => {
                return self.link((0..1000).map(|n| (format!("{n}.nsz"), "blocks.nsz")), to);
            }
            "backup.bin" => {
                let mut user = storage::switch_user(&Files::new())?;
                let mut save = saves::switch_save(switch::GAME);
                let world = tree_of(&files(name));
                user.insert("save/00000000000000ff", save.block_size_log2(14).build(&world)?);
                user.insert("temp/plain.nca", self.source("plain.nca")?);
                let volume = FatBuilder::new(true).clusters(0x4000, 0).build(&user);
                storage::switch_backup(&volume, storage::switch_partition)?
            }
            "vast-backup.bin" => vast_backup()?,
            "plain.xci" => switch::card(&title()?)?.build()?,
            // Other tools have only the vendor's scrambler, but all know the key of zeros.
            "plain.cxi" => ctr::program(ctr::GAME, &files(name))?
                .encryption(karuta::ncch::Encryption::FixedKey)
                .build(&keys, job)?,
            "plain.clear.cxi" => ctr::program(ctr::GAME, &files(name))?
                .encryption(karuta::ncch::Encryption::None)
                .build(&keys, job)?,
            "folders.cxi" => return self.extract("plain.clear.cxi", to),
            "folders.nsp" => {
                let nacp = karuta::meta::Nacp::new("Bench", "Nobody", "1").to_source();
                self.write_tree(&[("control/control.nacp".into(), nacp)].into(), to)?;
                return self.extract("plain.nca", to);
            }
            "plain.cci" => ctr::card(ctr::GAME, &[self.source("plain.cxi")?]).build()?,
            "plain.cia" => {
                ctr::package(ctr::GAME, &[self.source("plain.cxi")?])?.unencrypted().build(job)?
            }
            "plain.locked.cia" => {
                ctr::package(ctr::GAME, &[self.source("plain.cxi")?])?.build(job)?
            }
            "solid.nsz" => return self.compress("plain.nsp", &Compression::solid(), to),
            "blocks.nsz" => return self.compress("plain.nsp", &Compression::blocks(), to),
            "assets.solid.nsz" => return self.compress("assets.nsp", &Compression::solid(), to),
            "assets.blocks.nsz" => return self.compress("assets.nsp", &Compression::blocks(), to),
            "assets.zcci" => {
                return self.compress("assets.cci", Compression::blocks().block_size_log2(18), to);
            }
            "many.tar" => {
                let tree = tempfile::tempdir_in(&self.folder)?;
                self.write_tree(&files(name), tree.path())?;
                ensure!(
                    Command::new("tar")
                        .arg("-cf")
                        .arg(to)
                        .arg("-C")
                        .arg(tree.path())
                        .arg(".")
                        .status()?
                        .success(),
                    "tar failed"
                );
                return Ok(());
            }
            "one" => return self.write_tree(&files(name), to),
            "changes" => {
                return self.write_tree(&[(CHANGED.into(), noise("changed", 5000))].into(), to);
            }
            _ => bail!("there is no image {name}"),
        };
        self.write_sparse(&image, to)
    }

    /// A folder in which each of these names is a further one of an image.
    fn link(&self, names: impl Iterator<Item = (String, &'static str)>, to: &Path) -> Result<()> {
        std::fs::create_dir_all(to)?;
        for (name, image) in names {
            std::fs::hard_link(self.path(image)?, to.join(name))?;
        }
        Ok(())
    }

    /// The patch that makes [`translated`] of `image`.
    fn make_xdelta(&self, image: &str, to: &Path) -> Result<()> {
        let target = tempfile::NamedTempFile::new_in(&self.folder)?;
        self.write_sparse(&translated(&self.source(image)?), target.path())?;
        let mut encode = Command::new("xdelta3");
        encode.args(["-e", "-s"]).args([&self.path(image)?, target.path(), to]);
        ensure!(encode.status()?.success(), "xdelta3 failed");
        Ok(())
    }

    /// At level 3.
    fn compress(&self, image: &str, compression: &Compression, to: &Path) -> Result<()> {
        let image = OpenOptions::new().keys(&keys::all()).open(self.path(image)?)?;
        let mut conversion = image.conversion(Target::Compressed)?;
        conversion.compression(compression.clone().level(3));
        Ok(conversion.write(&mut std::fs::File::create(to)?, &self.job)?)
    }

    fn extract(&self, image: &str, to: &Path) -> Result<()> {
        let image = OpenOptions::new().keys(&keys::all()).open(self.path(image)?)?;
        self.job.extract(&image, to, &karuta::Filter::new())?.into_result()?;
        Ok(())
    }

    fn write_tree(&self, files: &Files, folder: &Path) -> Result<()> {
        files.iter().try_for_each(|(path, data)| {
            std::fs::create_dir_all(folder.join(path).with_file_name(""))?;
            self.write_sparse(data, &folder.join(path))
        })
    }

    fn write_sparse(&self, data: &Source, to: &Path) -> Result<()> {
        let mut file = std::fs::File::create(to)?;
        self.job.stream(data, &mut |chunk| match chunk.iter().all(|&byte| byte == 0) {
            true => Ok(file.seek(SeekFrom::Current(chunk.len() as i64)).map(drop)?),
            false => Ok(file.write_all(chunk)?),
        })?;
        Ok(file.set_len(data.size())?)
    }

    /// Holds what karuta wrote against what the image was built from.
    pub(super) fn check(&self, case: &Case, out: &Path) -> Result<()> {
        if case.name.starts_with("patch") {
            let (expected, found) = (translated(&self.source(case.image)?), out.join("file"));
            ensure!(self.job.are_equal(&expected, &Source::open(found)?)?, "it came out wrong");
            return Ok(());
        }
        if case.name.starts_with("copy") {
            let (expected, found) = (self.source("plain.nca")?, out.join("plain.nca"));
            ensure!(self.job.are_equal(&expected, &Source::open(found)?)?, "it came out wrong");
        }
        let mut expected = files(case.image);
        let repacked = ["repack", "pack", "compress", "decompress", "decrypt"]
            .iter()
            .any(|job| case.name.starts_with(job))
            .then(|| OpenOptions::new().keys(&keys::all()).open(out.join("file")))
            .transpose()?;
        if let Some(image) = &repacked {
            ensure!(image.verify(&self.job).gravest().is_none(), "the repacked image is damaged");
        }
        if case.name.starts_with("repack") {
            expected.insert(CHANGED.into(), noise("changed", 5000));
        }
        for (path, data) in
            expected.iter().filter(|_| repacked.is_some() || case.name.starts_with("extract"))
        {
            let found = match &repacked {
                Some(image) => image.read(&format!("romfs/{path}"))?,
                None => std::fs::read(out.join(path))?,
            };
            ensure!(found == data.to_vec()?, "{path} came out wrong");
        }
        Ok(())
    }
}

/// The data with every other stretch of 20 sectors changed, so that an update to it has over 100,000 relocations.
fn striped(romfs: &Source) -> Source {
    romfs.layered(|below, buf, offset| {
        below.read_exact_at(buf, offset)?;
        let in_stripe = |at: &u64| at / (20 * 0x200) % 2 == 1 && *at < GIB - (1 << 20);
        (offset..).zip(buf).filter(|(at, _)| in_stripe(at)).for_each(|(_, byte)| *byte ^= 1);
        Ok(())
    })
}

/// The image with new text in the place of 8 KiB of each MiB. That is a little longer, so all that follows moves.
fn translated(image: &Source) -> Source {
    let mut new = karuta::io::Assembler::new();
    for offset in (0..image.size()).step_by(1 << 20) {
        let kept = image.size().saturating_sub(offset).min((1 << 20) - 8192);
        new.push(image.slice(offset, kept)).push(content(&offset.to_string(), 9000));
    }
    new.finish()
}
