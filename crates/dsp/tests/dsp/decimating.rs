//! Filtering and resampling in one go, against one after the other.

use crate::{largest_difference, microvolts, read_all, recipe, signals::Signal};
use meower_model::{AuxChannel, Block, find_railed};

#[test]
fn decimating_first_gives_what_filtering_first_gives() {
    let cases = [
        (1000.0, 250, "'bandpass':'0.5-70','notch':50"),
        (1000.0, 250, "'bandpass':'1-40'"),
        (1000.0, 100, "'bandpass':'8-13','notch':60"),
        (500.0, 250, "'bandpass':'1-'"),
        (500.0, 250, "'bandpass':'0-30'"),
        (500.0, 125, "'notch':50"),
        (500.0, 100, "'notch':50"),
        (2000.0, 250, "'bandpass':'20-110'"),
        (2000.0, 250, "'bandpass':'60-400'"),
    ];
    let mut hastened = 0;
    for (rate, lower, filters) in cases {
        let mut signal = Signal::eeg(rate, 120_000.0 / rate, 3, 500.0);
        signal.description.aux = vec![AuxChannel {
            name: "frame".into(),
        }];
        let source = signal.without(&[30_000..30_010, 50_000..52_000]);
        let resample = format!("'resample':{lower}");
        let filtered = recipe(filters).apply(source.clone()).unwrap();
        let in_turn = recipe(&resample).apply(filtered).unwrap();
        let at_once = recipe(&format!("{filters},{resample}"));
        let at_once = at_once.apply(source).unwrap();
        let whole = read_all(&at_once);
        let bits = |block: &Block| Vec::from_iter(block.aux().iter().map(|aux| aux.to_bits()));
        assert_eq!(bits(&whole), bits(&read_all(&in_turn)));
        let mut piece = Block::default();
        at_once.release_memory();
        at_once.read(4321..7654, &mut piece).unwrap();
        assert_eq!(piece.counts(), &whole.counts()[3 * 4321..3 * 7654]);

        // The second of two runs bridges the short gap again, and its values are then another's.
        let after_gap = (32_000.0 * f64::from(lower) / rate) as usize;
        let [found, expected] = [&at_once, &in_turn].map(|own| microvolts(own, 1));
        let error = largest_difference(&found[after_gap..], &expected[after_gap..]);
        assert!(error < 0.02, "{filters} from {rate} to {lower} Hz: {error}");
        hastened += usize::from(error > 0.0);
    }
    assert!(hastened >= 6, "{hastened}");
}

#[test]
fn a_rail_is_found_whether_or_not_the_samples_were_read_before() {
    let mut signal = Signal::eeg(250.0, 400.0, 2, 0.0);
    signal.channels[1][60_000..60_100].fill(f64::from((1 << 23) - 1) * crate::signals::step());
    let filtered = recipe("'bandpass':'1-40'").apply(signal.whole()).unwrap();
    let unread = find_railed(&filtered).unwrap();
    assert!(unread[0].is_empty());
    assert_eq!(unread[1].first(), Some(&(60_000..60_100)));
    read_all(&filtered);
    assert_eq!(find_railed(&filtered).unwrap(), unread);
}
