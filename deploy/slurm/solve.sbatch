#!/usr/bin/env bash
# A server on the job's first node and a worker per task. Submitted or requeued
# with the same folder, it goes on where it stopped.
#
#   sbatch --ntasks=64 deploy/slurm/solve.sbatch RUN_FOLDER MODEL [WORKER FLAGS]
#
#SBATCH --job-name=proxbundle
#SBATCH --requeue
set -euo pipefail

folder=${1:?give a folder that every node sees}
shift
umask 077
mkdir -p "$folder"
[[ -s $folder/token ]] || od -An -N32 -tx1 /dev/urandom | tr -d ' \n' >"$folder/token"

: >"$folder/address"
proxbundle serve --listen "${SERVER_HOST:-$(hostname)}:0" --data-dir "$folder/store" \
  --token-file "$folder/token" >"$folder/address" &
server=$!
trap 'kill "$server" && wait "$server"' EXIT
until read -r _ _ address <"$folder/address"; do
  kill -0 "$server"
  sleep 0.2
done
export PROXBUNDLE_SERVER=$address PROXBUNDLE_CLIENT_TOKEN_FILE=$folder/token

# A round needs every task's share, so one that fails ends the step.
srun --kill-on-bad-exit proxbundle worker "$@" --session run \
  --threads "${SLURM_CPUS_PER_TASK:-1}" || true
proxbundle sessions result run >"$folder/result.json"
proxbundle sessions show run
grep -q '"status":"STATUS_CONVERGED"' "$folder/result.json"
