//! What is measured. In a command, `IMAGE` is the case's image, `@name` another, and `OUT` an empty folder.

use super::measure::THEN;

pub(super) struct Case {
    pub(super) name: &'static str,
    pub(super) image: &'static str,
    /// The first is the yardstick.
    pub(super) runs: Vec<Run>,
    pub(super) goals: Vec<Goal>,
    /// Its output does not fit in memory.
    pub(super) is_large: bool,
}

pub(super) struct Run {
    pub(super) label: &'static str,
    pub(super) command: String,
    pub(super) is_slow: bool,
}

pub(super) enum Goal {
    Ratio(f64),
    Seconds(f64),
    Memory(u64),
    ReadsOnce,
    ReadsAtMost(u64),
    /// The size of what it writes, to the yardstick's.
    Size(f64),
}

const EXTRACT: &str = "extract IMAGE romfs -o OUT";
const COMPRESS: &str = "convert IMAGE --to nsz -o OUT/file";
const DECOMPRESS: &str = "convert IMAGE --to nsp -o OUT/file";
const REPACK: &str = "repack IMAGE romfs --from @changes -o OUT/file";

fn tool(label: &'static str, command: &str) -> Run {
    Run { label, command: command.into(), is_slow: false }
}

fn slow(label: &'static str, command: &str) -> Run {
    Run { is_slow: true, ..tool(label, command) }
}

fn as_karuta(label: &'static str, arguments: &str) -> Run {
    tool(label, &format!("karuta {arguments} --keys @switch.keys --keys @3ds.keys --quiet"))
}

fn karuta(arguments: &str) -> Run {
    as_karuta("karuta", arguments)
}

fn on_shelf(work: &str) -> Run {
    tool("karuta", &format!("through {work} {}", karuta("mount -r IMAGE --at OUT").command))
}

fn case(
    name: &'static str,
    image: &'static str,
    goals: impl Into<Vec<Goal>>,
    runs: impl Into<Vec<Run>>,
) -> Case {
    Case { name, image, runs: runs.into(), goals: goals.into(), is_large: false }
}

fn has_avx512() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx512bw");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

#[rustfmt::skip]
pub(super) fn all(large: bool) -> Vec<Case> {
    use Goal::{Memory, Ratio, ReadsAtMost, ReadsOnce, Seconds, Size};
    let near_floor = || [Ratio(1.15), Memory(64)];
    let below_floor = || [Ratio(if has_avx512() { 0.85 } else { 1.15 }), Memory(64)];
    let hactool = |label, options| slow(label, &format!("hactool --disablekeywarns -k @switch.keys {options} IMAGE"));
    let nstool = || slow("nstool", "nstool -k @switch.keys --part1 OUT IMAGE");
    let fuse_nx = || slow("fuse-nx", &format!("fuse-nx -k @switch.keys dump -j {} IMAGE OUT", std::thread::available_parallelism().map_or(1, usize::from)));
    let plain = || as_karuta("karuta, plain NCA", "extract @plain.nca romfs -o OUT");
    let verify = || as_karuta("karuta verify", "verify IMAGE");
    let nsz = |mode| slow("nsz", &format!("nsz {mode} --keys @switch.keys -o OUT IMAGE"));
    let slowly = |run| Run { is_slow: true, ..run };
    let repack = |name, image| case(name, image, [Ratio(3.0), Memory(128)], [as_karuta("karuta extract", EXTRACT), karuta(REPACK)]);
    let pack = |name, image, command| case(name, image, [Ratio(3.0), Memory(128)], [as_karuta("karuta extract", EXTRACT), karuta(command)]);
    let archived = |name, image, memory| case(name, image, [Ratio(1.3), Memory(memory)], [tool("7zz t", "7zz t IMAGE"), karuta("verify IMAGE")]);
    let rival = |arguments: &str| tool("rom-converto", &format!("rom-converto {arguments} --quiet --no-update-check"));
    let rival_nx = |arguments: &str| rival(&format!("nx {arguments} --keys @switch.keys"));
    let level_3 = |options: &str| karuta(&format!("convert IMAGE {options} --level 3 -o OUT/file"));
    let patch = |name, image| case(name, image, [Ratio(1.0), Memory(256)], [
        tool("xdelta3 -d", &format!("xdelta3 -d -s IMAGE @{image}.xdelta OUT/file")), karuta(&format!("patch IMAGE @{image}.xdelta -o OUT/file")),
    ]);
    let search = |name, image, options: &str| case(name, image, [Ratio(1.5)], [verify(), karuta(&format!("search IMAGE --text Bienvenue{options}"))]);
    let with_console = |arguments: &str| karuta(&format!("{arguments} --keys @console.keys"));
    let stored = |name, arguments| case(name, "backup.bin", [Ratio(1.3), Memory(128)], [plain(), with_console(arguments)]);
    let script = |job| tool("karuta", &format!("python python/benches/job.py {job} @switch.keys IMAGE OUT"));
    let in_python = |name, image, most, arguments, job| case(name, image, [Ratio(most)], [as_karuta("karuta, the command", arguments), script(job)]);
    let as_good = || [Ratio(1.0), Size(1.01)];
    let audit = |options: &str| format!("verify -r IMAGE --state {options}");
    let single_runs = Vec::from_iter((0..8).map(|n| karuta(&format!("verify IMAGE/{n}.nsp")).command));
    let mut cases = vec![
        case("extract an NCA", "plain.nca", near_floor(), [
            tool("floor", "floor IMAGE 16384 OUT"), karuta(EXTRACT), tool("cp", "cp IMAGE OUT"),
            hactool("hactool -y", "-y --romfsdir OUT"), nstool(),
        ]),
        case("extract an NCA, unchecked", "plain.nca", near_floor(), [
            tool("floor", "floor IMAGE 0 OUT"), karuta(&format!("{EXTRACT} --no-verify")), hactool("hactool", "--romfsdir OUT"), fuse_nx(),
        ]),
        case("verify an NCA", "plain.nca", below_floor(), [
            tool("floor", "floor IMAGE 16384"), karuta("verify IMAGE"), hactool("hactool -y", "-y"),
        ]),
        case("extract an NCCH", "plain.cxi", near_floor(), [
            tool("floor", "floor IMAGE 4096 OUT"), karuta(EXTRACT), slow("ctrtool -y", "ctrtool -y --romfsdir OUT IMAGE"),
        ]),
        case("verify an NCCH", "plain.cxi", below_floor(), [
            tool("floor", "floor IMAGE 4096"), karuta("verify IMAGE"), slow("ctrtool -y", "ctrtool -y IMAGE"),
        ]),
        case("extract 50,000 files", "many.nca", [Ratio(1.0), Memory(64)], [
            tool("tar -x", "tar -xf @many.tar -C OUT"), karuta(EXTRACT), hactool("hactool -y", "-y --romfsdir OUT"), nstool(), fuse_nx(),
        ]),
        case("verify an NSP", "plain.nsp", [ReadsOnce, Memory(64)], [karuta("verify IMAGE")]),
        case("verify an XCI", "plain.xci", [ReadsOnce, Memory(64)], [karuta("verify IMAGE")]),
        case("extract an update of 100,000 relocations", "update.nca", [Ratio(1.5), Memory(64)], [
            plain(), karuta(&format!("{EXTRACT} --base @base.nca")),
        ]),
        case("extract an LZ4 section", "lz4.nca", [Ratio(1.5), Memory(64)], [plain(), karuta(EXTRACT)]),
        case("extract an NSZ in blocks", "blocks.nsz", [Memory(64)], [plain(), karuta(EXTRACT)]),
        case("extract a solid NSZ", "solid.nsz", [Ratio(1.4), ReadsOnce, Memory(64)], [verify(), karuta(EXTRACT)]),
        stored("extract a save from a backup", "extract IMAGE USER/save/00000000000000ff -o OUT"),
        stored("extract a game's files from a backup", "extract IMAGE USER/temp/plain.nca/romfs -o OUT"),
        stored("copy a file out of a backup", "extract IMAGE USER/temp -o OUT"),
        case("list a backup of 32 GiB", "vast-backup.bin", [ReadsAtMost(64 << 20)], [with_console("ls -r IMAGE")]),
        case("list the saves in a backup of 32 GiB", "vast-backup.bin", [ReadsAtMost(64 << 20)], [with_console("saves IMAGE")]),
        repack("repack an NCA", "plain.nca"),
        repack("repack an NSP", "plain.nsp"),
        repack("repack an XCI", "plain.xci"),
        repack("repack a CCI", "plain.cci"),
        repack("repack a CIA", "plain.cia"),
        repack("repack a CIA under a title key", "plain.locked.cia"),
        pack("pack an NSP", "plain.nsp", "pack nsp @folders.nsp -o OUT/file"),
        pack("pack a CXI", "plain.clear.cxi", "pack cxi @folders.cxi -o OUT/file"),
        case("read through a mount", "one.nca", [Ratio(1.4)], [
            tool("bindfs", "through read one.bin bindfs -f @one OUT"),
            tool("karuta", "through read one.bin karuta mount IMAGE romfs --at OUT --keys @switch.keys --quiet"),
        ]),
        case("read an NSP through a mount", "played", [Ratio(1.4)], [
            tool("bindfs", "through read plain.nsp bindfs -f IMAGE OUT"), on_shelf("read plain.nsp"),
        ]),
        case("read an NSZ in blocks through a mount", "played", [Ratio(1.3)], [
            as_karuta("karuta verify", "verify @blocks.nsz"), on_shelf("read 0.nsp"),
        ]),
        case("read eight NSZs through a mount", "played", [Memory(256)], [on_shelf("read-eight 0.nsp")]),
        case("99 of 100 jumps in an NSZ through a mount", "played", [Seconds(0.005)], [on_shelf("jump 0.nsp")]),
        case("99 of 100 jumps in a Z3DS through a mount", "played", [Seconds(0.005)], [on_shelf("jump card.cci")]),
        case("list 1,000 NSZs through a mount", "thousand", [Seconds(2.0)], [on_shelf("list 0.nsp")]),
        case("verify an NCA without SHA-NI", "plain.nca", [Ratio(2.2), Memory(64)], [
            tool("floor", "floor IMAGE 16384"), tool("karuta", &format!("env KARUTA_CPU=avx2 {}", karuta("verify IMAGE").command)),
        ]),
        case("decrypt an NSP", "plain.nsp", [Ratio(2.5), Memory(128)], [verify(), karuta("decrypt IMAGE -o OUT/file")]),
        case("decompress a solid NSZ", "solid.nsz", [Ratio(1.4), Memory(128)], [verify(), karuta(DECOMPRESS), nsz("-D")]),
        case("decompress an NSZ in blocks", "blocks.nsz", [Ratio(1.4), Memory(128)], [verify(), karuta(DECOMPRESS), nsz("-D")]),
        case("compress 256 MiB of noise", "noise.nsp", [Ratio(3.0)], [verify(), karuta(COMPRESS)]),
        case("compress 48 MiB of noise and 16 of programs", "mixed.nsp", [Ratio(0.45)], [
            slow("zstd -18", "zstd -q -18 -T0 @mixed.romfs -o OUT/file"), slowly(karuta(COMPRESS)), nsz("-C"),
        ]),
        case("compress 48 MiB of programs", "programs.nsp", [Ratio(1.0)], [
            slow("zstd -18", "zstd -q -18 -T0 @programs.romfs -o OUT/file"), slowly(karuta(COMPRESS)), nsz("-C"),
        ]),
        case("verify eight NSPs", "shelf", [Ratio(0.85), Memory(64)], [
            tool("karuta, one by one", &single_runs.join(&format!(" {THEN} "))),
            karuta("verify -r IMAGE"),
        ]),
        archived("verify a card in a 7z", "assets.cci.7z", 128 + 32),
        archived("verify a card in a ZIP", "assets.cci.zip", 128),
        archived("verify an NSP in a 7z", "assets.nsp.7z", 128 + 32),
        archived("verify an NSP in a ZIP", "assets.nsp.zip", 128),
        case("audit eight NSPs again", "shelf", [Ratio(0.05)], [
            as_karuta("karuta, the first time", &audit("OUT/file")), karuta(&audit("@shelf.state")),
        ]),
        case("audit 5,000 images again", "crowded", [Seconds(5.0)], [karuta(&audit("@crowded.state"))]),
        case("compress at level 3, solid", "assets.nsp", as_good(), [
            rival_nx("compress IMAGE -o OUT/file --level 3 --mode solid"), level_3("--to nsz"),
        ]),
        case("compress at level 3, in blocks", "assets.nsp", as_good(), [
            rival_nx("compress IMAGE -o OUT/file --level 3 --mode block"), level_3("--to nsz --blocks"),
        ]),
        case("compress at level 3, a Z3DS", "assets.cci", as_good(), [
            rival("ctr compress IMAGE -o OUT/file --level 3"), level_3("--to zcci"),
        ]),
        case("compress at level 3, repeated assets", "repeated.nsp", [Size(1.01)], [
            rival_nx("compress IMAGE -o OUT/file --level 3 --mode solid"), level_3("--to nsz --long"),
        ]),
        case("compress at level 18, repeated assets", "repeated.nsp", [Size(1.01)], [
            slowly(rival_nx("compress IMAGE -o OUT/file --level 18 --mode solid")), slowly(karuta(&format!("{COMPRESS} --long"))),
        ]),
        case("decompress level 3, solid", "assets.solid.nsz", [Ratio(1.0)], [rival_nx("decompress IMAGE -o OUT/file"), karuta(DECOMPRESS)]),
        case("decompress level 3, in blocks", "assets.blocks.nsz", [Ratio(1.0)], [rival_nx("decompress IMAGE -o OUT/file"), karuta(DECOMPRESS)]),
        case("decompress level 3, a Z3DS", "assets.zcci", [Ratio(1.0)], [
            rival("ctr decompress IMAGE -o OUT/file"), karuta("convert IMAGE --to cci -o OUT/file"),
        ]),
        patch("patch a card", "assets.cci"),
        search("search an NCA", "plain.nca", ""),
        search("search an NCA in any letter case", "plain.nca", " -i"),
        search("search programs and films", "assets.cci", ""),
        search("search 50,000 files", "many.nca", ""),
        in_python("verify from Python", "plain.nca", 1.1, "verify IMAGE", "verify"),
        in_python("extract from Python", "plain.nca", 1.1, EXTRACT, "extract"),
        in_python("read 1 MiB at a time from Python", "one.nca", 1.3, "cat IMAGE romfs/one.bin", "read"),
    ];
    let at_scale = [
        patch("patch 4 GiB", "fourfold.bin"),
        case("extract 10 GiB", "tenfold.nca", [Memory(64)], [karuta(EXTRACT)]),
        case("verify 10 GiB", "tenfold.nca", [Memory(64)], [karuta("verify IMAGE")]),
        case("info of 32 GiB", "vast.nca", [ReadsAtMost(2_000_000)], [karuta("info IMAGE --json")]),
        case("cat of 32 GiB", "vast.nca", [ReadsAtMost(2_000_000)], [karuta("cat IMAGE romfs/small.txt")]),
    ];
    let crowd = case("extract 500,000 files", "crowd.nca", [Ratio(10.0), Memory(64)], [
        as_karuta("karuta, 50,000", "extract @many.nca romfs -o OUT"), karuta(EXTRACT),
    ]);
    if large {
        cases.push(crowd);
        cases.extend(at_scale.map(|it| Case { is_large: true, ..it }));
    }
    cases
}
