//! The keys of the Switch, stated or derived.

use crate::{Candidates, KeyGeneration, Keys};
use alloc::{format, string::ToString};
use karuta_crypto::Key;
use karuta_io::{ErrorKind, Remedy, Result, bail, error};
use karuta_layout::RightsId;

karuta_layout::codes! {
    /// Which family of keys wraps an NCA's key area.
    pub enum KeyArea: u8 {
        /// Games.
        Application = 0,
        /// Some of the system's applets.
        Ocean = 1,
        /// The system.
        System = 2,
    }
}

impl Keys {
    /// The XTS pair over NCA headers.
    pub fn header_key(&self) -> Result<Candidates<32>> {
        self.stated_or_derived("header_key", || {
            let kek = self.kek(KeyGeneration::default(), "header_kek_source")?;
            self.unwrapped(&kek, "header_key_source")
        })
    }

    /// The key that unwraps the key area of an NCA.
    pub fn key_area_key(&self, area: KeyArea, generation: KeyGeneration) -> Result<Candidates> {
        let family = match area {
            KeyArea::Application => "key_area_key_application",
            KeyArea::Ocean => "key_area_key_ocean",
            KeyArea::System => "key_area_key_system",
            KeyArea::Unknown(index) => bail!(Damaged, "there is no key area {index}"),
        };
        self.of_generation(family, generation, || self.kek(generation, &format!("{family}_source")))
    }

    /// The key that unwraps title keys.
    pub fn titlekek(&self, generation: KeyGeneration) -> Result<Candidates> {
        self.of_generation("titlekek", generation, || {
            self.unwrapped(&self.master_key(generation)?, "titlekek_source")
        })
    }

    /// The title key from `title.keys`, which the [`titlekek`](Self::titlekek) still wraps.
    pub fn wrapped_title_key(&self, id: RightsId) -> Result<Candidates> {
        self.stated_as(&id.to_string(), &format!("the title key for rights ID {id}"))
            .map_err(|error| error.with_advice(self.advice(Remedy::AddTitleKey { rights_id: id })))
    }

    /// How many title keys there are.
    pub fn title_key_count(&self) -> usize {
        let stated = self.names().filter(|name| name.parse::<RightsId>().is_ok());
        stated.count().saturating_add(self.tickets().count())
    }

    /// The key over a game card's info.
    pub fn xci_header_key(&self) -> Result<Candidates> {
        self.stated("xci_header_key")
    }

    /// The key of one console, for its personalised tickets: private exponent, then modulus.
    pub fn eticket_rsa_keypair(&self) -> Result<Candidates<0x200>> {
        let whole = self.stated::<0x210>("eticket_rsa_keypair");
        let cure = "dump the keys of the console that bought the title";
        Candidates::either(
            whole.map(|it| it.map(|key| key.part(0))),
            self.stated("eticket_rsa_keypair"),
        )
        .map_err(|error| error.with_advice(self.to_add("eticket_rsa_keypair", cure)))
    }

    /// The key of one Switch over a partition of its NAND: 1 for `SAFE`, 2 for `SYSTEM` and 3 for `USER`.
    #[doc(hidden)]
    pub fn bis_key(&self, number: u8) -> Result<Candidates<32>> {
        let own = self.of_one_switch(&format!("bis_key_{number:02x}"));
        // These two are always equal.
        let twin = match number {
            2 => self.stated("bis_key_03"),
            3 => self.stated("bis_key_02"),
            _ => return own,
        };
        Candidates::either(own, twin)
    }

    /// The key of one Switch over the headers of its saves.
    #[doc(hidden)]
    pub fn save_mac_key(&self) -> Result<Candidates> {
        Candidates::either(self.of_one_switch("save_mac_key"), self.stated("save_mac_key_00"))
    }

    /// The key of one Switch over its SD card, from the key source of this name.
    #[doc(hidden)]
    pub fn sd_card_key(&self, source: &str) -> Result<Candidates<32>> {
        let seeds = self.of_one_switch::<16>("sd_seed")?;
        let seeded = seeds.combine(&self.stated::<32>(source)?, |seed, source| {
            let mut seed_twice = seed.expose().iter().cycle();
            Key::new(source.expose().map(|byte| byte ^ seed_twice.next().unwrap_or(&0)))
        });
        let keks = self.kek(KeyGeneration::default(), "sd_card_kek_source")?;
        Ok(seeded.combine(&keks, |seeded, kek| kek.unwrap_key(seeded)))
    }

    fn of_one_switch<const N: usize>(&self, name: &str) -> Result<Candidates<N>> {
        let how = "each console has its own: give the prod.keys that was dumped from this one";
        self.stated(name).map_err(|error| match error.kind() {
            ErrorKind::MissingKey => error.with_advice(self.to_add(name, how)),
            _ => error,
        })
    }

    fn master_key(&self, generation: KeyGeneration) -> Result<Candidates> {
        let revision = generation.master_key_revision();
        self.stated_or_derived(&format!("master_key_{revision:02x}"), || {
            self.unwrapped(
                &self.stated(&format!("master_kek_{revision:02x}"))?,
                "master_key_source",
            )
        })
    }

    fn kek(&self, generation: KeyGeneration, source: &str) -> Result<Candidates> {
        let kek = self.unwrapped(&self.master_key(generation)?, "aes_kek_generation_source")?;
        self.unwrapped(&self.unwrapped(&kek, source)?, "aes_key_generation_source")
    }

    fn unwrapped<const N: usize>(&self, kek: &Candidates, source: &str) -> Result<Candidates<N>> {
        Ok(kek.combine(&self.stated(source)?, Key::unwrap_key))
    }

    fn of_generation(
        &self,
        family: &str,
        generation: KeyGeneration,
        derive: impl FnOnce() -> Result<Candidates>,
    ) -> Result<Candidates> {
        let name = format!("{family}_{:02x}", generation.master_key_revision());
        self.stated_or_derived(&name, derive).map_err(|error| match error.kind() {
            ErrorKind::MissingKey => {
                error!(MissingKey, "{}, for key generation {generation}", error.message())
                    .with_advice(self.to_add(
                        &name,
                        "dump the keys again, from a console on that system or a later one",
                    ))
            }
            _ => error,
        })
    }

    fn stated_or_derived<const N: usize>(
        &self,
        name: &str,
        derive: impl FnOnce() -> Result<Candidates<N>>,
    ) -> Result<Candidates<N>> {
        match (self.stated(name), derive().map(|keys| keys.derived_for(name))) {
            (Ok(stated), Ok(derived))
                if derived.keys().iter().all(|it| stated.keys().contains(it)) =>
            {
                Ok(stated)
            }
            (Err(absent), Err(source)) if absent.kind() == ErrorKind::MissingKey => {
                Err(match source.kind() {
                    ErrorKind::WrongKey => source.within(format_args!("{name} cannot be derived")),
                    _ => absent,
                })
            }
            (stated, derived) => Candidates::either(stated, derived),
        }
    }
}
