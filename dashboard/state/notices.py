"""The kinds of notice. A plain string is an error, which stays until the visitor does the next thing."""


class News(str):
    """Something worked."""


class Wait(str):
    """A job is in the way. The notice goes when a job ends."""


class Started(News, Wait):
    """The job that was asked for again is under way already."""


class Loss(str):
    """Something of this view was deleted. The notice stays until it is closed, or another run is opened."""
