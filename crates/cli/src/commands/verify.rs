use super::verdict::{Detail, show, show_passed_over};
use super::{csv, listing};
use crate::idle_options::Use;
use crate::options::{Catalogues, Opening};
use crate::session::Session;
use crate::text;
use karuta::audit::Audit;
use karuta::dat::Catalogue;
use karuta::jobs::{Checks, Missing, Output, Overview, Verification};
use karuta::{OpenOptions, Result, Shelf};
use std::path::PathBuf;
use std::time::Duration;

/// Check every hash and signature, at every level of nesting
#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The images, or with -r folders of images
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// List every check
    #[arg(short, long)]
    verbose: bool,
    /// Print one line of JSON for each image
    #[arg(long)]
    json: bool,
    /// Find the images under folders, check updates against their bases, and end with a table
    #[arg(short, long)]
    recursive: bool,
    /// Fail unless every signature is the vendor's
    #[arg(long)]
    require_signed: bool,
    /// With -r, print only the table, as CSV for a spreadsheet
    #[arg(long, requires = "recursive", conflicts_with_all = ["json", "verbose"])]
    csv: bool,
    /// Keep the results in this file, and read only what is new, has changed or was not sound
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Also read what was last checked this many days ago or more; 0 reads all
    #[arg(long, value_name = "DAYS", requires = "state")]
    recheck: Option<u32>,
    /// Write the games that no sound image matches: as a catalogue if FILE ends in .dat or .xml, else a name on each line
    #[arg(long, value_name = "FILE", requires = "dat")]
    missing: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(short, long, requires = "missing")]
    force: bool,
    #[command(flatten)]
    catalogues: Catalogues,
    #[command(flatten)]
    opening: Opening,
}

impl Args {
    pub(super) fn writes(&self) -> bool {
        self.missing.is_some()
    }

    pub(crate) fn run(&self, session: &mut Session) -> Result<()> {
        let options = session.options(&self.opening)?;
        session.console.idle(self.opening.show_keys, "--show-keys", "only `info` shows keys");
        session.console.idle(self.verbose && self.json, "--verbose", "JSON has every check anyway");
        session.console.idle(
            self.recursive && self.opening.title.is_some(),
            "--title",
            "every title is checked",
        );
        let catalogue = self.catalogues.read(&mut session.console)?;
        session.named.extend(self.files.iter().cloned());
        self.state.iter().try_for_each(|state| session.ensure_off_cards(state))?;
        let audit = self.audit()?;
        let shelf = self.shelf(session, audit.as_ref(), &options)?;
        let list_of_missing = self.create_list(session, &shelf)?;
        // One base may be meant for another of several files.
        if let ([file], false) = (shelf.images(), self.recursive)
            && let Ok(image) = shelf.open_alone(file)
            && let Err(error) = session.review(&[&image], &self.opening, Use::Visits(""))
        {
            show(session, Verification::failed(shelf.heap(), file, error), self.detail());
            return Ok(());
        }

        let mut missing = Missing::new();
        let images =
            self.verify(session, &shelf, audit.as_ref(), catalogue.as_ref(), &mut missing)?;
        shelf.ensure_any_image().map_err(|error| error.at(self.files[0].display()))?;
        if self.recursive && !self.json {
            let inventory = session.work("Comparing", |job| match &audit {
                Some(audit) => audit.inventory(&shelf, &images, job),
                None => job.inventory(&shelf, &images),
            })?;
            let table = if self.csv {
                csv::table(&inventory)
            } else {
                format!("\n{}", listing::table(&inventory))
            };
            session.console.print(&table);
        }
        if let Some((output, catalogue)) = list_of_missing.zip(catalogue) {
            let (path, lacking) = (output.path().to_owned(), missing.of(&catalogue));
            session.job.save(&Missing::file_for(&lacking, &path).into(), output)?;
            let games = text::count(lacking.games().len() as u64, "missing game");
            session.console.note(&format!("{} lists {games}", path.display()));
        }
        Ok(())
    }

    fn detail(&self) -> Detail {
        match (self.json, self.csv, self.verbose) {
            (true, ..) => Detail::Json,
            (_, true, _) => Detail::Nothing,
            (.., true) => Detail::EveryCheck,
            _ => Detail::Brief,
        }
    }

    fn audit(&self) -> Result<Option<Audit>> {
        const DAY: Duration = Duration::from_secs(24 * 60 * 60);
        let mut audit = self.state.as_ref().map(Audit::open).transpose()?;
        if let (Some(audit), Some(days)) = (&mut audit, self.recheck) {
            audit.recheck_after(DAY * days);
        }
        Ok(audit)
    }

    fn shelf(
        &self,
        session: &mut Session,
        audit: Option<&Audit>,
        options: &OpenOptions,
    ) -> Result<Shelf> {
        let Some(audit) = audit else {
            return Ok(listing::shelf(session, &self.files, self.recursive, options));
        };
        let shelf = audit.find(&self.files, self.recursive, options)?;
        listing::tell_of(session, &shelf);
        Ok(shelf)
    }

    /// The output of `--missing`, which is refused before the long pass if it cannot be had.
    fn create_list(&self, session: &mut Session, shelf: &Shelf) -> Result<Option<Output>> {
        let Some(path) = &self.missing else { return Ok(None) };
        let mut inputs = shelf.files();
        inputs.extend(self.catalogues.paths().iter().chain(&self.state).cloned());
        session.job.overwrite(self.force);
        session.create_at(path, &inputs).map(Some)
    }

    fn verify(
        &self,
        session: &mut Session,
        shelf: &Shelf,
        audit: Option<&Audit>,
        catalogue: Option<&Catalogue>,
        missing: &mut Missing,
    ) -> Result<Vec<Overview>> {
        let mut checks = Checks::new();
        checks.catalogue(catalogue).require_signed(self.require_signed);
        let (job, bar) = (session.job.clone(), session.bar("Verifying"));
        let on_each = |verification: Verification| {
            missing.hear(&verification);
            bar.aside(|| match shelf.is_unread_archive(verification.overview().path()) {
                true => show_passed_over(session, &verification, self.detail()),
                false => show(session, verification, self.detail()),
            });
            Ok(())
        };
        match audit {
            Some(audit) => audit.verify(shelf, &checks, &job, on_each),
            None => job.verify_shelf(shelf, &checks, on_each),
        }
    }
}
