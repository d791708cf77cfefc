//! The UDP datagrams in a pcap or pcapng file.

use etherparse::{IpNumber, LaxNetSlice, LaxSlicedPacket, UdpSlice};
use meower_model::{Damage, Error, Result};
use pcap_parser::{Block, Linktype, PcapBlockOwned, PcapError, create_reader};
use std::{fs::File, net::Ipv4Addr, path::Path};

/// No packet is longer than a quarter of this.
const BUFFER_BYTES: usize = 1 << 20;

pub(crate) fn is_pcap(head: &[u8]) -> bool {
    let is_magic = |word| matches!(word, 0xA1B2_C3D4 | 0xA1B2_3C4D | 0x0A0D_0D0A);
    let in_either_order =
        |&bytes| is_magic(u32::from_le_bytes(bytes)) || is_magic(u32::from_be_bytes(bytes));
    head.first_chunk().is_some_and(in_either_order)
}

pub(super) struct Udp<'a> {
    /// Nanoseconds since 1970.
    pub time: u64,
    pub from: Ipv4Addr,
    pub to: Ipv4Addr,
    /// The destination port.
    pub port: u16,
    pub payload: &'a [u8],
}

/// What could not be read.
#[derive(Default)]
pub(super) struct Ending {
    pub damage: Option<Damage>,
    cut: bool,
    partial_packets: u64,
    unknown_link: Option<Linktype>,
}

impl Ending {
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> + use<> {
        let partial = self.partial_packets;
        let warnings = [
            (partial > 0).then(|| format!("UDP packets that are cut short or fragmented, left out: {partial}; capture whole packets (tcpdump -s 0)")),
            self.unknown_link.map(|link| format!("packets of link type {link} cannot be read; capture on the computer's own interface")),
            self.cut.then(|| "the pcap ends in the middle of a packet".into()),
        ];
        warnings.into_iter().flatten()
    }

    fn udp<'a>(&mut self, link: Linktype, time: u64, frame: &'a [u8]) -> Option<Udp<'a>> {
        // Linux's own headers have the type of their content at one end.
        let of_type = |at: usize, header: usize| {
            let kind = u16::from_be_bytes(*frame.get(at..)?.first_chunk()?);
            Some(LaxSlicedPacket::from_ether_type(
                kind.into(),
                frame.get(header..)?,
            ))
        };
        let packet = match link {
            Linktype::ETHERNET => LaxSlicedPacket::from_ethernet(frame).ok(),
            Linktype::LINUX_SLL => of_type(14, 16),
            Linktype::LINUX_SLL2 => of_type(0, 20),
            Linktype::NULL | Linktype::LOOP => LaxSlicedPacket::from_ip(frame.get(4..)?).ok(),
            Linktype::RAW | Linktype::IPV4 | Linktype(12) => LaxSlicedPacket::from_ip(frame).ok(),
            _ => {
                self.unknown_link = Some(link);
                None
            }
        };
        let LaxNetSlice::Ipv4(ip) = packet?.net? else {
            return None;
        };
        let header = ip.header();
        if header.protocol() != IpNumber::UDP || header.fragments_offset().value() != 0 {
            return None;
        }
        let udp = UdpSlice::from_slice(ip.payload().payload).ok();
        let udp = udp.filter(|_| !header.more_fragments());
        self.partial_packets += u64::from(udp.is_none());
        udp.map(|udp| Udp {
            time,
            from: header.source_addr(),
            to: header.destination_addr(),
            port: udp.destination_port(),
            payload: udp.payload(),
        })
    }
}

/// An interface's link type, and how its timestamps count.
#[derive(Clone, Copy)]
struct Interface {
    link: Linktype,
    per_second: u64,
    offset_seconds: i64,
}

impl Interface {
    fn nanos(&self, stamp: u128) -> u64 {
        let nanos = (stamp * 1_000_000_000 / u128::from(self.per_second.max(1))) as i128;
        (nanos + i128::from(self.offset_seconds) * 1_000_000_000).clamp(0, u64::MAX.into()) as u64
    }
}

/// A block's link, time and frame. One that describes an interface is noted instead.
fn frame_in<'a>(
    block: &PcapBlockOwned<'a>,
    interfaces: &mut Vec<Interface>,
) -> Option<(Linktype, u64, &'a [u8])> {
    match block {
        PcapBlockOwned::Legacy(packet) => {
            let interface = interfaces.first()?;
            let whole = u128::from(packet.ts_sec) * u128::from(interface.per_second);
            let time = interface.nanos(whole + u128::from(packet.ts_usec));
            return Some((interface.link, time, packet.data));
        }
        PcapBlockOwned::NG(Block::EnhancedPacket(packet)) => {
            let interface = interfaces.get(packet.if_id as usize)?;
            let stamp = u128::from(packet.ts_high) << 32 | u128::from(packet.ts_low);
            let frame = &packet.data[..packet.data.len().min(packet.caplen as usize)];
            return Some((interface.link, interface.nanos(stamp), frame));
        }
        PcapBlockOwned::LegacyHeader(header) => {
            let nanos = matches!(header.magic_number, 0xA1B2_3C4D | 0x4D3C_B2A1);
            interfaces.push(Interface {
                // The high bits of this field only tell of a frame check sequence.
                link: Linktype(header.network.0 & 0xFFFF),
                per_second: if nanos { 1_000_000_000 } else { 1_000_000 },
                offset_seconds: 0,
            });
        }
        PcapBlockOwned::NG(Block::InterfaceDescription(described)) => {
            let resolution = described.if_tsresol;
            let base: u64 = if resolution & 0x80 == 0 { 10 } else { 2 };
            interfaces.push(Interface {
                link: described.linktype,
                per_second: base.saturating_pow(u32::from(resolution & 0x7F)),
                offset_seconds: described.ts_offset(),
            });
        }
        PcapBlockOwned::NG(Block::SectionHeader(_)) => interfaces.clear(),
        PcapBlockOwned::NG(_) => {}
    }
    None
}

/// Calls `visit` with each whole UDP datagram over IPv4, up to the end or the first damage.
pub(super) fn for_each_udp(
    path: &Path,
    mut visit: impl FnMut(Udp<'_>) -> Result<()>,
) -> Result<Ending> {
    let file = File::open(path).map_err(Error::io(path))?;
    let mut reader = create_reader(BUFFER_BYTES, file).map_err(|_| {
        Error::malformed(path, "byte 0", "the pcap's header is cut short or damaged")
    })?;
    let mut ending = Ending::default();
    let mut interfaces = Vec::new();
    let mut just_refilled = false;
    let cause = loop {
        let (length, block) = match reader.next() {
            Ok(found) => found,
            Err(PcapError::Eof) => return Ok(ending),
            Err(PcapError::UnexpectedEof) => {
                ending.cut = true;
                return Ok(ending);
            }
            Err(PcapError::Incomplete(_)) => {
                let held = reader.data().len();
                if reader.refill().is_err() {
                    break "it cannot be read from here";
                }
                if std::mem::replace(&mut just_refilled, true) && reader.data().len() == held {
                    break "a packet's length is impossible";
                }
                continue;
            }
            Err(PcapError::BufferTooSmall) => break "a packet's length is impossible",
            Err(_) => break "a packet's header is damaged",
        };
        just_refilled = false;
        let packet = frame_in(&block, &mut interfaces);
        if let Some(udp) = packet.and_then(|(link, time, frame)| ending.udp(link, time, frame)) {
            visit(udp)?;
        }
        reader.consume_noshift(length);
    };
    let place = format!("byte {}", reader.consumed());
    let cause = format!("{cause}, so nothing after it was read");
    ending.damage = Some(Damage { place, cause });
    Ok(ending)
}
