//! From the flags to a board, with what the user is told and asked on the way.

use super::process::{Interrupt, can_ask, read_line};
use crate::{spelling::FLAGS, tell, warn};
use anyhow::{Context, Result, bail};
use meower_recorder::{
    Connection, Error, Sighting, Sockets, Source, find_boards, no_board_advice, request::Request,
    setup::Setup,
};
use std::net::{IpAddr, SocketAddrV4};
use std::{ops::ControlFlow, time::Duration};

/// How long a search goes on before it says what to check.
const ADVICE_AFTER: Duration = Duration::from_secs(3);

pub(crate) fn connect(request: &Request, interrupt: &Interrupt) -> Result<Connection> {
    request.connect(|sockets| search(request, sockets, interrupt))
}

/// The source of a recording or a measurement.
pub(crate) fn attach(request: &Request, setup: &Setup, interrupt: &Interrupt) -> Result<Source> {
    let (source, assumption) =
        request.source(setup, |sockets| search(request, sockets, interrupt))?;
    assumption.inspect(|notice| warn(notice.worded(FLAGS)));
    if let Source::Meower(connection, _) = &source {
        let address = connection.board.ip();
        tell(format_args!("Setting up the board at {address}"));
    }
    Ok(source)
}

fn search(request: &Request, sockets: &Sockets, interrupt: &Interrupt) -> Result<IpAddr> {
    let address = SocketAddrV4::new(request.bind_address(), sockets.ports().0);
    tell(format_args!("Listening for a board on {address}"));
    let mut has_advised = false;
    let boards = find_boards(sockets, Duration::ZERO, |waited, has_heard| {
        if interrupt.is_raised() || (!has_heard && waited >= request.patience()) {
            return ControlFlow::Break(());
        }
        if !has_heard && waited >= ADVICE_AFTER && !std::mem::replace(&mut has_advised, true) {
            tell(no_board_advice("No board yet").worded(FLAGS));
        }
        ControlFlow::Continue(())
    });
    match boards[..] {
        _ if interrupt.is_raised() => Err(Error::Interrupted.into()),
        [] if has_advised => bail!("no board found; see above for what to check"),
        [] => Err(Error::from(no_board_advice("no board found")).into()),
        _ => choose(&boards, interrupt),
    }
}

fn choose(boards: &[Sighting], interrupt: &Interrupt) -> Result<IpAddr> {
    if let [only] = boards {
        return Ok(only.address);
    }
    let line = |(index, board): (usize, &Sighting)| format!("\n  {}  {}", index + 1, board.address);
    let list: String = boards.iter().enumerate().map(line).collect();
    let count = boards.len();
    if !can_ask() {
        bail!("{count} boards are in sight. Which one? Name it with --board ADDR:{list}");
    }
    tell(format_args!(
        "{count} boards are in sight:{list}\nWhich one? (--board ADDR skips this)"
    ));
    let answer = interrupt.unless_raised(read_line)?;
    let answer = answer.trim();
    let by_number = answer
        .parse()
        .ok()
        .and_then(|n: usize| boards.get(n.checked_sub(1)?));
    let chosen = by_number.or(boards
        .iter()
        .find(|board| board.address.to_string() == answer));
    chosen
        .map(|board| board.address)
        .context("that is none of them")
}
