//! The keys of one 3DS, which come from its `movable.sed` and its OTP.

use crate::binary::{CID, MOVABLE, OF_BOOT9, OTP, OTP_SIZE};
use crate::{Candidates, Keys, ctr};
use alloc::{format, vec::Vec};
use karuta_crypto::{AesCbc, AesCtr, Key, sha256};
use karuta_io::internal::{array, part};
use karuta_io::{ErrorKind, Result, Source, error};
use karuta_layout::internal::encode_utf16;
use zeroize::Zeroizing;

/// What the boot ROM has for making a console's keys, at these offsets of one value.
mod boot9 {
    pub(super) const OTP_KEY: usize = 0;
    pub(super) const OTP_IV: usize = 0x10;
    pub(super) const SALT: usize = 0x20;
    pub(super) const IV: usize = 0x44;
    pub(super) const KEY_X_SOURCE: usize = 0x54;
    pub(super) const SIZE: usize = 0x64;
}

type OfBoot9 = Key<{ boot9::SIZE }>;

/// The name of the folder that a console with this `movable.sed` keeps its files in.
pub fn id0_of(movable: &Key) -> u128 {
    let hash = sha256(movable.expose());
    let words = hash.as_chunks::<4>().0.iter().take(4);
    words.fold(0, |id0, word| id0 << 32 | u128::from(u32::from_le_bytes(*word)))
}

/// Encrypts or decrypts the file at `path` below ID1 of an SD card.
pub fn file_cipher(cipher: &AesCtr, path: &str, file: &Source) -> Source {
    let hash = sha256(&encode_utf16(&format!("/{}\0", path.to_lowercase())));
    let [first, second] = [0, 16].map(|at| u128::from_be_bytes(array(part(&hash, at, 16))));
    cipher.applying(file, first ^ second, 0)
}

/// For karuta's own crates.
#[doc(hidden)]
impl Keys {
    /// The KeyY over a 3DS's SD card and its saves.
    pub fn movable_key(&self) -> Result<Candidates> {
        let how =
            "give the console's movable.sed, its essential.exefs or its NAND backup as a key file";
        self.of_file(MOVABLE, "movable.sed", how)
    }

    /// The serial numbers of NAND chips, from which the counter over CTRNAND comes.
    pub fn nand_cids(&self) -> Vec<Key> {
        self.stated(CID).map(|cids| cids.keys().into()).unwrap_or_default()
    }

    /// The key over CTRNAND, which is slot 4 of an Old 3DS and slot 5 of a New one.
    pub fn ctrnand_key(&self, slot: u8) -> Result<Candidates> {
        let of_boot9 =
            self.of_file(OF_BOOT9, "boot9.bin", "dump it with GodMode9, from any 3DS")?;
        let how = "give the console's otp.bin, or its essential.exefs, as a key file";
        let otps = self.of_file::<OTP_SIZE>(OTP, "otp.bin", how)?;

        let constants = self.scrambler_constant()?;

        let mut key_xs = Vec::new();
        for (otp, of_boot9) in pairs(&otps, &of_boot9) {
            let Some(otp) = plain_otp(otp, of_boot9) else { continue };
            key_xs.extend(constants.keys().iter().map(|it| console_key_x(&otp, of_boot9, it)));
        }
        let sources = otps.blaming(&of_boot9);
        if key_xs.is_empty() {
            return Err(self.wrong(&sources, "the OTP fails its own hash"));
        }
        let key_xs = sources.with_keys(key_xs);
        let y = self.slot_half(slot, 'Y').map_err(|error| match error.kind() {
            ErrorKind::MissingKey if slot == 5 => {
                let how =
                    "a New 3DS needs it, and boot9.bin lacks it: give aeskeydb.bin or aes_keys.txt";
                error.with_advice(self.to_add("slot0x05KeyY", how))
            }
            _ => error,
        })?;
        self.scrambled(&key_xs.combine(&y, ctr::mix))
    }

    /// The value that is kept under `name`, and that people know by its `file`.
    fn of_file<const N: usize>(&self, name: &str, file: &str, how: &str) -> Result<Candidates<N>> {
        match self.stated_as(name, file) {
            Ok(values) => Ok(values.named(file)),
            Err(_) => {
                Err(error!(MissingKey, "{file} is missing").with_advice(self.to_add(file, how)))
            }
        }
    }
}

/// The OTP, decrypted unless it was so already, if it passes its own hash.
fn plain_otp(stored: &Key<OTP_SIZE>, of_boot9: &OfBoot9) -> Option<Key<OTP_SIZE>> {
    let is_sound = |otp: &Key<OTP_SIZE>| {
        sha256(otp.part::<0xE0>(0).expose()) == *otp.part::<0x20>(0xE0).expose()
    };
    let mut decrypted = Zeroizing::new(*stored.expose());
    let iv = *of_boot9.part(boot9::OTP_IV).expose();
    AesCbc::new(&of_boot9.part(boot9::OTP_KEY)).decrypt(iv, &mut *decrypted);
    [stored.clone(), Key::new(*decrypted)].into_iter().find(is_sound)
}

fn pairs<'a, const N: usize, const M: usize>(
    ones: &'a Candidates<N>,
    others: &'a Candidates<M>,
) -> impl Iterator<Item = (&'a Key<N>, &'a Key<M>)> {
    ones.keys().iter().flat_map(|one| others.keys().iter().map(move |other| (one, other)))
}

fn console_key_x(otp: &Key<OTP_SIZE>, of_boot9: &OfBoot9, constant: &Key) -> Key {
    let (own, salt) = (otp.part::<0x1C>(0x90), of_boot9.part::<0x24>(boot9::SALT));
    let salted = Zeroizing::new([own.expose().as_slice(), salt.expose()].concat());
    let hash = Key::new(sha256(&salted));
    let key = ctr::scramble(&ctr::mix(&hash.part(0), &hash.part(16)), constant);

    let mut key_x = Zeroizing::new(*of_boot9.part::<16>(boot9::KEY_X_SOURCE).expose());
    AesCbc::new(&key).encrypt(*of_boot9.part(boot9::IV).expose(), &mut *key_x);
    Key::new(*key_x)
}
