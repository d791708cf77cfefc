use crate::{
    largest_difference, microvolts, read_all, recipe, refusal,
    signals::{Signal, step},
};

/// Channels with different gains and offsets, one powered down and one that is no voltage.
fn mixed() -> Signal {
    let mut signal = Signal::eeg(250.0, 1.0, 5, 20.0);
    let channels = &mut signal.description.channels;
    channels[1].microvolts_per_count *= 24.0;
    channels[2].offset_microvolts = 1234.5;
    channels[3].powered = false;
    channels[4].other_unit = Some("g".into());
    signal
}

#[test]
fn a_reference_is_subtracted_in_microvolts() {
    let source = mixed().whole();
    let cases: [(_, &[usize], &[usize]); 3] = [
        ("'reference':'average'", &[0, 1, 2], &[0, 1, 2]),
        (
            "'reference':'average', 'channels':'CH2,ch0'",
            &[2, 0],
            &[0, 2],
        ),
        ("'reference':'CH1,CH2', 'channels':'CH0'", &[0], &[1, 2]),
    ];
    for (fields, kept, members) in cases {
        let referred = recipe(&format!("{fields}, 'invert':true"))
            .apply(source.clone())
            .unwrap();
        let members: Vec<_> = members
            .iter()
            .map(|&index| microvolts(&source, index))
            .collect();
        let mean =
            |at: usize| members.iter().map(|values| values[at]).sum::<f64>() / members.len() as f64;
        for (output, &input) in kept.iter().enumerate() {
            let own = microvolts(&source, input).into_iter().enumerate();
            let expected: Vec<_> = own.map(|(at, value)| mean(at) - value).collect();
            assert!(
                largest_difference(&microvolts(&referred, output), &expected) < 0.01,
                "{fields}"
            );
        }
    }
}

#[test]
fn what_is_no_voltage_is_neither_referred_nor_inverted_nor_analysed() {
    let source = mixed().whole();
    let processing = recipe("'reference':'CH0', 'invert':true");
    let exported = processing.apply(source.clone()).unwrap();
    assert_eq!(microvolts(&exported, 4), microvolts(&source, 4));
    let prepared = processing.prepare(source).unwrap();
    let description = prepared.recording().description();
    assert_eq!(description.channels.len(), 3);
    assert!(
        description
            .warnings
            .iter()
            .any(|notice| notice.text == "left out, as powered down: CH3")
    );
}

#[test]
fn inverted_counts_stay_within_24_bits() {
    let values = [-8_388_608.0, -1.0, 0.0, 8_388_607.0].map(|count| count * step());
    let inverted = recipe("'invert':true").apply(Signal::new(250.0, vec![values.to_vec()]).whole());
    assert_eq!(
        read_all(&inverted.unwrap()).counts(),
        [8_388_607, 1, 0, -8_388_607]
    );
}

#[test]
fn wrong_labels_are_named_with_the_right_ones() {
    let said = |fields| refusal(fields, mixed().whole());
    assert!(
        said("'channels':'Oz'").contains("\"Oz\", but the channels are CH0, CH1, CH2, CH3, CH4 (")
    );
    assert!(said("'channels':'CH0,ch0'").ends_with("twice"));
    assert!(said("'reference':'CH3'").contains("only powered channels"));
    assert!(said("'channels':'CH0', 'reference':'average'").contains("at least two"));
}
