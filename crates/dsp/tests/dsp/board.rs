use crate::{
    largest_difference, microvolts, pairs, read_all, recipe, refusal,
    signals::{Signal, step},
};
use meower_chain::{Chain, Tuning};
use meower_dsp::FilterSet;
use meower_wire::{DcCutoff, DigitalGain, Filters, Mains, Rate};

/// What a freshly powered board sends for `adc`, whose first conversion it filters but keeps.
fn sent(adc: &Signal, digital_gain: DigitalGain, filters: Filters) -> Signal {
    let rate = Rate::new(adc.description.nominal_rate as u32).unwrap();
    let tuning = Tuning::new(rate, digital_gain, filters);
    let mut sent = adc.clone();
    for channel in &mut sent.channels {
        let mut chain = Chain::default();
        let send = |value: &f64| chain.step(&tuning, [(value / step()).round() as i32; 16])[0];
        *channel = channel
            .iter()
            .map(send)
            .map(|count| f64::from(count) * step())
            .collect();
        channel.remove(0);
    }
    sent.description.digital_gain = digital_gain;
    sent.description.not_signal.push(0..3);
    sent
}

#[test]
fn reproduction_equals_a_filtering_board_wherever_it_says_exact() {
    let lists = [
        "firmware",
        "dc",
        "equalizer,harmonic",
        "notch,dc",
        "firmware",
    ];
    for ((rate, list), channels) in Rate::all().zip(lists).zip([16, 1, 8, 17, 3]) {
        let adc = Signal::eeg(
            rate.get().into(),
            1501.0 / f64::from(rate.get()),
            channels,
            50.0,
        );
        let gain = DigitalGain::all().nth(rate.index()).unwrap();
        let set: FilterSet = list.parse().unwrap();
        let filters = set.tuned(DcCutoff::new(2.0).unwrap(), Mains::new(60).unwrap());
        let expected = read_all(&sent(&adc, gain, filters).whole());
        let raw = sent(&adc, gain, Filters::default());
        let processing = recipe(&format!("'filters':'{list}', 'dc_cutoff':2, 'mains':60"));
        for (lost, end) in [(None, raw.frames() - 3), (Some(1200..1210), 1197)] {
            let ours = processing
                .apply_to_counts(raw.without(lost.as_slice()))
                .unwrap();
            assert_eq!(
                pairs(ours.description().exact.as_ref().unwrap()),
                [(0, end)]
            );
            assert_eq!(ours.description().board_filters, Some(filters));
            let exact = ..end as usize * channels;
            assert!(
                read_all(&ours).counts()[exact] == expected.counts()[exact],
                "{rate}"
            );
        }
    }
}

#[test]
fn a_settled_start_has_no_step_and_claims_no_exactness() {
    let mut adc = Signal::eeg(250.0, 20.0, 1, 0.0);
    let offset = adc.channels[0][0] - 100e3;
    adc.channels[0]
        .iter_mut()
        .for_each(|value| *value -= offset);
    let raw = sent(&adc, DigitalGain::LOWEST, Filters::default()).whole();
    let fresh = recipe("'filters':'firmware'").apply(raw.clone()).unwrap();
    let settled = recipe("'filters':'firmware', 'settled':true")
        .apply(raw)
        .unwrap();
    assert_eq!(pairs(settled.description().exact.as_ref().unwrap()), []);
    assert!(
        settled
            .description()
            .warnings
            .iter()
            .map(ToString::to_string)
            .collect::<String>()
            .contains("no sample is bit-exact")
    );
    let end = fresh.description().settling[0].end as usize;
    let fresh = microvolts(&fresh, 0);
    let settled = microvolts(&settled, 0);
    assert!(fresh.iter().any(|&value| value > 90e3));
    assert!(settled.iter().all(|value| value.abs() < 100.0));
    assert!(end < 7 * 250 && largest_difference(&fresh[end..], &settled[end..]) < 1.0);
}

#[test]
fn what_cannot_be_reproduced_is_refused() {
    let once = recipe("'filters':'dc'").apply(Signal::eeg(250.0, 1.0, 1, 0.0).whole());
    assert!(refusal("'filters':'notch'", once.unwrap()).contains("filter it twice"));
    let other_rate = refusal("'filters':'dc'", Signal::eeg(125.0, 1.0, 1, 0.0).whole());
    assert!(other_rate.contains("125 Hz"));
    let computed = recipe("'bandpass':'1-40'").apply(Signal::eeg(250.0, 1.0, 1, 0.0).whole());
    assert!(refusal("'filters':'dc'", computed.unwrap()).contains("24-bit"));
}

#[test]
fn the_dead_band_is_warned_of_only_where_it_is_large() {
    for (rate, cutoff, warned) in [
        (1e3, 0.5, false),
        (2e3, 0.5, true),
        (4e3, 0.5, true),
        (4e3, 1.0, false),
    ] {
        let processing = recipe(&format!("'filters':'dc', 'dc_cutoff':{cutoff}"));
        let filtered = processing
            .apply(Signal::eeg(rate, 0.1, 1, 0.0).whole())
            .unwrap();
        assert_eq!(
            filtered
                .description()
                .warnings
                .iter()
                .map(ToString::to_string)
                .collect::<String>()
                .contains("dead band"),
            warned
        );
    }
}
