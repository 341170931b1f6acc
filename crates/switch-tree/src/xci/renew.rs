//! A card with changed partitions.

use super::partitions::Partitions;
use crate::card::{NORMAL, SECURE};
use crate::package::{NewPackage, PackageFolder, Rename};
use crate::table::{NewFile, Substitute, Table};
use karuta_io::{Result, Source};
use karuta_vfs::internal::{Edits, Image, Repacker};
use std::collections::BTreeMap;

/// By their names.
type NewPartitions = BTreeMap<String, NewPackage>;

pub(super) fn repack(
    partitions: &Partitions,
    mut edits: Edits,
    repacker: &mut Repacker<'_>,
) -> Result<Source> {
    let mut changed = NewPartitions::new();
    for name in partitions.card.partition_names()? {
        let within = edits.take_within(&name);
        if !within.is_empty() {
            let edited = partitions.open(&name)?.edited(within, repacker);
            changed.insert(name.clone(), edited.map_err(|error| repacker.locate(&name, error))?);
        }
    }
    edits.ensure_none_left()?;
    with_partitions(partitions, &changed, repacker)
}

/// The partitions with their names, but for a `normal` that only repeats files of `secure`.
fn with_own_files(partitions: &Partitions) -> Result<Vec<(String, PackageFolder)>> {
    let secure = partitions.secure()?;
    let mut found = Vec::new();
    for name in partitions.card.partition_names()? {
        let package = partitions.open(&name)?;
        let mut entries = package.table().entries().iter();
        let only_repeats_secure =
            name == NORMAL && entries.all(|entry| secure.table().entry(entry.name()).is_some());
        if !only_repeats_secure {
            found.push((name, package));
        }
    }
    Ok(found)
}

pub(super) fn is_encrypted(partitions: &Partitions) -> Result<bool> {
    let mut is_encrypted = false;
    for (name, package) in with_own_files(partitions)? {
        is_encrypted |= package.is_encrypted().map_err(|error| error.within(&name))?;
    }
    Ok(is_encrypted)
}

pub(super) fn decrypt(
    partitions: &Partitions,
    repacker: &mut Repacker<'_>,
) -> Result<Option<Source>> {
    let mut changed = NewPartitions::new();
    for (name, package) in with_own_files(partitions)? {
        if let Some(plain) = package.decrypted(repacker).map_err(|error| error.within(&name))? {
            changed.insert(name, plain);
        }
    }
    if changed.is_empty() {
        return Ok(None);
    }
    with_partitions(partitions, &changed, repacker).map(Some)
}

fn with_partitions(
    partitions: &Partitions,
    changed: &NewPartitions,
    repacker: &mut Repacker<'_>,
) -> Result<Source> {
    let mut editor = partitions.card.xci.edit()?;
    for (name, partition) in changed {
        editor.replace(name, &partition.data);
    }
    if let Some(normal) = normal_following_secure(partitions, changed)? {
        editor.replace(NORMAL, normal);
    }
    repacker.break_signatures();
    editor.build()
}

/// An old card repeats its Meta and Control NCAs in `normal`, so those change with the ones in `secure`.
fn normal_following_secure(
    partitions: &Partitions,
    changed: &NewPartitions,
) -> Result<Option<Source>> {
    let (Some(secure), Ok(old_normal)) =
        (changed.get(SECURE), partitions.card.xci.partition(NORMAL))
    else {
        return Ok(None);
    };
    let is_checked = partitions.context.is_checked();
    let new_secure = Table::open_hfs0(&secure.data, is_checked)?;
    let mut substitutes = Vec::new();
    for Rename { old_name, new_name } in &secure.renames {
        if let Some(entry) = new_secure.entry(new_name) {
            let file = NewFile { name: new_name.clone(), data: entry.data() };
            substitutes.push(Substitute { old_name: old_name.clone(), file });
        }
    }
    let normal = changed.get(NORMAL).map_or(&old_normal, |normal| &normal.data);
    Table::open_hfs0(normal, is_checked)?.with_substitutes(&substitutes)
}
