//! The one way to name channels: by label, number or range, with exceptions to a common value.

use crate::printable;
use std::{fmt, str::FromStr};

/// `VALUE`, or `CHANNELS=VALUE`, as in the list `24,3=12,8-11=6,ECG=4`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ForChannel<T> {
    /// A label, a number or a range of numbers. Without it, the value goes by its place in a list.
    pub channel: Option<String>,
    /// What the channel gets.
    pub value: T,
}

impl<T: FromStr<Err: fmt::Display>> FromStr for ForChannel<T> {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let (channel, value) = match text.rsplit_once('=') {
            Some((channel, value)) => (Some(channel.trim().to_owned()), value),
            None => (None, text),
        };
        let value = value.trim().parse();
        let value = value.map_err(|error: T::Err| error.to_string())?;
        Ok(Self { channel, value })
    }
}

impl<T: fmt::Display> fmt::Display for ForChannel<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.channel {
            Some(channel) => write!(f, "{channel}={}", self.value),
            None => self.value.fmt(f),
        }
    }
}

/// Why a list does not fit the channels. It reads as the rest of a sentence about that list.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NamingError {
    /// No channel has that label or number.
    #[error(
        "names \"{}\", but the channels are {} (numbered from {first_number})",
        printable(name), printable(&labels.join(", "))
    )]
    Unknown {
        /// What was given.
        name: String,
        /// The labels that there are.
        labels: Vec<String>,
        /// The first channel's number.
        first_number: usize,
    },
    /// A channel is in a list twice.
    #[error("names \"{}\" twice", printable(.0))]
    Twice(String),
    /// There are neither one value nor one for each channel.
    #[error(
        "has {values} values for {channels} channels; give one, one for each, or CHANNEL=VALUE"
    )]
    Count {
        /// How many values have no channel's name.
        values: usize,
        /// How many channels there are.
        channels: usize,
    },
    /// There are more labels than channels.
    #[error("has {labels} entries for {channels} channels")]
    TooManyLabels {
        /// How many places the labels need.
        labels: usize,
        /// How many channels there are.
        channels: usize,
    },
}

/// Finds the channels that users name.
///
/// A label is matched exactly, or else ignoring case. A number is the one in a label such as `CH7`,
/// or else counts the channels from the board's own first number.
#[derive(Clone, Debug)]
pub struct ChannelNames {
    labels: Vec<String>,
    first_number: usize,
    /// Numbers and places in a list reach only so many. The rest go by their labels.
    counted: usize,
}

/// The number in `7` or `CH7`.
fn number_in(name: &str) -> Option<usize> {
    let name = name.trim().to_ascii_uppercase();
    let digits = name.strip_prefix("CH").unwrap_or(&name);
    let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
    digits.parse().ok().filter(|_| is_plain)
}

impl ChannelNames {
    /// For channels with these labels, of which the first has the number `first_number`.
    pub fn new(labels: impl IntoIterator<Item = impl Into<String>>, first_number: usize) -> Self {
        let labels: Vec<_> = labels.into_iter().map(Into::into).collect();
        Self {
            counted: labels.len(),
            labels,
            first_number,
        }
    }

    pub(crate) fn with_unnumbered(mut self, labels: impl Iterator<Item = String>) -> Self {
        self.labels.extend(labels);
        self
    }

    /// The labels, in order.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    fn labelled(&self, name: &str) -> Option<usize> {
        let labels = || self.labels.iter();
        let loosely = || labels().position(|label| label.to_lowercase() == name.to_lowercase());
        let found = labels().position(|label| label == name).or_else(loosely);
        found.filter(|_| !name.is_empty())
    }

    fn numbered(&self, number: usize) -> Option<usize> {
        let counted = &self.labels[..self.counted];
        let mut own_numbers = counted.iter().map(|label| number_in(label));
        own_numbers.position(|own| own == Some(number)).or_else(|| {
            let index = number.checked_sub(self.first_number)?;
            // In a file of CH4 and CH7, the number 1 is neither.
            number_in(counted.get(index)?).is_none().then_some(index)
        })
    }

    /// The number in a name. `02` is more likely a slip for O2, unless a label has that number.
    fn number_meant(&self, name: &str) -> Option<usize> {
        let number = number_in(name)?;
        let is_padded = name.trim().len() > 1 && name.trim().starts_with('0');
        let mut own_numbers = self.labels.iter().map(|label| number_in(label));
        (!is_padded || own_numbers.any(|own| own == Some(number))).then_some(number)
    }

    /// The channels that one label, number or range stands for.
    pub fn find(&self, name: &str) -> Result<Vec<usize>, NamingError> {
        let name = name.trim();
        let by_number = || {
            let (first, last) = name.split_once('-').unwrap_or((name, name));
            let numbers = self.number_meant(first)?..=self.number_meant(last)?;
            let found: Option<Vec<_>> = numbers.map(|number| self.numbered(number)).collect();
            found.filter(|found| !found.is_empty())
        };
        let found = self.labelled(name).map(|index| vec![index]);
        // Recipes of version 0.1.0 could have several names in one item of a list.
        let several = || {
            let (first, rest) = name.split_once(',')?;
            Some([self.find(first).ok()?, self.find(rest).ok()?].concat())
        };
        found
            .or_else(by_number)
            .or_else(several)
            .ok_or_else(|| self.unknown(name))
    }

    /// The channel that a label or a number stands for.
    pub fn find_one(&self, name: &str) -> Result<usize, NamingError> {
        match self.find(name)?[..] {
            [only] => Ok(only),
            _ => Err(self.unknown(name)),
        }
    }

    fn unknown(&self, name: &str) -> NamingError {
        NamingError::Unknown {
            name: name.into(),
            labels: self.labels.clone(),
            first_number: self.first_number,
        }
    }

    /// The channels of a list, in its order. None may be in it twice.
    pub fn find_all(&self, names: &[String]) -> Result<Vec<usize>, NamingError> {
        let mut found = Vec::new();
        for name in names {
            for index in self.find(name)? {
                if found.contains(&index) {
                    return Err(NamingError::Twice(self.labels[index].clone()));
                }
                found.push(index);
            }
        }
        Ok(found)
    }

    /// Each channel's value, from one for all or one for each, and then the exceptions.
    pub fn assign<T: Clone>(&self, items: &[ForChannel<T>]) -> Result<Vec<Option<T>>, NamingError> {
        let plain = items.iter().filter(|item| item.channel.is_none());
        let mut values: Vec<_> = plain.map(|item| Some(item.value.clone())).collect();
        let channels = self.counted;
        match values.len() {
            0 | 1 => values.resize(channels, values.first().cloned().flatten()),
            values if values != channels => return Err(NamingError::Count { values, channels }),
            _ => {}
        }
        values.resize(self.labels.len(), None);
        for ForChannel { channel, value } in items {
            let named = channel.as_ref().map(|name| self.find(name)).transpose()?;
            for index in named.into_iter().flatten() {
                values[index] = Some(value.clone());
            }
        }
        Ok(values)
    }

    /// Gives new labels from the first channel on. `15=ECG` and `CH2=P3` say where to go on, and an
    /// empty entry leaves a label as it is. Every name means what it did before, so two can swap.
    pub fn relabel(&mut self, entries: &[String]) -> Result<(), NamingError> {
        let mut labels = self.labels.clone();
        let mut next = 0;
        for entry in entries {
            let named = entry
                .split_once('=')
                .map(|(name, label)| (name.trim(), self.find(name), label));
            let is_word = |name: &str| name.chars().all(|c| c.is_alphanumeric() || c == '-');
            let (index, label) = match named {
                Some((_, Ok(found), label)) => (found[0], label),
                Some((name, Err(error), _)) if !name.is_empty() && is_word(name) => {
                    return Err(error);
                }
                // What stands before its `=` cannot be meant as a name, so it is all a label.
                _ if next == self.counted => (self.labels.len(), entry.as_str()),
                _ => (next, entry.as_str()),
            };
            let old = labels.get_mut(index).ok_or(NamingError::TooManyLabels {
                labels: entries.len().max(next + 1),
                channels: self.counted,
            })?;
            if !label.trim().is_empty() {
                *old = label.trim().into();
            }
            next = index + 1;
        }
        self.labels = labels;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(text: &str) -> Vec<String> {
        text.split(',').map(String::from).collect()
    }

    #[test]
    fn labels_numbers_and_ranges_name_channels() {
        let names = ChannelNames::new(list("Fp1,CH1,C3-A2,CH3,ECG"), 0);
        let found = names.find_all(&list("ecg,C3-A2,0-1,ch3"));
        assert_eq!(found.unwrap(), [4, 2, 0, 1, 3]);
        assert_eq!(names.find("CH0").unwrap(), [0]);
        for wrong in ["5", "3-1", "0-99999999999", "Fp9", "", "+1", "02"] {
            assert!(names.find(wrong).is_err(), "{wrong}");
        }
        let twice = names.find_all(&list("4,ECG"));
        assert_eq!(twice, Err(NamingError::Twice("ECG".into())));
    }

    #[test]
    fn a_number_follows_its_label_into_a_file_with_fewer_channels() {
        let names = ChannelNames::new(list("CH4,CH7"), 0);
        assert_eq!(names.find("7").unwrap(), [1]);
        assert!(names.find("1").is_err());
    }

    #[test]
    fn exceptions_override_a_common_value() {
        let names = ChannelNames::new(list("CH1,CH2,CH3,ECG"), 1);
        let items = |text| -> Vec<ForChannel<u8>> {
            let items = list(text).into_iter();
            items.map(|item| item.parse().unwrap()).collect()
        };
        let values = names.assign(&items("ECG=4,24,2-3=6")).unwrap();
        assert_eq!(values, [24, 6, 6, 4].map(Some));
        let values = names.assign(&items("2=1")).unwrap();
        assert_eq!(values, [None, Some(1), None, None]);
        assert!(names.assign(&items("1,2")).is_err());
    }

    #[test]
    fn labels_go_on_from_a_named_channel_and_can_swap() {
        let relabelled = |entries| {
            let mut names = ChannelNames::new(list("O1,O2,CH2,CH3"), 0);
            names.relabel(&list(entries))?;
            Ok::<_, NamingError>(names.labels().join(","))
        };
        assert_eq!(relabelled("2=P3,P4").unwrap(), "O1,O2,P3,P4");
        assert_eq!(relabelled("O1=O2,O2=O1").unwrap(), "O2,O1,CH2,CH3");
        assert_eq!(relabelled("=x,,<a b=c>").unwrap(), "=x,O2,<a b=c>,CH3");
        assert!(relabelled("Fp9=P3").is_err() && relabelled("3=a,b").is_err());
    }
}
