//! The library's errors, with the flags that mend them.

use crate::spelling::flag_of;
use meower::{
    Error,
    Problem::{self, *},
};

fn remedy(problem: &Problem) -> Option<&'static str> {
    Some(match problem {
        NoPackets { .. } => "; `meower-rec dump` shows them",
        SeveralStreams(_) | NoSuchStream(_) => {
            "; choose one with --stream, by its number, name or type"
        }
        SeveralBoards(_) => "; choose one with --board",
        NoTimes | RateUnknown => ": give it with --rate",
        RatesDisagree { .. } => "; give the true rate with --rate",
        TimesGoBack { .. } => "; split it, or give --rate to take the rows as they come",
        EmptyExcerpt(..) | TooLongForEdf(_) => "; choose other --start and --end",
        SeveralParts(..) => "; choose it with --part",
        ShorterThanEpoch(_) => "; give a shorter --epoch",
        TooFewForAverage => "; --types says which are EEG",
        FilteredTwice(_) => "; leave --filters out, or use --bandpass and --notch instead",
        NoBoardFiltersAt(_) | Not24Bits => "; use --bandpass and --notch instead",
        EventsOutside { .. } => "; if its times are local ones, give --zone",
        EventsClockUnknown { .. } => {
            "; give --events-clock computer for a log, or --events-clock samples for what was marked on an export"
        }
        TrialTooLarge { .. } => "; shorten --before or --after, or give --channels or --resample",
        OnlyAnnotations(_) => ", and this file with --events",
        EditsOfAnother(_) => ", or give --no-edits",
        OtherEdits(_) => "; merge the two by hand, or add --force to replace it",
        NoChannelOfType(..) => "; --types or --channels says which to take",
        NoMarkers(_) => "; --events brings some from another file",
        NoMeasuredRate => "; leave out --clock measured",
        NoCounts => "; leave out --units counts, or the processing",
        Exists => "; add --force to replace it, or choose another name with -o",
        Protected(_) => "; choose another name with -o",
        NotForStandardOutput => ", which only to-csv writes; name a file with -o",
        JustWritten => "; convert this one on its own with -o",
        OutputMustBeFolder | InsideResults | ForeignResults(_) | AnotherStudy => {
            "; give another folder with -o"
        }
        NamedResults(_) => "; give another folder with -o, or --prune to remove them",
        KeyMissing => "; give its place with --key, or another folder with -o",
        KeyAmongResults => "; give another place with --key",
        InDataset {
            can_be_replaced: true,
        } => "; add another --run or --session, or --force to replace it",
        InDataset { .. } => "; add another --run or --session",
        NotAFolder => "; a batch reads one and writes one, and `meower-analyze bands` takes files",
        _ => return None,
    })
}

/// An error as the commands show it.
pub fn worded(error: &Error) -> String {
    let Error::Refused { path, problem } = error else {
        return error.to_string();
    };
    let text = problem.to_string();
    let setting = text.strip_prefix('`').and_then(|rest| rest.split_once('`'));
    let text = setting.map_or(text.clone(), |(key, rest)| flag_of(key) + rest);
    format!(
        "{}: {text}{}",
        path.display(),
        remedy(problem).unwrap_or_default()
    )
}

/// Whether the flags are at fault, whatever the input.
pub(crate) fn is_usage(error: &Error) -> bool {
    matches!(
        error,
        Error::Refused {
            problem: NotForStandardOutput
                | NamedTwice
                | NoTableName
                | NeededForBids(_)
                | MontageWith(_),
            ..
        }
    )
}
