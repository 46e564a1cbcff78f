"""The stages chained over stored runs, each cached by its inputs. Commands and the dashboard share it."""

from engine.pipeline.analysis import Analysis
from engine.pipeline.ensemble import Ensemble
from engine.pipeline.library import Library
from engine.settings.strata import Setting

__all__ = ["Analysis", "Ensemble", "Library", "Setting"]
