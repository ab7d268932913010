//! The tasks of decoding a mixed block, and what each waits for. A *batch* is a run of the block's *segments*, the
//! instructions that rebuild its bytes from its streams.
//!
//! Decoding each stream of bytes is a task. A batch has up to three: decoding its pictures, after those of the batch
//! before; rebuilding it, after its pictures, its streams and the segments that it repeats; and appending it to the
//! output.

use super::assembler::Assembler;
use super::batch::Batch;
use super::rebuilder::Sources;
use super::streams::ByteStream;
use crate::codec::Result;
use crate::codec::recompress::estimate::REBUILDING_BYTES;
use crate::codec::recompress::segments::{ByKind, Entry, Measure, Segment, StreamKind};
use crate::codec::recompress::tasks::{Backlog, Task, TaskId, Tasks};
use std::collections::BTreeSet;
use std::ops::Range;

/// The tasks for `batches`, and their work in all. `measure` has the totals of all segments up to the end of the
/// batches.
pub fn plan<'t, 'a>(
    measure: &Measure,
    batches: &'t [Batch<'a>],
    streams: &'a mut ByKind<ByteStream>,
    assembler: &'t Assembler<'a>,
) -> Result<(Tasks<'t>, u64)> {
    let directory = assembler.sources.call.directory;
    let (mut tasks, mut decoded, mut streams) = (Tasks::default(), Vec::new(), streams.each_mut());
    let mut total_work = 0;
    for entry in directory.decoding_order() {
        let end = measure.taken[entry.kind];
        let len: u64 = batches.iter().map(|batch| batch.taken(entry.kind)).sum();
        if let Some(stream) = streams[entry.kind].take().filter(|_| len > 0) {
            let task = stream_task(stream, entry, end - len..end, &assembler.sources);
            decoded.push((entry.kind, tasks.add(task.with_memory(entry.memory()?))));
            tasks.overlap_memory += end;
            total_work += entry.work(len);
        }
    }

    let pixel_stream = directory.entry(StreamKind::Pixels);
    let pixel_stream = pixel_stream.filter(|entry| measure.taken[entry.kind] > 0);
    let memory = directory.memory_for(measure.workspace()) + REBUILDING_BYTES;
    let mut backlog = Backlog::default();
    let (mut rebuilt, mut last_pictures, mut last_joined) = (Vec::new(), None, None);
    for batch in batches {
        let streams = decoded.iter().filter(|&&(kind, _)| batch.taken(kind) > 0);
        let mut needs = repeated_from(batch, batches, &rebuilt);
        needs.extend(streams.map(|&(_, task)| task));

        let pixel_bytes = batch.taken(StreamKind::Pixels);
        let pixel_work = pixel_stream.map_or(0, |entry| entry.work(pixel_bytes));
        total_work += pixel_work + batch.work;
        let fits_backlog = pixel_bytes <= Backlog::MAX_BYTES;
        let rebuild = if fits_backlog {
            if pixel_bytes > 0 {
                let pictures = Task::new(pixel_work, |context| assembler.decode_pictures(batch, context));
                last_pictures = Some(tasks.add(pictures.after(last_pictures).after(backlog.make_room(pixel_bytes))));
                needs.extend(last_pictures);
            }
            Task::new(batch.work, |context| assembler.rebuild(batch, context))
        } else {
            needs.extend(last_pictures);
            Task::new(pixel_work + batch.work, |context| {
                assembler.decode_and_rebuild(batch, context)
            })
        };
        let rebuild = tasks.add(rebuild.with_memory(memory).after(needs));
        rebuilt.push(rebuild);

        let join = Task::new(0, |_| assembler.join(batch));
        let joined = tasks.add(join.after([rebuild]).after(last_joined));
        last_joined = Some(joined);
        if fits_backlog {
            backlog.add(pixel_bytes, joined);
        } else {
            last_pictures = Some(rebuild);
        }
    }
    // Out of order, the output, the rebuilt batches and the repeated segments may all be in memory beside a stream's
    // model.
    tasks.overlap_memory += 2 * measure.position() as u64 + measure.workspace();
    tasks.overlap_memory += pixel_stream.map_or(Ok(0), Entry::memory)? + backlog.peak_bytes();
    Ok((tasks, total_work))
}

/// The task that decodes the bytes `new` of a stream. Earlier calls of the decoder have decoded those before them.
fn stream_task<'t, 'a>(stream: &'a mut ByteStream, entry: &'a Entry, new: Range<u64>, to: &'t Sources<'a>) -> Task<'t> {
    let work = entry.work(new.end - new.start);
    let (start, end) = (new.start as usize, new.end as usize);
    Task::new(work, move |context| {
        let bytes = context.track(work, end - start, move |watch| {
            stream.decode_to(entry, end, to.call, &mut |done| watch(done.saturating_sub(start)))
        })?;
        to.streams[entry.kind].get_or_init(|| bytes);
        Ok(())
    })
}

/// The tasks that rebuild the segments that `batch` repeats. `rebuilt` has the task of each batch before it.
fn repeated_from(batch: &Batch<'_>, batches: &[Batch<'_>], rebuilt: &[TaskId]) -> BTreeSet<TaskId> {
    let origins = batch.all_segments().filter_map(|segment| match *segment {
        Segment::Repeat { number, .. } if number < batch.first_number => {
            // If an earlier call of the decoder has rebuilt the segment, it is in none of these batches, and there is
            // nothing to wait for.
            let after_origin = batches.partition_point(|earlier| earlier.first_number <= number);
            Some(rebuilt[after_origin.checked_sub(1)?])
        }
        _ => None,
    });
    origins.collect()
}
