//! `send`.

use crate::commands::rec::connect::connect;
use crate::commands::rec::dump::hex;
use crate::commands::rec::process::{Interrupt, read_line, usage};
use crate::{say, tell};
use anyhow::{Result, bail, ensure};
use clap::Args;
use itertools::Itertools;
use meower_capture::explain_register;
use meower_model::printable;
use meower_recorder::{request::Request, send_command};
use meower_wire::registers::{CONVERSION_BYTES, Register, opcode};
use meower_wire::{Chips, Command, MAX_COMMAND_BYTES, Reply, SpiTransfer};

/// Sends a Meower board one sys, usr or spi command, and shows the reply
#[derive(Args)]
#[command(after_help = "Examples:
  meower-rec send usr gain ALL 24
  meower-rec send spi M 3 0x21 0 0    reads the master chip's CONFIG1
  meower-rec send read CH3SET         reads a register of both chips
  meower-rec send sys esp_reboot")]
pub(crate) struct SendArgs {
    /// The command, or `read REGISTER`
    #[arg(required = true)]
    command: Vec<String>,
    /// Do not ask before erase_flash
    #[arg(long, short)]
    yes: bool,
}

fn command_text(words: &[String]) -> Result<String> {
    let text = words.join(" ");
    let lower = text.to_ascii_lowercase();
    match lower.split_whitespace().collect::<Vec<_>>()[..] {
        ["read", name] => {
            let is_named = |register: &Register| register.to_string().eq_ignore_ascii_case(name);
            let unknown = || usage(format!("the registers are {}", Register::all().join(", ")));
            let register = Register::all().find(is_named).ok_or_else(unknown)?;
            Ok(SpiTransfer::read(register).to_string())
        }
        _ if text.len() > MAX_COMMAND_BYTES => {
            Err(usage("the board drops commands of over 511 bytes"))
        }
        _ => Ok(text),
    }
}

pub(crate) fn run(args: &SendArgs, request: &Request) -> Result<()> {
    let text = command_text(&args.command)?;
    if text.to_ascii_lowercase().contains("erase_flash") && !args.yes {
        tell(
            "erase_flash destroys the board's WiFi settings. Are you sure? Type yes, or use --yes:",
        );
        let answer = read_line()?.trim().to_lowercase();
        ensure!(
            answer == "yes" || answer == "y",
            "not confirmed, so nothing was sent"
        );
    }
    let interrupt = Interrupt::catch(true)?;
    let connection = connect(request, &interrupt)?;
    let sent = text.clone();
    let wait = request.patience();
    let reply = interrupt.unless_raised(move || Ok(send_command(connection, &sent, wait)?))?;
    match (reply.as_deref().map(Reply::parse), text.parse::<Command>()) {
        (Some(Reply::Ok(reply)), _) => say!("OK: {}", printable(reply)),
        (Some(Reply::Err(reply)), command) => {
            say!("ERR: {}", printable(reply));
            let hint = command.err().map(|error| format!(": {error}"));
            bail!("the board refused the command{}", hint.unwrap_or_default());
        }
        (Some(Reply::Raw(bytes)), command) => {
            say!("{}", hex(bytes));
            if let Ok(Command::Spi(transfer)) = command {
                explain(&transfer, bytes);
            }
        }
        (None, Ok(command)) if !command.expects_reply() => {
            say!("Sent. The board never answers this command")
        }
        (None, Ok(_)) => bail!("no reply. Old firmware ignores usr commands; use spi there"),
        (None, Err(error)) => bail!("no reply: {error}"),
    }
    Ok(())
}

/// Explains the registers that a transfer read or wrote.
fn explain(transfer: &SpiTransfer, reply: &[u8]) {
    for chip in transfer.chips().indices() {
        let name = ["master", "slave"][chip];
        let show = |verb: &str, register: Register, value: u8| {
            let meaning = explain_register(register, value, chip);
            say!("{name:<6} {register} {verb} {value:#04X}: {meaning}");
        };
        for (register, value) in transfer.writes() {
            if register.is_read_only() {
                say!("{name:<6} {register} is read-only, and stays as it was");
            } else {
                show("set to", register, value);
            }
        }
        if let [command, more, ..] = *transfer.bytes()
            && command & opcode::KIND_MASK == opcode::RREG
        {
            // The slave's answer comes through the master, which must be selected too.
            let start = 2 + chip * CONVERSION_BYTES * usize::from(transfer.chips() == Chips::Both);
            let read = Register::all().skip((command & !opcode::KIND_MASK).into());
            let values = reply.iter().skip(start).take(usize::from(more) + 1);
            for (register, &value) in read.zip(values) {
                show("is", register, value);
            }
        }
    }
}
