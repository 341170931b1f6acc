//! What the 3DS's containers share: titles, their icons, and the way to the main program.

use crate::names::ncch_path;
use karuta_io::{Error, Result, Source, ensure, error};
use karuta_layout::TitleId;
use karuta_meta::{Smdh, TitleKind};
use karuta_ncch::Header;
use karuta_vfs::internal::{Package, PlaceFiles};
use karuta_vfs::{Context, Title};

/// The names that lead from a package to its main program's files.
pub(crate) const SHORTCUTS: &[&str] = &["romfs", "exefs"];

/// The title with this ID, under the names in `smdh`. `program` is its first NCCH, if that opens.
pub(crate) fn title(
    id: TitleId,
    smdh: Result<Option<Smdh>>,
    program: Option<&Header>,
) -> Result<Title> {
    let mut title = Title::new(id);
    title.set_kind(kind_of(id), None);
    if let Some(Some(smdh)) = title.or_note(smdh)? {
        title.take_from_smdh(&smdh);
    }
    if let Some(header) = program {
        title.set_product_code(header.product_code());
    }
    Ok(title)
}

pub(crate) fn set_version(title: &mut Title, version: u16) {
    let (major, minor, micro) = (version >> 10, version >> 4 & 0x3F, version & 0xF);
    title.set_version(version.into());
    title.set_display_version(format!("{major}.{minor}.{micro}"));
}

fn kind_of(id: TitleId) -> TitleKind {
    const OF_THE_SYSTEM: u16 = 0x10;
    let category = id.category();
    match category {
        0x000E => TitleKind::Patch,
        0x008C => TitleKind::AddOnContent,
        0x001B | 0x009B | 0x00DB | 0x800F => TitleKind::SystemData,
        0x8005 => TitleKind::SystemProgram,
        _ if category & OF_THE_SYSTEM != 0 => TitleKind::SystemProgram,
        _ => TitleKind::Application,
    }
}

/// A package holds one title. It fails if the user has asked for another.
pub(crate) fn ensure_wanted(held: TitleId, context: &Context) -> Result<()> {
    let wanted = context.title().unwrap_or(held);
    ensure!(wanted == held, NotFound, "it holds no title {wanted}, only {held}");
    Ok(())
}

/// Where in a package a file belongs that other tools put beside `romfs` as `name`.
pub(crate) fn place_in_program<Program: PlaceFiles>(
    name: &str,
    package: &dyn Package,
    open_program: impl FnOnce() -> Result<Option<Program>>,
) -> Result<Option<String>> {
    if ncch_path(name, false).is_none() {
        return Ok(None);
    }
    let Some(program) = open_program()? else { return Ok(None) };
    let program_path = package.main_program()?;
    Ok(program.place_for(name)?.map(|within| format!("{program_path}/{within}")))
}

/// The large icon, as a PNG.
pub(crate) fn icon(smdh: Option<Smdh>) -> Result<Source> {
    let smdh = smdh.ok_or_else(|| error!(NotFound, "it has no icon"))?;
    let png = encode_png(&smdh.large_icon(), Smdh::LARGE_ICON_SIDE as u32);
    Ok(png.map_err(|cause| Error::system("cannot make a PNG", cause))?.into())
}

fn encode_png(pixels: &[u8], side: u32) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, side, side);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(file)
}
