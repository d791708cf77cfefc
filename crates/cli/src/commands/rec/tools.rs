//! `scan` and `check`.

use crate::commands::rec::connect::connect;
use crate::commands::rec::process::Interrupt;
use crate::{print_json, say, spelling::FLAGS, tell};
use anyhow::{Result, ensure};
use clap::Args;
use itertools::Itertools;
use meower_model::printable;
use meower_recorder::request::Request;
use meower_recorder::{Finding, Verdict, check_board, find_boards, no_board_advice, serial_ports};
use meower_wire::Rate;
use serde_json::json;
use std::{ops::ControlFlow, time::Duration};

/// Lists the Meower boards that can be heard, and the serial ports. It sends nothing
#[derive(Args)]
#[command(after_help = "Examples:\n  meower-rec scan\n  meower-rec scan --wait 12s --json")]
pub(crate) struct ScanArgs {
    /// How long to listen. A board that was just in use stays silent for 10 s
    #[arg(long, value_name = "D", default_value = "2.5s", value_parser = meower::settings::parse_duration)]
    wait: Duration,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn scan(args: &ScanArgs, request: &Request) -> Result<()> {
    let boards = find_boards(&request.sockets()?, args.wait, |waited, _| {
        if waited < args.wait {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let ports = serial_ports()?;
    if args.json {
        return print_json(&json!({"boards": boards, "serial_ports": ports}));
    }
    let none = |is_empty| if is_empty { " none" } else { "" };
    say!("Meower boards:{}", none(boards.is_empty()));
    for board in &boards {
        let states = ["looking for a host", "streaming to this computer"];
        say!(
            "  {:<17}{}",
            board.address,
            states[board.streaming as usize]
        );
    }
    say!("Serial ports:{}", none(ports.is_empty()));
    for port in ports {
        let line = format!("  {:<16} {}", port.name, port.description);
        say!("{}", printable(line.trim_end()));
    }
    if boards.is_empty() {
        tell(no_board_advice("\nNo Meower board was heard").worded(FLAGS));
    }
    Ok(())
}

/// Tests a Meower board before a session, in about 15 s. It needs no electrodes
#[derive(Args)]
#[command(
    after_help = "Examples:\n  meower-rec check\n  meower-rec check --rate 4000    \
                        also shows whether the WiFi carries that rate"
)]
pub(crate) struct CheckArgs {
    /// The rate to test at
    #[arg(long, value_name = "HZ", default_value = "250")]
    rate: Rate,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn print_findings(findings: &[Finding]) {
    let cell = |finding: &Finding| format!("{:>11} {}", finding.text, finding.verdict);
    let mut has_heading = false;
    for group in findings.chunk_by(|a, b| a.channel.is_some() && a.channel == b.channel) {
        if group[0].channel.is_some() && !std::mem::replace(&mut has_heading, true) {
            say!("            test amplitude       test period     shorted noise");
        }
        let name = name_of(&group[0]).replace("chip_ids", "chip IDs");
        let cells = group.iter().map(cell).join("  ");
        say!("{:<10}{cells}", name.replace("rate", "true rate"));
    }
}

fn name_of(finding: &Finding) -> String {
    let channel = finding.channel.map(|channel| format!("CH{channel}"));
    channel.unwrap_or(finding.test.into())
}

pub(crate) fn check(args: &CheckArgs, request: &Request) -> Result<()> {
    let interrupt = Interrupt::catch(true)?;
    let connection = connect(request, &interrupt)?;
    let board = connection.board;
    tell(format_args!("Checking the board at {}", board.ip()));
    let is_interrupted = || interrupt.is_raised();
    let findings = check_board(&connection, args.rate, request.patience(), &is_interrupted)?;
    let verdict = findings.iter().map(|finding| finding.verdict).max();
    if args.json {
        print_json(&json!({"board": board.ip(), "verdict": verdict, "findings": findings}))?;
    } else {
        print_findings(&findings);
    }
    let failed = findings
        .iter()
        .filter(|finding| finding.verdict == Verdict::Fail);
    let failed = failed.map(name_of).dedup().join(", ");
    ensure!(failed.is_empty(), "the board failed its check: {failed}");
    tell(match verdict {
        Some(Verdict::Warn) => "The board is usable, but see the warnings",
        _ => "The board is ready",
    });
    Ok(())
}
