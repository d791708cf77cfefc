//! The board on real loopback sockets.

use meower_sim::{Simulation, UdpBoard, UdpOptions};
use std::{net::UdpSocket, time::Duration};

fn socket() -> (UdpSocket, u16) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket
        .set_read_timeout(Some(Duration::from_secs(60)))
        .unwrap();
    let port = socket.local_addr().unwrap().port();
    (socket, port)
}

#[test]
fn replies_go_to_the_control_port_and_come_from_another() {
    let [(control, control_port), (data, data_port), (other, _)] = [(); 3].map(|()| socket());
    let mut board = UdpBoard::spawn(
        &Simulation::default(),
        &UdpOptions::loopback(control_port, data_port),
    )
    .unwrap();
    for text in ["WOOF_WOOF", "sys filters_off", "sys start_cnt"] {
        other.send_to(text.as_bytes(), board.place).unwrap();
    }
    let mut buffer = [0; 2000];
    let mut received = std::iter::repeat_with(|| control.recv_from(&mut buffer).unwrap());
    let (length, from) = received
        .find(|&(length, _)| length != b"MEOW_MEOW".len())
        .unwrap();
    assert_eq!(&buffer[..length], b"OK: filters_off\r\n");
    assert_ne!(from, board.place);
    assert_eq!(data.recv(&mut buffer).unwrap(), 264);
    board.stop().unwrap();
}

#[test]
fn a_board_cannot_take_its_hosts_port_or_another_boards() {
    let (_control, port) = socket();
    let mut options = UdpOptions::loopback(port, port);
    let spawn = |options: &UdpOptions| UdpBoard::spawn(&Simulation::default(), options);
    options.bind.set_port(port);
    assert!(
        spawn(&options)
            .unwrap_err()
            .to_string()
            .contains("cannot both have")
    );
    if cfg!(target_os = "linux") {
        options.bind.set_ip([127, 0, 0, 2].into());
        let _first = spawn(&options).unwrap();
        assert!(spawn(&options).unwrap_err().to_string().contains("in use"));
    }
}
