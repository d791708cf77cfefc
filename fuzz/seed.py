"""Writes small, sound inputs into fuzz/corpus for the fuzzer to start from. All are simulated."""

import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np
from eeglabio.raw import export_set

CORPUS = Path(__file__).resolve().parent / "corpus"


def write(target: str, name: str, content: bytes | str) -> Path:
    path = CORPUS / target / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def packet(row: int) -> bytes:
    return bytes([0xA0, row, *range(24), *bytes(6), 0xC0])


def text_files() -> dict[str, str]:
    def rows(template: str) -> str:
        return "".join(
            template.format(row, row * 4, packet(row).hex(" ")) + "\n" for row in range(12)
        )

    title = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
    return {
        "gui-v4": title
        + rows("{0}" + ", 2.24" * 8 + ", 0.0, 0.5, 1.0, 12:00:53.{1:03}, 1557936053{1:03}"),
        "gui-v5": title
        + "Sample Index, EXG Channel 0, Timestamp\n"
        + rows("{0}.0, -1.5, 1.557936053{1:03}E9"),
        "brainflow": rows("{0}" + "\t0,5" * 11 + "\t192" + "\t0" * 9 + "\t1557936053,{1:03}\t1"),
        "sd": "%STOP AT\n00000001\n" + rows("{0:02X}" + ",FB52DD" * 8) + "%SamplingFreq:\n000FA\n",
        "xiao-csv": "Timestamp,Sample,Ch1,Aux1\n" + rows("2025-06-05 17:01:25.{1:03},{0},-5,0"),
        "xiao-log": rows("2025-06-05 17:01:25.{1:03}  {2}"),
        "ours": "sample,time,C3,marker,marker_sample\n"
        + rows('{0},2025-06-05T17:01:25.{1:03}Z,1.5,"a,b",3'),
    }


def pcap() -> bytes:
    def record(index: int, sender: int, port: int, payload: bytes) -> bytes:
        udp = struct.pack(">4H", port, port, 8 + len(payload), 0) + payload
        addresses = bytes([192, 0, 2, sender, 192, 0, 2, 3 - sender])
        frame = (
            bytes(12)
            + struct.pack(">HBBHIBBH", 0x800, 0x45, 0, 20 + len(udp), 0, 64, 17, 0)
            + addresses
            + udp
        )
        return struct.pack("<4I", 1_700_000_000, index * 4000, len(frame), len(frame)) + frame

    commands = [record(0, 1, 5000, text) for text in (b"sys digitalgain 2", b"sys start_cnt")]
    data = [
        record(row, 2, 5001, bytes(48) + struct.pack("<If", row * 500, 4.0)) for row in range(12)
    ]
    return struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + b"".join(commands + data)


def sets(binaries: Path, table: Path) -> None:
    """Our own exports, and the layouts that only other programs write."""

    def joined(*files: bytes | str) -> bytes:
        return b"\n<file>\n".join(own.encode() if isinstance(own, str) else own for own in files)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for target, extensions in (("brainvision", "vhdr vmrk eeg"), ("eeglab", "set fdt")):
            files = [folder / f"x.{extension}" for extension in extensions.split()]
            convert = [binaries / "meower-convert", f"to-{target}", table, "--rate", "4"]
            subprocess.run(list(map(str, [*convert, "-o", files[0]])), check=True)
            write(target, "ours", joined(*(file.read_bytes() for file in files)))
        for version in ("v5", "v7.3"):
            path = folder / f"{version}.set"
            events = [["boundary", "go"], np.array([0.875, 1]), np.array([0.5, 0])]
            values = np.arange(16).reshape(2, 8) * 1e-6
            export_set(str(path), values, 4, ["C3", "C4"], np.eye(2, 3), events, fmt=version)
            write("eeglab", version, path.read_bytes())
    plain = (CORPUS / "eeglab" / "v5").read_bytes()
    deflated = plain[:128]
    at = 128
    while at < len(plain):
        end = at + 8 + struct.unpack_from("<I", plain, at + 4)[0]
        variable = zlib.compress(plain[at:end])
        deflated += struct.pack("<II", 15, len(variable)) + variable
        at = end
    write("eeglab", "deflated", deflated)

    markers = (
        "Mk1=New Segment,,1,1,0,20210302100000000000\nMk2=Stimulus,S  1,2,3,0\n"
        "Mk3=New Segment,,3,1,0,20210302100001000000\nMk4=New Segment,,4,1,0\n"
    )
    for layout in ("MULTIPLEXED", "VECTORIZED"):
        for kind, samples in (("BINARY", bytes(range(64))), ("ASCII", b"a 1,5 2\nb 3 4\n")):
            header = (
                f"[Common Infos]\nMarkerFile=x.vmrk\nDataFormat={kind}\nDataOrientation={layout}\n"
                "NumberOfChannels=2\nSamplingInterval=4000\nDataPoints=2\n[Binary Infos]\n"
                "BinaryFormat=INT_32\nDataOffset=4\nTrailerSize=4\n[ASCII Infos]\nSkipColumns=1\n"
                "DecimalSymbol=,\n[Channel Infos]\nCh1=a,,0.5,mV\nCh2=b,,-1,C\n[Coordinates]\n"
                "Ch1=1,90,45\n[Comment]\nImpedance [kOhm] at 1\na: 5\n"
            )
            write("brainvision", layout + kind, joined(header, markers, samples))
    notes = bytes.fromhex("0058 06fc") + b"42 z a" + bytes.fromhex("00ec 0000 0100 0204 01a8 0000")
    for number in (16, 24, 32, 80, 212):
        header = (
            f"x 2 100/5 9 10:20:30.5 02/03/2021\nx.dat {number}x2+3 200(5)/mV 12 0 0 0 0 II\n"
            f"x.dat {number}:1+3 -2/%\n# a note\n"
        )
        write("wfdb", str(number), joined(header, notes, bytes(range(96)) + b"\0\x80" * 9))


def main(binaries: Path) -> None:
    for name, text in text_files().items():
        write("text", name, text)
    for index, command in enumerate(
        ["sys start_cnt", "usr gain ALL 24", "spi BOTH 3 0x20 0x00 0x00", "OK: x"]
    ):
        write("commands", str(index), command)
    write("pcap", "traffic", pcap())
    write("serial_framer", "cyton", bytes(2) + b"".join(map(packet, range(8))))
    for board in range(6):
        write(
            "timeline",
            str(board),
            bytes([board, 5, 0, 0, 1, 200, 0, 2, 9, 28, 4, 9, 9, 6, 0, 0, 1, 200, 0]),
        )
    table = write("text", "gap", "sample,time,C3,marker\n0,,1.5,a\n1,,2.5,\n9,,3.5,b\n")
    sets(binaries, table)
    write("lsl", "query", "LSL:shortinfo\r\nnot(name='a') and count(desc/channels)>0\r\n1 1\r\n")
    write("lsl", "feed", "LSL:streamfeed/110 \r\nMax-Chunk-Length: 1\r\n\r\n")
    for target, kind in (("edf", "edf"), ("edf", "bdf"), ("xdf", "xdf")):
        output = write(target, kind, b"")
        convert = [
            binaries / "meower-convert",
            f"to-{kind}",
            table,
            "--rate",
            "4",
            "-o",
            output,
            "--force",
        ]
        subprocess.run(list(map(str, convert)), check=True)
    for device in ("meower", "cyton"):
        output = write("capture", device, b"")
        output.unlink()
        simulate = [
            binaries / "meower-sim",
            "--device",
            device,
            "--duration",
            "0.3",
            "--write",
            output,
        ]
        subprocess.run(list(map(str, simulate)), check=True)
        packed = write("packed", device, b"")
        subprocess.run([binaries / "meower-convert", "pack", output, "-fo", packed], check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
