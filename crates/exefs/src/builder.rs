use crate::reader::{ExeFs, Header, Row};
use alloc::{string::String, vec::Vec};
use karuta_crypto::HashAlgorithm;
use karuta_io::internal::{array, is_plain_name, to_u32};
use karuta_io::{Assembler, Result, Serial, Source, ensure};
use karuta_layout::internal::{FromZeros, Layout};

/// Builds an ExeFS: at most ten files, with names of at most eight bytes.
#[derive(Clone, Debug, Default)]
pub struct ExeFsBuilder {
    files: Vec<File>,
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    /// How the image being edited stores the name.
    raw_name: Option<[u8; 8]>,
    data: Source,
}

impl ExeFs {
    /// A builder that starts from these files, and keeps their order.
    pub fn edit(&self) -> ExeFsBuilder {
        let files = self.entries().iter().map(|it| File {
            name: it.name().into(),
            raw_name: Some(it.raw_name),
            data: it.data(),
        });
        ExeFsBuilder { files: files.collect() }
    }
}

impl ExeFsBuilder {
    /// Starts with no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces the file of that name, or adds one at the end.
    pub fn insert(&mut self, name: &str, data: impl Into<Source>) -> &mut Self {
        match self.files.iter_mut().find(|file| file.name == name) {
            Some(file) => file.data = data.into(),
            None => self.files.push(File { name: name.into(), raw_name: None, data: data.into() }),
        }
        self
    }

    /// Drops the file of that name, if there is one.
    pub fn remove(&mut self, name: &str) -> &mut Self {
        self.files.retain(|file| file.name != name);
        self
    }

    /// The file system. The files are hashed now.
    pub fn build(&self) -> Result<Source> {
        let (mut header, mut data) = (Header::new_zeroed(), Assembler::new());
        ensure!(
            self.files.len() <= header.rows.len(),
            InvalidInput,
            "an ExeFS holds at most 10 files, not {}",
            self.files.len()
        );
        let slots = header.rows.iter_mut().zip(header.hashes.iter_mut().rev());
        for ((row, hash), File { name, raw_name, data: bytes }) in slots.zip(&self.files) {
            let fits =
                raw_name.is_some() || name.len() <= 8 && name.is_ascii() && is_plain_name(name);
            ensure!(
                fits,
                InvalidInput,
                "an ExeFS has no folders, and names of up to 8 ASCII characters: not {name:?}"
            );
            *row = Row {
                name: raw_name.unwrap_or_else(|| array(name.as_bytes())),
                offset: to_u32(data.size(), "the ExeFS")?.into(),
                size: to_u32(bytes.size(), name)?.into(),
            };
            *hash = HashAlgorithm::Sha256
                .digest_source(bytes, &Serial)
                .map_err(|error| error.within(name))?;
            data.push(bytes).align(0x200);
        }
        Ok(Assembler::new().push(header.to_source()).push(data.finish()).finish())
    }
}
