# Unpacks Debian's packages into a folder, with a private apt state, so that nothing changes on the machine.

# The suite of the public images. It is fixed, so that python:3.13 and ruby:3.3 hold what their tags say.
suite=trixie

private_apt() {
  apt-get -qq -o "Dir::State=$apt_state" -o "Dir::State::status=$apt_state/status" -o "Dir::Cache=$apt_state/cache" \
    -o "Dir::Etc::SourceList=$apt_state/list" -o Dir::Etc::SourceParts=- -o APT::Sandbox::User=root \
    -o Acquire::Retries=3 -o "Dir::Cache::pkgcache=pkgcache.bin" "$@"
}

update_lists() {
  [[ ! $(find "$apt_state/updated" -mmin -60 2>/dev/null) ]] || return 0
  local host_suite mirror
  host_suite=$(. /etc/os-release && echo "${VERSION_CODENAME:-sid}")
  mirror=$(apt-get update --print-uris | sed -n "s|^'\(.*\)/dists/$host_suite/InRelease'.*|\1|p" | sed -n 1p)
  mkdir -p "$apt_state"/{lists/partial,cache/archives/partial}
  touch "$apt_state/status"
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg target=Packages] $mirror $suite main" \
    >"$apt_state/list"
  private_apt update
  touch "$apt_state/updated"
}

# Prints the packages and all that they depend on.
closure() {
  private_apt install --simulate --no-install-recommends "$@" | awk '$1 == "Inst" { print $2 }' | sort
}

base_packages=(bash dash coreutils findutils diffutils grep sed mawk tar gzip libstdc++6 zlib1g libatomic1)

# unpack <package...>: into the current folder. Dependencies that the base layer has are left out.
unpack() {
  local debs deb below=("${base_packages[@]}")
  debs=$(mktemp -d "$scratch/debs.XXXXXX")
  (
    flock 9
    update_lists
    closure "$@" >"$debs/wanted"
    if [[ $* == "${below[*]}" ]]; then touch "$debs/present"; else closure "${below[@]}" >"$debs/present"; fi
  ) 9>"$apt_state.lock"
  (cd "$debs" && private_apt download $(comm -23 wanted present))
  for deb in "$debs"/*.deb; do dpkg-deb -x "$deb" .; done
  rm -rf usr/share/{doc,man,info,locale,lintian}
}
