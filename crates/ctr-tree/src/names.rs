//! What ctrtool, 3dstool and the mod loaders call the parts of an NCCH.

pub(crate) const CODE: &str = ".code";

/// The name in an ExeFS of the file that they call `name`.
pub fn exefs_name(name: &str) -> Option<&'static str> {
    match name.to_ascii_lowercase().as_str() {
        "code.bin" | ".code.bin" | "code-decompressed.bin" => Some(CODE),
        "icon.bin" | "icon.icn" | "icon.smdh" => Some("icon"),
        "banner.bin" | "banner.bnr" => Some("banner"),
        "logo.bin" | "logo.bcma.lz" | "logo.darc.lz" => Some("logo"),
        _ => None,
    }
}

/// The path in an NCCH of the file that they put beside `romfs` as `name`.
pub fn ncch_path(name: &str, has_logo_region: bool) -> Option<String> {
    match (name.to_ascii_lowercase().as_str(), exefs_name(name)) {
        ("exheader.bin" | "exh.bin" | "extheader.bin" | "decryptedexheader.bin", _) => {
            Some("exheader.bin".into())
        }
        (_, Some("logo")) if has_logo_region => Some("logo.bin".into()),
        (_, in_exefs) => Some(format!("exefs/{}", in_exefs?)),
    }
}
