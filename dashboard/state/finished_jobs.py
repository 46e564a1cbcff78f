"""Where the page shows what a job made."""

from typing import Any

from engine.jobs.queue import Job


def opening(job: Job) -> dict[str, Any]:
    """The choices that show what a job made."""
    order = job.order
    subject = {"state": order.state, "run": job.leading or order.run} if order.run else {"state": order.state}
    if order.task == "sweep":
        return subject | {"compare": f"sweep:{order.options['name']}", "tab": "measures"}
    if order.task == "alphabet":
        return subject | {"alphabet": order.options["name"], "tab": "letters"}
    if order.task in ("tail", "words"):
        return {"state": order.state, "result": order.options["name"], "tab": "sampler"}
    if order.task in ("prepare", "study", "check") and "like" in order.options:
        return subject | {"reference": order.options["like"], "tab": "findings"}
    if order.task == "fetch" and order.options.get("year"):
        return subject | {"reference": f"enacted-{order.options['year']}"}
    if order.task == "add-plan":
        return subject | {"reference": order.options["name"], "tab": "plans", "mode": "card"}
    return subject
