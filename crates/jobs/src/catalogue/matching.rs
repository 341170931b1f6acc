//! Holds the forms of an image against the entries that have their sizes.

use super::found::Match;
use super::riding::{Summers, candidates, summer_for};
use karuta_dat::{Catalogue, Entry, Summer};
use karuta_io::internal::attempt;
use karuta_io::{Result, Runner, Source};
use karuta_tree::vfs::internal::{Form, Listed};
use std::cmp::Reverse;

/// `summers` are those that rode on `verify`.
pub(super) fn first_match(
    forms: &[Form],
    summers: Option<Summers>,
    catalogue: &Catalogue,
    runner: &dyn Runner,
) -> Result<Option<Match>> {
    let mut summers = summers.unwrap_or_default();
    let mut tried: Vec<&Listed> = Vec::new();
    'forms: for (form_index, form) in forms.iter().enumerate() {
        if form.files.iter().any(|file| candidates(file, catalogue).is_empty()) {
            continue;
        }
        let mut entries = Vec::new();
        for (file_index, file) in form.files.iter().enumerate() {
            if file.name.is_none() && tried.iter().any(|earlier| has_covered(earlier, file, runner))
            {
                continue 'forms;
            }
            tried.push(file);
            let summer = match summers.remove(&(form_index, file_index)) {
                Some(summer) => Some(summer),
                None => attempt(sum(file, catalogue, runner))?,
            };
            let Some(summer) = summer else { continue 'forms };
            let Some(entry) = find(file, summer, catalogue, runner)? else { continue 'forms };
            entries.push((entry, file));
        }
        return describe(form, entries, runner).map(Some);
    }
    Ok(None)
}

/// Whether `earlier`, with its filler, has had the very bytes of `file`.
fn has_covered(earlier: &Listed, file: &Listed, runner: &dyn Runner) -> bool {
    let (front_size, rest) = (earlier.front.len() as u64, &earlier.rest);
    file.front.is_empty()
        && file.full_size.is_none()
        && rest.offset_in(&file.rest) == Some(front_size)
        && file.rest.holds_at(0, &earlier.front).unwrap_or(false)
        && earlier.name.is_none()
        && runner
            .ensure_filled(&file.rest.skip(front_size.saturating_add(rest.size())), 0xFF)
            .is_ok()
}

fn sum(file: &Listed, catalogue: &Catalogue, runner: &dyn Runner) -> Result<Summer> {
    let mut summer = summer_for(file, catalogue);
    runner.stream(&file.rest, &mut |chunk| {
        summer.update(chunk);
        Ok(())
    })?;
    Ok(summer)
}

/// `summer` has taken all of `file` but its filler.
fn find<'a>(
    file: &Listed,
    mut summer: Summer,
    catalogue: &'a Catalogue,
    runner: &dyn Runner,
) -> Result<Option<&'a Entry>> {
    for of_one_size in
        candidates(file, catalogue).chunk_by(|a, b| a.checksums().size() == b.checksums().size())
    {
        let size = of_one_size[0].checksums().size();
        let crc32 = summer.crc32_padded_to(size);
        if of_one_size
            .iter()
            .any(|entry| entry.checksums().crc32().is_none_or(|listed| listed == crc32))
            || size == file.data().size()
        {
            summer.pad_to(size, runner)?;
            if let Some(entry) = catalogue.find(&summer.clone().finish()) {
                return Ok(Some(entry));
            }
        }
    }
    Ok(None)
}

fn describe(
    form: &Form,
    mut entries: Vec<(&Entry, &Listed)>,
    runner: &dyn Runner,
) -> Result<Match> {
    entries.sort_by_key(|(entry, _)| Reverse(entry.checksums().size()));
    let (mut changes, mut games) = (form.changes.clone(), Vec::new());
    for (entry, file) in &entries {
        if !games.iter().any(|game| game == entry.game()) {
            games.push(entry.game().to_owned());
        }
        changes.extend(change_at_end(
            entry.checksums().size().saturating_sub(file.data().size()),
            &file.tail,
            runner,
        )?);
    }
    let form = if changes.is_empty() { "as it is".into() } else { changes.join(", ") };
    Ok(Match { games, form, is_bad_dump: entries.iter().any(|(entry, _)| entry.is_bad_dump()) })
}

/// How so much `filler` differs from the `tail` that the image has.
fn change_at_end(filler: u64, tail: &Source, runner: &dyn Runner) -> Result<Option<&'static str>> {
    Ok(match attempt(runner.ensure_filled(tail, 0xFF))? {
        None => Some("without the save or other bytes after its data"),
        Some(()) if filler > tail.size() => Some("untrimmed"),
        Some(()) if filler < tail.size() => Some("trimmed"),
        Some(()) => None,
    })
}
