//! What the 3DS's containers share: titles, their icons, and the way to the main program.

use crate::Title;
use crate::folder::Context;
use karuta_io::{Error, Result, Source, ensure, error};
use karuta_layout::TitleId;
use karuta_meta::{Smdh, TitleKind};

pub(super) fn title(id: TitleId, version: Option<u16>, smdh: Option<&Smdh>) -> Title {
    let kind = match id.get() >> 32 & 0xFFFF {
        0x000E => TitleKind::Patch,
        0x008C => TitleKind::AddOnContent,
        0x001B | 0x009B | 0x00DB | 0x800F => TitleKind::SystemData,
        category if category & 0x10 != 0 || category == 0x8005 => TitleKind::SystemProgram,
        _ => TitleKind::Application,
    };
    let display_version = version.map(|it| format!("{}.{}.{}", it >> 10, it >> 4 & 0x3F, it & 0xF));
    Title {
        kind: Some(kind),
        version: version.map(u32::from),
        display_version,
        name: smdh.and_then(Smdh::title).cloned(),
        ..Title::new(id)
    }
}

/// The path that `name` stands for in a package whose main program is `main`.
pub(super) fn shortcut(
    name: &str,
    main: &str,
    id: TitleId,
    context: &Context,
) -> Result<Option<String>> {
    if !matches!(name, "romfs" | "exefs") {
        return Ok(None);
    }
    let wanted = context.title.unwrap_or(id);
    ensure!(wanted == id, NotFound, "it holds no title {wanted}, only {id}");
    Ok(Some(format!("{main}/{name}")))
}

pub(super) fn icon(smdh: Option<Smdh>) -> Result<Source> {
    let smdh = smdh.ok_or_else(|| error!(NotFound, "it has no icon"))?;
    let mut file = Vec::new();
    let mut encoder =
        png::Encoder::new(&mut file, Smdh::LARGE_ICON_SIDE as u32, Smdh::LARGE_ICON_SIDE as u32);
    encoder.set_color(png::ColorType::Rgb);
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(&smdh.large_icon()).and_then(|()| writer.finish())
    });
    written.map_err(|cause| Error::system("cannot make a PNG", cause))?;
    Ok(file.into())
}
