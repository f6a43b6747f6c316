#!/usr/bin/env bash
# A server on the job's first node and a worker per task. Submitted or requeued
# with the same folder, it goes on where it stopped.
#
#   sbatch --ntasks=64 deploy/slurm/solve.sbatch RUN_FOLDER MODEL [WORKER FLAGS]
#
#SBATCH --job-name=proxbundle
#SBATCH --requeue
#SBATCH --signal=B:TERM@120
set -euo pipefail

folder=${1:?give a folder that every node sees}
shift
umask 077
mkdir -p "$folder"

# Some file systems have no locks, which flock reports with another code.
exec 9>"$folder/lock"
flock --nonblock --conflict-exit-code 99 9 || (($? != 99)) ||
  { echo "another job is using $folder" >&2 && exit 1; }

for name in token admin_token; do
  [[ -s $folder/$name ]] || od -An -N32 -tx1 /dev/urandom | tr -d ' \n' >"$folder/$name"
done
printf '%s\n%s job admin\n' "$(<"$folder/token")" "$(<"$folder/admin_token")" >"$folder/tokens"

copy_store() {
  mkdir -p "$2" || return 1
  for file in "$1"/proxbundle.db{,-wal}; do
    [[ ! -e $file ]] || { cp "$file" "$2" && sync "$2/${file##*/}"; } || return 1
  done
}

# Makes store.new the run's store. One of store and store.old is always whole.
adopt_copy() {
  [[ ! -e $folder/store ]] || { rm -rf "$folder/store.old" && mv "$folder/store" "$folder/store.old"; }
  mv -T "$folder/store.new" "$folder/store" && rm -rf "$folder/store.old"
}

# SQLite is safe only on a local disk. Anywhere else the server works on a copy.
[[ -e $folder/store || ! -e $folder/store.old ]] || mv "$folder/store.old" "$folder/store"
case $(stat --file-system --format %T "$folder") in
  ext2/ext3 | xfs | btrfs | zfs | f2fs | tmpfs | overlayfs) store=$folder/store ;;
  *)
    store=$(mktemp -d "${LOCAL_DIR:-${SLURM_TMPDIR:-/tmp}}/proxbundle-store-XXXXXX")
    copy_store "$folder/store" "$store"
    ;;
esac

finish() {
  trap '' TERM
  kill "$server" ${step:+"$step"} 2>/dev/null || true
  wait "$server" || true
  [[ $store != "$folder/store" ]] || return 0
  rm -rf "$folder/store.new"
  if ! copy_store "$store" "$folder/store.new"; then
    rm -rf "$folder/store.new"
    echo "$folder keeps its last backup; the latest store is $(hostname):$store" >&2
    exit 1
  fi
  adopt_copy
  rm -rf "$store"
}

host=${SERVER_HOST:-$(hostname)}
: >"$folder/address"
proxbundle serve --listen "$host:0" --data-dir "$store" --token-file "$folder/tokens" \
  >"$folder/address" 9>&- &
server=$!
trap finish EXIT
trap 'exit 143' TERM
until read -r _ _ address <"$folder/address"; do
  kill -0 "$server"
  sleep 0.2
done
export PROXBUNDLE_SERVER=$address PROXBUNDLE_CLIENT_TOKEN_FILE=$folder/token
# gRPC would go through the site's proxy. It prefers no_grpc_proxy, if that is set.
export no_proxy=$host${no_proxy:+,$no_proxy}
[[ -z ${no_grpc_proxy+set} ]] || export no_grpc_proxy=$host,$no_grpc_proxy

# Workers leave the limits of a run that exists as they are.
read -ra limits <<<"${NEW_LIMITS-}"
((${#limits[@]} == 0)) || proxbundle sessions update run "${limits[@]}" >/dev/null

# A round needs every task's share, so one that fails ends the step. Not every
# release of srun takes --cpus-per-task from the job.
cpus=${SLURM_CPUS_PER_TASK:-1}
srun --kill-on-bad-exit --cpus-per-task="$cpus" proxbundle worker "$@" --session run \
  --threads "$cpus" 9>&- &
step=$!

# If the node dies, the run goes on from the latest of these backups.
saved=$SECONDS
while kill -0 "$step" 2>/dev/null; do
  sleep 0.5
  [[ $store != "$folder/store" ]] || continue
  ((SECONDS - saved >= ${BACKUP_SECONDS:-300})) || continue
  rm -rf "$folder/store.new"
  if proxbundle backup "$folder/store.new" --token-file "$folder/admin_token" --reconnect-seconds 0; then
    adopt_copy
  fi
  saved=$SECONDS
done
status=0
wait "$step" || status=$?
step=
proxbundle sessions result run >"$folder/result.json"
# Unlike the result, this has the model's status.
summary=$(proxbundle sessions show run)
echo "$summary"
grep -Eq '^status +(converged|optimal)$' <<<"$summary"
((status == 0))
