use crate::input::Input;
use crate::lz::Variant;
use karuta_io::internal::{CHUNK, part, to_usize};
use karuta_io::{Result, Sink, Source, error};
use std::io::Read;

/// What a file is compressed with.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Wrapper {
    /// Zstandard, without a dictionary.
    Zstd,
    /// gzip.
    Gzip,
    /// That of `.szs` files.
    Yaz0,
    /// The LZ77 of the GBA and the DS.
    Lz10,
    /// Its successor, with longer copies.
    Lz11,
}

impl Wrapper {
    const ALL: [Self; 5] = [Self::Zstd, Self::Gzip, Self::Yaz0, Self::Lz10, Self::Lz11];

    fn name_and_start(self) -> (&'static str, &'static [u8]) {
        match self {
            Self::Zstd => ("zstd", b"\x28\xB5\x2F\xFD"),
            Self::Gzip => ("gzip", b"\x1F\x8B\x08"),
            Self::Yaz0 => ("yaz0", b"Yaz0"),
            Self::Lz10 => ("lz10", b"\x10"),
            Self::Lz11 => ("lz11", b"\x11"),
        }
    }

    /// The one that `file` starts as.
    pub fn detect(file: &Source) -> Result<Option<Self>> {
        let start = file.read_vec(0, file.size().min(4))?;
        // A skippable frame, such as pzstd puts before each of the others.
        if matches!(start.as_slice(), [0x50..=0x5F, 0x2A, 0x4D, 0x18]) {
            return Ok(Some(Self::Zstd));
        }
        Ok(Self::ALL.into_iter().find(|wrapper| start.starts_with(wrapper.name_and_start().1)))
    }

    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        self.name_and_start().0
    }

    /// Whether a file hardly starts as it does by chance.
    pub fn has_magic(self) -> bool {
        !matches!(self, Self::Lz10 | Self::Lz11)
    }

    /// Gives what `file` unpacks to to `sink`, and says where in `file` the last sound stream ends. It gives nothing if
    /// the first is malformed, and what `sink` has had is then of no use. An error is one of `file` or of `sink`, or a limit.
    pub fn unpack(self, file: &Source, sink: &mut Sink<'_>) -> Result<Option<u64>> {
        let (mut input, mut end) = (Input::new(file), None);
        loop {
            let is_sound = self.unpack_stream(&mut input, sink)?;
            if let Some(error) = input.failure {
                return Err(error);
            }
            if is_sound {
                end = Some(input.offset());
            }
            // Several streams in a row make one file.
            let goes_on = is_sound
                && matches!(self, Self::Zstd | Self::Gzip)
                && Self::detect(&file.skip(input.offset()))? == Some(self);
            if !goes_on {
                return Ok(end);
            }
        }
    }

    /// Says whether it is sound.
    fn unpack_stream(self, input: &mut Input<'_>, sink: &mut Sink<'_>) -> Result<bool> {
        match self {
            Self::Zstd => drain(zstd::Decoder::with_buffer(input)?.single_frame(), sink),
            Self::Gzip => drain(flate2::bufread::GzDecoder::new(input), sink),
            Self::Yaz0 => Variant::Yaz0.unpack(input, sink),
            Self::Lz10 => Variant::Lz10.unpack(input, sink),
            Self::Lz11 => Variant::Lz11.unpack(input, sink),
        }
    }
}

fn drain(mut decoder: impl Read, sink: &mut Sink<'_>) -> Result<bool> {
    let mut buffer = vec![0; to_usize(CHUNK / 4)];
    loop {
        match decoder.read(&mut buffer) {
            Ok(0) => return Ok(true),
            Ok(count) => sink(part(&buffer, 0, count as u64))?,
            // The library tells its errors by their words alone.
            Err(error) if error.to_string().contains("too much memory") => {
                return Err(error!(LimitExceeded, "its zstd window is larger than 128 MiB"));
            }
            Err(_) => return Ok(false),
        }
    }
}
