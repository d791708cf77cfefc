//! `send`.

use crate::commands::rec::connect::BoardArgs;
use crate::commands::rec::dump::hex;
use crate::commands::rec::process::{Interrupt, read_line, usage};
use crate::{say, tell};
use anyhow::{Result, bail, ensure};
use clap::Args;
use meower_capture::explain_register;
use meower_model::printable;
use meower_recorder::send_command;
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
    #[command(flatten)]
    board: BoardArgs,
}

fn command_text(words: &[String]) -> Result<String> {
    let text = words.join(" ");
    let lower = text.to_ascii_lowercase();
    match lower.split_whitespace().collect::<Vec<_>>()[..] {
        ["read", name] => {
            match Register::all().find(|it| it.to_string().eq_ignore_ascii_case(name)) {
                Some(register) => Ok(SpiTransfer::read(register).to_string()),
                None => {
                    let names: Vec<_> = Register::all().map(|it| it.to_string()).collect();
                    Err(usage(format!("the registers are {}", names.join(", "))))
                }
            }
        }
        _ if text.len() > MAX_COMMAND_BYTES => {
            Err(usage("the board drops commands of over 511 bytes"))
        }
        _ => Ok(text),
    }
}

pub(crate) fn run(args: &SendArgs) -> Result<()> {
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
    let connection = args.board.connect(&interrupt)?;
    let sent = text.clone();
    let wait = args.board.wait;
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
                decode(&transfer, bytes)
                    .iter()
                    .for_each(|line| say!("{line}"));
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
fn decode(transfer: &SpiTransfer, reply: &[u8]) -> Vec<String> {
    let mut lines = Vec::new();
    for chip in transfer.chips().indices() {
        let mut values: Vec<_> = transfer
            .writes()
            .map(|(register, value)| ("set to", register, value))
            .collect();
        if let [command, more, ..] = *transfer.bytes()
            && command & opcode::KIND_MASK == opcode::RREG
        {
            // The slave's answer comes through the master, which must be selected too.
            let start = 2 + chip * CONVERSION_BYTES * usize::from(transfer.chips() == Chips::Both);
            let read = Register::all()
                .skip((command & !opcode::KIND_MASK).into())
                .take(usize::from(more) + 1);
            values.extend(
                read.zip(reply.iter().skip(start))
                    .map(|(register, &value)| ("is", register, value)),
            );
        }
        for (verb, register, value) in values {
            let name = ["master", "slave"][chip];
            if verb != "is" && register.is_read_only() {
                lines.push(format!(
                    "{name:<6} {register} is read-only, and stays as it was"
                ));
                continue;
            }
            lines.push(format!(
                "{name:<6} {register} {verb} {value:#04X}: {}",
                explain_register(register, value, chip)
            ));
        }
    }
    lines
}
