//! Messages for the user. One rank speaks, and a closed stream never ends a run.

use crate::failure::Failure;
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};

static MUTED: AtomicBool = AtomicBool::new(false);

/// Silences this rank.
pub fn mute() {
    MUTED.store(true, Ordering::Relaxed);
}

pub fn say(line: impl Display) {
    write_line(std::io::stdout(), line);
}

pub fn warn(line: impl Display) {
    write_line(std::io::stderr(), format_args!("warning: {line}"));
}

/// Prints text that is a command's whole result, so that losing it is an error, unless the reader left.
pub fn deliver(text: &str) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Failure::file("write", "stdout".as_ref(), cause)),
        _ => Ok(()),
    }
}

fn write_line(mut stream: impl Write, line: impl Display) {
    if !MUTED.load(Ordering::Relaxed) {
        // One write, so that a launcher cannot split the line.
        let _ = stream.write_all(format!("{line}\n").as_bytes());
    }
}

/// "1 rank", "2 ranks".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// "960 x 240".
pub fn product(factors: &[usize]) -> String {
    factors.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
}

pub fn bytes(count: f64) -> String {
    let units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let power = ((count.max(1.0).log2() / 10.0) as usize).min(units.len() - 1);
    format!("{:.1} {}", count / 1024f64.powi(power as i32), units[power])
}

pub fn duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..10 => format!("{seconds:.1}s"),
        whole @ 10..60 => format!("{whole}s"),
        whole @ 60..3600 => format!("{}m{:02}s", whole / 60, whole % 60),
        whole => format!("{}h{:02}m", whole / 3600, whole / 60 % 60),
    }
}

/// Six significant digits, without trailing zeros.
pub fn rounded(value: f64) -> String {
    format!("{:?}", format!("{value:.5e}").parse().unwrap_or(value)).trim_end_matches(".0").to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_read_as_people_write_them() {
        assert_eq!([0.26, 59.6, 3725.0].map(duration), ["0.3s", "1m00s", "1h02m"]);
        assert_eq!([0.0, 1536.0, 3.0 * 1024f64.powi(3)].map(bytes), ["0.0 B", "1.5 KiB", "3.0 GiB"]);
        assert_eq!([0.1 + 0.2, 100.0, 1.23456789e-9].map(rounded), ["0.3", "100", "1.23457e-9"]);
    }
}
