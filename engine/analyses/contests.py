"""Why an election's two-party shares may mislead, for the places where its title does not show."""

import re

from engine.geography import State

# The readers end a title with these, and stored states have no other record of them.
_CONSEQUENCES = {
    "uncontested": "where a party had no candidate, its share counts as 0",
    "counts missing for": "missing counts are taken as 0",
    "others took": "the votes for other candidates are left out",
}


def election_warnings(state: State, election: str | None) -> list[str]:
    title = "" if election is None else state.elections[election].title
    ending = re.search(r"\(([^()]*)\)$", title)
    found = [consequence for flaw, consequence in _CONSEQUENCES.items() if ending and flaw in ending[1]]
    if not found:
        return []
    return [f"{title} may mislead: {', and '.join(found)}. Shares, seats and partisan bias all rest on that."]
