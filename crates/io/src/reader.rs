use crate::{Source, util::part_mut};
use std::io::{self, Read, Seek, SeekFrom};

/// A cursor over a [`Source`], for code that wants [`Read`] and [`Seek`].
///
/// Needs the feature `std`.
#[derive(Clone, Debug)]
pub struct Reader {
    source: Source,
    position: u64,
}

impl Source {
    /// A cursor at the start.
    ///
    /// Needs the feature `std`.
    pub fn reader(&self) -> Reader {
        Reader { source: self.clone(), position: 0 }
    }
}

impl Read for Reader {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        // Where the source is cut short, what is present comes first, and then the error.
        let present = self.source.present();
        let end = if self.position < present { present } else { self.source.size() };
        let buf = part_mut(buf, 0, end.saturating_sub(self.position));
        self.source.read_exact_at(buf, self.position)?;
        self.position = self.position.saturating_add(buf.len() as u64);
        Ok(buf.len())
    }
}

impl Seek for Reader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(delta) => self.position.checked_add_signed(delta),
            SeekFrom::End(delta) => self.source.size().checked_add_signed(delta),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeks_and_reads_like_a_file() {
        let mut reader = Source::new(b"abcdef".to_vec()).reader();
        reader.seek(SeekFrom::End(-2)).unwrap();
        assert_eq!(io::read_to_string(&mut reader).unwrap(), "ef");
        assert!(reader.seek(SeekFrom::Current(-7)).is_err());
    }

    #[test]
    fn a_cut_is_an_error_and_not_the_end() {
        let mut bytes = Vec::new();
        assert!(Source::new(vec![7]).slice(0, 2).reader().read_to_end(&mut bytes).is_err());
        assert_eq!(bytes, [7]);
    }
}
