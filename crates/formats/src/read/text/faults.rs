//! The lines of a file of samples that could not be read.

use meower_model::{Damage, Description, Error, Notice, Result, notice};

/// The most unreadable lines that are listed one by one.
const MOST_LISTED: usize = 20;

#[derive(Debug, Default)]
pub(crate) struct Faults {
    listed: Vec<Damage>,
    count: usize,
    sound: usize,
    /// How many came after the last sound line.
    trailing: usize,
    may_be_cut: bool,
}

impl Faults {
    /// `may_be_cut` is for a line that ends in a decimal sample with nothing behind it.
    pub(crate) fn note_sound(&mut self, may_be_cut: bool) {
        self.may_be_cut = may_be_cut;
        self.sound += 1;
        self.trailing = 0;
    }

    pub(crate) fn note(&mut self, line: u64, cause: String) {
        if self.listed.len() < MOST_LISTED {
            let place = format!("line {line}");
            self.listed.push(Damage { place, cause });
        }
        self.count += 1;
        self.trailing += 1;
    }

    /// Whether it is pointless to read on.
    pub(crate) fn is_hopeless(&self) -> bool {
        self.sound == 0 && self.count > 1000
    }

    /// Reports them: a cut last line as a warning, others as damage, and a majority as an error.
    pub(crate) fn report(mut self, description: &mut Description) -> Result<()> {
        if self.count > self.sound {
            let Damage { place, cause } = &self.listed[0];
            let format = &description.format;
            let cause = format!("{cause}; most of its lines cannot be read as {format}");
            return Err(Error::malformed(&description.path, place, cause));
        }
        if self.may_be_cut {
            let text = "the last line has no line end; if the file was cut there, its last value lacks digits";
            description.warnings.push(Notice::new("no_line_end", text));
        }
        if self.trailing == 1 {
            let last = self.listed.pop_if(|_| self.count <= MOST_LISTED);
            let detail = last.map(|Damage { place, cause }| format!(" ({place}: {cause})"));
            self.count -= 1;
            description.warnings.push(notice!(
                "last_line_left_out",
                "the last line is cut short or no sample, and was left out{}",
                detail.unwrap_or_default()
            ));
        }
        if let unlisted @ 1.. = self.count - self.listed.len() {
            self.listed.push(Damage {
                place: format!("{unlisted} more lines"),
                cause: "unreadable".into(),
            });
        }
        for mut damage in self.listed {
            damage.cause += "; left out";
            description.damage.push(damage);
        }
        Ok(())
    }
}
