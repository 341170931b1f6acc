//! Whole images, through the tree: open, describe, walk, read, verify, and write again.

use crate::images::{self, Templates};
use crate::{READ_LIMIT, read, seal, template};
use karuta::io::Serial;
use karuta::io::internal::part_mut;
use karuta::tree::{Changes, Compression, Format, Target};
use karuta::{Node, OpenOptions, Source};
use karuta_demo::keys;

fn sealed(templates: &Templates, input: &[u8], seal: fn(&mut [u8], bool)) {
    if let Some((image, options)) =
        template::image(templates, input, |image, encrypts| seal(image, encrypts))
    {
        exercise(image.into(), options);
    }
}

pub(crate) fn nca(input: &[u8]) {
    sealed(&images::NCAS, input, seal::nca);
}

pub(crate) fn xci(input: &[u8]) {
    sealed(&images::XCIS, input, |image, _| seal::xci(image));
}

pub(crate) fn ncch(input: &[u8]) {
    sealed(&images::NCCHS, input, seal::ncch);
}

pub(crate) fn ncsd(input: &[u8]) {
    sealed(&images::NCSDS, input, seal::ncsd);
}

pub(crate) fn cia(input: &[u8]) {
    sealed(&images::CIAS, input, seal::cia);
}

/// A long input is an image of any kind itself, and a short one changes a package.
pub(crate) fn tree(input: &[u8]) {
    if input.len() >= 0x100 {
        return exercise(input.to_vec().into(), 0);
    }
    sealed(&images::PACKAGES, input, |image, _| {
        for entry in
            karuta::pfs0::Pfs0::open(image.to_vec()).iter().flat_map(|it| it.entries()).take(16)
        {
            seal::nca(part_mut(image, entry.offset(), entry.data().size()), false);
        }
    });
}

pub(crate) fn tree_seeds() -> Vec<Vec<u8>> {
    let bare = ["hfs0", "romfs_switch", "exefs", "delta"]
        .into_iter()
        .flat_map(|name| (crate::target(name).seeds)());
    template::seeds(&images::PACKAGES).into_iter().chain(bare).collect()
}

fn open(image: &Source, options: u8) -> karuta::Result<Node> {
    let mut opening = OpenOptions::new();
    opening
        .keys(&if options & 0x80 == 0 { keys::all() } else { karuta::Keys::new() })
        .checked(options & 1 == 0)
        .raw(options & 2 != 0);
    let other = |source: &Source| opening.open_source("other", source);
    // The image as an update over a sound base, or as the base of a sound update.
    match options >> 2 & 3 {
        1 => opening.clone().base(&other(&images::BASE)?).open_source("image", image),
        2 => opening.clone().base(&other(image)?).open_source("update", &*images::PATCH),
        3 => opening.title(karuta_demo::switch::UPDATE).show_keys(true).open_source("image", image),
        _ => opening.open_source("image", image),
    }
}

/// Reads all that it can reach, and says whether all of it could be read.
fn read_all(node: &Node, depth: u32) -> bool {
    let Ok(walk) = node.walk() else { return false };
    let mut is_readable = true;
    for entry in walk.take(40) {
        let Some((entry, data)) = entry
            .inspect_err(|_| is_readable = false)
            .ok()
            .and_then(|it| it.stream().map(|data| (it, data)))
        else {
            continue;
        };
        is_readable &= data.size() > READ_LIMIT || read(&data).is_some();
        if let Ok(inner) = node.get(entry.path())
            && depth < 2
        {
            read_all(&inner, depth + 1);
        }
    }
    is_readable
}

/// What an emulator reads of an image, without the tree.
fn load(image: &Source) {
    if let Ok(program) = karuta::ctr_title::Program::open_source("image", image, &keys::all()) {
        let segments = program.code().map(|code| program.exheader().segments_of(&code).is_ok());
        let _ = (segments, program.icon(), program.romfs());
    }
    if let Ok(package) =
        karuta::title::PackageOptions::new(&keys::all()).open_source("image", image)
    {
        let _ = package.main_content(None).and_then(|program| program.npdm());
        let _ = package.main_control(None).and_then(|control| control.icon()).map(|it| read(&it));
    }
}

pub(crate) fn exercise(image: Source, options: u8) {
    if options & 2 != 0 {
        load(&image);
    }
    let Ok(node) = open(&image, options) else { return };
    let _ = (
        node.info(),
        node.icon().map(|it| read(&it)),
        node.get("romfs").map(|it| read_all(&it, 2)),
        ["romfs", "exefs"]
            .map(|name| node.get(name).and_then(|it| it.stream()).map(|it| read(&it))),
    );
    let (is_readable, report) = (read_all(&node, 0), node.verify(&Serial));
    assert!(
        report.errors().all(|error| !error.is_external()),
        "bad input was blamed on the system"
    );
    let is_sound = report.gravest().is_none() && report.is_complete();
    assert!(is_readable || !is_sound, "it verifies, but cannot be read");

    // What a sound image is turned into must be sound too.
    let reopened = |made: karuta::Result<Source>| {
        let copy = open(&read(&made.ok()?)?.into(), options & !8).ok().filter(|_| is_sound)?;
        let fault = copy.verify(&Serial).gravest().cloned();
        assert!(fault.is_none(), "a sound image gave a copy with the fault {fault:?}");
        Some(copy)
    };
    match options >> 4 & 7 {
        0 => {
            let changes = Changes::new().insert("new/file", vec![7; 900]).clone();
            if let Some(copy) =
                reopened(node.repacked("romfs", &changes, &Serial).and_then(written))
            {
                assert_eq!(copy.read("romfs/new/file").unwrap(), [7; 900]);
            }
        }
        1 => drop(reopened(
            node.repacked("exefs", Changes::new().insert(".code", vec![7; 2000]), &Serial)
                .and_then(written),
        )),
        2 => drop(reopened(node.decrypted(&Serial).and_then(written))),
        3 => drop(reopened(node.trimmed(&Serial))),
        4 => drop(reopened(node.padded(Some(image.size() + 9)))),
        _ => convert_there_and_back(&node, options & 0x10 == 0, options >> 2 & 3 == 3),
    }
}

fn written(rebuilt: karuta::tree::Rebuilt) -> karuta::Result<Source> {
    let mut output = std::io::Cursor::new(Vec::new());
    karuta::io::ensure!(rebuilt.size() < 1 << 20, Unsupported, "too large to try");
    rebuilt.write(&mut output, &Serial)?;
    assert!(
        rebuilt.data(&Serial)?.to_vec()? == *output.get_ref(),
        "what is written is not what is read"
    );
    Ok(output.into_inner().into())
}

fn convert_there_and_back(node: &Node, is_solid: bool, picks_title: bool) {
    let (there, back) = match node.format() {
        Ok(Format::Nca) => (Target::Ncz, Some(Target::Nca)),
        Ok(Format::Nsp) => (Target::Nsz, Some(Target::Nsp)),
        Ok(Format::Xci) => (Target::Xcz, Some(Target::Xci)),
        _ => (Target::Nsp, None),
    };
    let mut compression = Compression::solid();
    compression.level(1);
    if !is_solid {
        compression.block_size_log2(14);
    }
    let convert = |node: &Node, target| {
        let (mut plan, mut output) = (node.conversion(target)?, std::io::Cursor::new(Vec::new()));
        karuta::io::ensure!(
            plan.size().is_none_or(|it| it < 1 << 20),
            Unsupported,
            "too large to try"
        );
        plan.compression(&compression).write(&mut output, &Serial)?;
        Ok::<_, karuta::Error>((output.into_inner(), plan.notes().is_empty()))
    };
    if let (Ok((packed, true)), Some(back)) = (convert(node, there), back) {
        let (again, _) = convert(&open(&packed.into(), 0).unwrap(), back).unwrap();
        // Of a package, only the title that was picked is converted.
        let original = match back {
            Target::Nsp if picks_title => convert(node, back).unwrap().0,
            _ => node.data().unwrap().to_vec().unwrap(),
        };
        assert!(again == original, "a conversion without a note did not come back");
    }
}
