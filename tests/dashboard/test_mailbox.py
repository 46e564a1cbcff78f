import asyncio
from contextlib import nullcontext
from functools import partial
from types import SimpleNamespace

import panel
from bokeh.document import Document
from bokeh.models import Div

from dashboard.shell import mailbox


def test_updates_run_in_order_and_the_last_is_followed_by_nudges_that_end(monkeypatch):
    monkeypatch.setattr(mailbox, "_SECONDS_TO_NUDGES", (0.01, 0.02))
    document, text, changes = Document(), Div(), []
    document.add_root(text)
    for name in "text", "tags":
        text.on_change(name, lambda attr, old, new: changes.append(new))
    monkeypatch.setattr(panel.io, "hold", nullcontext)

    async def visit():
        loop = asyncio.get_running_loop()
        served = SimpleNamespace(session_context=True, roots=document.roots, add_next_tick_callback=loop.call_soon)
        box = mailbox.Mailbox(served)
        for letter in "ab":
            box.post(lambda letter=letter: text.update(text=letter))
        box.open()
        while len(changes) < 4:
            await asyncio.sleep(0.01)
        await asyncio.sleep(0.1)

    asyncio.run(asyncio.wait_for(visit(), 20))
    assert changes == ["a", "b", [0], [1]]


def test_what_follows_the_end_of_a_message_goes_in_the_next(monkeypatch):
    monkeypatch.setattr(mailbox, "_SECONDS_TO_NUDGES", ())
    messages = []
    monkeypatch.setattr(panel.io, "hold", lambda _: nullcontext(messages.append("")))

    def write(letter):
        messages[-1] += letter

    async def visit():
        loop = asyncio.get_running_loop()
        box = mailbox.Mailbox(SimpleNamespace(session_context=True, add_next_tick_callback=loop.call_soon))
        for letter in "ab|c|d":
            box.post(mailbox.end_of_message if letter == "|" else partial(write, letter))
        box.open()
        while "d" not in messages:
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(visit(), 20))
    assert list(filter(None, messages)) == ["ab", "c", "d"]
