//! Which form of an image emulators load, and its bytes.

use crate::names::with_extension_of;
use karuta_io::{ErrorKind, Result, Serial, Source, whole_name};
use karuta_tree::{Console, Conversion, Format, Node, Target};
use std::path::Path;

/// Up to this size, a file in an archive is worth a pass for its checksum.
const SMALL_MEMBER: u64 = 64 << 20;

/// An image in the form that emulators load.
#[derive(Clone, Debug)]
pub struct Playable {
    pub(crate) image: Node,
    format: Format,
}

impl Playable {
    /// What a person should know of one that is [solid](Self::is_solid).
    pub const ON_SOLID: &str = "it is solid and has no random access, so it is unpacked into a scratch file while it is open; \
                                one that is compressed in blocks needs none";

    /// It reads only headers.
    pub fn of(image: &Node) -> Result<Self> {
        let is_no_game = || {
            image.conversion(Target::Cci).is_err_and(|error| error.kind() == ErrorKind::Unsupported)
        };
        let format = match image.format()?.uncompressed() {
            // Emulators install a CIA, and start only a card. An update or an add-on has no other form.
            Format::Cia if !is_no_game() => Format::Cci,
            Format::Xci if image.picks_title() => Format::Nsp,
            format => format,
        };
        Ok(Self { image: image.clone(), format })
    }

    /// What it is in that form.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The name of the image's file, with the extension of that form.
    pub fn name(&self) -> String {
        let path = whole_name(Path::new(self.image.name()));
        let name = with_extension_of(path.file_name().unwrap_or("game".as_ref()), self.format);
        name.to_string_lossy().into()
    }

    /// How many bytes it has. Nothing is unpacked for that.
    pub fn size(&self) -> Result<u64> {
        Ok(self.unchecked_data()?.size())
    }

    /// Its bytes. It fails for an image that is cut short, or that must be decrypted and lacks a key.
    ///
    /// A read fails where a hash shows damage, unless the image was opened with its checks off. Data that has only the
    /// one hash over its whole content, as an update's has, takes a pass over that content when it is first read.
    pub fn data(&self) -> Result<Source> {
        if self.image.is_checked() && self.image.data()?.size() <= SMALL_MEMBER {
            self.image.check_in_archive(&Serial)?;
        }
        // A card lacks the hashes that its CIA has.
        if self.format == Format::Cci && self.image.format()?.is_package() {
            let checked = self.image.uncompressed()?.checked_data()?;
            return Self { image: self.image.reopened(checked)?, ..*self }.unchecked_data();
        }
        let bytes = self.unchecked_data()?;
        if !self.format.is_dump() {
            return Ok(bytes);
        }
        self.image.reopened(bytes)?.checked_data()
    }

    /// The same, as far as the image's own reading does not check them.
    pub(crate) fn unchecked_data(&self) -> Result<Source> {
        let bytes = match self.conversion()? {
            Some(conversion) => conversion.uncompressed_result(&Serial)?,
            None => self.image.data()?,
        };
        let location = self.image.location();
        bytes.ensure_whole().map_err(|error| error.at(&location))?;
        Ok(bytes.located(move || location.clone()))
    }

    /// Nothing if it is in that form already.
    pub(crate) fn conversion(&self) -> Result<Option<Conversion>> {
        let is_started_by_3ds = self.format.console() == Some(Console::ThreeDs)
            && matches!(self.format, Format::Cci | Format::Cxi);
        let is_converted = self.format != self.image.format()?
            || self.image.is_of_loose_contents()
            || self.format == Format::Nsp && self.image.picks_title()
            || is_started_by_3ds && self.image.decrypted(&Serial)?.is_changed();
        let Some(target) = Target::of(self.format).filter(|_| is_converted) else {
            return Ok(None);
        };
        let mut conversion = self.image.conversion(target)?;
        if is_started_by_3ds {
            conversion.decrypt();
        }
        Ok(Some(conversion))
    }

    /// Whether it can only be unpacked from its start on, as a solid NSZ can.
    pub fn is_solid(&self) -> Result<bool> {
        Ok(self.image.format()?.is_compressed() && self.unchecked_data()?.prefers_order())
    }
}
