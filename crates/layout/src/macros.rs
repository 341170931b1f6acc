/// Declares an on-disk structure as `offset name: Stored => Returned`. A field without `=>` has no
/// accessor and is not described, which is how padding and keys stay out of sight.
#[doc(hidden)]
#[macro_export]
macro_rules! layout {
    (@accessor $(#[$doc:meta])* $field:ident) => {};
    (@accessor $(#[$doc:meta])* $field:ident $view:ty) => {
        $(#[$doc])*
        #[allow(unreachable_pub)]
        pub fn $field(&self) -> $view {
            $crate::internal::Decode::decode(&self.$field)
        }
    };
    (@describe $record:ident $it:ident $field:ident) => {};
    (@describe $record:ident $it:ident $field:ident $view:ty) => {
        $record.set(stringify!($field), $it.$field());
    };
    ($(
        $(#[$doc:meta])*
        $vis:vis struct $name:ident: $size:literal {
            $($(#[$field_doc:meta])* $offset:literal $field:ident: $raw:ty $(=> $view:ty)?,)*
        }
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, zerocopy::FromBytes, zerocopy::Immutable, zerocopy::IntoBytes)]
        #[derive(zerocopy::KnownLayout, zerocopy::Unaligned)]
        #[repr(C)]
        #[allow(unreachable_pub)]
        $vis struct $name {
            $(pub(crate) $field: $raw,)*
        }

        const _: () = {
            assert!(size_of::<$name>() == $size);
            $(assert!(core::mem::offset_of!($name, $field) == $offset, stringify!($field));)*
        };

        impl $name {
            $($crate::layout!(@accessor $(#[$field_doc])* $field $($view)?);)*
        }

        #[doc(hidden)]
        impl $crate::internal::Layout for $name {}

        impl $crate::Describe for $name {
            fn describe(&self) -> $crate::Value {
                #[allow(unused_mut)]
                let mut record = $crate::Record::new();
                $($crate::layout!(@describe record self $field $($view)?);)*
                $crate::Value::Record(record)
            }
        }

        impl core::fmt::Debug for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_tuple(stringify!($name)).field(&$crate::Describe::describe(self)).finish()
            }
        }
    )*};
}

/// Declares a stored code. A value without a name is kept as `Unknown`, and is no failure.
#[doc(hidden)]
#[macro_export]
macro_rules! codes {
    ($(
        $(#[$doc:meta])*
        pub enum $name:ident: $number:ty {
            $($(#[$variant_doc:meta])* $variant:ident = $code:literal,)*
        }
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* #[doc = concat!("\n\nStored as ", stringify!($code), ".")] $variant,)*
            /// A value that has no name here. A later version may give it one.
            Unknown($number),
        }

        impl From<$number> for $name {
            fn from(code: $number) -> Self {
                match code {
                    $($code => Self::$variant,)*
                    other => Self::Unknown(other),
                }
            }
        }

        impl From<$name> for $number {
            fn from(value: $name) -> Self {
                match value {
                    $($name::$variant => $code,)*
                    $name::Unknown(code) => code,
                }
            }
        }

        #[doc(hidden)]
        impl<Raw: Copy + Into<$number>> $crate::internal::Decode<'_, Raw> for $name {
            fn decode(raw: &Raw) -> Self {
                Self::from((*raw).into())
            }
        }

        impl $crate::Describe for $name {
            fn describe(&self) -> $crate::Value {
                $crate::Value::Text($crate::internal::format!("{self:?}"))
            }
        }
    )*};
}

/// Declares stored flags, with a test for each named one.
#[doc(hidden)]
#[macro_export]
macro_rules! flags {
    ($(
        $(#[$doc:meta])*
        pub struct $name:ident: $number:ty {
            $($(#[$flag_doc:meta])* $flag:ident = $mask:literal $(in $field:literal)?,)*
        }
    )*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Eq, PartialEq)]
        pub struct $name($number);

        impl $name {
            /// All bits, named or not.
            pub fn bits(self) -> $number {
                self.0
            }

            $(
                $(#[$flag_doc])*
                #[doc = concat!("\n\nThe bits ", stringify!($mask), $(" within ", stringify!($field),)? ".")]
                pub fn $flag(self) -> bool {
                    self.0 & ($mask $(| $field)?) == $mask
                }
            )*
        }

        #[doc(hidden)]
        impl<Raw: Copy + Into<$number>> $crate::internal::Decode<'_, Raw> for $name {
            fn decode(raw: &Raw) -> Self {
                Self((*raw).into())
            }
        }

        impl $crate::Describe for $name {
            fn describe(&self) -> $crate::Value {
                let record = $crate::Record::new().with("bits", self.0);
                $crate::Value::Record(record$(.with(stringify!($flag), self.$flag()))*)
            }
        }
    )*};
}
