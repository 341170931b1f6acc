use crate::{Keys, moduli};
use alloc::{format, vec::Vec};
use karuta_crypto::{Padding, PublicKey};

/// Whose key made a signature that holds.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Signer {
    /// The vendor's, for retail consoles.
    Retail,
    /// The vendor's, for development units.
    Development,
    /// The one whose modulus a key file gives in place of the vendor's.
    KeyFile,
}

/// The fixed keys that sign things.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Authority {
    /// NCA headers, by the generation of the signing key.
    NcaHeader(u8),
    /// The ACID of a Switch program, by the generation of the signing key.
    Acid(u8),
    /// The header of a Switch game card.
    XciHeader,
    /// The certificate of a Switch game card.
    XciCertificate,
    /// The header of a 3DS game card.
    NcsdHeader,
    /// The header of a 3DS NAND.
    NandHeader,
    /// The header of an NCCH that holds no program.
    Cfa,
    /// The access descriptor of a 3DS program.
    AccessDescriptor,
    /// The top of the chain over tickets and TMDs.
    Root,
}

impl Keys {
    /// Who made `signature` over `message`, or nobody known. The vendor's moduli are built in; a line
    /// such as `xci_header_sign_key_modulus = …` in a key file takes their place.
    pub fn signer(&self, authority: Authority, message: &[u8], signature: &[u8]) -> Option<Signer> {
        if karuta_io::internal::is_blank(signature) {
            return None;
        }
        let (role, generation) = match authority {
            Authority::NcaHeader(generation) => ("nca_header", Some(generation)),
            Authority::Acid(generation) => ("acid", Some(generation)),
            Authority::XciHeader => ("xci_header", None),
            Authority::XciCertificate => ("xci_cert", None),
            Authority::NcsdHeader => ("ncsd_header", None),
            Authority::NandHeader => ("nand_header", None),
            Authority::Cfa => ("cfa", None),
            Authority::AccessDescriptor => ("accessdesc", None),
            Authority::Root => ("pki_root", None),
        };
        let (name, padding) = match generation {
            Some(generation) => (format!("{role}_sign_key_{generation:02x}"), Padding::Pss),
            None => (format!("{role}_sign_key"), Padding::Pkcs1),
        };
        let mut stated: Vec<_> = self.values(&format!("{name}_modulus")).collect();
        if generation == Some(0) {
            stated.extend(self.values(&format!("{role}_sign_key_modulus")));
        }
        let holds = |modulus: &Vec<u8>| {
            PublicKey::from_modulus(modulus)
                .is_some_and(|key| key.verifies(padding, message, signature))
        };
        if !stated.is_empty() {
            return stated.iter().any(holds).then_some(Signer::KeyFile);
        }
        let is_signer = |moduli: &[(&str, &str)]| {
            let mut named = moduli.iter().filter(|(known, _)| *known == name);
            named.any(|(_, modulus)| hex::decode(modulus).is_ok_and(|modulus| holds(&modulus)))
        };
        if is_signer(moduli::RETAIL) {
            return Some(Signer::Retail);
        }
        is_signer(moduli::DEVELOPMENT).then_some(Signer::Development)
    }
}
