"""What was found, in the words that the command and the page share."""

from solver.verdict.assessment import Assessment
from solver.verdict.distance import FAR, percent
from solver.verdict.investigation import Investigation


def lowered(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def time(t: float) -> str:
    return f"t = {float(f'{t:.3g}'):g}"


def fault(found: Investigation, run: Assessment) -> str:
    """When a run went wrong and how, to follow its subject."""
    if not run.wrong_at:
        return "is wrong from the start: the grid cannot hold the wave"
    when = f"is wrong from {time(run.wrong_at)}"
    if run.misfit is None:
        return f"{when}, where there is no solution"
    culprit = found.culprit if run is found.assessment else "the scheme"
    return f"{when}: {culprit} {run.misfit.symptom}"


def doubt(run: Assessment) -> str:
    """How far a run was measured, and why no further, to follow its subject."""
    if run.right_until:
        return f"is right up to {time(run.right_until)}, but not measured beyond: {run.obstacle}"
    return f"is not measured: {run.obstacle}"


def displacement(found: Investigation, run: Assessment) -> str:
    """For a right run that ends out of place, to follow its subject; or else empty."""
    if found.distance is None or max(found.distance.off, found.distance.with_phase) <= FAR:
        return ""
    if found.distance.off <= FAR:
        off = percent(found.distance.with_phase)
        return f"keeps its modulus, but not its phase: the complex field ends {off} off"
    return f"keeps its shape, but {run.drift or 'is displaced'}: it ends {found.distance}"


def shortfall(found: Investigation, run: Assessment) -> str:
    """How the run or its remedy falls short of the true wave, if it does."""
    if run.accuracy == "wrong":
        end = f" It ends {found.distance}." if found.distance else ""
        return f"is not accurate. It {fault(found, run)}.{end}"
    if run.obstacle == str(found.singularity):  # which is said next
        return f"is right up to {time(run.right_until)}, but not measured beyond."
    if run.obstacle:
        return f"{doubt(run)}."
    return (text := displacement(found, run)) and f"{text}."


def of_the_solution(found: Investigation) -> list[str]:
    """What no scheme can mend."""
    if broken := found.singularity:
        return [f"T{str(broken)[1:]}. {broken.advice}"]
    if found.parting_time:
        rate = f"errors grow tenfold every {float(f'{found.parting_time:.2g}'):g} units of time"
        return [f"The solution is chaotic: {rate}, so no scheme stays right for long."]
    return []
