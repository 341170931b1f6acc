use super::plan::Plan;
use karuta_io::{Error, Source};

/// What an extraction would write, for a front end that writes it by itself.
#[derive(Debug)]
pub struct Contents {
    folders: Vec<String>,
    files: Vec<(String, Source)>,
    errors: Vec<Error>,
}

impl Contents {
    pub(super) fn of(mut plan: Plan) -> Self {
        let mut folders = Vec::new();
        for index in 0..plan.items.len() as u32 {
            if plan.inherit_refusal(index) && plan.item(index).is_folder() {
                folders.push(plan.path(index));
            }
        }
        let file = |index: u32| {
            let item = plan.item(index);
            (plan.path(index), plan.volumes[item.volume as usize].slice(item.offset, item.size))
        };
        let files = plan.files_as_stored().into_iter().map(file).collect();
        Self { folders, files, errors: plan.errors }
    }

    /// The paths of all folders, the empty ones too. Each comes before those that it holds.
    pub fn folders(&self) -> &[String] {
        &self.folders
    }

    /// The files with their paths, in the order in which they are quickest to read. A read fails where one is damaged.
    pub fn files(&self) -> &[(String, Source)] {
        &self.files
    }

    /// Why files or folders are left out. Each error's location names one.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }
}
