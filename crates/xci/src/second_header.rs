//! The second header of a T2 card, and the certificate whose key signs it.

use crate::header::signed_half;
use crate::{Header, SecurityMode, Xci};
use karuta_crypto::{Padding, PublicKey};
use karuta_io::{Result, Source};
use karuta_layout::internal::Layout;

const OFFSET: u64 = 0x200;
/// Within the certificate that follows the second header.
const MODULUS_OFFSET: u64 = 0x530;

impl Xci {
    /// The header that follows the first on a T2 card. It has the same fields.
    pub fn second_header(&self) -> Result<Option<Header>> {
        let place = self.card.skip(OFFSET);
        if self.header.security_mode() != SecurityMode::T2 || !place.holds_at(0x100, b"HEAD")? {
            return Ok(None);
        }
        Header::read(&place, 0).map(Some)
    }

    /// Whether the key in the card's own certificate signed `second`. That shows that both were read
    /// right. It does not show who made them, since the key that signs the certificate is not built in.
    pub fn signs_second_header(&self, second: &Header) -> Result<bool> {
        let modulus = self.card.read_array::<0x100>(MODULUS_OFFSET)?;
        Ok(PublicKey::from_modulus(&modulus).is_some_and(|key| {
            key.verifies(Padding::Pkcs1, signed_half(second), second.signature())
        }))
    }

    /// `front`, in which the second header says of the data what the `new` first one does, wherever the two agreed.
    pub(crate) fn with_second_header_following(
        &self,
        front: Source,
        new: &Header,
    ) -> Result<Source> {
        let Some(mut second) = self.second_header()? else { return Ok(front) };
        macro_rules! follow {
            ($($field:ident),*) => {$(
                if second.$field == self.header.$field {
                    second.$field = new.$field;
                }
            )*};
        }
        follow!(
            secure_area_start_address,
            valid_data_end_address,
            hfs0_header_size,
            hfs0_header_hash,
            normal_area_end_address
        );
        Ok(front.overlaid(OFFSET, second.to_source()))
    }
}
