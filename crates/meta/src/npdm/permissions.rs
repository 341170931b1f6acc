//! The three tables that both halves of an NPDM have.

use super::{Extent, FileSystemAccess, KernelCapabilities};
use alloc::{string::String, vec::Vec};
use karuta_io::internal::{decode_name, part};
use karuta_layout::{Describe, Record, Value};

/// A service that a Switch program may use or offer.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Service {
    name: String,
    is_server: bool,
}

impl Service {
    /// Such as `fsp-srv`. A `*` at its end stands for any rest.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the program may offer it, rather than use it.
    pub fn is_server(&self) -> bool {
        self.is_server
    }
}

impl Describe for Service {
    fn describe(&self) -> Value {
        Value::Record(Record::new().with("name", &self.name).with("is_server", self.is_server))
    }
}

/// What a Switch program asks for, or may ask for.
#[derive(Clone, Debug)]
pub struct Permissions {
    file_system: FileSystemAccess,
    services: Vec<Service>,
    kernel: KernelCapabilities,
}

impl Permissions {
    /// Those in `half`, an ACID or an ACI0. They differ in how the first table is laid out.
    pub(super) fn read(
        half: &[u8],
        [file_system, services, kernel, _]: &[Extent; 4],
        read_file_system: fn(&[u8]) -> FileSystemAccess,
    ) -> Self {
        // Real tables take a few hundred bytes; a forged size must not make huge lists.
        let half = part(half, 0, 0x8000);
        Self {
            file_system: read_file_system(file_system.of(half)),
            services: read_services(services.of(half)),
            kernel: KernelCapabilities::new(kernel.of(half)),
        }
    }

    /// What it may do with the file systems.
    pub fn file_system(&self) -> &FileSystemAccess {
        &self.file_system
    }

    /// The services that it may use or offer.
    pub fn services(&self) -> &[Service] {
        &self.services
    }

    /// What it may ask of the kernel.
    pub fn kernel(&self) -> &KernelCapabilities {
        &self.kernel
    }
}

/// Each is a byte with its length and its role, and then its name.
fn read_services(mut table: &[u8]) -> Vec<Service> {
    let mut services = Vec::new();
    while let [control, rest @ ..] = table {
        let length = u64::from(control & 7).saturating_add(1);
        let name = decode_name(part(rest, 0, length));
        services.push(Service { name, is_server: control & 0x80 != 0 });
        table = part(rest, length, u64::MAX);
    }
    services
}

impl Describe for Permissions {
    fn describe(&self) -> Value {
        let record = Record::new()
            .with("file_system_rights", self.file_system.rights().bits().to_be_bytes())
            .with("services", Value::from_iter(&self.services))
            .with("kernel_capabilities", Value::from_iter(self.kernel.words()))
            .with("file_system", &self.file_system)
            .with("kernel", &self.kernel);
        Value::Record(record)
    }
}
