#!/usr/bin/env bash
# Installs the committed tree in the two ways that users do, and runs the main job with each, outside the checkout.
set -euo pipefail
repository=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp -r "$repository/docs/example" "$scratch/example"

# Unoptimised, and with one build folder for both, since a release build takes minutes.
install=(cargo install --quiet --locked --debug --target-dir "$repository/target/install"
  --config profile.dev.opt-level=0 --config 'profile.dev.package."*".opt-level=0' --config profile.dev.debug=false)

check_installation() {
  local status=0
  "$1/bin/dyeline" --version
  (cd "$scratch/example" && "$1/bin/dyeline" check) >"$scratch/output" || status=$?
  if [ $status != 1 ] || ! grep -q mixed-sanitization "$scratch/output"; then
    cat "$scratch/output"
    echo "the installation in $1 exited with $status, and should have warned of a mixture" >&2
    exit 1
  fi
}

git clone --quiet "$repository" "$scratch/clone"
git -C "$scratch/clone" checkout --quiet -B installed "$(git -C "$repository" rev-parse HEAD)"
(cd "$scratch" && "${install[@]}" --root "$scratch/from-git" --git "file://$scratch/clone" dyeline)
check_installation "$scratch/from-git"

(cd "$scratch/clone" && cargo package --quiet --workspace --exclude dyeline-tests --no-verify --target-dir "$scratch/target")
mkdir "$scratch/crates"
patches=()
for crate in "$scratch"/target/package/*.crate; do
  tar xzf "$crate" -C "$scratch/crates"
  folder=$(basename "$crate" .crate)
  [ "${folder%-*}" = dyeline ] || patches+=(--config "patch.crates-io.${folder%-*}.path='$scratch/crates/$folder'")
done
rm -rf "$scratch/clone"
(cd "$scratch" && "${install[@]}" "${patches[@]}" --root "$scratch/from-crates" --path "$scratch"/crates/dyeline-[0-9]*)
check_installation "$scratch/from-crates"
