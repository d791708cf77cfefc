use super::bench::{Bench, eeg_settings, messages, read, seconds};
use super::simulated_disk::{Platter, SimulatedDisk};
use crate::disk::{DiskState, DiskWriter};
use crate::engine::BACKLOG_LIMIT;
use crate::{CaptureFile, Error};
use meower_capture::Topic;
use meower_sim::Simulation;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

fn wait_for(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "waited in vain");
        std::thread::sleep(Duration::from_micros(200));
    }
}

/// A recording in virtual time through the real writer's threads.
struct Rig {
    bench: Bench,
    disk: Arc<SimulatedDisk>,
    writer: DiskWriter,
    queued: usize,
}

impl Rig {
    fn new(duration: f64, prepare: impl FnOnce(&mut Platter)) -> Self {
        let disk = Arc::new(SimulatedDisk::default());
        disk.set(prepare);
        Self {
            bench: Bench::new(&Simulation::default(), eeg_settings(), Some(duration)),
            writer: DiskWriter::new(disk.clone(), Default::default(), mpsc::sync_channel(1).0),
            disk,
            queued: 0,
        }
    }

    /// Returns whether a sync was asked for.
    fn step(&mut self) -> bool {
        self.bench.step();
        let host = &mut self.bench.host;
        let piece = host.capture[self.queued..].to_vec();
        self.queued = host.capture.len();
        let syncs = self.writer.write(host.now, piece);
        if host.is_running() {
            host.engine
                .handle_disk(host.now, &self.writer.state(), &mut host.effects);
        }
        syncs
    }

    /// Lets the disk keep up, as far as it can, so that its threads live in virtual time too.
    fn run_until(&mut self, time: f64) {
        while self.bench.host.is_running() && self.bench.host.now < seconds(time) {
            self.step();
            let is_stalled = self.disk.change(|platter| platter.writes_stall);
            let settled = |state: DiskState| state.backlog == 0 || state.write_error.is_some();
            wait_for(|| is_stalled || settled(self.writer.state()));
        }
    }

    /// What the disk holds, what it should hold, and how closing went.
    fn close(mut self) -> (Vec<u8>, Vec<u8>, Result<(), String>) {
        self.run_until(3000.0);
        let now = self.bench.host.now;
        let whole = self.bench.host.finish();
        self.writer.write(now, whole[self.queued..].to_vec());
        let (_, result) = self.writer.close();
        (
            self.disk.change(|platter| platter.bytes.clone()),
            whole,
            result,
        )
    }
}

#[test]
fn a_kill_at_any_moment_costs_at_most_300_ms_however_slow_the_syncs() {
    let mut rig = Rig::new(3.0, |platter| platter.syncs_stall = true);
    rig.run_until(4.0);
    assert!(rig.bench.host.is_running());
    while rig.bench.host.is_running() {
        rig.run_until(rig.bench.host.now.as_secs_f64() + 0.001);
        let kept = read(&rig.disk.change(|platter| platter.bytes.clone())).unwrap();
        assert!(rig.bench.delivered.len() as u64 - kept.frames() <= 70);
        assert!(kept.damage.is_empty() && kept.gaps.is_empty());
    }
    rig.disk.set(|platter| platter.syncs_stall = false);
    assert_eq!(rig.close().2, Ok(()));
}

#[test]
fn a_power_cut_at_any_sync_point_costs_under_a_second_and_invents_nothing() {
    let mut rig = Rig::new(6.0, |_| {});
    let mut frames_at_sync = Vec::new();
    while rig.bench.host.is_running() {
        if rig.step() {
            frames_at_sync.push(rig.bench.delivered.len() as u64);
            wait_for(|| rig.disk.change(|disk| disk.sync_points.len()) == frames_at_sync.len());
        }
    }
    let disk = rig.disk.clone();
    let (written, whole, _) = rig.close();
    assert_eq!(disk.change(|platter| platter.durable), whole.len());
    let datagrams = messages(&whole, Topic::Data);
    let mut random = fastrand::Rng::with_seed(1);
    let points = disk.change(|platter| platter.sync_points.clone());
    assert!(frames_at_sync.len() >= 15);
    for (&(durable, length), arrived) in points.iter().zip(frames_at_sync) {
        for fate in 0..6 {
            let mut image = written[..length].to_vec();
            let sectors = image[durable..].chunks_mut(512);
            match fate {
                0 => image.truncate(durable),
                1 => image.truncate(random.usize(durable..length)),
                2 => sectors.for_each(|sector| sector.fill(0)),
                3 => sectors.step_by(3).for_each(|sector| sector.fill(0)),
                4 => sectors
                    .skip(1)
                    .step_by(4)
                    .for_each(|sector| random.fill(sector)),
                _ => image[random.usize(durable..length)] ^= 1 << random.u8(..8),
            }
            // Half a second is left for the sync itself.
            let kept = read(&image).map_or(0, |kept| kept.frames());
            assert!(
                arrived - kept <= 140,
                "{arrived} arrived, {kept} kept, fate {fate}"
            );
            if kept > 0 {
                assert!(
                    messages(&image, Topic::Data)
                        .iter()
                        .all(|stored| datagrams.contains(stored))
                );
            }
        }
    }
}

#[test]
fn a_disk_that_stalls_for_30_s_loses_nothing() {
    let mut rig = Rig::new(40.0, |_| {});
    rig.run_until(5.0);
    rig.disk
        .set(|platter| (platter.writes_stall, platter.syncs_stall) = (true, true));
    rig.run_until(35.0);
    assert!(
        rig.bench
            .host
            .was_told("THE DISK IS STALLED. Nothing is lost")
    );
    rig.disk
        .set(|platter| (platter.writes_stall, platter.syncs_stall) = (false, false));
    let (written, whole, result) = rig.close();
    assert!(result.is_ok() && written == whole);
    let description = read(&written).unwrap();
    assert!(description.frames() >= 10_000 && description.gaps.is_empty());
}

#[test]
fn a_full_disk_is_foreseen_and_loses_nothing_if_it_is_cleared() {
    let mut rig = Rig::new(20.0, |platter| platter.capacity = Some(100_000));
    rig.run_until(2.0);
    assert!(rig.bench.host.was_told("free space for only about 6 s"));
    assert!(!rig.bench.host.was_told("FULL"));
    rig.run_until(15.0);
    assert!(rig.bench.host.was_told("THE DISK IS FULL"));
    rig.disk.set(|platter| platter.capacity = None);
    wait_for(|| rig.writer.state().write_error.is_none());
    let (written, whole, result) = rig.close();
    assert!(result.is_ok() && written == whole);
}

#[test]
fn a_disk_that_stays_full_keeps_a_sound_start_and_the_rest_is_rescued() {
    let (written, whole, result) = Rig::new(20.0, |disk| disk.capacity = Some(100_000)).close();
    let description = read(&written).unwrap();
    assert!(description.frames() > 1200 && description.damage.is_empty());
    let message = result.unwrap_err();
    assert!(message.starts_with("the disk is full"));
    let path = message.split_once("The rest is in ").unwrap().1;
    let path = path.split_once(": append").unwrap().0;
    let rest = std::fs::read(path).unwrap();
    std::fs::remove_file(path).unwrap();
    assert!([written, rest].concat() == whole);
}

#[test]
fn beyond_the_memory_limit_samples_are_discarded_and_leave_an_exact_gap() {
    let mut bench = Bench::new(&Simulation::default(), eeg_settings(), Some(10.0));
    for (time, backlog) in [(4.0, BACKLOG_LIMIT), (6.0, 0)] {
        bench.run_until(time);
        let host = &mut bench.host;
        let mut disk = DiskState::default();
        disk.backlog = backlog;
        host.engine.handle_disk(host.now, &disk, &mut host.effects);
    }
    let host = bench.run().host;
    let discarded = host.engine.status.counters.discarded;
    assert!(discarded.abs_diff(100) <= 2);
    assert_eq!(
        read(&host.finish()).unwrap().missing_frames(),
        5 * discarded
    );
}

#[test]
fn a_failed_sync_is_an_error_even_though_the_writes_succeed() {
    let (written, whole, result) = Rig::new(1.0, |platter| platter.syncs_fail = true).close();
    assert!(written == whole && result.unwrap_err().contains("bad sector"));
}

#[test]
fn a_capture_file_never_replaces_anything_and_leaves_no_empty_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("night.mcap");
    let file = CaptureFile::create(&path).unwrap();
    assert!(matches!(CaptureFile::create(&path), Err(Error::Exists(_))));
    assert!(path.exists());
    drop(file);
    assert!(!path.exists());
}
