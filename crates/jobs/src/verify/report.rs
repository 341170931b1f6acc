use super::with_bases::Checked;
use crate::site::Site;
use crate::{Match, Overview};
use karuta_io::{Error, ErrorKind, Heap, Verdict, Wording};
use karuta_tree::keys::Signer;
use karuta_tree::{Check, Outcome};
use std::path::Path;

/// The subject of the check of what lies beside the images in an archive.
pub(super) const BESIDE_IN_ARCHIVE: &str = "the archive's other files";

/// How the verification of one image has come out.
#[derive(Clone, Debug)]
#[cfg_attr(
    feature = "schema",
    derive(schemars::JsonSchema),
    schemars(with = "super::stored::Stored")
)]
pub struct Verification {
    pub(super) overview: Overview,
    pub(super) is_signed: bool,
    pub(super) is_signed_before_decryption: bool,
    pub(super) listed: Option<Match>,
    /// What kept the checks from being made at all.
    pub(super) failure: Option<Error>,
    pub(super) checks: Vec<Check>,
    pub(super) is_remembered: bool,
}

impl Verification {
    pub(super) fn new(site: Site, Checked { image, report, listed }: Checked) -> Self {
        let if_faultless =
            if report.is_complete() { Verdict::Intact } else { Verdict::PartlyChecked };
        let verification = Self {
            overview: Overview::new(site, Some(&image), report.errors(), if_faultless),
            is_signed: report.is_signed(),
            is_signed_before_decryption: report.is_signed_before_decryption(),
            listed,
            failure: None,
            checks: report.all_checks().cloned().collect(),
            is_remembered: false,
        };
        verification.summed_up()
    }

    /// That of a file which could not be checked, for this reason.
    pub fn failed(heap: &Heap, path: &Path, error: Error) -> Self {
        let verification = Self {
            overview: Overview::new(Site::of(heap, path), None, [&error], Verdict::NotRead),
            is_signed: false,
            is_signed_before_decryption: false,
            listed: None,
            failure: Some(error),
            checks: Vec::new(),
            is_remembered: false,
        };
        verification.summed_up()
    }

    /// Tells its overview what an inventory needs.
    pub(super) fn summed_up(mut self) -> Self {
        let spares_its_bytes =
            |error: &Error| matches!(error.kind(), ErrorKind::NotListed | ErrorKind::NotSigned);
        let is_sound = self.errors().all(|(error, _)| spares_its_bytes(error));
        self.overview.is_sound = Some(is_sound);
        self.overview.is_listed = self.listed.is_some();
        self
    }

    /// What the image is, and its verdict.
    pub fn overview(&self) -> &Overview {
        &self.overview
    }

    /// Whether an earlier audit has found this, and the image was not read again.
    pub fn is_remembered(&self) -> bool {
        self.is_remembered
    }

    /// The same, as an audit gives it again for the image at `path`.
    #[doc(hidden)]
    #[must_use]
    pub fn remembered(mut self, heap: &Heap, path: &Path) -> Self {
        (self.overview.site, self.is_remembered) = (Site::of(heap, path), true);
        self
    }

    #[doc(hidden)]
    pub fn add_note(&mut self, subject: &str, note: String) {
        self.checks.push(Check::new(
            String::new(),
            subject.into(),
            Outcome::Noted(note),
            Vec::new(),
        ));
    }

    /// The games of the catalogues that it is a good copy of, by their [digests](karuta_dat::Entry::game_digest).
    /// Neither a key that is lacking nor another file of its archive spoils a match.
    pub fn games_held(&self) -> Vec<u64> {
        let is_harmless =
            |error: &Error| error.kind() == ErrorKind::NotSigned || error.kind().is_about_keys();
        let spoils_it = |check: &Check| {
            check.subject() != BESIDE_IN_ARCHIVE
                && matches!(check.outcome(), Outcome::Failed(error) if !is_harmless(error))
        };
        let is_good = !self.checks.iter().any(spoils_it);
        self.listed.as_ref().filter(|_| is_good).map_or_else(Vec::new, Match::digests)
    }

    /// Whether it has signatures, and all of them are the vendor's.
    pub fn is_signed(&self) -> bool {
        self.is_signed
    }

    /// Whether some signature holds only for the image as it was before it was decrypted.
    pub fn is_signed_before_decryption(&self) -> bool {
        self.is_signed_before_decryption
    }

    /// What its signatures come to, in words, if it has any.
    pub fn signatures(&self) -> Option<String> {
        let count =
            |test: fn(&Outcome) -> bool| self.checks.iter().filter(|it| test(it.outcome())).count();
        let good = count(|it| matches!(it, Outcome::Signed(_)));
        let bad = count(|it| matches!(it, Outcome::Unsigned));
        let is_by_key_file = count(|it| matches!(it, Outcome::Signed(Signer::KeyFile))) > 0;
        let when = if self.is_signed_before_decryption { " before it was decrypted" } else { "" };
        Some(match (good, bad) {
            (0, 0) => return None,
            (0, _) => "not signed by the vendor".into(),
            (_, 0) if is_by_key_file => format!("signed{when}, by the moduli in the key file"),
            (_, 0) => format!("signed by the vendor{when}"),
            _ => format!("{bad} of {} signatures are not the vendor's", good + bad),
        })
    }

    /// What the catalogues call it, if it was looked for and found.
    pub fn listed(&self) -> Option<&Match> {
        self.listed.as_ref()
    }

    /// Every check. Those of a container come before those of what it holds.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// Every failure, with the paths of the files that it touches.
    pub fn errors(&self) -> impl Iterator<Item = (&Error, &[String])> {
        let of_checks = self.checks.iter().filter_map(|check| match check.outcome() {
            Outcome::Failed(error) => Some((error, check.files())),
            _ => None,
        });
        self.failure.iter().map(|error| (error, &[][..])).chain(of_checks)
    }

    /// What could not be checked, and what else is worth knowing, each with its place.
    pub fn notes(&self) -> Vec<String> {
        let file = self.overview.path().display().to_string();
        let note_on = |check: &Check| {
            let place = match check.path() {
                "" => file.to_string(),
                path => format!("{file}:{path}"),
            };
            match check.outcome() {
                Outcome::Skipped(why) => Some(format!("{place}: not checked: {why}")),
                Outcome::Noted(note) => Some(format!("{place}: {note}")),
                _ => None,
            }
        };
        self.checks.iter().filter_map(note_on).collect()
    }

    /// Puts its remedies into a front end's words.
    pub fn reword(&mut self, wording: Wording) {
        self.failure.iter_mut().for_each(|error| error.reword(wording));
        self.checks.iter_mut().for_each(|check| check.reword(wording));
    }
}
