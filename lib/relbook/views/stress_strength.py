"""How an estimate from measurements shows itself."""

from relbook import _released
from relbook.stress_strength import SampleEstimate
from relbook.views._show import show, table

__getattr__ = _released.forward(__name__)


def credible_error(result: SampleEstimate) -> float | None:
    """The standard error, or None if it is under a hundredth of the 95 % interval's width.

    That happens when next to no pair fails, or survives. The standard error then says only that
    no scatter was seen, and it would pass for a precision that the samples do not have.
    """
    low, high = result.interval()
    return result.standard_error if result.standard_error >= (high - low) / 100 else None


@show.register
def _(result: SampleEstimate) -> str:
    rows = {
        "value": result.value,
        "95 % interval": "{:.6g} to {:.6g}".format(*result.interval()),
        "standard error": credible_error(result) or "too little scatter to tell",
        "strengths": result.strengths or "known",
        "stresses": result.stresses or "known",
    }
    return table(rows, "Estimate")
