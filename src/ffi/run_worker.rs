//! Running a run's chains in other processes.

use std::ffi::{c_char, c_void};

use super::call::{Callback, evaluation, kdmc_log_density};
use super::checkpoint::{byte_array, kdmc_bytes};
use super::exclusive::{Exclusive, release};
use super::pointers::{array, array_mut, borrow, borrow_mut, c_string, create};
use super::run::{change_run, guard_run, kdmc_run, stopper_of};
use super::run_sample::{KDMC_EVENT_FINISHED, ticket_code};
use super::status::{attempt, guard, kdmc_status};
use crate::error::{Error, Result};
use crate::run::{Stopper, Worker};

/// Makes the model calls of one chain of a run, in another process. The caller carries the buffers
/// between them, as kdmc_mpi.h does; they hold only requests and replies. The draws are those of
/// `kdmc_run_sample`, and the run keeps its limits, files and progress reports.
///
/// 1. `kdmc_run_lend` for each chain, and `kdmc_worker_new` from that buffer.
/// 2. `kdmc_run_orders`, until it gives no buffer. Every worker gets the same one.
/// 3. `kdmc_worker_begin`, then `kdmc_worker_sample` or ask and tell, then `kdmc_worker_report`.
/// 4. `kdmc_run_collect` for each report, in any order, and back to 2.
///
/// A model's error or wish to stop travels in the report, and the run then ends with it. If a
/// worker is lost, the run keeps every call that was reported, and can lend the chains again.
pub struct kdmc_worker {
    worker: Exclusive<Worker>,
    stopper: Stopper,
}

/// The body of a getter with no status.
unsafe fn read_worker<T: Default>(worker: *const kdmc_worker, get: impl FnOnce(&Worker) -> T) -> T {
    // SAFETY: the pointer is null or valid.
    attempt(|| Ok(get(&*unsafe { borrow(worker, "worker") }?.worker.read()?))).unwrap_or_default()
}

unsafe fn change_worker<T>(
    worker: *mut kdmc_worker,
    body: impl FnOnce(&mut Worker) -> Result<T>,
) -> Result<T> {
    // SAFETY: the pointer is null or valid.
    unsafe { borrow(worker, "worker") }?.worker.with_mut(body)
}

/// Describes a chain in a new buffer for `kdmc_worker_new`. The first chain to be lent starts the
/// sampling: the run resumes from its checkpoint, and its clock starts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_lend(
    run: *mut kdmc_run,
    chain: usize,
    out: *mut *mut kdmc_bytes,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            change_run(run, |run| run.lend(chain)).map(kdmc_bytes)
        })
    }
}

/// Gives the next orders for all workers in a new buffer. When the run has stopped, `*out` is NULL,
/// and the status is the run's error if it had one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_orders(
    run: *mut kdmc_run,
    out: *mut *mut kdmc_bytes,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            let out = borrow_mut(out, "out")?;
            *out = std::ptr::null_mut();
            if let Some(orders) = run.orders()? {
                *out = Box::into_raw(Box::new(kdmc_bytes(orders)));
            }
            Ok(())
        })
    }
}

/// Takes one worker's report, of `size` bytes, on the latest orders.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_collect(
    run: *mut kdmc_run,
    report: *const c_void,
    size: usize,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe { guard_run(run, |run| run.collect(byte_array(report, size, "report")?)) }
}

/// Makes a worker from the `size` bytes that `kdmc_run_lend` gave. `local_run` may be NULL;
/// otherwise `kdmc_run_stop` on it stops this worker too, so one signal handler serves every process.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_new(
    chain: *const c_void,
    size: usize,
    local_run: *const kdmc_run,
    out: *mut *mut kdmc_worker,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            let stopper = stopper_of(local_run);
            let worker = Worker::new(byte_array(chain, size, "chain")?, stopper.clone())?;
            let worker = Exclusive::new(worker);
            Ok(kdmc_worker { worker, stopper })
        })
    }
}

/// Frees a worker. From inside its callback it only sets the last error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_free(worker: *mut kdmc_worker) {
    // SAFETY: the pointer is null or valid, and the caller gives it up.
    unsafe { release(worker, |handle| &handle.worker) };
}

/// The number of parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_dim(worker: *const kdmc_worker) -> usize {
    // SAFETY: the pointer is null or valid.
    unsafe { read_worker(worker, Worker::dim) }
}

/// Takes the `size` bytes that `kdmc_run_orders` gave. The time that they allow starts now.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_begin(
    worker: *mut kdmc_worker,
    orders: *const c_void,
    size: usize,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    guard(|| unsafe { change_worker(worker, |it| it.begin(byte_array(orders, size, "orders")?)) })
}

/// Carries out the orders with the model. It gives `KDMC_OK` even if the model fails or stops.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_sample(
    worker: *mut kdmc_worker,
    density: kdmc_log_density,
    user: *mut c_void,
) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    guard(|| unsafe { change_worker(worker, |it| it.sample(&mut Callback::new(density, user)?)) })
}

/// Like `kdmc_run_ask`. `KDMC_EVENT_FINISHED` means that it is time to report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_ask(
    worker: *mut kdmc_worker,
    event: *mut i32,
    theta: *mut f64,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    guard(|| unsafe {
        change_worker(worker, |worker| {
            let event = borrow_mut(event, "event")?;
            let theta = array_mut(theta, worker.dim(), "theta")?;
            *event = worker
                .ask()?
                .map_or(KDMC_EVENT_FINISHED, |ticket| ticket_code(ticket, theta));
            Ok(())
        })
    })
}

/// Like `kdmc_run_tell`, but the error from a value that the chain cannot use goes in the report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_tell(worker: *mut kdmc_worker, value: f64) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    guard(|| unsafe { change_worker(worker, |worker| worker.tell(value)) })
}

/// Like `kdmc_worker_tell`. `residuals` and `derived` have the declared counts, or are NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_tell_evaluation(
    worker: *mut kdmc_worker,
    value: f64,
    residuals: *const f64,
    derived: *const f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        change_worker(worker, |worker| {
            worker.tell(evaluation(
                value,
                residuals,
                derived,
                worker.output_counts(),
            )?)
        })
    })
}

/// Like `kdmc_run_tell_proposal`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_tell_proposal(
    worker: *mut kdmc_worker,
    theta: *const f64,
    log_ratio: f64,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    guard(|| unsafe {
        change_worker(worker, |worker| {
            worker.tell_proposal(array(theta, worker.dim(), "theta")?, log_ratio)
        })
    })
}

/// Like `kdmc_run_call_seed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_call_seed(worker: *const kdmc_worker) -> u64 {
    // SAFETY: the pointer is null or valid.
    unsafe { read_worker(worker, Worker::call_seed) }
}

/// Ends the run with a model error that has this message, by way of the next report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_fail(
    worker: *mut kdmc_worker,
    message: *const c_char,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    guard(|| unsafe {
        let message = c_string(message, "message")?.to_string_lossy();
        change_worker(worker, |worker| worker.fail(&message))
    })
}

/// Ends the run cleanly, by way of the next report. It is safe wherever `kdmc_run_stop` is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_stop(worker: *mut kdmc_worker) {
    // SAFETY: the pointer is null or valid.
    if let Some(handle) = unsafe { worker.as_ref() } {
        handle.stopper.stop();
    }
}

/// Answers the latest orders in a new buffer for `kdmc_run_collect`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_worker_report(
    worker: *mut kdmc_worker,
    out: *mut *mut kdmc_bytes,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            change_worker(worker, Worker::report).map(kdmc_bytes)
        })
    }
}

/// Sets this thread's last error, so that a layer such as kdmc_mpi.h can pass on a failure from
/// another process. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_set_last_error(message: *const c_char) {
    // SAFETY: the pointer is null or valid.
    if let Ok(message) = unsafe { c_string(message, "message") } {
        let error = Error::model(message.to_string_lossy());
        guard(|| Err(error));
    }
}
