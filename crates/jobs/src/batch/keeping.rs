//! Shows that an output keeps all of its input. Only then may the input go.

use super::operation::Operation;
use crate::Job;
use karuta_disk::Watched;
use karuta_io::internal::attempt;
use karuta_io::{Error, Heap, Remedy, Result, Runner, Source, error};
use karuta_tree::{Encrypting, Format, Node, OpenOptions};
use std::path::Path;

pub(super) struct Keeping<'a> {
    pub(super) input: &'a Node,
    pub(super) operation: &'a Operation,
    pub(super) job: &'a Job,
}

impl Keeping<'_> {
    /// Fails if headers tell already that a result of the format `made` could not keep the input.
    pub(super) fn foresee(&self, made: Format) -> Result<()> {
        let Self { input, operation, .. } = self;
        let own = input.format()?;
        let loss = if !input.is_checked() {
            "with the checks off, nothing shows that the output is sound".into()
        } else if input.is_read_only() {
            "a console's card or backup is only read".into()
        } else if input.is_of_loose_contents() {
            "a package does not give a folder of loose contents again".into()
        } else if made.compressed() != own.compressed() {
            format!("the {made} would not give this {own} again")
        } else if made.is_z3ds()
            && !own.is_z3ds()
            && !operation.removes_encryption()
            && self.encryption_would_be_lost()?
        {
            let error = error!(
                Unsupported,
                "it stays: a Z3DS is decrypted, and no signature tells how this was encrypted"
            );
            return Err(error.with_advice(Remedy::AskToDecrypt));
        } else {
            return Ok(());
        };
        Err(stays(loss))
    }

    /// It makes no pass, so of a package it asks only the program.
    fn encryption_would_be_lost(&self) -> Result<bool> {
        let is_package = self.input.format()?.is_package();
        let part = if is_package { self.input.program()? } else { self.input.clone() };
        if attempt(part.is_encrypted())? != Some(true) {
            return Ok(false);
        }
        let plain = part.reopened(part.decrypted(self.job)?.data(self.job)?)?;
        Ok(attempt(plain.encrypted(Encrypting::by_signature(), self.job))?.is_none())
    }

    /// Puts the output at `path` on the disk, reads it back, and holds it against the input. It gives the output's
    /// files, as they were then.
    pub(super) fn prove(&self, path: &Path, options: &OpenOptions) -> Result<Watched> {
        let files = Watched::on_the_disk(Heap::disk().parts(path)?)?;
        let is_kept = match attempt(options.open(path))? {
            Some(output) => attempt(self.is_kept_in(&output))? == Some(true),
            // As an NCA does not without keys.
            None => self.is_unpacked_as(&Source::open(path)?)?,
        };
        self.input.check_in_archive(self.job)?;
        if is_kept {
            return Ok(files);
        }
        Err(stays(format!("{} does not give it again, byte for byte", path.display())))
    }

    fn is_unpacked_as(&self, bytes: &Source) -> Result<bool> {
        self.job.are_equal(&self.input.uncompressed()?.data()?, bytes)
    }

    fn is_kept_in(&self, output: &Node) -> Result<bool> {
        let job = self.job;
        let (input, output) = (self.input.uncompressed()?, output.uncompressed()?);
        let (old, new) = (input.data()?, output.data()?);
        if job.are_equal(&old, &new)? {
            return Ok(true);
        }
        // An executable has one format for both its forms.
        if input.format()?.is_document() {
            let unpacked = |node: &Node| {
                node.conversion(karuta_tree::Target::Uncompressed)?.uncompressed_result(job)
            };
            return job.are_equal(&unpacked(&input)?, &unpacked(&output)?);
        }
        if self.operation.removes_encryption() {
            return job.are_equal(&input.decrypted(job)?.data(job)?, &new);
        }
        if self.operation.encrypts() {
            return job.are_equal(&old, &output.decrypted(job)?.data(job)?);
        }
        if input.format()?.is_card() && old.size() < new.size() {
            return job.are_equal(&input.padded(Some(new.size()))?, &new);
        }
        if input.format()?.is_card() && old.size() > new.size() {
            return job.are_equal(&old, &output.padded(Some(old.size()))?);
        }
        match output.encrypted(Encrypting::by_signature(), job)? {
            Some(again) => job.are_equal(&old, &again),
            None => Ok(false),
        }
    }
}

fn stays(why: String) -> Error {
    error!(Unsupported, "it stays: {why}").with_advice(Remedy::KeepInput)
}
