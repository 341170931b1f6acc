//! A job that makes one image of another verifies its input, so that damage is neither passed on in
//! silence nor sealed under new hashes.

use crate::{Job, Output};
use karuta_io::internal::Rider;
use karuta_io::{Error, ErrorKind, Result, Source};
use karuta_threads::Relay;
use karuta_tree::{Node, Report};
use std::io::Write;

impl Job {
    /// Fails if `image` is damaged, for one who writes what is made of it by other means.
    #[doc(hidden)]
    pub fn ensure_sound(&self, image: &Node) -> Result<()> {
        ensure_sound(image, || image.verify(self))
    }

    /// Verifies `image` while `write` carries out what `plan` has made of it, so that it is read once.
    /// `plan` and `verify` get the image uncompressed. If the first gives nothing, or fails, nothing has been done.
    pub(crate) fn write_while_verifying<Plan: Sync>(
        &self,
        image: &Node,
        plan: impl FnOnce(&Node) -> Result<Option<Plan>>,
        verify: impl FnOnce(&Node, &Plan, &Job) -> Report + Send,
        write: impl FnOnce(&Plan) -> Result<()>,
    ) -> Option<Result<Plan>> {
        let relay = Relay::new(&bytes_for_one_pass(image)?);
        let leader = image.reopened(relay.leader()).ok()?;
        let plan = plan(&image.reopened(relay.follower()).ok()?).ok()??;

        let mut checker = self.helper();
        // The other threads write.
        checker.threads(self.threads.div_ceil(2));
        let [leading, following] = relay.start();
        let (written, is_flawless) = std::thread::scope(|scope| {
            let checking = std::thread::Builder::new().spawn_scoped(scope, || {
                let _leading = leading;
                let report = verify(&leader, &plan, &checker);
                report.is_vouched_for() && relay.lead_to_end(&checker).is_ok()
            });
            let written = write(&plan);
            drop(following);
            if written.is_err() {
                checker.cancel();
            }
            (written, checking.is_ok_and(|checking| checking.join().is_ok_and(|verdict| verdict)))
        });
        Some(self.settle(image, written, is_flawless).map(|()| plan))
    }

    /// Like [`write_while_verifying`](Self::write_while_verifying), but in two passes, each on all threads.
    /// That is the faster where reading costs nothing.
    pub(crate) fn verify_then_write<Plan>(
        &self,
        image: &Node,
        plan: impl FnOnce(&Node) -> Result<Option<Plan>>,
        verify: impl FnOnce(&Node, &Plan, &Job) -> Report,
        write: impl FnOnce(&Plan) -> Result<()>,
    ) -> Option<Result<Plan>> {
        let plan = plan(image).ok()??;
        if image.is_checked() && !verify(image, &plan, &self.helper()).is_vouched_for() {
            return None;
        }
        Some(self.settle(image, write(&plan), true).map(|()| plan))
    }

    /// Writes `image` uncompressed, from the very reads that verify it.
    pub(crate) fn decompress(&self, image: &Node, bytes: &Source, output: Output) -> Result<()> {
        let checker = self.deputy();
        let copier = Copier { output: Some(output), failure: None, checker: checker.clone() };
        let rider = Rider::new(bytes, copier, |copier, _, bytes| copier.write(bytes));
        let is_flawless = image.reopened(rider.source())?.verify(&checker).is_vouched_for();
        let read = rider.finish(&checker, |_| ());
        let (output, failure) = rider.with_state(|it| (it.output.take(), it.failure.take()));
        self.settle(image, failure.map_or(read, Err), is_flawless)?;
        output.map_or(Ok(()), Output::commit)
    }

    fn settle(&self, image: &Node, written: Result<()>, is_flawless: bool) -> Result<()> {
        match written {
            Err(error) if error.is_external() => Err(error),
            Ok(()) if is_flawless => Ok(()),
            // A fault is to be judged, and told, of the image itself.
            _ => {
                image.take_notes();
                ensure_sound(image, || image.verify(self)).and(written)
            }
        }
    }
}

struct Copier {
    /// Nothing once a write has failed.
    output: Option<Output>,
    failure: Option<Error>,
    /// It is stopped when a write fails.
    checker: Job,
}

impl Copier {
    fn write(&mut self, bytes: &[u8]) {
        if let Some(output) = &mut self.output
            && let Err(cause) = output.write_all(bytes)
        {
            (self.output, self.failure) = (None, Some(cause.into()));
            self.checker.cancel();
        }
    }
}

/// The uncompressed bytes of `image`, if they are to be verified and can be while they are written.
pub(crate) fn bytes_for_one_pass(image: &Node) -> Option<Source> {
    let bytes = image.uncompressed().ok()?.data().ok()?;
    let has_threads = !cfg!(target_family = "wasm");
    (image.is_checked() && has_threads && bytes.ensure_whole().is_ok()).then_some(bytes)
}

/// Runs `verify`, unless the image's checks are off. A key that is missing matters only if the job needs
/// it, and then shows there. What it leaves unchecked gets a [note](Node::take_notes), as a rewritten header does.
pub(crate) fn ensure_sound(image: &Node, verify: impl FnOnce() -> Report) -> Result<()> {
    if !image.is_checked() {
        return Ok(());
    }
    let report = verify();
    let (missing_keys, faults): (Vec<_>, Vec<_>) = report
        .errors()
        .filter(|error| error.kind() != ErrorKind::Altered)
        .partition(|error| error.kind() == ErrorKind::MissingKey);
    if let Some(fault) = Error::gravest(faults) {
        if fault.kind() == ErrorKind::WrongKey {
            let hint = fault.hint().unwrap_or_default();
            let hint = format!("{hint}. If only the check needs that key, --no-verify goes on");
            return Err(advised(image, fault.clone().with_hint(hint)));
        }
        return Err(advised(image, fault.clone()));
    }
    if let Some(missing_key) = missing_keys.first().filter(|_| !report.is_vouched_for()) {
        image.note(format!("not all of it could be checked: {}", missing_key.message()));
    }
    Ok(())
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
