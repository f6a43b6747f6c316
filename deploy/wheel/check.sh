#!/usr/bin/env bash
# Tries the wheel in dist/ as a user without root, in a bare Debian 12 root that
# has only Python. Run it as root on Debian 12, with debootstrap installed.
# The root stays in WORK_FOLDER for the next time.
#
#   deploy/wheel/check.sh WORK_FOLDER
set -euo pipefail

work=$(realpath -m "${1:?usage: check.sh WORK_FOLDER}")
source=$(dirname "$(readlink -f "$0")")/../..
root=$work/root
home=/home/user

wheels=("$source"/dist/proxbundle-*.whl)
[[ ${#wheels[@]} == 1 && -f ${wheels[0]} ]] ||
  { echo "dist/ must hold one wheel: run ./run.sh wheel" >&2 && exit 2; }

if [[ ! -f $root/etc/debian_version || -d $root/debootstrap ]]; then
  # shellcheck disable=SC2016 # That is apt's own notation.
  mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' \
    'Origin: Debian' 'Codename: bookworm' | sed -n 1p)}
  mkdir -p "$work"
  debootstrap --variant=minbase --include=python3-venv bookworm "$root" ${mirror:+"$mirror"}
fi

# The dependencies are fetched out here, where pip has its settings.
PATH=/usr/bin:$PATH python3 -m venv "$work/venv"
rm -rf "${root:?}$home"
"$work/venv/bin/pip" download --quiet --dest "$root$home/wheels" "${wheels[0]}"
cp "$source/tests/client/python/check_installed.py" "$source"/examples/plants.{lp,dec} "$root$home"
chown -R 1000:1000 "$root$home"

# The mount of /proc ends with its namespace.
unshare --pid --fork --kill-child --mount-proc="$root/proc" \
  chroot --userspec=1000:1000 --groups=1000 "$root" \
  env -i -C $home HOME=$home PATH=/usr/bin:/bin bash -euc '
    id
    python3 -m venv venv
    . venv/bin/activate
    pip install --quiet --no-index --no-compile wheels/*.whl
    python check_installed.py plants.lp'
