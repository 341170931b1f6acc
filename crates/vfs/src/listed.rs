//! The forms in which catalogues list an image.

use karuta_io::{Assembler, Source};

/// One form of an image: one file, or the members of a package.
#[derive(Clone, Debug)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Form {
    /// How it differs from the image, such as "decrypted".
    pub changes: Vec<&'static str>,
    /// A catalogue must list all of these.
    pub files: Vec<Listed>,
}

/// A file of a [`Form`].
#[derive(Clone, Debug, Default)]
#[expect(clippy::exhaustive_structs, reason = "internal")]
pub struct Listed {
    /// Its name in its package, or nothing for a whole image.
    pub name: Option<String>,
    /// Its first bytes, where they are not the image's.
    pub front: Vec<u8>,
    /// What follows. If that is a window on the image, the reads of `verify` give its checksums.
    pub rest: Source,
    /// For a card, the size that 0xFF usually fills it up to.
    pub full_size: Option<u64>,
    /// For a card, what the image has in the place of that filler.
    pub tail: Source,
}

impl Listed {
    /// A member of a package.
    pub fn member(name: String, data: Source) -> Self {
        Self { name: Some(name), rest: data, ..Self::default() }
    }

    /// Its bytes, without any filler.
    pub fn data(&self) -> Source {
        Assembler::new().push(self.front.clone()).push(&self.rest).finish()
    }
}
