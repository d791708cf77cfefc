//! `scan` and `check`.

use crate::connect::{BoardArgs, PortArgs};
use crate::process::Interrupt;
use anyhow::{Result, ensure};
use clap::Args;
use meower_cli::{print_json, say, tell};
use meower_model::printable;
use meower_recorder::{Finding, NO_BOARD_ADVICE, Verdict, check_board, find_boards, serial_ports};
use meower_wire::Rate;
use serde_json::json;
use std::{ops::ControlFlow, time::Duration};

/// Lists the Meower boards that can be heard, and the serial ports. It sends nothing
#[derive(Args)]
#[command(after_help = "Examples:\n  meower-rec scan\n  meower-rec scan --wait 12s --json")]
pub struct ScanArgs {
    /// How long to listen. A board that was just in use stays silent for 10 s
    #[arg(long, value_name = "D", default_value = "2.5s", value_parser = meower::settings::parse_duration)]
    wait: Duration,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    ports: PortArgs,
}

pub fn scan(args: &ScanArgs) -> Result<()> {
    let boards = find_boards(&args.ports.bind()?, args.wait, |waited, _| {
        match waited < args.wait {
            true => ControlFlow::Continue(()),
            false => ControlFlow::Break(()),
        }
    });
    let ports = serial_ports()?;
    if args.json {
        return print_json(&json!({"boards": boards, "serial_ports": ports}));
    }
    say!(
        "Meower boards:{}",
        if boards.is_empty() { " none" } else { "" }
    );
    for board in &boards {
        let state = if board.streaming {
            "streaming to this computer"
        } else {
            "looking for a host"
        };
        say!("  {:<17}{state}", board.address);
    }
    say!(
        "Serial ports:{}",
        if ports.is_empty() { " none" } else { "" }
    );
    for port in ports {
        say!(
            "{}",
            printable(format!("  {:<16} {}", port.name, port.description).trim_end())
        );
    }
    if boards.is_empty() {
        tell(format_args!(
            "\nNo Meower board was heard. {NO_BOARD_ADVICE}"
        ));
    }
    Ok(())
}

/// Tests a Meower board before a session, in about 15 s. It needs no electrodes
#[derive(Args)]
#[command(
    after_help = "Examples:\n  meower-rec check\n  meower-rec check --rate 4000    \
                        also shows whether the WiFi carries that rate"
)]
pub struct CheckArgs {
    /// The rate to test at
    #[arg(long, value_name = "HZ", default_value = "250")]
    rate: Rate,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    board: BoardArgs,
}

fn print_findings(findings: &[Finding]) {
    let cell = |finding: &Finding| format!("{:>11} {}", finding.text, finding.verdict);
    let mut has_heading = false;
    for group in findings.chunk_by(|a, b| a.channel.is_some() && a.channel == b.channel) {
        let name = match group[0].channel {
            Some(channel) => format!("CH{channel}"),
            None => group[0]
                .test
                .replace("chip_ids", "chip IDs")
                .replace("rate", "true rate"),
        };
        if group[0].channel.is_some() && !std::mem::replace(&mut has_heading, true) {
            say!(
                "{:10}{:>16}  {:>16}  {:>16}",
                "",
                "test amplitude",
                "test period",
                "shorted noise"
            );
        }
        say!(
            "{name:<10}{}",
            group.iter().map(cell).collect::<Vec<_>>().join("  ")
        );
    }
}

pub fn check(args: &CheckArgs) -> Result<()> {
    let interrupt = Interrupt::catch(true)?;
    let connection = args.board.connect(&interrupt)?;
    tell(format_args!(
        "Checking the board at {}",
        connection.board.ip()
    ));
    let (sockets, board) = (&connection.sockets, connection.board);
    let findings = check_board(sockets, board, args.rate, args.board.wait, &|| {
        interrupt.is_raised()
    })?;
    let verdict = findings.iter().map(|finding| finding.verdict).max();
    if args.json {
        print_json(&json!({"board": board.ip(), "verdict": verdict, "findings": findings}))?;
    } else {
        print_findings(&findings);
    }
    let failed = findings
        .iter()
        .filter(|finding| finding.verdict == Verdict::Fail);
    let name = |it: &Finding| {
        it.channel
            .map_or(it.test.to_owned(), |channel| format!("CH{channel}"))
    };
    let mut failed: Vec<_> = failed.map(name).collect();
    failed.dedup();
    ensure!(
        failed.is_empty(),
        "the board failed its check: {}",
        failed.join(", ")
    );
    tell(match verdict {
        Some(Verdict::Warn) => "The board is usable, but see the warnings",
        _ => "The board is ready",
    });
    Ok(())
}
