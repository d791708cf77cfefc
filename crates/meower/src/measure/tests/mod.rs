//! What the one line in the list of products gives a measure.

pub(crate) mod toy;

use crate::{Batch, Input, Product, Settings, batch::Need, settings::Bands};
use arrow_array::{RecordBatch, cast::AsArray, types::Int64Type};
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use std::{fs, path::Path};

const EYES: &str = "../../datasets/eyes.mcap";

fn eyes() -> Input {
    let settings: Settings = "channels = ['O1', 'O2']".parse().unwrap();
    crate::open(EYES, &settings).unwrap()
}

fn integers(batches: &[RecordBatch], name: &str) -> Vec<i64> {
    let values = |batch: &RecordBatch| batch[name].as_primitive::<Int64Type>().values().to_vec();
    batches.iter().flat_map(values).collect()
}

fn only_file(folder: &Path) -> std::path::PathBuf {
    let mut files = Vec::from_iter(fs::read_dir(folder).unwrap());
    assert_eq!(files.len(), 1);
    files.remove(0).unwrap().path()
}

fn stored(folder: &Path) -> Vec<RecordBatch> {
    let file = fs::File::open(only_file(folder)).unwrap();
    let batches = ParquetRecordBatchReader::try_new(file, 1000).unwrap();
    batches.map(Result::unwrap).collect()
}

#[test]
fn a_new_measure_is_a_table_with_a_summary() {
    let mut table = eyes().table("toy".parse().unwrap()).unwrap();
    let batches = Vec::from_iter(table.by_ref().map(Result::unwrap));
    assert_eq!(integers(&batches, "letters"), [2, 2]);
    assert_eq!(integers(&batches, "part"), [1, 1]);
    let analysis = table.analysis().unwrap();
    assert_eq!(analysis.json()["parts"][0]["channels"], 2);
    assert_eq!(analysis.json()["notices"][0]["code"], "toy");
    assert_eq!(analysis.measured[0].text, "2 channels");
    assert!(analysis.quality.is_empty(), "it needs no epochs");
}

#[test]
fn a_new_measure_is_an_output_of_a_batch_and_a_section_of_its_reports() {
    let study = tempfile::tempdir().unwrap();
    fs::copy(EYES, study.path().join("eyes.mcap")).unwrap();
    let results = study.path().join("results");
    let mut batch = Batch::new(study.path(), &results);
    batch.recipe = "channels = ['O1', 'O2']".parse().unwrap();
    batch.products = [Product::Toy, Product::Report].into();
    let need = || batch.run(&Default::default(), |_| {}).unwrap().sessions[0].need;
    assert_eq!(need(), Need::New);

    assert_eq!(integers(&stored(&results.join("toy")), "letters"), [2, 2]);
    let summary = stored(&results.join("toy_summary"));
    assert_eq!(integers(&summary, "channels"), [2]);
    assert_eq!(
        summary[0]["session"].as_string::<i32>().value(0),
        "eyes.mcap"
    );
    let page = fs::read_to_string(only_file(&results.join("reports"))).unwrap();
    assert!(page.contains("<h2>Toy</h2><p>It has 2 channels.</p>"));

    assert_eq!(need(), Need::Nothing);
    fs::remove_file(only_file(&results.join("toy_summary"))).unwrap();
    assert_eq!(need(), Need::OutputMissing);
    assert_eq!(stored(&results.join("toy_summary")), summary);
}

#[test]
fn a_table_that_does_not_suit_the_recording_ends_in_the_commands_error() {
    let input = crate::open(EYES, &Settings::default()).unwrap();
    let last = input.table(Product::Heart).unwrap().last().unwrap();
    assert!(last.unwrap_err().to_string().contains("no ECG channel"));
}

#[test]
fn no_band_may_take_the_name_of_another_column() {
    let batch = eyes()
        .table(Product::Bands)
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    let bands = Bands::default();
    for column in batch.schema().fields().iter().map(|field| field.name()) {
        let is_a_bands = bands.iter().any(|band| column.starts_with(&band.name));
        let as_band = format!("{column}=1-2").parse::<Bands>();
        assert_eq!(as_band.is_ok(), is_a_bands, "{column}");
    }
}
