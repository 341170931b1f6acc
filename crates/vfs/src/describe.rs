//! The engine behind `info`.

use crate::info::{Describer, Info};
use crate::node::Node;
use crate::title::Title;
use karuta_io::ErrorKind;

impl Node {
    /// Reads headers and metadata, and goes on past whatever fails.
    pub fn info(&self) -> Info {
        let mut out = Describer::new(self.place().clone());
        let folder = match self.as_folder() {
            Ok(Some(folder)) => folder,
            Ok(None) => return Info::default(),
            Err(error) => {
                out.error(error);
                return out.finish(None, Vec::new());
            }
        };
        let titles = out.or_report(folder.titles()).unwrap_or_default();
        if let Err(error) = folder.describe(&mut out) {
            out.error(error);
        }
        // The description has mostly met this damage already, and has then said better where it lies.
        for error in titles.iter().filter_map(Title::error) {
            if error.kind() == ErrorKind::Damaged {
                out.error(error.clone());
            }
        }
        out.finish(Some(folder.format()), folder.with_hinted_titles(titles))
    }
}
