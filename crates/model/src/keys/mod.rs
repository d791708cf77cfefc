//! How a setting is declared. Its one entry in [`settings!`](crate::settings) is a field, a flag with
//! its help, a key in a recipe, what results record of it, and a keyword in Python.

mod numbers;
mod value;

pub use numbers::{parse_duration, parse_positive};
pub use serde_json::{Value as Json, json};
pub use value::{Reason, Value, require};

/// What kind of value a key takes.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub enum Kind {
    /// None.
    Switch,
    /// One value.
    One,
    /// One value, or else this one.
    Optional(&'static str),
    /// One or two numbers, which may be negative.
    Range,
    /// Items with commas between.
    List,
    /// A list whose items may name their channels, as in `15=ECG`.
    PerChannel,
    /// A list of markers' texts. Anonymizing changes them as it changes the markers.
    Markers,
    /// One value, any number of times.
    Repeated,
}

/// What a front end knows of a setting.
#[derive(Debug, PartialEq, serde::Serialize)]
pub struct Key {
    /// With `_` between words.
    pub name: &'static str,
    /// What kind of value it takes.
    pub kind: Kind,
    /// What stands for the value in help, such as `HZ`. Python's type follows from it.
    pub value_name: &'static str,
    /// What it does.
    pub help: &'static str,
}

/// Something whose keys were declared with [`keys!`](crate::keys!).
pub trait Configurable {
    /// Its lists of keys. Values are stored in this order, so a key may use those before it.
    const LISTS: &[&[Key]];

    /// Checks a value for one of its keys, and stores it.
    fn store(&mut self, key: &Key, value: &Value) -> Result<(), Reason>;
}

/// A struct that was declared with [`settings!`](crate::settings).
pub trait Declared: Configurable + Default {
    /// Each key's value as results record it, in the order of the keys.
    fn values(&self) -> Vec<Json>;
}

/// Declares lists of keys, each with the statement that stores its value.
#[macro_export]
macro_rules! keys {
    (|$target:ident: $type:ty, $value:ident| $($(#[$about:meta])+ $list:ident = [$(
        $(#[doc = $help:literal])+
        $name:ident $(as $other_name:ident)?: $kind:expr, $value_name:literal => $store:expr,
    )+])+) => {
        $(
            $(#[$about])+
            #[allow(unreachable_pub, reason = "some lists are private")]
            pub const $list: &[$crate::keys::Key] = &[$($crate::keys::Key {
                name: [$(stringify!($other_name),)? stringify!($name)][0],
                kind: { use $crate::keys::Kind::*; $kind },
                value_name: $value_name,
                help: concat!($($help),+).trim_ascii(),
            },)+];
        )+

        impl $crate::keys::Configurable for $type {
            const LISTS: &[&[$crate::keys::Key]] = &[$($list),+];

            fn store(
                &mut self,
                key: &$crate::keys::Key,
                $value: &$crate::keys::Value,
            ) -> ::std::result::Result<(), $crate::keys::Reason> {
                let $target = self;
                $($(if key.name == [$(stringify!($other_name),)? stringify!($name)][0] {
                    $store;
                })+)+
                Ok(())
            }
        }
    };
}

/// Declares a struct of settings together with its keys. Fields that no key sets go between its braces.
///
/// An entry reads as follows, where the parts in brackets are optional.
///
/// ```text
/// /// The help.
/// field [as key]: Type [= default], Kind, "VALUE_NAME" => parsed value [, recorded expression];
/// ```
///
/// What is recorded must parse back to the same value.
#[macro_export]
macro_rules! settings {
    (|$options:ident, $value:ident|
        $(#[$attribute:meta])+
        $visibility:vis struct $name:ident {$(
            $(#[$other_about:meta])+ $other_visibility:vis $other:ident: $other_type:ty,
        )*}
        $($(#[$about:meta])+ $list:ident = [$(
            $(#[doc = $help:literal])+
            $field:ident $(as $key:ident)?: $type:ty $(= $default:expr)?, $kind:expr, $value_name:literal
                => $parsed:expr $(, recorded $recorded:expr)?;
        )+])+
    ) => {
        $(#[$attribute])+
        #[derive(Clone, Debug, PartialEq)]
        #[allow(rustdoc::broken_intra_doc_links, reason = "help has its defaults in brackets")]
        $visibility struct $name {
            $($(#[$other_about])+ $other_visibility $other: $other_type,)*
            $($($(#[doc = $help])+ pub $field: $type,)+)+
        }

        impl Default for $name {
            fn default() -> Self {
                Self {
                    $($other: Default::default(),)*
                    $($($field: None$(.or(Some($default)))?.unwrap_or_default(),)+)+
                }
            }
        }

        impl $crate::keys::Declared for $name {
            fn values(&self) -> Vec<$crate::keys::Json> {
                let $options = self;
                vec![$($($crate::keys::json!(($($recorded,)? &$options.$field,).0),)+)+]
            }
        }

        $crate::keys! { |$options: $name, $value| $($(#[$about])+ $list = [$(
            $(#[doc = $help])+ $field $(as $key)?: $kind, $value_name => $options.$field = $parsed,
        )+])+}
    };
}
