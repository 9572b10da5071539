"""Train networks and put their weights in the package: `python -m training.train scene ...`."""

import argparse
from pathlib import Path

import torch

from roomlight.networks.runtime import weights_path
from training.paths import data_folder
from training.tasks import TASKS
from training.trainer import train, write_tensors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="+", choices=TASKS)
    parser.add_argument("--steps", type=int, help="train up to this step (default: as shipped)")
    parser.add_argument("--start-from", type=Path, help="weights to begin a new run with")
    parser.add_argument("--rate", type=float, help="the peak learning rate, lower for such a run")
    options = parser.parse_args()
    torch.set_flush_denormal(True)  # they are many times slower
    for name in options.tasks:
        kind = TASKS[name]
        checkpoint = data_folder("checkpoints") / f"{name}.safetensors"
        task = kind("train")
        task.rate = options.rate or task.rate
        network, _ = train(task, options.steps or kind.steps, checkpoint, options.start_from)
        write_tensors(
            weights_path(kind.network_class),
            {key: value.half() for key, value in network.state_dict().items()},
        )
        with torch.no_grad():
            scores = kind("validation").score(network)
        print(
            f"{name}, validation:",
            *(f"{key} {value:.4f} " for key, value in scores.items()),
            flush=True,
        )


if __name__ == "__main__":
    main()
