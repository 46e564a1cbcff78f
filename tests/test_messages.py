import copy
import json
import pickle

import pytest

from engine.errors import InputError, advising
from engine.messages import Command, Message, Option, from_json, to_json, worded

ADVICE = Message("Give ", Option("max_splits", 3), " to ", Command("sample", "CT RUN"), ".")


def marked(text):
    return worded(text, lambda part: f"<{getattr(part, 'name', 'command')}>")


def test_a_message_is_a_string_worded_for_the_terminal():
    assert ADVICE == "Give --max-splits 3 to `districtionary sample CT RUN`."
    assert Message(Option("replace", True), " ", Option("folder", form="DIR")) == "--replace --from DIR"


@pytest.mark.parametrize(
    "carry",
    [
        copy.deepcopy,
        lambda text: "" + text + "",
        lambda text: Message.joined(" ", [text]),
        lambda text: from_json(json.loads(json.dumps(to_json(text)))),
        lambda text: str(pickle.loads(pickle.dumps(InputError(text)))),
    ],
)
def test_a_message_keeps_its_parts(carry):
    assert marked(carry(ADVICE)) == "Give <max_splits> to <command>."


def test_a_users_text_is_never_taken_for_an_option():
    assert marked(Message("The column --id {0} lacks ", Option("id"))) == "The column --id {0} lacks <id>"


def test_advice_can_be_replaced_and_the_cause_stays():
    with pytest.raises(InputError, match=r"^Too many\. Ask for fewer\.$"), advising("Ask for fewer."):
        raise InputError("Too many.", advice=ADVICE)
    with pytest.raises(InputError, match=r"^Too many\.$"), advising("Ask for fewer."):
        raise InputError("Too many.")
