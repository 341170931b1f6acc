//! The whole NCCH without its encryption, and with it again.

use crate::cipher::{Ciphers, extent, is_under_second_key, toggle};
use crate::{CryptoMethod, Encryption, Header, Ncch, Region};
use karuta_io::{Assembler, ErrorKind, Result, Source, error};
use karuta_layout::internal::Layout;

impl Ncch {
    /// The NCCH without encryption, and with flags that say so. Its hashes still hold, but the
    /// signature of its header holds only [with the old flags](Self::before_decryption).
    pub fn decrypted(&self) -> Result<Source> {
        self.ensure_whole()?;
        if self.header.encryption() == Encryption::None {
            return Ok(self.source.clone());
        }
        if self.header.range(Region::ExeFs).is_some()
            && self.exefs()?.entries().iter().any(is_under_second_key)
        {
            self.second_key()?;
        }
        let mut header = self.header.clone();
        header.set_encryption(Encryption::None);
        let plain = self.with_regions(&header, |region| self.unchecked(region))?;
        if self.first_overlap().is_some() && self.is_checked {
            self.ensure_regions_survive(&plain)?;
        }
        Ok(plain)
    }

    /// An NCCH that was decrypted, as it was under `encryption`.
    pub fn encrypted(&self, encryption: Encryption) -> Result<Source> {
        self.ensure_whole()?;
        let mut header = self.header.clone();
        header.set_encryption(encryption);
        let ciphers = Ciphers::untried(&header, &self.keys);
        self.with_regions(&header, |region| {
            let plain = self.unchecked(region)?;
            let key = match region {
                Region::ExeFs => {
                    let exefs = self.exefs()?;
                    let second = exefs.entries().iter().filter(|entry| is_under_second_key(entry));
                    return ciphers.toggle_exefs(
                        &header,
                        &plain,
                        &Vec::from_iter(second.map(extent)),
                    );
                }
                Region::ExHeader => ciphers.first.clone()?,
                Region::RomFs => ciphers.second.clone()?,
                Region::Logo | Region::Plain => None,
            };
            Ok(toggle(&header, region, &plain, key.as_ref()))
        })
    }

    /// If its flags say that it is not encrypted: itself under each of the flags that it may have had.
    /// Decrypting changes nothing else in the header, so a signature may hold for one of them.
    pub fn before_decryption(&self) -> impl Iterator<Item = Self> {
        use CryptoMethod::*;
        let methods = [Slot0x2C, Slot0x25, Slot0x18, Slot0x1B].into_iter();
        let all =
            methods.flat_map(|method| [Encryption::Secure(method), Encryption::Seeded(method)]);
        let is_plain = self.header.encryption() == Encryption::None;
        all.chain([Encryption::FixedKey]).filter(move |_| is_plain).map(|encryption| {
            let mut earlier = self.clone();
            earlier.header.set_encryption(encryption);
            earlier
        })
    }

    /// A region that starts within what lies before it. Some packers overstate a size.
    pub(crate) fn first_overlap(&self) -> Option<Region> {
        let mut end = Header::SIZE;
        for region in self.regions_by_offset() {
            let range = self.header.range(region)?;
            if range.start < end {
                return Some(region);
            }
            end = range.end;
        }
        None
    }

    fn regions_by_offset(&self) -> Vec<Region> {
        let mut regions = Region::ALL.to_vec();
        regions.retain(|&region| self.header.range(region).is_some());
        regions.sort_by_key(|&region| self.header.range(region).map(|range| range.start));
        regions
    }

    /// The image with another header, and other bytes in each region that has a cipher. Where regions
    /// overlap, the later one wins.
    fn with_regions(
        &self,
        header: &Header,
        bytes_of: impl Fn(Region) -> Result<Source>,
    ) -> Result<Source> {
        let mut image = Assembler::new();
        image.push(header.to_source());
        let regions = self.regions_by_offset();
        let starts = regions.iter().filter_map(|&region| Some(self.header.range(region)?.start));
        let ends = starts.clone().skip(1).chain([u64::MAX]);
        for ((&region, start), next_start) in regions.iter().zip(starts).zip(ends) {
            let bytes = bytes_of(region)?;
            let own = bytes.slice(0, bytes.size().min(next_start.saturating_sub(start)));
            image.copy_to(start, &self.source).place(start, &own);
        }
        Ok(image.copy_to(self.source.size(), &self.source).finish())
    }

    /// Bytes that two regions both use, under different ciphers, cannot be in the clear for both.
    fn ensure_regions_survive(&self, plain: &Source) -> Result<()> {
        let check = |ncch: &Self| -> Result<()> {
            for region in ncch.regions_by_offset() {
                ncch.region(region)?;
            }
            if ncch.header.range(Region::ExeFs).is_some() {
                for file in ncch.exefs()?.entries().iter().filter(|file| file.data().size() > 0) {
                    file.data().read_array::<1>(0)?;
                }
            }
            Ok(())
        };
        check(self)?;
        check(&Self::open(plain, &self.keys)?).map_err(|error| match error.kind() {
            ErrorKind::Damaged => error!(
                Unsupported,
                "the NCCH's regions share bytes, so it cannot be decrypted in place"
            )
            .with_hint("extract its parts"),
            _ => error,
        })
    }
}
