import time

import psutil
import pytest

from engine import InputError
from engine.jobs.orders import Order
from engine.jobs.queue import JobQueue
from engine.messages import Option

pytestmark = pytest.mark.slow

ENDLESS = {"plans": 10**6, "every": 10**5, "tolerance": 0.05}


def wait_until(queue, number, condition):
    for _ in range(6000):
        job = next(job for job in queue.jobs() if job.number == number)
        if condition(job):
            return job
        time.sleep(0.05)
    raise TimeoutError(job)


def ended(queue, job):
    return wait_until(queue, job.number, lambda job: not job.active)


def workers():
    return [child for child in psutil.Process().children() if "engine.jobs.worker" in child.cmdline()]


@pytest.fixture
def queue(workspace):
    queue = JobQueue(workspace)
    yield queue
    for job in reversed(queue.jobs()):
        queue.cancel(job.number)
        ended(queue, job)


def test_a_job_stores_the_same_plans_as_a_direct_call(workspace, queue):
    settings = workspace.run_record("b").sampler
    assert ended(queue, queue.submit(Order("sample", "Again", "town", "again", settings))).status == "done"
    assert workspace.run_record("again").fingerprint == workspace.run_record("b").fingerprint


def test_cancelling_stores_nothing_ends_the_process_and_starts_the_next_job(workspace, queue):
    first, second = (queue.submit(Order("sample", name, "town", name, ENDLESS)) for name in ("x", "y"))
    third = queue.submit(Order("cluster", "Cluster", "town", "b"))
    assert third.status == "waiting"
    with pytest.raises(InputError, match="already working"):
        queue.submit(first.order)
    wait_until(queue, first.number, lambda job: job.seconds_left)
    for job in first, second:
        queue.cancel(job.number)
    assert [ended(queue, job).status for job in (first, second, third)] == ["cancelled", "cancelled", "done"]
    assert [run.name for run in workspace.runs()] == ["a", "b"]
    assert workers() == []


def test_a_killed_worker_shows_as_failed(queue):
    job = queue.submit(Order("sample", "x", "town", "x", ENDLESS))
    wait_until(queue, job.number, lambda job: job.stage != "Starting")
    (worker,) = workers()
    worker.kill()
    assert "ended unexpectedly" in ended(queue, job).message


def test_bad_input_fails_with_its_message(queue):
    job = ended(queue, queue.submit(Order("fetch", "Get Wyoming", "WY")))
    assert job.status == "failed"
    assert "Wyoming" in job.message and Option("districts", form="N") in job.message.parts
