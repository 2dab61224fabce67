//! Clocks, memory, and the rows of tables.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;

/// What a process cost, together with the children that it waited for.
pub struct Cost {
    pub cpu_seconds: f64,
    pub wall_seconds: f64,
    pub peak_megabytes: f64,
    /// The least and the most CPU time of several runs.
    pub cpu_spread: [f64; 2],
    pub output: String,
}

impl Cost {
    /// A process starts with its parent's peak memory on its account, so a fresh and small one does the measuring.
    pub fn of(command: &Command) -> Cost {
        let mut meter = Command::new(std::env::current_exe().unwrap());
        meter.arg("--").arg(command.get_program()).args(command.get_args());
        meter.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
        command.get_current_dir().map(|folder| meter.current_dir(folder));
        let run = meter.stdin(Stdio::null()).stderr(Stdio::inherit()).output().unwrap();
        assert!(run.status.success(), "{command:?} failed");
        let printed = String::from_utf8(run.stdout).unwrap();
        let (output, figures) = printed.rsplit_once('\n').unwrap();
        let [cpu_seconds, wall_seconds, peak_megabytes] = serde_json::from_str(figures).unwrap();
        Cost { cpu_seconds, wall_seconds, peak_megabytes, cpu_spread: [cpu_seconds; 2], output: output.to_owned() }
    }

    /// The median of each figure.
    pub fn median(runs: u8, command: &Command) -> Cost {
        let mut costs: Vec<_> = (0..runs).map(|_| Cost::of(command)).collect();
        let median = |figure: fn(&Cost) -> f64| percentile(&costs.iter().map(figure).collect::<Vec<_>>(), 50);
        Cost {
            cpu_seconds: median(|cost| cost.cpu_seconds),
            wall_seconds: median(|cost| cost.wall_seconds),
            peak_megabytes: median(|cost| cost.peak_megabytes),
            cpu_spread: [0, 100]
                .map(|percent| percentile(&costs.iter().map(|cost| cost.cpu_seconds).collect::<Vec<_>>(), percent)),
            output: costs.swap_remove(0).output,
        }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.output).unwrap()
    }
}

/// Runs a command, and prints what it cost on a line after its output.
#[expect(clippy::zombie_processes, reason = "wait4 reaps it, and unlike `wait` tells what it used")]
pub fn meter(program: &str, arguments: &[String]) {
    let started = Instant::now();
    let child = Command::new(program).args(arguments).spawn().unwrap_or_else(|error| panic!("{program}: {error}"));
    let mut status = 0;
    // SAFETY: all zeros is a valid `rusage`, and both pointers are to live locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert!(libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) > 0);
        usage
    };
    assert!(libc::WIFEXITED(status) && libc::WEXITSTATUS(status) < 2, "{program} ended with wait status {status}");
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    let cpu_seconds = seconds(usage.ru_utime) + seconds(usage.ru_stime);
    print!("\n{:?}", [cpu_seconds, started.elapsed().as_secs_f64(), usage.ru_maxrss as f64 * 1024.0 / 1e6]);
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
    megabytes(process, "VmRSS")
}

pub fn peak_megabytes(process: u32) -> f64 {
    megabytes(process, "VmHWM")
}

fn megabytes(process: u32, name: &str) -> f64 {
    let kibibytes = field(&format!("/proc/{process}/status"), name).unwrap();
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

pub fn fraction(part: f64, whole: f64) -> String {
    if part * 5.0 < whole { format!("1/{:.0}", whole / part) } else { format!("{:.2}", part / whole) }
}

/// A row of the table of single measures.
pub fn compare(measure: &str, result: f64, unit: &str, against: Option<(&str, f64)>) {
    let (against, ratio) = against
        .map(|(name, other)| (format!("{name}: {}", figure(other, unit)), fraction(result, other)))
        .unwrap_or_default();
    row(&[measure.into(), figure(result, unit), against, ratio]);
}
