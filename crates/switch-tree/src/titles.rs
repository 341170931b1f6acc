//! Between the tree and `karuta-title`.

use crate::table::Table;
use karuta_meta::{Cnmt, Nacp};
use karuta_title::{Package, PackageOptions};
use karuta_vfs::{Context, Title};

/// The titles among the files of `table`.
pub(crate) fn package_of(table: &Table, context: &Context) -> Package {
    let files = table.entries().iter().map(|entry| (entry.name(), entry.data()));
    package_options(context).open_within(files, table.source().present())
}

/// The user's keys and bases. Each base keeps the keys that it was opened with.
pub(crate) fn package_options(context: &Context) -> PackageOptions {
    let mut options = without_bases(context);
    for base in context.bases() {
        let package = base.files().map(|files| without_bases(base.context()).open(files));
        options.named_base(base.location(), package);
    }
    options
}

fn without_bases(context: &Context) -> PackageOptions {
    PackageOptions::new(context.keys()).checked(context.is_checked()).clone()
}

pub(crate) fn title_of(cnmt: &Cnmt) -> Title {
    let header = cnmt.header();
    let mut title = Title::new(header.title_id());
    title.set_kind(header.kind(), cnmt.base_id());
    title.set_version(header.version());
    title
}

pub(crate) fn name_after(title: &mut Title, nacp: &Nacp) {
    title.set_display_version(nacp.display_version());
    if let Some(name) = nacp.title() {
        title.set_name(name.name(), name.publisher());
    }
}
