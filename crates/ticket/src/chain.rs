use crate::signed::Signed;
use alloc::{format, string::String, vec::Vec};
use karuta_crypto::{Padding, PublicKey};
use karuta_io::internal::part;
use karuta_io::{Result, Source, ensure};
use karuta_keys::{Authority, Keys, Signer};
use karuta_layout::internal::{Be32, Layout, read_metadata};
use karuta_layout::{Describe, Value};

karuta_layout::layout! {
    struct Certificate: 0x88 {
        0x00 issuer: [u8; 0x40] => String,
        0x40 key_type: Be32 => u32,
        0x44 name: [u8; 0x40] => String,
        0x84 key_id: Be32 => u32,
    }
}

impl Certificate {
    /// The size of the modulus, and of the key with its exponent and filler.
    fn key_sizes(&self) -> (u64, u64) {
        match self.key_type() {
            0 => (0x200, 0x238),
            1 => (0x100, 0x138),
            _ => (0, 0x78),
        }
    }
}

/// The certificates that lead from a ticket or TMD up to the root, whose key is not among them.
#[derive(Clone, Debug, Default)]
pub struct Chain(Vec<Signed<Certificate>>);

impl Chain {
    /// Reads certificates that lie back to back.
    pub fn open(source: impl Into<Source>) -> Result<Self> {
        let (bytes, mut offset, mut chain) = (read_metadata(&source.into())?, 0, Vec::new());
        while part(&bytes, offset, 4).iter().any(|&byte| byte != 0) {
            let rest = part(&bytes, offset, u64::MAX);
            let signed =
                Signed::parse(rest, u32::from_be_bytes, |it: &Certificate| it.key_sizes().1);
            let signed =
                signed.map_err(|it| it.within(format_args!("the certificate at {offset:#x}")))?;
            let is_whole = signed.rest.len() as u64 == signed.body.key_sizes().1;
            ensure!(is_whole, Damaged, "the certificate at {offset:#x} is cut short");
            offset = offset.saturating_add(signed.to_bytes().len() as u64);
            chain.push(signed);
        }
        Ok(Self(chain))
    }

    /// The certificates of both, each once, in the order that a CIA has: the CA, then the signers.
    #[doc(hidden)]
    #[must_use]
    pub fn merged(mut self, other: Self) -> Self {
        for certificate in other.0 {
            if !self.0.iter().any(|known| known.body.name() == certificate.body.name()) {
                self.0.push(certificate);
            }
        }
        self.0.sort_by_key(|certificate| certificate.issuer().len());
        self
    }

    /// Those that lead up from `issuer`, such as `Root-CA00000003-CP0000000b`: the signer's own first.
    #[doc(hidden)]
    #[must_use]
    pub fn leading_up_from(&self, issuer: &str) -> Self {
        let named = |name: &str| self.0.iter().find(|certificate| certificate.body.name() == name);
        Self(issuer.rsplit('-').filter_map(named).cloned().collect())
    }

    /// The certificates, back to back.
    #[doc(hidden)]
    pub fn to_source(&self) -> Source {
        self.0.iter().flat_map(Signed::to_bytes).collect::<Vec<_>>().into()
    }

    /// Whose root stands behind the signature of `document`, over `message`.
    pub(crate) fn signer<B: Layout>(
        &self,
        keys: &Keys,
        document: &Signed<B>,
        message: &[u8],
    ) -> Option<Signer> {
        if document.issuer() == "Root" {
            return keys.signer(Authority::Root, message, document.signature());
        }
        // Each step up shortens the issuer's name, so this ends.
        let above = self.certificate_behind(document, message)?;
        self.signer(keys, above, &above.whole_body())
    }

    pub(crate) fn has_signed<B: Layout>(&self, document: &Signed<B>, message: &[u8]) -> bool {
        self.certificate_behind(document, message).is_some()
    }

    /// The certificate of the issuer of `document`, if its key has made the signature over `message`.
    fn certificate_behind<B: Layout>(
        &self,
        document: &Signed<B>,
        message: &[u8],
    ) -> Option<&Signed<Certificate>> {
        let issuer = document.issuer();
        let above =
            self.0.iter().find(|it| format!("{}-{}", it.issuer(), it.body.name()) == issuer)?;
        let key = PublicKey::from_modulus(part(&above.rest, 0, above.body.key_sizes().0))?;
        key.verifies(Padding::Pkcs1, message, document.signature()).then_some(above)
    }
}

impl Describe for Chain {
    fn describe(&self) -> Value {
        self.0.iter().map(|certificate| &certificate.body).collect()
    }
}
