/// How to encrypt those parts of a 3DS image of which no signature tells how they were encrypted.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct Encrypting {
    method: Option<u8>,
    uses_seed: bool,
}

impl Encrypting {
    /// The codes of the methods, as an NCCH's header has them.
    pub const METHODS: &[u8] = &[0x00, 0x01, 0x0A, 0x0B];

    /// Refuses such parts.
    pub fn by_signature() -> Self {
        Self::default()
    }

    /// By one of the [methods](Self::METHODS). If it `uses_seed`, the keys
    /// must have that of the title.
    pub fn or_else(method: u8, uses_seed: bool) -> Self {
        Self { method: Some(method), uses_seed }
    }

    /// The code of the method, if one was given.
    pub fn method(self) -> Option<u8> {
        self.method
    }

    /// Whether that method goes with a seed.
    pub fn uses_seed(self) -> bool {
        self.uses_seed
    }
}
