//! Searches the contents of files.

use crate::Engine;
use crate::browsing::Search;
use crate::remedies::worded;
use karuta::search;
use karuta::{Error, Job, Result};

/// More would not be read.
const MOST_SHOWN: usize = 200;

messages! {
    pub(crate) struct Found {
        /// The first few.
        places: Vec<search::Place>,
        count: u64,
        files: u64,
        errors: Vec<Error>,
        notes: Vec<String>,
    }
}

/// The places below the viewer's folder where the text stands, in any letter case.
pub(crate) fn search_contents(
    engine: &mut Engine,
    Search { place, text }: Search,
) -> Result<Found> {
    let (folder, mut places) = (place.open(engine)?, Vec::new());
    let report =
        search::Search::text(&text).ignore_case(true).run(&folder, &Job::new(), |place| {
            if places.len() < MOST_SHOWN {
                places.push(place);
            }
            Ok(())
        })?;
    Ok(Found {
        places,
        count: report.places(),
        files: report.files(),
        errors: report.errors().iter().map(worded).collect(),
        notes: report.notes().into(),
    })
}
