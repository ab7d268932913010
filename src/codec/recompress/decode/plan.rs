//! The tasks of decoding a block, and what each waits for.
//!
//! Every stream of bytes is a task. A batch has up to three: its pictures, after those of the batch before; its
//! rebuilding, after its pictures, its streams and the segments that it repeats; and joining it to the block.

use super::assembler::Assembler;
use super::batch::Batch;
use super::{REBUILDING_BYTES, byte_streams, decode_stream, work, stream_memory};
use crate::codec::CodecError;
use crate::codec::recompress::segments::{Directory, Entry, StreamKind};
use crate::codec::recompress::segments::Measure;
use crate::codec::recompress::segments::Segment;
use crate::codec::recompress::tasks::{Task, TaskId, Tasks, Backlog};
use std::collections::BTreeSet;

pub fn plan<'a>(
    directory: &'a Directory<'a>,
    measure: &Measure,
    batches: &'a [Batch<'_>],
    assembler: &'a Assembler<'_>,
) -> Result<Tasks<'a>, CodecError> {
    let mut tasks = Tasks::default();
    let mut decoded = Vec::new();
    for entry in byte_streams(directory) {
        if let len @ 1.. = measure.taken[entry.kind] {
            decoded.push((entry.kind, tasks.add(stream_task(directory, entry, len, assembler)?)));
            tasks.overlap_memory += len;
        }
    }

    let pixel_stream = directory
        .entry(StreamKind::Pixels)
        .filter(|entry| measure.taken[entry.kind] > 0);
    let memory = directory.memory_for(measure.workspace()) + REBUILDING_BYTES;
    let mut window = Backlog::default();
    let (mut rebuilt, mut last_pictures, mut last_joined) = (Vec::new(), None, None);
    for batch in batches {
        let streams = decoded.iter().filter(|&&(kind, _)| batch.taken(kind) > 0);
        let mut needs = repeated_from(batch, batches, &rebuilt);
        needs.extend(streams.map(|&(_, task)| task));

        let pixel_bytes = batch.taken(StreamKind::Pixels);
        let pixel_work = pixel_stream.map_or(0, |entry| work(entry, pixel_bytes));
        let fits_backlog = pixel_bytes <= Backlog::MAX_BYTES;
        let rebuild = if fits_backlog {
            if pixel_bytes > 0 {
                let pictures = Task::new(pixel_work, |context| assembler.decode_pictures(batch, context));
                last_pictures = Some(tasks.add(pictures.after(last_pictures).after(window.make_room(pixel_bytes))));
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

        let joined = tasks.add(
            Task::new(0, |_| assembler.join(batch))
                .after([rebuild])
                .after(last_joined),
        );
        last_joined = Some(joined);
        if fits_backlog {
            window.add(pixel_bytes, joined);
        } else {
            last_pictures = Some(rebuild);
        }
    }
    // The block, its pieces and the repeated segments may now be there while a stream is decoded.
    tasks.overlap_memory += 2 * measure.position() as u64 + measure.workspace();
    tasks.overlap_memory += pixel_stream.map_or(Ok(0), stream_memory)? + window.peak_bytes();
    Ok(tasks)
}

fn stream_task<'a>(
    directory: &'a Directory<'a>,
    entry: &'a Entry<'a>,
    len: u64,
    assembler: &'a Assembler<'_>,
) -> Result<Task<'a>, CodecError> {
    let work = match entry.kind {
        // The time of a JPEG is spent when it is rebuilt.
        StreamKind::Jpeg => 0,
        _ => work(entry, len),
    };
    let (len, sources) = (len as usize, &assembler.sources);
    let task = Task::new(work, move |context| {
        let plain = context.track(work, len, |watch| {
            decode_stream(directory, entry, len, sources.strictness, watch)
        })?;
        sources.streams[entry.kind].get_or_init(|| plain);
        Ok(())
    });
    Ok(task.with_memory(stream_memory(entry)?))
}

/// The tasks, among those that rebuild the batches before it, whose segments `batch` repeats.
fn repeated_from(batch: &Batch<'_>, batches: &[Batch<'_>], rebuilt: &[TaskId]) -> BTreeSet<TaskId> {
    let origins = batch.all_segments().filter_map(|segment| match *segment {
        Segment::Repeat { number, .. } if number < batch.first_number => {
            Some(rebuilt[batches.partition_point(|earlier| earlier.first_number <= number) - 1])
        }
        _ => None,
    });
    origins.collect()
}
