use alloc::{string::String, vec::Vec};
use karuta_io::internal::{array, decode_name, part, to_usize, until_nul};
use karuta_io::{Result, bail};
use karuta_layout::internal::Layout;

const RSA_2048: u32 = 0x10004;

/// What every document starts with: a signature's type, the signature, filler, and then the body.
#[derive(Clone, Debug)]
pub(crate) struct Signed<B> {
    signature_size: u64,
    front: Vec<u8>,
    pub(crate) body: B,
    /// What follows the fixed part of the body.
    pub(crate) rest: Vec<u8>,
}

impl<B: Layout> Signed<B> {
    /// `number` reads the type, which only a Switch ticket has little-endian. `rest_size` tells from
    /// the body how much more belongs to it.
    pub(crate) fn parse(
        bytes: &[u8],
        number: fn([u8; 4]) -> u32,
        rest_size: impl FnOnce(&B) -> u64,
    ) -> Result<Self> {
        let (signature_size, offset) = match number(array(bytes)) {
            0x10000 | 0x10003 => (0x200, 0x240),
            0x10001 | RSA_2048 => (0x100, 0x140),
            0x10002 | 0x10005 => (0x3C, 0x80),
            other => bail!(Damaged, "there is no signature type {other:#x}"),
        };
        let body = B::view(bytes, offset)?.clone();
        let rest = part(bytes, B::SIZE.saturating_add(offset), rest_size(&body)).to_vec();
        Ok(Self { signature_size, front: part(bytes, 0, offset).to_vec(), body, rest })
    }

    /// A document with the signature that forgers use, all 0xFF.
    pub(crate) fn unsigned(number: fn(u32) -> [u8; 4], body: B, rest: Vec<u8>) -> Self {
        let front = [&number(RSA_2048)[..], &[0xFF; 0x100], &[0; 0x3C]].concat();
        Self { signature_size: 0x100, front, body, rest }
    }

    /// Takes off what follows the first `size` bytes of the rest.
    pub(crate) fn split_off(&mut self, size: u64) -> Vec<u8> {
        self.rest.split_off(to_usize(size).min(self.rest.len()))
    }

    pub(crate) fn signature(&self) -> &[u8] {
        part(&self.front, 4, self.signature_size)
    }

    pub(crate) fn issuer(&self) -> String {
        decode_name(until_nul(part(self.body.as_bytes(), 0, 0x40)))
    }

    pub(crate) fn whole_body(&self) -> Vec<u8> {
        [self.body.as_bytes(), &self.rest].concat()
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        [&self.front, self.body.as_bytes(), &self.rest].concat()
    }
}
