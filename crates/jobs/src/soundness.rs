//! A job that makes one image of another verifies its input, so that damage is neither passed on in
//! silence nor sealed under new hashes.

use crate::Job;
use crate::relay::Relay;
use karuta_io::{Error, ErrorKind, Result};
use karuta_tree::{Node, Report};

impl Job {
    /// Fails if `image` is damaged, for one who writes what is made of it by other means.
    #[doc(hidden)]
    pub fn ensure_sound(&self, image: &Node) -> Result<()> {
        ensure_sound(image, || image.verify(self))
    }

    /// Verifies `image` while `write` carries out what `plan` has made of it, so that it is read once.
    /// `plan` gets the image uncompressed. If it gives nothing, or fails, nothing has been done.
    pub(crate) fn write_while_verifying<Plan>(
        &self,
        image: &Node,
        plan: impl FnOnce(&Node) -> Result<Option<Plan>>,
        write: impl FnOnce(&Plan) -> Result<()>,
    ) -> Option<Result<Plan>> {
        let bytes = image.uncompressed().ok()?.data().ok()?;
        if !image.is_checked() || cfg!(target_family = "wasm") || bytes.ensure_whole().is_err() {
            return None;
        }
        let relay = Relay::new(&bytes);
        let leader = image.reopened(relay.leader()).ok()?;
        let plan = plan(&image.reopened(relay.follower()).ok()?).ok()??;

        let (checker, [leading, following]) = (self.helper(), relay.start());
        let (written, is_flawless) = std::thread::scope(|scope| {
            let checking = std::thread::Builder::new().spawn_scoped(scope, || {
                let _leading = leading;
                let report = leader.verify(&checker);
                report.gravest().is_none() && relay.lead_to_end(&checker).is_ok()
            });
            let written = write(&plan);
            drop(following);
            if written.is_err() {
                checker.cancel();
            }
            (written, checking.is_ok_and(|checking| checking.join().is_ok_and(|verdict| verdict)))
        });
        Some(match written {
            Err(error) if error.is_external() => Err(error),
            Ok(()) if is_flawless => Ok(plan),
            // A fault is to be judged, and told, of the image itself.
            _ => ensure_sound(image, || image.verify(self)).and(written).map(|()| plan),
        })
    }
}

/// Runs `verify`, unless the image's checks are off. A key that is missing matters only if the job needs
/// it, and then shows there. A rewritten header leaves a [note](Node::take_notes).
pub(crate) fn ensure_sound(image: &Node, verify: impl FnOnce() -> Report) -> Result<()> {
    let report = image.is_checked().then(verify);
    let errors = report
        .iter()
        .flat_map(Report::errors)
        .filter(|error| !matches!(error.kind(), ErrorKind::MissingKey | ErrorKind::Altered));
    Error::gravest(errors).map_or(Ok(()), |error| Err(advised(image, error.clone())))
}

pub(crate) fn advised(image: &Node, error: Error) -> Error {
    let hint = "`karuta verify` tells more; unless the file is cut short, --no-verify takes the damage along";
    let error = error.at(image.location());
    if error.kind() == ErrorKind::Damaged && image.is_checked() {
        error.with_hint(hint)
    } else {
        error
    }
}
