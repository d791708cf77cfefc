//! `meower-firmware` as released in 0.1.0.

use super::*;

const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: Bus, b: [Pin; 2]) { let _: firmware::Adc<Bus, Pin> = firmware::Adc::new(a, b); } };

const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: firmware::Adc<Bus, Pin>, b: firmware::Generation) { let _: Result<firmware::Firmware<Bus, Pin>, Bus::Error> = firmware::Firmware::boot(a, b); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &mut firmware::Firmware<Bus, Pin>, b: Duration, c: bool) { let _: () = firmware::Firmware::handle_wifi(a, b, c); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &mut firmware::Firmware<Bus, Pin>, b: Duration, c: std::net::IpAddr, d: &[u8]) { let _: () = firmware::Firmware::handle_datagram(a, b, c, d); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &mut firmware::Firmware<Bus, Pin>, b: u32) { let _: Result<(), Bus::Error> = firmware::Firmware::handle_data_ready(a, b); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &firmware::Firmware<Bus, Pin>) { let _: Duration = firmware::Firmware::poll_timeout(a); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &mut firmware::Firmware<Bus, Pin>, b: Duration, c: f32) { let _: Result<(), Bus::Error> = firmware::Firmware::handle_timeout(a, b, c); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &mut firmware::Firmware<Bus, Pin>) { let _: Option<firmware::Transmit> = firmware::Firmware::poll_transmit(a); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &firmware::Firmware<Bus, Pin>) { let _: bool = firmware::Firmware::is_streaming(a); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &firmware::Firmware<Bus, Pin>) { let _: usize = firmware::Firmware::conversions_to_datagram(a); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &firmware::Firmware<Bus, Pin>) { let _: (wire::DigitalGain, wire::Filters) = firmware::Firmware::processing(a); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &firmware::Firmware<Bus, Pin>) { let _: bool = firmware::Firmware::wants_reboot(a); } };
const _: () = { fn f<Bus: embedded_hal::spi::SpiBus, Pin: embedded_hal::digital::OutputPin<Error = std::convert::Infallible>>(a: &firmware::Firmware<Bus, Pin>) { let _: bool = firmware::Firmware::has_erased_flash(a); } };

const _: () = { fn has<T: Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync>() {} let _ = has::<firmware::Generation>; };
const _: () = { fn f(it: firmware::Generation) { match it {
    firmware::Generation::Current => {}
    firmware::Generation::PartialUsr => {}
    firmware::Generation::LateFloof => {}
    firmware::Generation::Floof => {}
    firmware::Generation::NoClock => {}
    _ => {}
} } };
const _: () = { fn f(a: firmware::Generation) { let _: bool = firmware::Generation::is_old(a); } };
const _: () = { fn f(a: firmware::Generation) { let _: &'static [u8] = firmware::Generation::keep_alive(a); } };
const _: () = { fn f(a: firmware::Generation, b: &wire::Command) { let _: bool = firmware::Generation::knows(a, b); } };

const _: () = { fn has<T: Clone + Copy + Debug + Eq + PartialEq + Send + Sync>() {} let _ = has::<firmware::Port>; };
const _: () = { fn f(it: firmware::Port) { match it {
    firmware::Port::Control => {}
    firmware::Port::Data => {}
} } };

const _: () = { fn has<T: Clone + Debug + Send + Sync>() {} let _ = has::<firmware::Transmit>; };
const _: () = { fn f(it: firmware::Transmit) { let _: Option<std::net::IpAddr> = it.to; } };
const _: () = { fn f(it: firmware::Transmit) { let _: firmware::Port = it.port; } };
const _: () = { fn f(a: &firmware::Transmit) { let _: &[u8] = firmware::Transmit::payload(a); } };
