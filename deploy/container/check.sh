#!/usr/bin/env bash
# Builds the image without a Docker engine or a registry, and tries it: a worker
# starts a run against the containerised server, the server restarts, and the run
# goes on to the end. Run it as root, with buildah and debootstrap installed.
# Layers stay in WORK_FOLDER, so a second run compiles only after a change.
#
#   deploy/container/check.sh WORK_FOLDER
set -euo pipefail

work=$(realpath -m "${1:?usage: check.sh WORK_FOLDER}")
root=$(dirname "$(readlink -f "$0")")/../..
run=$(mktemp -d)
export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs

buildah() {
  command buildah --root "$work/storage" --runroot "$work/state" "$@"
}

build_image() {
  if ! buildah inspect --type image localhost/debian-base >/dev/null 2>&1; then
    [[ -f $work/base/etc/debian_version && ! -d $work/base/debootstrap ]] ||
      debootstrap --variant=minbase bookworm "$work/base" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
    local base
    base=$(buildah from scratch)
    buildah add "$base" "$work/base" /
    buildah config --env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$base"
    buildah commit --rm "$base" localhost/debian-base
  fi
  # The OCI format has no HEALTHCHECK.
  buildah bud --pull-never --layers --format docker --tag localhost/proxbundle \
    --build-arg BASE_IMAGE=localhost/debian-base "$root"
}

in_container() {
  buildah run --volume "$run/data:/var/lib/proxbundle" --volume "$run/secrets:/secrets:ro" \
    --env PROXBUNDLE_TOKEN_FILE=/secrets/tokens \
    --env PROXBUNDLE_CLIENT_TOKEN_FILE=/secrets/tokens \
    --env "PROXBUNDLE_SERVER=${address-}" "$container" -- "$@"
}

# Chroot isolation shares the host's network, so the server keeps to loopback.
start_server() {
  container=$(buildah from --pull-never localhost/proxbundle)
  # buildah 1.28 picks at random between an image's VOLUME and a --volume there.
  buildah config --volume /var/lib/proxbundle- "$container"
  : >"$run/serve.out"
  in_container proxbundle serve --listen 127.0.0.1:0 >"$run/serve.out" </dev/null &
  job=$!
  until read -r _ _ address <"$run/serve.out"; do
    kill -0 "$job"
    sleep 0.2
  done
}

# As an engine does, signals the container's own process and no other.
stop_server() {
  local process=$job child
  while child=$(pgrep --oldest --parent "$process"); do process=$child; done
  kill -TERM "$process"
  wait "$job"
  job=
  buildah rm "$container" >/dev/null
}

expect() {
  [[ $3 == *"$2"* ]] || { echo "FAILED: $1: no '$2' in '$3'" && exit 1; }
  echo "ok: $1"
}

trap '[[ -z ${job-} ]] || stop_server; rm -rf "$run"' EXIT
mkdir -p "$work"
build_image
install -d -o 10001 -g 10001 "$run/data" "$run/secrets"
od -An -N32 -tx1 /dev/urandom | tr -d ' \n' >"$run/secrets/tokens"
chmod 644 "$run/secrets/tokens"
model=/usr/share/proxbundle/examples/assignment.txt

image=$(buildah inspect --type image --format '{{.Docker.Config}}' localhost/proxbundle)
expect "the image declares its volume" "map[/var/lib/proxbundle:{}]" "$image"
start_server
expect "not root" "uid=10001" "$(in_container id)"
expect "health check" "exit 0" "$(in_container proxbundle health; echo "exit $?")"
expect "a wrong token is refused" "exit 2" \
  "$(in_container env -u PROXBUNDLE_CLIENT_TOKEN_FILE PROXBUNDLE_TOKEN=wrong \
    sh -c 'proxbundle sessions list; echo "exit $?"')"
expect "the image as a worker" round_limit \
  "$(in_container proxbundle worker "$model" --session demo --max-rounds 5 2>&1)"
before=$(in_container proxbundle sessions watch demo --past-only --json)
stop_server
echo "ok: graceful stop"

start_server
expect "the history survives a new container" "$before" \
  "$(in_container proxbundle sessions watch demo --past-only --json)"
expect "the run goes on to the end" '"status":"converged"' \
  "$(in_container proxbundle solve "$model" --session demo --max-rounds 1000 --quiet --json)"
stop_server
echo "The image works."
