use super::bench::{BOARD, Bench, Host, PATIENCE, messages, read, seconds};
use crate::link::Query;
use crate::plan::{Plan, Purpose};
use meower_capture::Topic;
use meower_sim::{Generation, Simulation};
use meower_wire::registers::Register;

const LEFT: [&str; 3] = [
    "spi B 3 0x42 0 0xD1",
    "spi S 3 0x50 0 0x03",
    "spi M 3 0x41 0 0xF6",
];

#[test]
fn a_current_that_others_left_is_off_for_the_recording_and_only_a_weak_one_returns() {
    for (loff, afterwards) in [("0x06", [0, 3]), ("0x0A", [0, 0])] {
        let strength = format!("spi B 3 0x44 0 {loff}");
        let left = [&LEFT[..], &[&strength]].concat();
        let mut bench = Bench::planned(&Simulation::default(), &left, Plan::default(), 1.0).run();
        assert!(bench.host.was_told("is off for this recording"));
        assert_eq!(bench.register(Register::LOFF_SENSN), afterwards);
        assert_eq!(bench.register(Register::LOFF) == [6; 2], loff == "0x06");
        let changes = read(&bench.host.finish()).unwrap().changed_registers;
        assert!(changes.len() == 2 && !changes.concat().contains("lead-off"));
    }
}

#[test]
fn registers_that_others_left_are_named_stored_and_kept() {
    let plan = Plan {
        keep_lead_off: true,
        ..Plan::default()
    };
    let mut bench = Bench::planned(&Simulation::default(), &LEFT, plan, 1.0).run();
    assert!(
        bench
            .host
            .was_told("lead-off current flows through the negative input of CH8-CH9")
    );
    assert_eq!(bench.register(Register::CONFIG2), [0xD1; 2]);
    let capture = bench.host.finish();
    let session = String::from_utf8(messages(&capture, Topic::Session).remove(0).1).unwrap();
    assert!(Register::all().all(|register| session.contains(&format!("\"{register}\":["))));
    assert_eq!(read(&capture).unwrap().changed_registers.len(), 3);
}

#[test]
fn late_and_lost_replies_never_give_a_register_the_value_of_another() {
    for seed in 0..20 {
        let mut simulation = Simulation {
            seed,
            ..Simulation::default()
        };
        simulation.faults.wifi_delays = true;
        simulation.faults.reply_loss = 0.3;
        let bench = Bench::planned(&simulation, &[], Plan::default(), 0.5).run();
        assert_eq!(
            read(&bench.host.finish()).unwrap().changed_registers,
            [""; 0]
        );
    }
}

#[test]
fn they_can_be_restored_on_every_firmware() {
    for generation in [
        Generation::Current,
        Generation::PartialUsr,
        Generation::Floof,
    ] {
        let simulation = Simulation {
            generation,
            ..Simulation::default()
        };
        let plan = Plan {
            restore_registers: true,
            ..Plan::default()
        };
        let mut bench = Bench::planned(&simulation, &LEFT, plan, 1.0).run();
        for register in [Register::CONFIG1, Register::CONFIG2, Register::LOFF_SENSN] {
            assert_eq!(bench.register(register), register.at_boot());
        }
        assert!(bench.host.was_told("undone on the board: lead-off"));
        assert!(
            read(&bench.host.finish())
                .unwrap()
                .changed_registers
                .is_empty()
        );
    }
}

#[test]
fn a_check_runs_on_the_defaults_and_puts_back_all_but_a_strong_current() {
    for (loff, switches) in [
        ("spi B 3 0x44 0 0x06", [0, 3]),
        ("spi B 3 0x44 0 0x0A", [0, 0]),
    ] {
        let plan = Plan {
            purpose: Purpose::Check,
            ..Plan::default()
        };
        let left = [&LEFT[..], &[loff]].concat();
        let mut bench = Bench::planned(&Simulation::default(), &left, plan, 1.0).run();
        assert_eq!(bench.register(Register::CONFIG2), [0xD1; 2]);
        assert_eq!(bench.register(Register::LOFF_SENSN), switches);
        assert!(
            read(&bench.host.finish())
                .unwrap()
                .changed_registers
                .is_empty()
        );
    }
}

#[test]
fn the_bias_holds_through_a_reboot_and_what_the_reboot_undoes_is_on_record() {
    let mut simulation = Simulation::default();
    simulation.faults.reboots = vec![seconds(2.0)];
    let plan = Plan {
        bias: Some(vec![0, 1, 9]),
        ..Plan::default()
    };
    let mut bench = Bench::planned(&simulation, &LEFT[..1], plan, 15.0).run();
    assert_eq!(bench.register(Register::BIAS_SENSN), [0; 2]);
    assert!(!bench.host.was_told("left on the board: the bias"));
    let description = read(&bench.host.finish()).unwrap();
    let bias = "the bias drive is fed by the negative input of CH0-CH1, CH9";
    assert!(description.changed_registers[2].starts_with(bias));
    let is_later_state = |notice: &meower_model::Notice| {
        notice.text.contains(bias) && !notice.text.contains("CONFIG2")
    };
    assert!(description.warnings.iter().any(is_later_state));
}

#[test]
fn an_spi_command_reaches_stopped_chips_on_every_firmware() {
    for generation in [
        Generation::Current,
        Generation::PartialUsr,
        Generation::Floof,
    ] {
        let simulation = Simulation {
            generation,
            ..Simulation::default()
        };
        let mut bench = Bench::planned(&simulation, &["sys start_cnt"], Plan::default(), 1.0);
        bench.host = Host::new(Query::new(BOARD, "spi B 3 0x42 0 0xD0", PATIENCE), None);
        bench.host.now = bench.board.now();
        assert_eq!(
            bench.run().register(Register::CONFIG2),
            [0xD0; 2],
            "{generation:?}"
        );
    }
}
