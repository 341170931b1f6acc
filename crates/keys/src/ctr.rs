//! The keys of the 3DS, which its hardware makes from two halves.

use crate::{Candidates, Keys};
use alloc::format;
use karuta_crypto::{AesCtr, Key};
use karuta_io::internal::array;
use karuta_io::{Error, ErrorKind, Remedy, Result, error};
use karuta_layout::TitleId;

fn number(key: &Key) -> u128 {
    u128::from_be_bytes(*key.expose())
}

fn key(number: u128) -> Key {
    Key::new(number.to_be_bytes())
}

pub(crate) fn mix(x: &Key, y: &Key) -> Key {
    key(number(x).rotate_left(2) ^ number(y))
}

pub(crate) fn scramble(mixed: &Key, constant: &Key) -> Key {
    key(number(mixed).wrapping_add(number(constant)).rotate_left(87))
}

impl Keys {
    /// The key that the scrambler makes from a slot's KeyX and this KeyY.
    pub fn slot_key(&self, slot: u8, y: &Key) -> Result<Candidates> {
        self.scrambled(&self.slot_half(slot, 'X')?.map(|x| mix(x, y)))
    }

    /// The key that unwraps the title key in a 3DS ticket.
    pub fn common_key(&self, index: u8) -> Result<Candidates> {
        let y = self.stated(&format!("common{index}"))?;
        self.scrambled(&y.combine(&self.slot_half(0x3D, 'X')?, |y, x| mix(x, y)))
    }

    /// The fixed key of system titles that were built for development.
    pub fn fixed_system_key(&self) -> Result<Candidates> {
        self.stated("fixedSystemKey")
    }

    /// The seed of a program, from `seeddb.bin`.
    pub fn seed(&self, id: TitleId) -> Result<Candidates> {
        self.stated_as(&format!("seed {id}"), &format!("the seed of {id}"))
            .map_err(|error| error.with_advice(self.advice(Remedy::AddSeed { title: id })))
    }

    /// How many seeds there are.
    pub fn seed_count(&self) -> usize {
        self.names().filter(|name| name.starts_with("seed ")).count()
    }

    pub(crate) fn slot_half(&self, slot: u8, half: char) -> Result<Candidates> {
        let stated = self.stated_half(slot, half);
        let name = format!("slot0x{slot:02X}Key{half}");
        match self.stated_as(&format!("sealed {name}"), &name) {
            Ok(sealed) => Candidates::either(self.unsealed(&sealed), stated),
            Err(_) => stated,
        }
    }

    fn stated_half(&self, slot: u8, half: char) -> Result<Candidates> {
        let name = format!("slot0x{slot:02X}Key{half}");
        self.stated(&name).map_err(|error| {
            let file = if matches!(slot, 0x2C..) { "boot9.bin" } else { "aeskeydb.bin" };
            match error.kind() {
                ErrorKind::MissingKey => {
                    self.or_decrypt(error, &name, &format!("give {file}, which holds it"))
                }
                _ => error,
            }
        })
    }

    /// `entries` are those of `aeskeydb.bin`, whose first twelve bytes are the counter over their keys.
    fn unsealed(&self, entries: &Candidates<32>) -> Result<Candidates> {
        let zeros = Key::new([0; 16]);
        let seals = self.scrambled(&self.stated_half(0x2C, 'X')?.map(|x| mix(x, &zeros)))?;
        Ok(entries.combine(&seals, |entry, seal| {
            let counter = u128::from_be_bytes(array(entry.part::<12>(0).expose()));
            let mut bytes = zeroize::Zeroizing::new(*entry.part::<16>(16).expose());
            AesCtr::new(seal).apply(counter, 0, &mut *bytes);
            Key::new(*bytes)
        }))
    }

    /// The console itself needs no key file, so its owner always has that way out.
    fn or_decrypt(&self, error: Error, name: &str, cure: &str) -> Error {
        let how = format!("decrypt the file on the console with GodMode9, or {cure}");
        error.with_advice(self.to_add(name, &how))
    }

    pub(crate) fn scrambled(&self, mixed: &Candidates) -> Result<Candidates> {
        Ok(mixed.combine(&self.scrambler_constant()?.undumped(), scramble))
    }

    /// A stated constant wins: a slot's KeyN need not come from its other two halves.
    pub(crate) fn scrambler_constant(&self) -> Result<Candidates> {
        let absent =
            match Candidates::either(self.stated("generatorConstant"), self.stated("generator")) {
                Err(error) if error.kind() == ErrorKind::MissingKey => error,
                stated => return stated,
            };
        let solve = |slot| {
            let mixed = self.stated_half(slot, 'X')?.combine(&self.stated_half(slot, 'Y')?, mix);
            Result::Ok(self.stated_half(slot, 'N')?.combine(&mixed, |normal, mixed| {
                key(number(normal).rotate_right(87).wrapping_sub(number(mixed)))
            }))
        };
        let solved =
            (0..0x40).filter_map(|slot| Result::<_>::ok(solve(slot))).reduce(Candidates::or);
        solved.map(|guesses| guesses.derived_for("generatorConstant")).ok_or_else(|| {
            let absent = absent.message();
            let error =
                error!(MissingKey, "{absent}: no dump of a 3DS holds it, and karuta has none");
            self.or_decrypt(
                error,
                "generatorConstant",
                "add the line generatorConstant=<32 hex digits>",
            )
        })
    }
}
