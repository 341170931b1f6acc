//! The traces of converters, which rewrite an NCA's header and leave its name and its CNMT record alone.

use crate::{Distribution, Header, Nca};
use karuta_crypto::Key;
use karuta_io::{Result, Source};
use karuta_keys::{Authority, KeyGeneration};
use karuta_layout::internal::IntoBytes;

impl Nca {
    /// For an NCA that fails the hash over all of it: what a converter did to its header, if that shows.
    /// `has_old_hash` says whether some bytes would pass. The sections are left to the caller.
    #[doc(hidden)]
    pub fn header_change(
        &self,
        has_old_hash: impl Fn(&Source) -> Result<bool>,
    ) -> Result<Option<&'static str>> {
        const DISTRIBUTION: &str = "its mark as a game card's was changed";
        if self.signer().is_some() || self.is_plaintext() {
            return Ok(None);
        }
        if self.holds_moved_title_key() {
            return Ok(Some("its title key was moved from the ticket into it"));
        }
        let other = with_other_distribution(self.header());
        if self.is_signed(&other) {
            return Ok(Some(DISTRIBUTION));
        }
        for header in [self.header(), &other] {
            if self.under_later_generations(header).any(|earlier| self.is_signed(&earlier)) {
                return Ok(Some("its key generation was lowered"));
            }
        }
        let mut stored = other.as_bytes().to_vec();
        if let Some(xts) = &self.0.front.0 {
            xts.encrypt(0, &mut stored);
        }
        Ok(has_old_hash(&self.0.source.overlaid(0, stored))?.then_some(DISTRIBUTION))
    }

    /// Converters fill all four slots of the key area with the title key. Packers never do.
    fn holds_moved_title_key(&self) -> bool {
        let (slots, _) = self.header().key_area.as_chunks::<16>();
        let is_repeated = slots.iter().all(|slot| Some(slot) == slots.first());
        let is_used =
            self.header().rights_id().is_none() && matches!(self.content_keys(), Ok(Some(_)));
        is_repeated && is_used
    }

    /// `header` as it was if its key area was first wrapped for a later system.
    fn under_later_generations<'a>(
        &'a self,
        header: &'a Header,
    ) -> impl Iterator<Item = Header> + 'a {
        let kek = |generation| {
            let keks = self
                .0
                .options
                .keys
                .key_area_key(header.key_area_encryption_key_index(), generation);
            keks.ok().map(|keks| keks.first())
        };
        let now = header.key_generation();
        (now.get()..=u8::MAX).skip(1).filter_map(move |number| {
            let then = kek(KeyGeneration::new(number))?;
            let key_area =
                *then.wrap_key(&kek(now)?.unwrap_key(&Key::new(header.key_area))).expose();
            let (key_generation_old, key_generation_new) =
                if number > 2 { (2, number) } else { (number, 0) };
            Some(Header { key_area, key_generation_old, key_generation_new, ..header.clone() })
        })
    }

    fn is_signed(&self, header: &Header) -> bool {
        let authority = Authority::NcaHeader(header.signature_key_generation());
        self.0
            .options
            .keys
            .signer(authority, header.signed_bytes(), header.fixed_key_signature())
            .is_some()
    }
}

fn with_other_distribution(header: &Header) -> Header {
    let other = match header.distribution_type() {
        Distribution::GameCard => Distribution::Download,
        _ => Distribution::GameCard,
    };
    Header { distribution_type: other.into(), ..header.clone() }
}
