//! Patches, and the layouts of mods.

use crate::READ_LIMIT;
use karuta::io::Serial;
use karuta::mods::{Files, build_in};
use karuta::patch::{Bps, Ips, Patch, Pchtxt};
use karuta::{Node, OpenOptions};
use std::sync::LazyLock;

const SOURCE: &[u8] = b"abcdefgh";

pub(crate) fn patch(data: &[u8]) {
    let is_small = |ips: &Ips| ips.records().all(|record| record.end() <= READ_LIMIT);
    let from_text = Pchtxt::parse(data).map(|text| text.patch().clone());
    for ips in [Ips::parse(data), from_text].into_iter().flatten().filter(is_small) {
        assert_eq!(
            Ips::parse(&ips.to_bytes()).unwrap().apply(SOURCE).unwrap(),
            ips.apply(SOURCE).unwrap()
        );
    }
    // Without the right checksum at its end, no BPS would get as far as its commands.
    let sum = karuta::dat::Checksums::of(&data.to_vec().into(), &Serial).unwrap().crc32().unwrap();
    let has_small_target =
        data.get(5..7).is_some_and(|size| size.iter().any(|byte| byte & 0x80 != 0));
    if let Ok(bps) = Bps::parse(&[data, &sum.to_le_bytes()].concat())
        && bps.source_size() == 8
        && has_small_target
    {
        let in_memory = bps.apply(SOURCE).ok();
        assert!(bps.target_size() > READ_LIMIT || in_memory == streamed(bps.as_bytes(), SOURCE));
    }
    streamed(data, SOURCE);
    let (old, new) = data.split_at(data.len() / 3);
    assert_eq!(Bps::between(old, new).apply(old).unwrap(), new);
    assert_eq!(Ips::between(old, new).unwrap().apply(old).unwrap(), new);
}

/// What a patch of any kind makes, if that is small and passes its checks.
fn streamed(patch: &[u8], source: &[u8]) -> Option<Vec<u8>> {
    let patch = Patch::open(patch.to_vec()).ok()?;
    if patch.target_size() > Some(READ_LIMIT) {
        return None;
    }
    let is_sound = patch.ensure_sound(&Serial).is_ok();
    let target = patch.target(&source.to_vec().into(), &Serial).ok()?;
    let bytes = crate::read(target.data())?;
    target.stream(&Serial, &mut |_| Ok(())).ok()?;
    assert!(is_sound || patch.kind() == "xdelta");
    Some(bytes)
}

pub(crate) fn xdelta(data: &[u8]) {
    // What the samples are for.
    static OLD: LazyLock<String> =
        LazyLock::new(|| (0..2000).map(|n| format!("line {n} of the old text\n")).collect());
    streamed(data, OLD.as_bytes());
}

pub(crate) fn patch_seeds() -> Vec<Vec<u8>> {
    let bps = Bps::between(SOURCE, b"abcXYXYXYgh");
    vec![
        b"PATCH\0\0\x02\0\x02XY\0\0\x06\0\0\0\x04ZEOF".into(),
        b"IPS32\0\0\0\x02\0\x02XYEEOF".into(),
        b"@nsobid-0102\n@flag offset_shift 0x100\n@enabled\n00000010 1F20\n00000020 \"a\\n\"\n@stop".into(),
        bps.as_bytes().split_last_chunk::<4>().unwrap().0.into(),
    ]
}

static GAMES: LazyLock<[Node; 2]> = LazyLock::new(|| {
    let files = karuta_demo::files().unwrap();
    ["game.nsp", "game.cia"].map(|name| {
        OpenOptions::new().keys(&karuta_demo::keys::all()).open_source(name, &files[name]).unwrap()
    })
});

/// The input is paths and contents in turn, parted by `|`.
pub(crate) fn layout(data: &[u8]) {
    let mut files = Files::new("mod");
    for pair in Vec::from_iter(data.split(|&byte| byte == b'|')).chunks_exact(2).take(16) {
        let _ = files.insert(&String::from_utf8_lossy(pair[0]), pair[1].to_vec());
    }
    for game in &*GAMES {
        let built = build_in(game, &[files.clone(), files.clone()]);
        assert!(built.err().is_none_or(|error| !error.is_external()));
    }
}

pub(crate) fn layout_seeds() -> Vec<Vec<u8>> {
    let (ips, build_id) = ("PATCH\0\x01\x02\0\x02XYEOF", karuta_demo::programs::build_id("game"));
    vec![
        format!("a/romfs/text/en.txt|new|a/exefs/{build_id}.ips|{ips}|a/exefs/main.npdm.stub||a/cheats/x|y").into(),
        format!("luma/titles/000400000CA2D000/code.ips|{ips}|romfs_ext/data.stub||romfs_ext/data/levels.csv.ips|{ips}").into(),
    ]
}
