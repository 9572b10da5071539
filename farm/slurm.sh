#!/usr/bin/env bash
#SBATCH --job-name=roomlight
#SBATCH --requeue
#
# sbatch --array=1-250 slurm.sh frames FRAME.PY SCENE.blend FOLDER [FIRST]   one frame to a task
# sbatch --array=1-8 slurm.sh photos 8 PHOTOS FOLDER [FLAG...]               8 tasks share the photos
#
# FIRST is the frame of task 1, such as 1001: Slurm's own numbers usually end at 1000.
# BLENDER and ROOMLIGHT name the commands. A task can be requeued, or submitted again alone.
set -euo pipefail

# Unless the cluster binds tasks to cores, each library would start a thread for every core.
cpus=${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}
export {NUMBA,OMP,OPENBLAS,MKL}_NUM_THREADS="$cpus" OPENCV_FOR_THREADS_NUM="$cpus"

case ${1:-} in
  frames)
    first=${5:-1}
    [[ $first =~ ^[0-9]+$ ]] || { echo "FIRST is a frame's number, not '$first'." >&2; exit 2; }
    exec "${BLENDER:-blender}" --background --threads "$cpus" --python-exit-code 1 --python "$2" \
      -- "$3" "$((10#$first + SLURM_ARRAY_TASK_ID - 1))" "$4" ;;
  photos)
    exec "${ROOMLIGHT:-roomlight}" relight "$3" --output "$4" --skip-existing \
      --part "$SLURM_ARRAY_TASK_ID/$2" "${@:5}" ;;
  *) echo "The first argument is frames or photos." >&2; exit 2 ;;
esac
