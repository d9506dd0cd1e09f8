//! A command line of the program, and the running process.

use super::{Outcome, mpirun};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::{Duration, Instant};
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_asedf-mpi");

/// Only a hang takes this long.
const TIMEOUT: Duration = Duration::from_secs(180);

/// Each setter gives a changed copy that shares the scratch folder, which is the working directory.
#[derive(Clone)]
pub struct Job {
    scratch: Arc<TempDir>,
    ranks: usize,
    arguments: Vec<String>,
    variables: Vec<(String, String)>,
    output: Option<String>,
    timeout: Duration,
}

impl Job {
    /// The program with these arguments alone.
    pub fn bare(arguments: &[&str]) -> Self {
        let scratch = Arc::new(tempfile::tempdir().unwrap());
        Self { scratch, ranks: 1, arguments: Vec::new(), variables: Vec::new(), output: None, timeout: TIMEOUT }
            .args(arguments)
    }

    /// A run of this text, saved as `case.toml`.
    pub fn new(case: impl AsRef<[u8]>) -> Self {
        let job = Self::bare(&["case.toml"]);
        fs::write(job.path("case.toml"), case).unwrap();
        job
    }

    /// A run of `cases/<name>.toml`.
    pub fn shipped(name: &str) -> Self {
        Self::new(fs::read(format!("{}/cases/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap())
    }

    /// The same scratch folder, ranks and output folder, with other arguments.
    pub fn only_args(&self, arguments: &[&str]) -> Self {
        Self { arguments: Vec::new(), ..self.clone() }.args(arguments)
    }

    pub fn args(&self, arguments: &[&str]) -> Self {
        let mut job = self.clone();
        job.arguments.extend(arguments.iter().map(|&argument| argument.to_owned()));
        job
    }

    pub fn set(&self, key_and_value: impl AsRef<str>) -> Self {
        self.args(&["--set", key_and_value.as_ref()])
    }

    pub fn ranks(&self, ranks: usize) -> Self {
        Self { ranks, ..self.clone() }
    }

    pub fn output(&self, folder: &str) -> Self {
        Self { output: Some(folder.to_owned()), ..self.clone() }
    }

    pub fn timeout(&self, timeout: Duration) -> Self {
        Self { timeout, ..self.clone() }
    }

    pub fn env(&self, name: &str, value: &str) -> Self {
        let mut job = self.clone();
        job.variables.push((name.to_owned(), value.to_owned()));
        job
    }

    /// A path in the scratch folder.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// The output folder.
    pub fn folder(&self) -> PathBuf {
        self.path(self.output.as_deref().unwrap_or("out/case"))
    }

    /// Runs to whatever end.
    pub fn run(&self) -> Outcome {
        self.spawn().wait()
    }

    /// Runs, and requires exit code 0.
    #[track_caller]
    pub fn finish(&self) -> Outcome {
        self.run().expect_code(0)
    }

    pub fn spawn(&self) -> Running {
        self.spawn_as(PROGRAM, |_| {})
    }

    /// Starts another program with the same arguments and environment, after `adjust` has had its say.
    pub fn spawn_as(&self, program: impl AsRef<Path>, adjust: impl FnOnce(&mut Command)) -> Running {
        let private = tempfile::tempdir().unwrap();
        let log = |name| fs::File::create(private.path().join(name)).unwrap();
        let mut command = mpirun::command(program.as_ref(), self.ranks, private.path());
        command.args(&self.arguments).args(self.output.iter().flat_map(|folder| ["--output", folder]));
        command.current_dir(self.scratch.path()).envs(self.variables.iter().cloned());
        adjust(command.stdin(Stdio::null()).stdout(log("stdout")).stderr(log("stderr")));
        let child = command.spawn().unwrap_or_else(|cause| panic!("cannot start {command:?}: {cause}"));
        Running { job: self.clone(), child, private, deadline: Instant::now() + self.timeout }
    }
}

/// Dropping it kills the job.
pub struct Running {
    job: Job,
    child: Child,
    private: TempDir,
    deadline: Instant,
}

impl Running {
    fn log(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.private.path().join(name)).unwrap()).into_owned()
    }

    fn has_ended(&mut self) -> bool {
        assert!(Instant::now() < self.deadline, "the job hangs\n{}{}", self.log("stdout"), self.log("stderr"));
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits until `condition` holds of what the job has printed, which must be before it ends.
    pub fn wait_until(&mut self, mut condition: impl FnMut(&str) -> bool) {
        while !condition(&self.log("stdout")) {
            assert!(!self.has_ended(), "the job ended early\n{}{}", self.log("stdout"), self.log("stderr"));
            std::thread::sleep(Duration::from_micros(500));
        }
    }

    /// The process that was started: `mpirun`, or the only rank.
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn rank_ids(&self) -> Vec<u32> {
        if self.job.ranks == 1 {
            return vec![self.id()];
        }
        let parent = |id: &u32| {
            let status = fs::read_to_string(format!("/proc/{id}/status")).ok()?;
            status.lines().find_map(|line| line.strip_prefix("PPid:"))?.trim().parse().ok()
        };
        let ids = fs::read_dir("/proc").into_iter().flatten().flatten();
        ids.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .filter(|id| parent(id) == Some(self.id()))
            .collect()
    }

    /// `id` is from [`Self::id`] or [`Self::rank_ids`].
    pub fn signal(&self, id: u32, signal: i32) {
        // SAFETY: no memory is passed.
        unsafe { libc::kill(id as i32, signal) };
    }

    pub fn wait(mut self) -> Outcome {
        while !self.has_ended() {
            std::thread::sleep(Duration::from_millis(3));
        }
        let code = self.child.wait().unwrap().code();
        Outcome { code, stdout: self.log("stdout"), stderr: self.log("stderr"), job: self.job.clone() }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            self.rank_ids().into_iter().chain([self.id()]).for_each(|id| self.signal(id, libc::SIGKILL));
            let _ = self.child.wait();
        }
    }
}
