"""The processes that train one run, and what started them: elnet, torchrun or srun."""

import logging
import os
from dataclasses import dataclass

import torch
from lightning_fabric.plugins.environments import (
    ClusterEnvironment,
    LightningEnvironment,
    SLURMEnvironment,
    TorchElasticEnvironment,
)

from elnet.errors import InputError
from elnet.processes.environment import environment
from elnet.training.devices import Device, choose_device
from elnet.training.settings import TrainerSettings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Processes:
    """Where this process stands in its job.

    Attributes:
        per_node: the training processes on each node, one to a device.
        rank: 0 for the one that writes the run.
        local_rank: 0 for the one that fills its node's cache.
    """

    cluster: ClusterEnvironment
    device: Device
    per_node: int = 1
    rank: int = 0
    local_rank: int = 0


def find_processes(options: TrainerSettings) -> Processes:
    """Match the settings with the job that this process is in, or refuse them."""
    job = _outer_job()
    if options.strategy == "single":
        if options.nodes > 1 or options.devices not in ("auto", 1):
            raise InputError("trainer.devices and trainer.nodes: over 1 they need trainer=ddp")
        if job and job.cluster.global_rank() == 0 and job.per_node * job.nodes > 1:
            log.warning("each process that %s started trains alone; add trainer=ddp", job.starter)
        return Processes(LightningEnvironment(), choose_device(options.accelerator))
    if job is None:
        if options.nodes > 1:
            raise InputError(f"trainer.nodes={options.nodes}: start it with srun or torchrun")
        device = choose_device(options.accelerator)
        available = torch.cuda.device_count() if device.kind == "cuda" else 1
        count = available if options.devices == "auto" else options.devices
        return Processes(LightningEnvironment(), device, count)
    if options.nodes != job.nodes or options.devices not in ("auto", job.per_node):
        raise InputError(
            f"trainer.devices={options.devices} and trainer.nodes={options.nodes}: {job.starter} "
            f"started {job.per_node} process(es) on each of {job.nodes} node(s); start one for "
            f"each device, or set trainer.devices={job.per_node} trainer.nodes={job.nodes}"
        )
    rank, local_rank = job.cluster.global_rank(), job.cluster.local_rank()
    device = choose_device(options.accelerator, local_rank)
    return Processes(job.cluster, device, job.per_node, rank, local_rank)


@dataclass(frozen=True)
class _Job:
    starter: str
    cluster: ClusterEnvironment
    per_node: int
    nodes: int


def _outer_job() -> _Job | None:
    """Describe the processes that were started together with this one, if any were."""
    variables = os.environ
    if TorchElasticEnvironment.detect():
        cluster, per_node = TorchElasticEnvironment(), int(variables["LOCAL_WORLD_SIZE"])
        return _Job("torchrun", cluster, per_node, cluster.world_size() // per_node)
    tasks, nodes = (int(variables.get(name, 1)) for name in ("SLURM_NTASKS", "SLURM_NNODES"))
    # A batch script, and salloc's shell, have the job's variables but are only one process.
    is_script = variables.get("ENVIRONMENT") == "BATCH" and "SLURM_STEP_ID" not in variables
    if tasks == 1 or is_script or "SLURM_PROCID" not in variables or not SLURMEnvironment.detect():
        return None
    per_node = max(1, tasks // nodes)
    # Lightning insists on this variable, which `srun -n` does not set.
    with environment(SLURM_NTASKS_PER_NODE=str(per_node)):
        # Runs resume from their own checkpoints.
        return _Job("srun", SLURMEnvironment(auto_requeue=False), per_node, nodes)
