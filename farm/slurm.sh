#!/usr/bin/env bash
#SBATCH --job-name=roomlight
#SBATCH --requeue
#
# sbatch --array=1-250 slurm.sh frames FRAME.PY SCENE.blend FOLDER   one frame to a task
# sbatch --array=1-8 slurm.sh photos 8 PHOTOS FOLDER [FLAG...]       8 tasks share the photos
#
# BLENDER and ROOMLIGHT name the commands. A task can be requeued, or submitted again alone.
set -euo pipefail
case ${1:-} in
  frames)
    exec "${BLENDER:-blender}" --background --python-exit-code 1 --python "$2" \
      -- "$3" "$SLURM_ARRAY_TASK_ID" "$4" ;;
  photos)
    exec "${ROOMLIGHT:-roomlight}" relight "$3" --output "$4" --skip-existing \
      --part "$SLURM_ARRAY_TASK_ID/$2" "${@:5}" ;;
  *) echo "The first argument is frames or photos." >&2; exit 2 ;;
esac
