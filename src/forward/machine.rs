//! The hardware on which a study runs.

use crate::error::{Error, Result};
use crate::option_name::OptionName;
use crate::progress::{Progress, stop_if_cancelled};
use crate::spelling::suggest;
use crate::transport::gpu::Gpu;
use crate::transport::{Engine, InstructionSet, Kernel};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

const MOST_THREADS: usize = 1024;
pub const REFERENCE_KERNEL: &str = "reference";

/// Which threads, kernel and GPU to use. The default is every core of the CPU, with the widest vector instructions.
#[derive(Clone, Debug)]
pub struct Machine {
    pub(crate) threads: usize,
    /// The kernel that traces on the CPU.
    pub(crate) kernel: Kernel<'static>,
    pub(crate) gpu: Option<Arc<Gpu>>,
    pub(crate) warnings: Vec<String>,
}

impl Default for Machine {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Self { threads, kernel: Kernel::Vector(InstructionSet::best()), gpu: None, warnings: Vec::new() }
    }
}

impl Machine {
    /// Uses this many threads. The number of threads never changes a result.
    pub fn with_threads(self, threads: usize) -> Result<Self> {
        if !(1..=MOST_THREADS).contains(&threads) {
            return Err(Error::Input(format!(
                "{} must be from 1 to {MOST_THREADS}",
                OptionName::Threads.with(threads)
            )));
        }
        Ok(Self { threads, ..self })
    }

    /// Uses the kernel of an instruction set that this processor has, such as `avx2`, or `reference` for the scalar f64
    /// kernel.
    pub fn with_kernel(self, name: &str) -> Result<Self> {
        let kernels: Vec<Kernel> =
            InstructionSet::available().into_iter().map(Kernel::Vector).chain([Kernel::Reference]).collect();
        let names = kernels.iter().map(|&kernel| Self { kernel, ..Self::default() }.kernel_name());
        match names.clone().position(|known| known == name) {
            Some(at) => Ok(Self { kernel: kernels[at], gpu: None, ..self }),
            None => Err(Error::Input(format!(
                "{} is not one that this processor runs. {}",
                OptionName::Kernel.with_text(name),
                suggest(name, names)
            ))),
        }
    }

    /// What a user should know of how the backend was chosen.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The warnings, and after a run in which the GPU failed, that the CPU took over.
    pub(crate) fn warnings_so_far(&self) -> Vec<String> {
        let handed_over = self.gpu.iter().filter_map(|gpu| {
            Some(format!(
                "the GPU `{}` failed, and the CPU did the rest of the work: {}",
                gpu.adapter.name,
                gpu.stand_in.and(gpu.failure())?
            ))
        });
        self.warnings.iter().cloned().chain(handed_over).collect()
    }

    fn working_gpu(&self) -> Option<&Gpu> {
        self.gpu.as_deref().filter(|gpu| gpu.stand_in.and(gpu.failure()).is_none())
    }

    fn chosen_kernel(&self) -> Kernel<'_> {
        self.working_gpu().map_or(self.kernel, Kernel::Gpu)
    }

    pub(crate) fn device_name(&self) -> Option<String> {
        self.working_gpu().map(|gpu| gpu.adapter.name.clone())
    }

    pub(crate) fn backend_name(&self) -> &'static str {
        if self.working_gpu().is_some() { "gpu" } else { "cpu" }
    }

    pub(crate) fn kernel_name(&self) -> &'static str {
        match self.chosen_kernel() {
            Kernel::Gpu(_) => "wgsl",
            Kernel::Vector(instructions) => instructions.name,
            Kernel::Reference => REFERENCE_KERNEL,
        }
    }

    pub(crate) fn run<T: Send>(
        &self,
        progress: &dyn Progress,
        work: impl FnOnce(&Engine) -> Result<T> + Send,
    ) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool =
            pool.map_err(|error| Error::Failed(format!("cannot start {} threads: {error}", self.threads)))?;
        pool.install(|| work(&Engine { kernel: self.chosen_kernel(), progress }))
    }

    /// Runs `work` on each item, as many at a time as there are threads, and gives the results in their order.
    /// The work may only ask its engine's progress whether to stop, which it must once any other has failed.
    pub(crate) fn run_each<I: Sync, T: Send>(
        &self,
        progress: &dyn Progress,
        items: &[I],
        work: impl Fn(&Engine, &I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let workers = self.threads.min(items.len());
        let next = AtomicUsize::new(0);
        let watch = Watch { progress, has_failed: AtomicBool::new(false) };
        let results = Mutex::new(Vec::new());
        let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&at| at < items.len());
        let worker = || {
            let outcome = Self { threads: self.threads / workers, ..self.clone() }.run(&watch, |engine| {
                std::iter::from_fn(take).try_for_each(|at| {
                    let result = stop_if_cancelled(&watch).and_then(|()| work(engine, &items[at]))?;
                    results.lock().unwrap_or_else(PoisonError::into_inner).push((at, result));
                    Ok(())
                })
            });
            outcome.inspect_err(|_| watch.has_failed.store(true, Ordering::Relaxed)).err()
        };
        let errors: Vec<Error> = std::thread::scope(|scope| {
            let threads: Vec<_> =
                (0..workers).map(|_| std::thread::Builder::new().spawn_scoped(scope, worker)).collect();
            let error_of = |thread: std::result::Result<std::thread::ScopedJoinHandle<_>, _>| match thread {
                Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                Err(error) => Some(Error::Failed(format!("cannot start {workers} threads: {error}"))),
            };
            threads.into_iter().filter_map(error_of).collect()
        });
        if let Some(cause) = errors.into_iter().min_by_key(|error| matches!(error, Error::Interrupted)) {
            return Err(cause);
        }
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_by_key(|result| result.0);
        Ok(results.into_iter().map(|result| result.1).collect())
    }
}

struct Watch<'a> {
    progress: &'a dyn Progress,
    has_failed: AtomicBool,
}

impl Progress for Watch<'_> {
    fn is_cancelled(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed) || self.progress.is_cancelled()
    }
}
