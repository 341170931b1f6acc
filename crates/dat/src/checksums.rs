use karuta_io::internal::{CHUNK, part};
use karuta_io::{Result, Runner, Source};
use md5::Md5;
use sha1::Sha1;
use sha2::{Digest, Sha256};

/// The size of a file, and those of its checksums that are known.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Checksums {
    pub(crate) size: u64,
    pub(crate) crc32: Option<u32>,
    pub(crate) md5: Option<[u8; 16]>,
    pub(crate) sha1: Option<[u8; 20]>,
    pub(crate) sha256: Option<[u8; 32]>,
}

impl Checksums {
    /// All four of `source`, from one pass.
    pub fn of(source: &Source, runner: &dyn Runner) -> Result<Self> {
        source.ensure_whole()?;
        // MD5 takes as long as the other three, so it gets a stage, and so a core, of its own.
        let (mut md5, mut others) = (Md5::new(), Summer { md5: None, ..Summer::new() });
        runner.stream_beside(
            source,
            &Source::default(),
            &mut |chunk, _| md5.update(chunk),
            &mut |chunk| {
                others.update(chunk);
                Ok(())
            },
        )?;
        Ok(Self { md5: Some(md5.finalize().into()), ..others.finish() })
    }

    /// The size.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The CRC-32, as in a ZIP.
    pub fn crc32(&self) -> Option<u32> {
        self.crc32
    }

    /// The MD5.
    pub fn md5(&self) -> Option<[u8; 16]> {
        self.md5
    }

    /// The SHA-1.
    pub fn sha1(&self) -> Option<[u8; 20]> {
        self.sha1
    }

    /// The SHA-256.
    pub fn sha256(&self) -> Option<[u8; 32]> {
        self.sha256
    }

    /// Whether a checksum that both have differs.
    pub(crate) fn contradict(&self, other: &Self) -> bool {
        fn differ<T: Eq>(one: Option<T>, other: Option<T>) -> bool {
            one.zip(other).is_some_and(|(one, other)| one != other)
        }
        differ(self.crc32, other.crc32)
            || differ(self.md5, other.md5)
            || differ(self.sha1, other.sha1)
            || differ(self.sha256, other.sha256)
    }

    /// Whether a file with the checksums `found` has the strongest that this has.
    pub(crate) fn are_met_by(&self, found: &Self) -> bool {
        match self {
            Self { sha256: Some(_), .. } => self.sha256 == found.sha256,
            Self { sha1: Some(_), .. } => self.sha1 == found.sha1,
            Self { md5: Some(_), .. } => self.md5 == found.md5,
            Self { crc32, .. } => crc32.is_some() && *crc32 == found.crc32,
        }
    }
}

/// Takes checksums of bytes that come piece by piece.
#[derive(Clone, Debug)]
pub struct Summer {
    size: u64,
    crc32: crc32fast::Hasher,
    md5: Option<Md5>,
    sha1: Option<Sha1>,
    sha256: Option<Sha256>,
}

impl Default for Summer {
    fn default() -> Self {
        Self {
            md5: Some(Md5::new()),
            sha1: Some(Sha1::new()),
            sha256: Some(Sha256::new()),
            ..Self::deciding([])
        }
    }
}

impl Summer {
    /// Takes all four.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the CRC-32, and beyond it only what is needed to tell whether a file is one of `listed`.
    pub fn deciding<'a>(listed: impl IntoIterator<Item = &'a Checksums>) -> Self {
        let mut summer =
            Self { size: 0, crc32: crc32fast::Hasher::new(), md5: None, sha1: None, sha256: None };
        for checksums in listed {
            match checksums {
                Checksums { sha256: Some(_), .. } => summer.sha256 = Some(Sha256::new()),
                Checksums { sha1: Some(_), .. } => summer.sha1 = Some(Sha1::new()),
                Checksums { md5: Some(_), .. } => summer.md5 = Some(Md5::new()),
                _ => {}
            }
        }
        summer
    }

    /// Takes the next bytes.
    pub fn update(&mut self, bytes: &[u8]) {
        self.size = self.size.saturating_add(bytes.len() as u64);
        self.crc32.update(bytes);
        if let Some(md5) = &mut self.md5 {
            md5.update(bytes);
        }
        if let Some(sha1) = &mut self.sha1 {
            sha1.update(bytes);
        }
        if let Some(sha256) = &mut self.sha256 {
            sha256.update(bytes);
        }
    }

    /// The CRC-32 that the bytes so far would have if 0xFF filled them up to `size`. This is arithmetic,
    /// and takes no time to speak of.
    pub fn crc32_padded_to(&self, size: u64) -> u32 {
        let (mut all, mut run) = (self.crc32.clone(), crc32fast::Hasher::new());
        run.update(&[0xFF]);
        let mut missing = size.saturating_sub(self.size);
        while missing > 0 {
            if missing & 1 == 1 {
                all.combine(&run);
            }
            missing >>= 1;
            if missing > 0 {
                run.combine(&run.clone());
            }
        }
        all.finalize()
    }

    /// Takes 0xFF up to `size`.
    pub fn pad_to(&mut self, size: u64, runner: &dyn Runner) -> Result<()> {
        if self.md5.is_none() && self.sha1.is_none() && self.sha256.is_none() {
            self.crc32 = crc32fast::Hasher::new_with_initial_len(self.crc32_padded_to(size), size);
            self.size = size;
            return Ok(());
        }
        // Through the runner, so that it shows as progress and can be cancelled.
        let (padding, chunk) =
            (Source::filled(size.saturating_sub(self.size), 0), vec![0xFF; CHUNK as usize]);
        runner.map_chunks(&padding, CHUNK, &|_, _| Ok(Vec::new()), &mut |_| {
            self.update(part(&chunk, 0, size.saturating_sub(self.size)));
            Ok(())
        })
    }

    /// The checksums.
    pub fn finish(self) -> Checksums {
        Checksums {
            size: self.size,
            crc32: Some(self.crc32.finalize()),
            md5: self.md5.map(|md5| md5.finalize().into()),
            sha1: self.sha1.map(|sha1| sha1.finalize().into()),
            sha256: self.sha256.map(|sha256| sha256.finalize().into()),
        }
    }
}
