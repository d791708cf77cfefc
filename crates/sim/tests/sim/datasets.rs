//! The committed capture of format 1, which every later version must read as this one does.
//!
//! The gaps and counts expected here were worked out from its datagrams with Python's `mcap`.

use meower_model::{Block, OpenOptions};
use meower_recording::open_capture;

#[test]
fn format_1_keeps_its_content() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/format-1.mcap");
    let parts = open_capture(path.as_ref(), &OpenOptions::default()).unwrap();
    let [recording] = &parts[..] else {
        panic!("{parts:?}")
    };
    let description = recording.description();
    assert!(description.simulated && description.damage.is_empty());
    assert_eq!(
        [&description.subject, &description.notes].map(Option::as_deref),
        [Some("sim00"), Some("format 1")]
    );
    assert_eq!(
        [0, 1, 15].map(|channel| &description.channels[channel].label),
        ["Fp1", "Fp2", "CH15"]
    );
    assert!(
        description
            .channels
            .iter()
            .all(|channel| (channel.microvolts_per_count - 0.044_703_483_58).abs() < 1e-10)
    );
    assert_eq!(
        (description.nominal_rate, &description.samples),
        (500.0, &(0..2001))
    );
    assert!((description.measured_rate.unwrap() - 500.92).abs() < 0.02);
    let gaps = description
        .gaps
        .iter()
        .map(|gap| (gap.sample, gap.frames, gap.estimated));
    assert_eq!(
        gaps.collect::<Vec<_>>(),
        [(991, 50, false), (1121, 10, false)]
    );

    // They were made 1 s and 3 s after the first sample, and reading may place them one sample off.
    assert_eq!(description.markers.len(), 2);
    for (marker, (sample, text)) in description
        .markers
        .iter()
        .zip([(501, "début"), (1503, "end")])
    {
        assert!(
            marker.sample.abs_diff(sample) <= 1 && marker.text == text,
            "{marker:?}"
        );
    }
    let start = description.clock.as_ref().unwrap().nanos_at(0);
    assert!(start.abs_diff(1_767_268_800_804_000_000) < 10_000_000);

    let mut block = Block::default();
    recording.read(0..2001, &mut block).unwrap();
    assert_eq!(block.frame(100)[..2], [-691_974, -679_159]);
    let weighted = |sample: u64| {
        let counts = block.frame(sample).iter().zip(1..);
        counts
            .map(|(&count, channel)| i64::from(count) * channel)
            .sum::<i64>()
            * (sample as i64 + 1)
    };
    let received = description
        .received_in(&description.samples)
        .into_iter()
        .flatten();
    assert_eq!(received.map(weighted).sum::<i64>(), 1_128_452_753_713);
}
