"""Checkpoints of earlier formats, brought up to date for resuming."""

from typing import Any


def migrate_manual_optimization(checkpoint: dict[str, Any]) -> None:
    """Convert format 1, in which a network held both its optimisers and stepped them itself."""
    checkpoint["is_head_stage"] = False
    if states := checkpoint.get("optimizer_states"):
        of_head, of_all = states
        # If the second has no state, taking the first loses nothing: it is replaced when due.
        checkpoint["is_head_stage"] = not of_all["state"]
        checkpoint["optimizer_states"] = [of_all if of_all["state"] else of_head]
    if loop := checkpoint.get("loops", {}).get("fit_loop"):
        steps = loop["epoch_loop.manual_optimization.optim_step_progress"]
        loop["epoch_loop.automatic_optimization.optim_progress"]["optimizer"]["step"] = steps
