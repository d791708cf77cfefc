use super::bench::{Bench, Host, PATIENCE, open, seconds, span};
use super::serial::{drive, simulation, wanted};
use crate::impedance::electrodes;
use crate::machine::Input;
use crate::plan::{Plan, Purpose};
use crate::serial::Dialogue;
use crate::{Contact, Electrode};
use meower_capture::Device;
use meower_sim::{Breakage, SerialBoard, SerialEvent, Simulation};
use meower_wire::registers::Register;

const KILOHMS: [f64; 8] = [4.0, 8.0, 15.0, 30.0, 70.0, 200.0, 600.0, 2000.0];

fn plan() -> Plan {
    Plan {
        purpose: Purpose::Impedance,
        ..Plan::default()
    }
}

fn on_cyton(simulation: &Simulation, stop_at: f64) -> (Host, SerialBoard) {
    let dialogue = Dialogue::new(wanted(None), plan(), PATIENCE).unwrap();
    let host = Host::new(dialogue, Some(6.0));
    let mut board = SerialBoard::new(simulation).unwrap();
    board.send(b"~4");
    let (host, board, _) = drive(host, board, stop_at);
    (host, board)
}

fn measure(simulation: &Simulation) -> Vec<Electrode> {
    let (host, series) = match simulation.device {
        Device::Meower => (Bench::planned(simulation, &[], plan(), 6.0).run().host, 4.7),
        _ => (on_cyton(simulation, f64::INFINITY).0, 2.2),
    };
    let recording = open(&host.finish()).unwrap();
    let measured = electrodes(&recording, simulation.device, seconds(5.0), series).unwrap();
    measured.unwrap()
}

#[test]
fn known_electrodes_are_measured_within_5_percent() {
    for device in [Device::Meower, Device::Cyton, Device::CytonDaisy] {
        let mut worst = [0.0_f64; 8];
        for seed in 0..12 {
            let mut simulation = simulation(device);
            simulation.seed = seed;
            simulation.faults.kilohms = KILOHMS.map(Some).repeat(2);
            simulation.faults.clock_error = Some([0.005, -0.005, 0.02][seed as usize % 3]);
            simulation.faults.loss = [0.0, 0.1][seed as usize % 2];
            for (index, electrode) in measure(&simulation).iter().enumerate() {
                let error = electrode.kilohms.unwrap() / KILOHMS[index % 8] - 1.0;
                worst[index % 8] = worst[index % 8].max(error.abs());
            }
        }
        println!("{device}: {worst:.4?}");
        assert!(
            worst.iter().all(|&error| error < 0.05),
            "{device}: {worst:?}"
        );
    }
}

#[test]
fn a_channel_that_cannot_be_measured_gets_no_number() {
    use Contact::{Fair, Good, NoContact, NoCurrent, Poor};
    let mut simulation = Simulation::default();
    simulation.faults.kilohms = vec![None, Some(20.0), None, Some(1e6)];
    simulation.faults.broken_channels = vec![
        (2, Breakage::Loose),
        (4, Breakage::Railed),
        (5, Breakage::Flat),
    ];
    let electrodes = measure(&simulation);
    let verdicts: Vec<_> = electrodes[..6]
        .iter()
        .map(|electrode| electrode.status)
        .collect();
    assert_eq!(
        verdicts,
        [Good, Fair, Poor, NoContact, NoContact, NoCurrent]
    );
    assert!(
        electrodes[3..6]
            .iter()
            .all(|electrode| electrode.kilohms.is_none())
    );
}

#[test]
fn a_meower_is_left_without_current_whenever_it_is_stopped_and_however_poor_the_link() {
    for step in 0..60 {
        let mut simulation = Simulation {
            seed: step,
            ..Simulation::default()
        };
        simulation.faults.command_loss = [0.0, 0.3][step as usize % 2];
        let mut bench = Bench::planned(&simulation, &[], plan(), 6.0);
        bench.run_until(0.3 + 0.1 * step as f64);
        bench.input(Input::Stop);
        let mut bench = bench.run();
        assert_eq!(bench.register(Register::LOFF_SENSN), [0; 2], "step {step}");
    }
}

#[test]
fn a_strong_current_is_made_weak_first_and_an_error_switches_it_off() {
    let mut bench = Bench::planned(
        &Simulation::default(),
        &["spi B 3 0x44 0 0x0E"],
        plan(),
        6.0,
    );
    bench.tamper = Box::new(|_, port, _| port == meower_sim::Port::Control);
    let mut bench = bench.run();
    assert!(bench.host.error().contains("none of its data arrives"));
    let place = |command| {
        bench
            .host
            .sent
            .iter()
            .position(|sent| sent.1 == command)
            .unwrap()
    };
    assert!(place("spi B 3 0x44 0 2") < place("spi B 3 0x50 0 0xFF"));
    assert_eq!(
        [Register::LOFF, Register::LOFF_SENSN].map(|register| bench.register(register)),
        [[0; 2]; 2]
    );
}

#[test]
fn a_cyton_is_left_without_current_whenever_it_is_stopped() {
    for step in 0..60 {
        let (_, mut board) = on_cyton(&simulation(Device::CytonDaisy), f64::from(step) * 0.08);
        board.send(b"?");
        let until = board.now() + seconds(1.0);
        let mut dump = String::new();
        while let Some(SerialEvent::Bytes(bytes)) = board.poll(until).map(|arrival| arrival.event) {
            dump += &String::from_utf8_lossy(&bytes);
        }
        assert_eq!(
            dump.matches("LOFF_SENSN, 10, 00").count(),
            2,
            "step {step}: {dump}"
        );
    }
}

#[test]
fn a_board_that_is_out_of_reach_at_the_end_is_an_error_that_says_what_to_do() {
    let mut meower = Simulation::default();
    meower.faults.outages = vec![span(2.0, 100.0)];
    let mut cyton = simulation(Device::Cyton);
    cyton.faults.unplugged = vec![span(2.0, 100.0)];
    let meower = Bench::planned(&meower, &[], plan(), 6.0).run().host;
    for host in [meower, on_cyton(&cyton, f64::INFINITY).0] {
        assert!(
            host.error()
                .ends_with("is off. Switch the board off and on")
        );
    }
}

#[test]
fn an_open_lead_has_no_contact_and_a_lower_bound_that_holds() {
    for (device, bounded_from) in [(Device::Meower, 2), (Device::CytonDaisy, 4)] {
        let truth = [500.0, 1000.0, 2000.0, 4000.0, 20_000.0, 1e6];
        let mut simulation = simulation(device);
        simulation.faults.kilohms = truth.map(Some).into();
        let electrodes = measure(&simulation);
        for (index, (electrode, truth)) in electrodes.iter().zip(truth).enumerate() {
            let least = electrode.at_least_kilohms;
            assert_eq!(least.is_some(), index >= bounded_from, "{electrode:?}");
            assert!(least.is_none_or(|least| (1000.0..truth).contains(&least)));
            let error = electrode.kilohms.map(|kilohms| kilohms / truth - 1.0);
            assert!(
                error.is_none_or(|error| error.abs() < 0.05),
                "{electrode:?}"
            );
            assert!(index < 4 || electrode.status == Contact::NoContact);
        }
    }
}

#[test]
fn a_cyton_with_firmware_v2_is_measured_and_confirms_the_end() {
    let mut simulation = simulation(Device::Cyton);
    simulation.faults.cyton_v2 = true;
    simulation.faults.kilohms = vec![Some(30.0)];
    assert!((measure(&simulation)[0].kilohms.unwrap() - 30.0).abs() < 1.5);
}
