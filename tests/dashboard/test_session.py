from dataclasses import replace
from types import SimpleNamespace

from dashboard.session import Session
from engine.jobs.orders import Order
from engine.jobs.queue import Job


class Queue:
    """Jobs that end when the test says so."""

    def __init__(self):
        self.all = []

    def jobs(self):
        return list(self.all)

    def submit(self, order):
        self.all.append(Job(len(self.all), order))
        return self.all[-1]

    def finish(self, number, session):
        self.all[number] = replace(self.all[number], status="done")
        session.poll()


def test_a_job_that_ends_never_takes_the_page_from_a_later_request(small_workspace):
    queue = Queue()
    session = Session(SimpleNamespace(jobs=queue, workspace=small_workspace), {"run": "a"})
    for name in "first", "second":
        session.launch(Order("tail", name, "town", options={"name": name}))
        session.choose(result=name)
    queue.finish(0, session)
    assert session.choices.result == "second"
    session.choose(result="first")
    queue.finish(1, session)
    assert session.choices.result == "first"

    for _ in range(2):
        session.launch(Order("cluster", "Cluster", "town", "b"))
    queue.finish(2, session)
    assert session.choices.run == "a"
    queue.finish(3, session)
    assert session.choices.run == "b"
