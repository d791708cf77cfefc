//! A recording's setup, from its profile and its flags.

use crate::flags;
use anyhow::{Context, Result};
use meower::settings::{Entry, apply};
use meower_live::profile::flattened;
use meower_recorder::{request::Request, setup::Setup};

/// The profile, if there is one, and then the flags that override it.
pub(crate) fn setup(request: &Request, given: &[Entry]) -> Result<Setup> {
    let mut setup = Setup::new(request.is_serial());
    if let Some(path) = &request.profile {
        let applied =
            flattened(flags::read_entries(path)?).and_then(|entries| apply(&mut setup, &entries));
        applied.with_context(|| path.display().to_string())?;
    }
    apply(&mut setup, given).map_err(|error| flags::invalid(error, None))?;
    Ok(setup)
}

#[cfg(test)]
mod tests {
    use super::*;
    use meower_model::keys::Configurable;

    const PROFILE: &str = r#"
        preset = "10-20"
        subject = "S07"
        rate = 500
        gain = 12
        filters = ["dc", "notch"]
        mains = 60
        [channels.15]
        label = "ECG"
        gain = 4
        srb2 = false
        [channels.O1]
        power = "off"
        [keys]
        c = "eyes closed, at rest"
    "#;

    fn setup(profile: &str, flags: &[&str]) -> Result<Setup> {
        let mut setup = Setup::new(false);
        apply(&mut setup, &flattened(Entry::all_in(profile)?)?)?;
        let command = flags::add_flags(
            clap::Command::new("test").no_binary_name(true),
            "",
            Setup::LISTS.iter().copied().flatten(),
        );
        apply(
            &mut setup,
            &flags::entries(&command.try_get_matches_from(flags)?),
        )?;
        setup.options().map_err(anyhow::Error::msg)?;
        Ok(setup)
    }

    #[test]
    fn flags_override_the_profile_and_leave_the_rest() {
        let flags = [
            "--rate=1000",
            "--gain=fp1=6,CH8-9=2",
            "--labels=Cz,Pz",
            "--gain=3=1",
        ];
        let error = setup(PROFILE, &flags).unwrap_err();
        assert!(error.to_string().contains("there is no channel \"fp1\""));
        let flags = [
            "--rate=1000",
            "--gain=cz=6,CH8-9=2",
            "--labels=Cz,Pz",
            "--gain=3=1",
        ];
        let setup = setup(PROFILE, &flags).unwrap();
        let settings = setup.for_meower().unwrap().0;
        let session = setup.options().unwrap().session;
        let gains = settings.channels.map(|channel| channel.gain.get());
        assert_eq!(
            gains,
            [6, 12, 12, 1, 12, 12, 12, 12, 2, 2, 12, 12, 12, 12, 12, 4]
        );
        assert_eq!(
            session.labels.join(" "),
            "Cz Pz C3 P3 O1 F7 T3 T5 Fp2 F4 C4 P4 O2 F8 T4 ECG"
        );
        assert!(!settings.channels[4].powered && !settings.channels[15].srb2);
        assert_eq!(settings.filters.to_string(), "HP:0.5Hz N:60Hz");
        assert_eq!(
            (settings.rate.get(), session.subject.as_deref()),
            (1000, Some("S07"))
        );
        assert_eq!(setup.keys[&'c'], "eyes closed, at rest");
    }

    #[test]
    fn mistakes_name_their_key_and_the_right_values() {
        for (profile, expected) in [
            (
                "gian = 24",
                "line 1: there is no key `gian`; did you mean `gain`?",
            ),
            (
                "[channels.3]\ngain = 5",
                "line 1: gain = 3=5: the gain must be one of 1, 2, 4,",
            ),
            ("[channels.3]\nlable = 'A'", "did you mean `label`?"),
            (
                "[channels.16]\ngain = 1",
                "there is no channel \"16\"; give a label, or a number from 0 to 15",
            ),
            ("gain = [1, 2]", "gain = 1,2: it has 2 values"),
            ("labels = ['A', 'A']", "two channels have the label \"A\""),
            ("[keys]\nq = 'x'", "the view itself uses q"),
            ("mains = 50\nrate = ", "line 2: "),
        ] {
            let error = setup(profile, &[]).unwrap_err().to_string();
            assert!(error.contains(expected), "{error}");
        }
    }
}
