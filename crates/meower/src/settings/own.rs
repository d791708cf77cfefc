//! Settings that a measure declares in its own folder, and whose types only it knows.

use super::entries::{Entry, InvalidSetting, apply};
use meower_model::keys::{Declared, Json, Key, Kind};

/// How the registry of measures refers to such a declaration.
#[derive(Clone, Copy)]
pub(crate) struct OwnSettings {
    lists: &'static [&'static [Key]],
    /// Checks the entries for its keys, and gives their values.
    pub(super) read: fn(&[Entry]) -> Result<Values, InvalidSetting>,
}

impl OwnSettings {
    pub(crate) const NONE: Self = Self {
        lists: &[],
        read: |_| Ok(Values::default()),
    };

    pub(crate) const fn of<T: Declared>() -> Self {
        Self {
            lists: T::LISTS,
            read: |entries| {
                let mut options = T::default();
                apply(&mut options, entries)?;
                Ok(Values::of(&options, &[]))
            },
        }
    }

    pub(crate) fn keys(self) -> impl Iterator<Item = &'static Key> {
        self.lists.iter().copied().flatten()
    }
}

/// Checked values, as results record them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Values(pub Vec<(&'static Key, Json)>);

impl Values {
    /// Those that are not the default, and those of the keys `always`.
    pub(super) fn of<T: Declared>(options: &T, always: &[&str]) -> Self {
        let keys = T::LISTS.iter().copied().flatten();
        let all = keys.zip(options.values()).zip(T::default().values());
        let kept =
            all.filter(|((key, value), default)| value != default || always.contains(&key.name));
        Self(kept.map(|(pair, _)| pair).collect())
    }

    pub(super) fn get<T: Declared>(&self) -> T {
        let entries = self.0.iter().filter_map(|(key, value)| {
            Some(Entry::new(key.name, toml::Value::try_from(value).ok()?))
        });
        let mut options = T::default();
        apply(&mut options, &Vec::from_iter(entries)).expect("what is recorded parses back");
        options
    }

    pub(super) fn marker_texts_mut(&mut self) -> impl Iterator<Item = &mut String> {
        let lists = self
            .0
            .iter_mut()
            .filter(|(key, _)| key.kind == Kind::Markers);
        let items = lists.filter_map(|(_, list)| list.as_array_mut()).flatten();
        items.filter_map(|item| match item {
            Json::String(text) => Some(text),
            _ => None,
        })
    }
}
