//! The jobs that make one image of another. Each verifies its input, unless that was opened with
//! its checks off, so that damage is neither passed on in silence nor sealed under new hashes.

use crate::{Job, Output};
use karuta_delta::Delta;
use karuta_io::{Assembler, Error, ErrorKind, Result, Source};
use karuta_tree::{Changes, Compression, Conversion, Node, OpenOptions, Rebuilt, Report};
use std::path::Path;

impl Job {
    /// Writes `image` without encryption. One that has none is copied.
    pub fn decrypt(&self, image: &Node, output: Output) -> Result<Rebuilt> {
        ensure_sound(image, || image.verify(self))?;
        let rebuilt = image.decrypted(self)?;
        self.write(image, &rebuilt, 0, output)?.commit().map(|()| rebuilt)
    }

    /// Writes `image` with `changes` made under `path`. See [`Node::repacked`].
    pub fn repack(
        &self,
        image: &Node,
        path: &str,
        changes: &Changes,
        output: Output,
    ) -> Result<Rebuilt> {
        let rebuilt = image.repacked(path, changes, self)?;
        let write = || self.write(image, &rebuilt, changes.size(), output);
        let output = if rebuilt.is_changed() && !rebuilt.is_flattened() {
            // A package's old hash and its new one each keep only one core busy.
            self.beside(|aside| ensure_sound(image, || image.verify_around(path, aside)), write)?
        } else {
            ensure_sound(image, || image.verify(self)).and_then(|()| write())?
        };
        output.commit().map(|()| rebuilt)
    }

    /// Carries out a [conversion](Node::conversion).
    pub fn convert(
        &self,
        conversion: &Conversion,
        compression: &Compression,
        mut output: Output,
    ) -> Result<()> {
        let image = conversion.image();
        ensure_sound(image, || image.verify(self))?;
        if let Some(size) = conversion.size() {
            self.ensure_fit(image, 0, size, &output)?;
        }
        conversion
            .write(&compression.threads(self.threads), &mut output, self)
            .map_err(|error| error.at(image.location()))?;
        output.commit()
    }

    /// Writes what the delta in `fragments` makes of `old`. A fragment is a file, or an NCA that holds one.
    pub fn apply_delta(
        &self,
        old: &Source,
        fragments: &[impl AsRef<Path>],
        options: &OpenOptions,
        output: Output,
    ) -> Result<()> {
        let files = fragments.iter().map(Source::lazy).collect::<Result<Vec<_>>>()?;
        // A later fragment has no header, and may well be noise. Only the first tells how they all come.
        let (are_bare, mut delta) =
            (files.first().map_or(Ok(true), Delta::detect)?, Assembler::new());
        for (path, file) in fragments.iter().zip(files) {
            let within = || {
                options
                    .open_source(&path.as_ref().display().to_string(), &file)?
                    .get("section0/fragment")?
                    .data()
            };
            delta.push(if are_bare { file.clone() } else { within()? });
        }
        self.save(&Delta::open(delta.finish())?.apply(old)?, output)
    }

    fn write(
        &self,
        image: &Node,
        rebuilt: &Rebuilt,
        more_input: u64,
        mut output: Output,
    ) -> Result<Output> {
        self.ensure_fit(image, more_input, rebuilt.size(), &output)?;
        rebuilt.write(&mut output, self).map_err(|error| error.at(image.location()))?;
        Ok(output)
    }

    /// Fails if `size` bytes are too many for the input, or for the disk.
    fn ensure_fit(&self, image: &Node, more_input: u64, size: u64, output: &Output) -> Result<()> {
        self.ensure_proportion(size, image.input_size().saturating_add(more_input))
            .map_err(|error| error.at(image.location()))?;
        output.ensure_room(size)
    }
}

/// Runs `verify`, unless the image's checks are off. A key that is missing matters only if the job needs
/// it, and then shows there.
fn ensure_sound(image: &Node, verify: impl FnOnce() -> Report) -> Result<()> {
    let report = image.is_checked().then(verify);
    let errors = report
        .iter()
        .flat_map(Report::errors)
        .filter(|error| error.kind() != ErrorKind::MissingKey);
    Error::gravest(errors).map_or(Ok(()), |error| {
        let hint = "`karuta verify` tells more; unless the file is cut short, --no-verify takes the damage along";
        Err(if error.kind() == ErrorKind::Damaged {
            error.clone().with_hint(hint)
        } else {
            error.clone()
        })
    })
}
