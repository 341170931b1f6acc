use crate::output::can_be_split;
use crate::{Job, Output};
use karuta_io::{Error, ErrorKind, Result, Source, error};
use karuta_tree::{Compression, Conversion, Encrypting, Format, Node, Target};

/// What to do to each image of a [`Batch`](crate::Batch), or as a [`Task`](crate::Task) to one.
#[derive(Clone, Debug)]
pub struct Operation {
    pub(super) action: Action,
    level: Option<i32>,
    layout: Option<Compression>,
    is_long: bool,
    decrypts: bool,
    pub(super) part_size: Option<u64>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Convert(Target),
    Decrypt,
    Encrypt(Encrypting),
    Trim,
    Pad(Option<u64>),
}

/// What an operation comes to for one image.
pub(super) enum Step {
    Convert(Box<Conversion>),
    Decrypt,
    Encrypt(Source),
    Save(Source),
    /// It needs no change, but is to be in the place of the output all the same.
    Copy,
    Needless,
    Impossible(Error),
}

impl Operation {
    fn new(action: Action) -> Self {
        Self { action, level: None, layout: None, is_long: false, decrypts: false, part_size: None }
    }

    /// Converts it.
    pub fn convert(target: Target) -> Self {
        Self::new(Action::Convert(target))
    }

    /// Decrypts it.
    pub fn decrypt() -> Self {
        Self::new(Action::Decrypt)
    }

    /// Gives a decrypted 3DS image its encryption back. See [`Node::encrypted`].
    pub fn encrypt(how: Encrypting) -> Self {
        Self::new(Action::Encrypt(how))
    }

    /// Cuts a card's padding off.
    pub fn trim() -> Self {
        Self::new(Action::Trim)
    }

    /// Pads a card to `size`, or else to the size of a full dump.
    pub fn pad(size: Option<u64>) -> Self {
        Self::new(Action::Pad(size))
    }

    /// The zstd level of a conversion.
    pub fn level(&mut self, level: i32) -> &mut Self {
        self.level = Some(level);
        self
    }

    /// How a conversion compresses, in place of the [usual way](Target::usual_compression) of each format.
    pub fn compression(&mut self, compression: &Compression) -> &mut Self {
        self.layout = Some(compression.clone());
        self
    }

    /// Whether a conversion compresses as one stream in zstd's [long mode](Compression::long), where the format can.
    pub fn long(&mut self, is_long: bool) -> &mut Self {
        self.is_long = is_long;
        self
    }

    /// How it compresses a result of this format, if it does.
    pub fn compression_for(&self, format: Format) -> Option<Compression> {
        let usual = Target::of(format).and_then(Target::usual_compression);
        let long =
            (self.is_long && !format.is_z3ds()).then(|| Compression::solid().long(true).clone());
        let mut compression = long.or(self.layout.clone()).or(usual)?;
        if let Some(level) = self.level {
            compression.level(level);
        }
        Some(compression)
    }

    /// Whether a conversion also decrypts.
    pub fn also_decrypt(&mut self, decrypts: bool) -> &mut Self {
        self.decrypts = decrypts;
        self
    }

    /// Writes each output in parts of this size. See [`Job::create_split`].
    pub fn split(&mut self, part_size: u64) -> &mut Self {
        self.part_size = Some(part_size);
        self
    }

    /// The conversion of one image, with these settings.
    pub(super) fn conversion(&self, image: &Node, target: Target) -> Result<Conversion> {
        let mut conversion = image.conversion(target)?;
        if let Some(compression) = self.compression_for(conversion.format()) {
            conversion.compression(&compression);
        }
        if self.decrypts {
            conversion.decrypt();
        }
        Ok(conversion)
    }

    pub(super) fn removes_encryption(&self) -> bool {
        self.decrypts || matches!(self.action, Action::Decrypt)
    }

    pub(super) fn encrypts(&self) -> bool {
        matches!(self.action, Action::Encrypt(_))
    }

    pub(super) fn part_size_for(&self, format: Format) -> Option<u64> {
        self.part_size.filter(|_| can_be_split(format))
    }

    /// The format of the result, as far as headers tell.
    pub(super) fn format_of_result(&self, image: &Node) -> Result<Format> {
        let format = image.format()?;
        Ok(match self.action {
            Action::Convert(target) => image.conversion(target)?.format(),
            // Only a Z3DS is compressed again.
            Action::Decrypt if format.is_compressed() && !format.is_z3ds() => format.uncompressed(),
            Action::Encrypt(_) => format.uncompressed(),
            Action::Decrypt | Action::Trim | Action::Pad(_) => format,
        })
    }

    /// What is to be done, and the format of the result.
    pub(super) fn plan(&self, image: &Node, is_loose: bool, job: &Job) -> Result<(Step, Format)> {
        let format = image.format()?;
        let resized = |data: Source| {
            let is_same = image.uncompressed()?.size() == Some(data.size());
            Ok((if is_same { Step::Needless } else { Step::Save(data) }, format))
        };
        match self.action {
            Action::Convert(target) => match self.conversion(image, target) {
                Err(error) if error.kind() == ErrorKind::Unsupported => {
                    Ok((Step::Impossible(error), format))
                }
                Err(error) => Err(error),
                Ok(conversion) => {
                    let made = conversion.format();
                    let is_same = made == format || (made, format) == (Format::Cxi, Format::Cfa);
                    // An NSO has one name for both its forms.
                    let stays = is_same
                        && !is_loose
                        && self.part_size_for(made).is_none()
                        && !matches!(format, Format::Nso | Format::Kip1);
                    let is_needless = stays && !(self.decrypts && image.is_encrypted()?);
                    Ok((
                        if is_needless { Step::Needless } else { Step::Convert(conversion.into()) },
                        made,
                    ))
                }
            },
            Action::Decrypt if !image.is_encrypted()? => Ok((Step::Needless, format)),
            Action::Decrypt => Ok((Step::Decrypt, self.format_of_result(image)?)),
            Action::Encrypt(how) => match image.encrypted(how, job) {
                Ok(Some(data)) => Ok((Step::Encrypt(data), format.uncompressed())),
                Ok(None) => Ok((Step::Needless, format)),
                Err(error) if error.kind() == ErrorKind::Unsupported => {
                    Ok((Step::Impossible(error), format))
                }
                Err(error) => Err(error),
            },
            _ if !format.is_card() => Ok((
                Step::Impossible(error!(
                    Unsupported,
                    "only a game card has padding, and this {format} is none"
                )),
                format,
            )),
            Action::Trim if format == Format::Xcz => {
                let data = image.trimmed(job)?;
                Ok((
                    if image.size() == Some(data.size()) {
                        Step::Needless
                    } else {
                        Step::Save(data)
                    },
                    format,
                ))
            }
            Action::Trim => resized(image.trimmed(job)?),
            Action::Pad(size) => resized(image.padded(size)?),
        }
    }

    /// The extension of the output, or nothing if it keeps the input's.
    pub(super) fn extension(&self, image: &Node, made: Format) -> Option<&'static str> {
        let keeps_format = !matches!(self.action, Action::Convert(_))
            && image.format().is_ok_and(|format| format == made);
        let is_renamed = Target::of(made).is_some() && !keeps_format;
        made.extensions().first().copied().filter(|_| is_renamed)
    }
}

impl Step {
    /// Fails for what would stop it, as far as headers tell.
    pub(super) fn foresee(&self, image: &Node) -> Result<()> {
        image.ensure_not_cut_short()?;
        let decrypts = match self {
            Self::Convert(conversion) => conversion.decrypts(),
            Self::Decrypt => true,
            Self::Encrypt(_) | Self::Save(_) | Self::Copy | Self::Needless => return Ok(()),
            Self::Impossible(error) => return Err(error.clone()),
        };
        // These verify their input.
        let info = image.info();
        let damage = info.errors().iter().find(|error| error.kind() == ErrorKind::Damaged);
        if let Some(damage) = damage.filter(|_| image.is_checked()) {
            return Err(damage.clone());
        }
        if decrypts {
            image.is_encrypted()?;
        }
        Ok(())
    }

    /// What it writes, before that is compressed.
    pub(super) fn uncompressed_result(&self, image: &Node, job: &Job) -> Result<Source> {
        match self {
            Self::Convert(conversion) => conversion.uncompressed_result(job),
            Self::Decrypt => image.decrypted(job)?.data(job),
            Self::Encrypt(data) | Self::Save(data) => Ok(data.clone()),
            Self::Copy | Self::Needless => image.data(),
            Self::Impossible(error) => Err(error.clone()),
        }
    }

    /// It gives the notes on the output.
    pub(super) fn write(self, image: &Node, output: Output, job: &Job) -> Result<Vec<String>> {
        match self {
            Self::Convert(conversion) => {
                job.convert(&conversion, output).map(|()| conversion.notes().into())
            }
            Self::Decrypt => Ok(job.decrypt(image, output)?.notes().into()),
            Self::Save(data) => job.save_like(image, &data, output).map(|()| Vec::new()),
            Self::Encrypt(data) => job.save_encrypted(image, &data, output).map(|()| Vec::new()),
            Self::Copy => job.copy(image, output).map(|()| Vec::new()),
            Self::Needless => Ok(Vec::new()),
            Self::Impossible(error) => Err(error),
        }
    }
}
