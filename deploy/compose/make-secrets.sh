#!/usr/bin/env bash
# Makes secrets/ with a token each for an admin, a user and Prometheus. Tokens
# that exist are kept.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")"

# Compose mounts the files with their own modes, and the containers run as other
# users, so it is the folder that keeps them private.
install -d -m 700 secrets
cd secrets
for name in admin user prometheus; do
  [[ -s ${name}_token ]] || od -An -N32 -tx1 /dev/urandom | tr -d ' \n' >"${name}_token"
done
[[ -s tokens ]] || cat >tokens <<EOF
$(<admin_token) admin admin
$(<user_token) user
$(<prometheus_token) prometheus
EOF
chmod 644 ./*
