//! Between the tree and `karuta-title`.

use crate::table::Table;
use karuta_meta::Cnmt;
use karuta_title::{Package, PackageOptions};
use karuta_vfs::internal::NamedFile;
use karuta_vfs::{Context, Title};

/// The titles among the files of `table`.
pub(crate) fn package_of(table: &Table, context: &Context) -> Package {
    let files = table.entries().iter().map(|entry| (entry.name(), entry.data()));
    package_options(context).open_within(None, files, table.source().present())
}

/// The titles among loose files. The tree says by itself where an error lies.
pub(crate) fn of_files(
    options: &PackageOptions,
    files: impl IntoIterator<Item = NamedFile>,
) -> Package {
    options.open_within(None, files, u64::MAX)
}

/// The user's keys and bases. Each base keeps the keys that it was opened with.
pub(crate) fn package_options(context: &Context) -> PackageOptions {
    let mut options = without_bases(context);
    for base in context.bases() {
        let package = base.files().map(|files| of_files(&without_bases(base.context()), files));
        options.named_base(base.location(), package);
    }
    options
}

fn without_bases(context: &Context) -> PackageOptions {
    PackageOptions::new(context.keys())
        .checked(context.is_checked())
        .spill(context.spill().clone())
        .clone()
}

pub(crate) fn title_of(cnmt: &Cnmt) -> Title {
    let header = cnmt.header();
    let mut title = Title::new(header.title_id());
    title.set_kind(header.kind(), cnmt.base_id());
    title.set_version(header.version());
    title.set_game_id(cnmt.application_id());
    if let Some(version) = cnmt.required_system_version() {
        title.set_required_system(version);
    }
    title
}
