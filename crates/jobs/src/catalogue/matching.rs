//! Holds the forms of an image against the entries that have their sizes.

use super::found::Match;
use super::summing::{Summers, candidates, may_be_listed, summer_for};
use karuta_dat::{Catalogue, Entry, Summer};
use karuta_io::internal::attempt;
use karuta_io::{Result, Runner, Source};
use karuta_tree::vfs::internal::{Form, Listed};
use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

/// `summers` are those that were fed by the reads of `verify`.
pub(super) fn first_match(
    forms: &[Form],
    summers: Option<Summers>,
    catalogue: &Catalogue,
    runner: &dyn Runner,
) -> Result<Option<Match>> {
    let mut summers = summers.unwrap_or_default();
    let mut tried: Vec<&Listed> = Vec::new();
    'forms: for (form_index, form) in forms.iter().enumerate() {
        if !form.files.iter().all(|file| may_be_listed(file, catalogue)) {
            continue;
        }
        let mut hits = Vec::new();
        for (file_index, file) in form.files.iter().enumerate() {
            if file.name.is_none() && tried.iter().any(|earlier| has_covered(earlier, file, runner))
            {
                continue 'forms;
            }
            tried.push(file);
            // A form that cannot be read is not the listed one, and a later form may be.
            let summer = match summers.remove(&(form_index, file_index)) {
                Some(summer) => Some(summer),
                None => attempt(sum(file, catalogue, runner))?,
            };
            let Some(summer) = summer else { continue 'forms };
            let Some(hit) = find(file, summer, catalogue, runner)? else { continue 'forms };
            hits.push(hit);
        }
        return describe(form, hits, runner).map(Some);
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

/// A file that is listed.
struct Hit<'a> {
    file: &'a Listed,
    /// With the filler that it is listed with.
    size: u64,
    /// At least one. Games may share a file.
    entries: Vec<&'a Entry>,
}

/// `summer` has taken all of `file` but its filler.
fn find<'a>(
    file: &'a Listed,
    mut summer: Summer,
    catalogue: &'a Catalogue,
    runner: &dyn Runner,
) -> Result<Option<Hit<'a>>> {
    let own_size = file.data().size();
    let mut sizes =
        BTreeSet::from_iter(candidates(file, catalogue).iter().map(|it| it.checksums().size()));
    if !catalogue.without_size().is_empty() {
        let full_sizes =
            file.full_size.map(|full| [own_size.saturating_add(file.tail.size()), full]);
        sizes.extend(full_sizes.into_iter().flatten().filter(|&size| size > own_size));
        sizes.insert(own_size);
    }
    for size in sizes {
        // Filler is hashed only if its CRC-32, which is arithmetic, does not rule the size out.
        let crc32 = summer.crc32_padded_to(size);
        let mut entries = catalogue.of_sizes(size..=size).iter().chain(catalogue.without_size());
        let may_fit = entries.any(|entry| entry.checksums().crc32().is_none_or(|it| it == crc32));
        if may_fit || size == own_size {
            summer.pad_to(size, runner)?;
            let entries = catalogue.find_all(&summer.clone().finish());
            if !entries.is_empty() {
                return Ok(Some(Hit { file, size, entries }));
            }
        }
    }
    Ok(None)
}

/// One entry for each of `hits`: that of the game which these files come closest to making up.
fn best_entries<'a>(hits: &[Hit<'a>]) -> Vec<&'a Entry> {
    let mut present: HashMap<&str, usize> = HashMap::new();
    for hit in hits {
        for game in BTreeSet::from_iter(hit.entries.iter().map(|entry| entry.game())) {
            *present.entry(game).or_default() += 1;
        }
    }
    let rank = |entry: &&Entry| {
        let present = present[entry.game()];
        (Reverse(present), entry.is_bad_dump(), entry.files_of_game().saturating_sub(present))
    };
    hits.iter().filter_map(|hit| hit.entries.iter().copied().min_by_key(rank)).collect()
}

/// Those of the `best` entries, and any other of which all files are there, as in a second catalogue.
fn games_held(hits: &[Hit<'_>], best: &[&Entry]) -> BTreeSet<u64> {
    let mut present: HashMap<u64, usize> = HashMap::new();
    let all = || hits.iter().flat_map(|hit| &hit.entries);
    all().for_each(|entry| *present.entry(entry.game_digest()).or_default() += 1);
    let whole = all().filter(|entry| present[&entry.game_digest()] >= entry.files_of_game());
    whole.chain(best).map(|entry| entry.game_digest()).collect()
}

fn describe(form: &Form, mut hits: Vec<Hit<'_>>, runner: &dyn Runner) -> Result<Match> {
    hits.sort_by_key(|hit| Reverse(hit.size));
    let (entries, mut games) = (best_entries(&hits), Vec::new());
    for entry in &entries {
        if !games.iter().any(|game| game == entry.game()) {
            games.push(entry.game().to_owned());
        }
    }
    let digests = games_held(&hits, &entries).iter().map(|it| format!("{it:016x}")).collect();
    let mut changes = form.changes.clone();
    for Hit { file, size, .. } in hits {
        changes.extend(change_at_end(size.saturating_sub(file.data().size()), &file.tail, runner)?);
    }
    let form = if changes.is_empty() { "as it is".into() } else { changes.join(", ") };
    Ok(Match { games, form, digests, is_bad_dump: entries.iter().any(|entry| entry.is_bad_dump()) })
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
