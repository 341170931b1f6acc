//! The jobs that make one image of another. Each first verifies its input, unless that was opened with
//! its checks off, so that damage is neither passed on in silence nor sealed under new hashes.

use crate::{Job, Output};
use karuta_delta::Delta;
use karuta_io::{Assembler, Error, ErrorKind, Result, Source};
use karuta_tree::{Changes, Compression, Conversion, Node, OpenOptions, Rebuilt};
use std::path::Path;

impl Job {
    /// Writes `image` without encryption. One that has none is copied.
    pub fn decrypt(&self, image: &Node, output: Output) -> Result<Rebuilt> {
        let rebuilt = self.verified(image)?.decrypted(self)?;
        self.save_from(image, &rebuilt.data(), output).map(|()| rebuilt)
    }

    /// Writes `image` with `changes` made under `path`. See [`Node::repacked`].
    pub fn repack(
        &self,
        image: &Node,
        path: &str,
        changes: &Changes,
        output: Output,
    ) -> Result<Rebuilt> {
        image.get(path)?;
        let rebuilt = self.verified(image)?.repacked(path, changes, self)?;
        self.ensure_proportion(
            rebuilt.data().size(),
            image.input_size().saturating_add(changes.size()),
        )?;
        self.save(&rebuilt.data(), output)
            .map_err(|error| error.at(image.location()))
            .map(|()| rebuilt)
    }

    /// Carries out a [conversion](Node::conversion) of `image`.
    pub fn convert(
        &self,
        image: &Node,
        conversion: &Conversion,
        compression: &Compression,
        mut output: Output,
    ) -> Result<()> {
        self.verified(image)?;
        if let Some(size) = conversion.size() {
            self.ensure_proportion(size, image.input_size())
                .map_err(|error| error.at(image.location()))?;
            output.ensure_room(size)?;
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

    fn save_from(&self, image: &Node, data: &Source, output: Output) -> Result<()> {
        let saved = self
            .ensure_proportion(data.size(), image.input_size())
            .and_then(|()| self.save(data, output));
        saved.map_err(|error| error.at(image.location()))
    }

    /// Verifies `image`, and gives it back with its checks off, since further passes need not repeat them.
    /// A key that is lacking matters only if the job needs it, and then shows there.
    fn verified(&self, image: &Node) -> Result<Node> {
        if !image.is_checked() {
            return Ok(image.clone());
        }
        let report = image.verify(self);
        match Error::gravest(report.errors().filter(|error| error.kind() != ErrorKind::MissingKey))
        {
            Some(error) if error.kind() == ErrorKind::Damaged => Err(error
                .clone()
                .with_hint("`karuta verify` tells more; --no-verify goes ahead with the damage")),
            Some(error) => Err(error.clone()),
            None => image.unchecked(),
        }
    }
}
