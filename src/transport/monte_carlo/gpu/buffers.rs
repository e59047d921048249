//! One job's memory on the device, and the traffic to and from it.

use super::device::Gpu;
use super::layout::*;
use super::tables::Tables;
use crate::error::{Error, Result};
use crate::option_name::OptionName;
use bytemuck::Pod;
use std::ops::Range;
use std::time::Duration;
use wgpu::BufferUsages as Usages;

/// A submission takes a thousandth of this. The first may wait for the driver's compiler.
const PATIENCE: Duration = Duration::from_secs(120);
const WORD_BYTES: u64 = 4;

pub struct Buffers<'a> {
    gpu: &'a Gpu,
    /// Sent anew with each submission.
    pub job: Job,
    pub threads: u32,
    uniform: wgpu::Buffer,
    pub photons: wgpu::Buffer,
    pub books: wgpu::Buffer,
    pub totals: wgpu::Buffer,
    bindings: wgpu::BindGroup,
}

pub fn too_large(what: &str) -> Error {
    Error::Input(format!(
        "{what} too large for the GPU backend. Use {}",
        OptionName::Backend.with_text("cpu")
    ))
}

impl<'a> Buffers<'a> {
    /// With no more threads than `most_threads`, rounded up to whole workgroups.
    pub fn new(gpu: &'a Gpu, tables: &Tables, most_threads: u32) -> Result<Self> {
        let mut job = tables.job;
        let limit = gpu.largest_buffer_bytes();
        let photon_bytes = size_of::<Photon>() as u64;
        let book_bytes = WORD_BYTES * u64::from(job.book_words);
        let places = u64::from(1 + job.bank_depth);
        let record_bytes = book_bytes + 2 * WORD_BYTES * u64::from(job.pairs);
        let keeps_records = u64::from(tables.variant.scoring == BY_RECEIVERS);
        // A quarter of each buffer may go to the records' room. Each thread may write one record past that.
        let room =
            keeps_records * u64::from(gpu.sizes.record_room).min(limit / 4 / photon_bytes.max(record_bytes));
        let thread_bytes = ((places + 1) * photon_bytes).max(places * book_bytes + record_bytes);
        let workgroups = u64::from(most_threads.div_ceil(WORKGROUP_THREADS))
            .min(3 * limit / 4 / thread_bytes / u64::from(WORKGROUP_THREADS));
        let threads = workgroups * u64::from(WORKGROUP_THREADS);
        let records = keeps_records * (room + threads + 1);
        (job.first_record, job.record_room) = ((threads * places) as u32, room as u32);

        let total_bytes = WORD_BYTES * (u64::from(COUNTERS) + u64::from(SUM_WORDS) * tables.sums as u64);
        let contents: [&[u8]; 5] = [
            bytemuck::cast_slice(&tables.media),
            bytemuck::cast_slice(&tables.vessels),
            bytemuck::cast_slice(&tables.apertures),
            bytemuck::cast_slice(&tables.pairs),
            bytemuck::cast_slice(&tables.words),
        ];
        if total_bytes > limit {
            return Err(too_large("the grid is"));
        }
        if threads == 0 || contents.iter().any(|bytes| bytes.len() as u64 > limit) {
            return Err(too_large("the scene's tables are"));
        }
        let create = |bytes: u64, usage: Usages| {
            // An empty list must still hold one entry of its type.
            let size = bytes.max(size_of::<Photon>() as u64).next_multiple_of(16);
            gpu.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size,
                usage: usage | Usages::COPY_DST,
                mapped_at_creation: false,
            })
        };
        let filled = contents.map(|bytes| {
            let buffer = create(bytes.len() as u64, Usages::STORAGE);
            gpu.queue.write_buffer(&buffer, 0, bytes);
            buffer
        });
        let uniform = create(size_of::<Job>() as u64, Usages::UNIFORM);
        let [photons, books, totals] = [
            (threads * places + records) * photon_bytes,
            threads * places * book_bytes + records * record_bytes,
            total_bytes,
        ]
        .map(|bytes| create(bytes, Usages::STORAGE | Usages::COPY_SRC));
        let in_order = [&uniform].into_iter().chain(&filled).chain([&photons, &books, &totals]);
        let entries: Vec<_> = (0..)
            .zip(in_order)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let bindings = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &gpu.bindings,
            entries: &entries,
        });
        gpu.check()?;
        Ok(Self { gpu, job, threads: threads as u32, uniform, photons, books, totals, bindings })
    }

    pub fn write<T: Pod>(&self, buffer: &wgpu::Buffer, first: usize, values: &[T]) {
        self.gpu.queue.write_buffer(buffer, (first * size_of::<T>()) as u64, bytemuck::cast_slice(values));
    }

    /// Runs some dispatches, waits for them, and returns the counters.
    pub fn submit(&self, pipeline: &wgpu::ComputePipeline, dispatches: u32) -> Result<Vec<u32>> {
        self.write(&self.uniform, 0, &[self.job]);
        let mut encoder = self.encoder();
        for _ in 0..dispatches {
            encoder.clear_buffer(
                &self.totals,
                WORD_BYTES * u64::from(BUSY_THREADS),
                Some(WORD_BYTES * u64::from(COUNTERS - BUSY_THREADS)),
            );
            let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, &self.bindings, &[]);
            pass.dispatch_workgroups(self.threads / WORKGROUP_THREADS, 1, 1);
        }
        let counters = self.read_after(encoder, &self.totals, 0..COUNTERS as usize)?;
        match counters[FAULTS as usize] {
            0 => Ok(counters),
            faults if faults & LOOP_FAULT != 0 => Err(self.gpu.error("its driver cut a loop short")),
            _ => Err(self.gpu.error("a weight was out of range, or not a number")),
        }
    }

    pub fn read<T: Pod>(&self, buffer: &wgpu::Buffer, entries: Range<usize>) -> Result<Vec<T>> {
        if entries.is_empty() { Ok(Vec::new()) } else { self.read_after(self.encoder(), buffer, entries) }
    }

    fn encoder(&self) -> wgpu::CommandEncoder {
        self.gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    fn read_after<T: Pod>(
        &self,
        mut encoder: wgpu::CommandEncoder,
        buffer: &wgpu::Buffer,
        entries: Range<usize>,
    ) -> Result<Vec<T>> {
        let gpu = self.gpu;
        let size = (entries.len() * size_of::<T>()) as u64;
        let usage = Usages::MAP_READ | Usages::COPY_DST;
        let staging = gpu.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        });
        encoder.copy_buffer_to_buffer(buffer, (entries.start * size_of::<T>()) as u64, &staging, 0, size);
        let commands = encoder.finish();
        gpu.check()?;
        let (sender, receiver) = std::sync::mpsc::channel();
        // wgpu panics where a driver reports a lost device during a wait.
        let submit_and_wait = std::panic::AssertUnwindSafe(|| {
            let submission_index = gpu.queue.submit([commands]);
            staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
            gpu.device.poll(wgpu::PollType::Wait { submission_index, timeout: Some(PATIENCE) })
        });
        std::panic::catch_unwind(submit_and_wait)
            .map_err(|_| gpu.error("the device was lost"))?
            .map_err(|error| gpu.error(error))?;
        gpu.check()?;
        receiver
            .recv_timeout(PATIENCE)
            .map_err(|error| gpu.error(error))?
            .map_err(|error| gpu.error(error))?;
        let bytes = staging.get_mapped_range(..).map_err(|error| gpu.error(error))?;
        Ok(bytemuck::pod_collect_to_vec(&bytes))
    }

    /// Every sum, as the nearest f64.
    pub fn read_sums(&self, sums: usize) -> Result<Vec<f64>> {
        let words: Vec<u32> =
            self.read(&self.totals, COUNTERS as usize..COUNTERS as usize + sums * SUM_WORDS as usize)?;
        let value = |words: &[u32]| {
            words.iter().rev().fold(0.0, |high, &word| high * 2f64.powi(32) + f64::from(word))
                / 2f64.powi(FRACTION_BITS as i32)
        };
        Ok(words.chunks(SUM_WORDS as usize).map(value).collect())
    }
}
