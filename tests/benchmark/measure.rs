//! Clocks, memory, and the rows of tables.

use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;

/// What a process cost, together with the children that it waited for.
pub struct Cost {
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
    pub peak_megabytes: f64,
    pub output: String,
}

impl Cost {
    #[expect(clippy::zombie_processes, reason = "wait4 reaps it, and unlike `wait` tells what it used")]
    pub fn of(command: &mut Command) -> Cost {
        let started = Instant::now();
        let mut child = command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let mut output = String::new();
        child.stdout.take().unwrap().read_to_string(&mut output).unwrap();
        let mut status = 0;
        // SAFETY: all zeros is a valid `rusage`, and both pointers are to live locals.
        let usage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            assert!(libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) > 0);
            usage
        };
        assert!(libc::WIFEXITED(status) && libc::WEXITSTATUS(status) < 2, "{command:?} failed with status {status}");
        let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
        Cost {
            cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
            wall_seconds: started.elapsed().as_secs_f64(),
            peak_megabytes: usage.ru_maxrss as f64 * 1024.0 / 1e6,
            output,
        }
    }

    /// The median of each figure.
    pub fn median(runs: u8, command: &mut Command) -> Cost {
        let mut costs: Vec<_> = (0..runs).map(|_| Cost::of(command)).collect();
        let median = |figure: fn(&Cost) -> f64| percentile(&costs.iter().map(figure).collect::<Vec<_>>(), 50);
        Cost {
            cpu_seconds: median(|cost| cost.cpu_seconds),
            wall_seconds: median(|cost| cost.wall_seconds),
            peak_megabytes: median(|cost| cost.peak_megabytes),
            output: costs.swap_remove(0).output,
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.output).unwrap()
    }
}

pub fn milliseconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64() * 1e3
}

pub fn percentile(samples: &[f64], percent: usize) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[(sorted.len() * percent).div_ceil(100).max(1) - 1]
}

pub fn resident_megabytes(process: u32) -> f64 {
    let kibibytes = field(&format!("/proc/{process}/status"), "VmRSS").unwrap();
    kibibytes.trim_end_matches(" kB").parse::<f64>().unwrap() * 1024.0 / 1e6
}

pub fn machine() -> String {
    let (cores, load) = (std::thread::available_parallelism().unwrap(), fs::read_to_string("/proc/loadavg").unwrap());
    let processor = field("/proc/cpuinfo", "model name").unwrap_or(std::env::consts::ARCH.into());
    format!("{cores} cores of {processor}, at a load of {} before the start.", load.split(' ').next().unwrap())
}

fn field(path: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(path).ok()?;
    Some(text.lines().find(|line| line.starts_with(name))?.split_once(':')?.1.trim().to_owned())
}

pub fn heading(titles: &[&str]) {
    println!("\n| {} |\n|{}", titles.join(" | "), " --- |".repeat(titles.len()));
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

/// Three significant digits.
pub fn figure(value: f64, unit: &str) -> String {
    let decimals = (2.0 - value.max(1e-3).log10().floor()).max(0.0) as usize;
    format!("{value:.decimals$}{unit}")
}

/// A row of the table of single measures.
pub fn compare(measure: &str, result: f64, unit: &str, against: Option<(&str, f64)>) {
    let ratio = |other: f64| {
        if result * 5.0 < other { format!("1/{:.0}", other / result) } else { format!("{:.2}", result / other) }
    };
    let (against, ratio) =
        against.map(|(name, other)| (format!("{name}: {}", figure(other, unit)), ratio(other))).unwrap_or_default();
    row(&[measure.into(), figure(result, unit), against, ratio]);
}
