//! What has become of the forms that were tried.

use karuta_io::{Error, ErrorKind, Remedy, Result, error};

#[derive(Default)]
pub(crate) struct Trials {
    /// The names of those that do not fit.
    unfit: Vec<String>,
    /// What has kept others from being tried.
    obstacles: Vec<Error>,
}

impl Trials {
    pub(crate) fn rule_out(&mut self, form: &str) {
        if !self.unfit.iter().any(|known| known == form) {
            self.unfit.push(form.into());
        }
    }

    /// It fails for an error that no other form could get round.
    pub(crate) fn hear_of(&mut self, obstacle: Error) -> Result<()> {
        if obstacle.is_external() {
            return Err(obstacle);
        }
        self.obstacles.push(obstacle);
        Ok(())
    }

    /// The error for a sound patch that has fitted no form of `file`.
    pub(crate) fn into_error(self, file: &str) -> Error {
        let tried = self.unfit.join("; ");
        // The form that could not be made may be the right one.
        let is_curable = |error: &&Error| {
            error.kind().is_about_keys()
                || matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Incomplete)
                || error.remedies().iter().any(|it| matches!(it, Remedy::PickTitle { .. }))
        };
        if let Some(obstacle) = Error::gravest(self.obstacles.iter().filter(is_curable)) {
            let lead = format!("the patch is not for {tried}; and another form cannot be tried");
            return obstacle.clone().within(lead).at(file);
        }
        let error = error!(WrongBase, "it fits no form of {file}. Tried: {tried}");
        error.with_advice(Remedy::UseDumpOfPatch)
    }
}
