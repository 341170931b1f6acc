//! The engine behind `convert`.

use crate::converter::{Converter, View, Zstd};
use crate::format::Format;
use crate::node::Node;
use karuta_io::{Error, Result, Runner, Source, error};
use std::io::{Seek, Write};

/// A conversion that is planned, and has found no obstacle.
#[derive(Debug)]
pub struct Conversion {
    image: Node,
    target: Format,
    /// For an executable, which has one format for both its forms: whether it is to be compressed.
    packs_segments: Option<bool>,
    converter: Box<dyn Converter>,
    zstd: Option<Zstd>,
    decrypts: bool,
}

impl Node {
    /// Plans a conversion. Converting back gives the original byte for byte, unless one of the plan's
    /// [notes](Conversion::notes) says otherwise, or one title of several was picked.
    pub fn conversion(&self, target: Format) -> Result<Conversion> {
        let folder = self.folder()?;
        self.data()?;
        let planned = folder.abilities().convert.map_or(Ok(None), |it| it.convert(target));
        match planned.map_err(|error| self.locate(error))? {
            Some(converter) => Ok(self.planned(target, converter)),
            None => Err(self.cannot(&format!("be converted to {target}"))?),
        }
    }

    /// Plans the conversion to its compressed form, or to its uncompressed one.
    pub fn recompression(&self, is_compressed: bool) -> Result<Conversion> {
        let (folder, format) = (self.folder()?, self.format()?);
        if let Some(executable) = folder.abilities().recompress
            && let Some(result) =
                executable.recompress(is_compressed).map_err(|error| self.locate(error))?
        {
            let plan = self.planned(format, View::boxed(result, Vec::new()));
            return Ok(Conversion { packs_segments: Some(is_compressed), ..plan });
        }
        if format.compressed() == format.uncompressed() {
            return Err(self.cannot(if is_compressed {
                "be compressed"
            } else {
                "be decompressed"
            })?);
        }
        self.conversion(if is_compressed { format.compressed() } else { format.uncompressed() })
    }

    /// What a compressed image holds, read in place, or else the image itself.
    pub fn uncompressed(&self) -> Result<Self> {
        let format = self.format()?;
        if !format.is_compressed() {
            return Ok(self.clone());
        }
        self.reopened(self.data()?)?.viewed_as(format.uncompressed())
    }

    /// The image in an uncompressed format, made as it is read.
    #[doc(hidden)]
    pub fn viewed_as(&self, target: Format) -> Result<Self> {
        match self.conversion(target)?.converter.view() {
            Some(view) => self.reopened(view),
            None => Err(self.cannot(&format!("be read as {target}"))?),
        }
    }

    /// The conversion that `converter` makes.
    #[doc(hidden)]
    pub fn planned(&self, target: Format, converter: Box<dyn Converter>) -> Conversion {
        let decrypts = converter.wants_decrypted();
        Conversion {
            image: self.clone(),
            target,
            packs_segments: None,
            converter,
            zstd: None,
            decrypts,
        }
    }

    fn cannot(&self, action: &str) -> Result<Error> {
        let error = error!(Unsupported, "this {} cannot {action}", self.format_name()?);
        let possible = self.context().conversions().join("; ");
        Ok(self.locate(if possible.is_empty() { error } else { error.with_hint(possible) }))
    }
}

impl Conversion {
    /// Compresses at this level, in blocks of 2^`block_size_log2` bytes or else as one stream, in place
    /// of the way that is usual for the format. A Z3DS always has blocks.
    pub fn zstd(&mut self, level: i32, block_size_log2: Option<u8>) -> &mut Self {
        self.zstd = Some(Zstd { level, block_size_log2, is_long: false });
        self
    }

    /// Whether the one stream that [`zstd`](Self::zstd) has asked for is in zstd's long mode.
    pub fn long(&mut self, is_long: bool) -> &mut Self {
        self.zstd = self.zstd.map(|zstd| Zstd { is_long, ..zstd });
        self
    }

    /// Also removes all encryption. A Z3DS is decrypted in any case, since Azahar loads no other.
    pub fn decrypt(&mut self) -> &mut Self {
        self.decrypts = true;
        self
    }

    /// What it makes.
    pub fn format(&self) -> Format {
        self.target
    }

    /// What the user should know before anything is written.
    pub fn notes(&self) -> &[String] {
        self.converter.notes()
    }

    /// The size of the result, if nothing is to be compressed.
    pub fn size(&self) -> Option<u64> {
        self.converter.view().map(|view| view.size())
    }

    /// Whether it takes one title, which the image's uncompressed form would not know of.
    #[doc(hidden)]
    pub fn picks_title(&self) -> bool {
        self.image.picks_title()
    }

    /// The same conversion of `image`, which is this one's opened again, or its uncompressed form.
    #[doc(hidden)]
    pub fn again_on(&self, image: &Node) -> Result<Self> {
        let plan = match self.packs_segments {
            Some(is_compressed) => image.recompression(is_compressed)?,
            None => image.conversion(self.target)?,
        };
        Ok(Self { zstd: self.zstd, decrypts: self.decrypts, ..plan })
    }

    /// Whether it removes encryption.
    #[doc(hidden)]
    pub fn decrypts(&self) -> bool {
        self.decrypts && !self.target.is_document()
    }

    /// Whether decompressing the result gives the same files, but other bytes around them.
    #[doc(hidden)]
    pub fn moves_files(&self) -> bool {
        self.converter.moves_files()
    }

    /// The result before it is compressed with zstd.
    #[doc(hidden)]
    pub fn uncompressed_result(&self, runner: &dyn Runner) -> Result<Source> {
        if let Some(view) = self.converter.view().filter(|_| !self.decrypts()) {
            return Ok(view);
        }
        let converted = self.image.viewed_as(self.target.uncompressed())?;
        if self.decrypts() { converted.decrypted(runner)?.data(runner) } else { converted.data() }
    }

    /// Writes the result from the start of `output`, which must be empty.
    pub fn write(
        &self,
        output: &mut (impl Write + Seek + Send),
        runner: &dyn Runner,
    ) -> Result<()> {
        if self.decrypts() {
            // Each step is a view on the one before, so there is still one pass.
            let converted = self.image.viewed_as(self.target.uncompressed())?;
            let plain = converted.decrypted(runner)?;
            if plain.is_changed() {
                let last_step = converted.reopened(plain.data(runner)?)?.conversion(self.target)?;
                return last_step.converter.write(self.zstd, output, runner);
            }
        }
        self.converter.write(self.zstd, output, runner)
    }
}
