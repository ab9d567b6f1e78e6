#!/usr/bin/env bash
# Installs bcid as a system service, or upgrades it. Settings and sessions are never touched.
set -euo pipefail
umask 022

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
project=$(dirname "$here")
root='' example=imagery extras='' files_only=false python=${PYTHON:-python3}

usage() {
    cat <<EOF
Usage: sudo deploy/install.sh [OPTION]...

  --example NAME   The first configuration: $(examples)
  --monitor        Add the operator's window, and its entry in the desktop's menu
  --python PATH    The Python to use, 3.11 or later
  --root DIR       Install under DIR, and leave the running system alone
  --files-only     Everything but the Python package
EOF
}

examples() { (cd "$here/examples" && echo *.toml | sed 's/\.toml//g; s/ /, /g'); }

fail() {
    echo "install.sh: $*" >&2
    exit 2
}

live() { [[ -z $root ]]; }

read_options() {
    while (($#)); do
        case $1 in
        --root | --example | --python)
            [[ -n ${2:-} ]] || fail "$1 needs a value. See --help."
            printf -v "${1#--}" %s "$2"
            shift
            ;;
        --monitor) extras='[monitor]' ;;
        --files-only) files_only=true ;;
        -h | --help) usage && exit ;;
        *) fail "There is no option $1. See --help." ;;
        esac
        shift
    done
    live || root=$(realpath -m -- "$root")
    [[ -f $here/examples/$example.toml ]] || fail "There is no example $example. Choose from: $(examples)."
}

check_system() {
    ((EUID == 0)) || fail "It needs root. Run it with sudo, or try it with --root DIR."
    [[ -d /run/systemd/system ]] || fail "This machine does not run systemd. Start bcid serve yourself."
}

check_python() {
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        fail "$python is not Python 3.11 or later. Name one that is with --python."
    "$python" -c 'import ensurepip' 2>/dev/null || fail "It needs venv: sudo apt install python3-venv"
    command -v cc >/dev/null || fail "It needs a C compiler: sudo apt install build-essential"
    case $("$python" -c 'import os, sys; print(os.path.realpath(sys.executable))') in
    /home/* | /root/*)
        ! live || fail "The service cannot see a Python in a home folder. Add --python /usr/bin/python3."
        ;;
    esac
}

# All that can fail for want of a network comes before the daemon is stopped.
build_wheels() {
    echo "Fetching and building the packages, which takes a few minutes the first time."
    "$python" -m venv "$venv"
    mkdir "$scratch/source" # a copy, so that root leaves no build files in your clone
    (cd "$project" && cp -r bcid drivers firmware LICENSE MANIFEST.in README.md pyproject.toml setup.py "$scratch/source")
    pip wheel -c "$project/constraints.txt" -w "$scratch/wheels" "$scratch/source$extras"
}

install_wheels() {
    local wheel=("$scratch"/wheels/bcid-*.whl)
    pip install --no-index --find-links "$scratch/wheels" -c "$project/constraints.txt" "${wheel[0]}$extras"
    pip install --no-index --no-deps --force-reinstall "${wheel[0]}" # even under the same version
}

pip() { "$venv/bin/python" -m pip --quiet --disable-pip-version-check "$@"; }

stop_daemon() {
    systemctl is-active --quiet bcid || return 0
    if "$venv/bin/bcid" ctl status --json 2>/dev/null | grep -Eq '"activity": "(calibration|therapy|recording)"'; then
        fail "A session is running. Install once it has ended."
    fi
    systemctl stop bcid
}

put() { install -D -m 644 -- "$1" "$root$2"; }

link() { mkdir -p "$(dirname "$root$2")" && ln -sfn "$1" "$root$2"; }

install_files() {
    put "$here/bcid.service" /etc/systemd/system/bcid.service
    link /etc/systemd/system/bcid.service /etc/systemd/system/multi-user.target.wants/bcid.service
    put "$here/70-bcid.rules" /etc/udev/rules.d/70-bcid.rules
    put "$here/bcid.sysusers" /etc/sysusers.d/bcid.conf
    link /opt/bcid/venv/bin/bcid /usr/local/bin/bcid
    install -D -m 644 -t "$root/opt/bcid/examples" "$here"/examples/*.toml
    rm -rf "$root/opt/bcid/docs" # an earlier release's pages had other names
    (cd "$project" && find docs -type f -exec install -D -m 644 {} "$root/opt/bcid/{}" \;)
    [[ -z $extras ]] || put "$here/bcid-monitor.desktop" /usr/local/share/applications/bcid-monitor.desktop
    if [[ -e $root/etc/bcid/bcid.toml ]]; then
        echo "Kept your /etc/bcid/bcid.toml."
    else
        put "$here/examples/$example.toml" /etc/bcid/bcid.toml
    fi
}

start_daemon() {
    systemd-sysusers /etc/sysusers.d/bcid.conf
    if udevadm control --reload 2>/dev/null; then
        udevadm trigger --subsystem-match=tty
    else # as in a container
        echo "udev is not running, so the ports get no stable names. Name them in /etc/bcid/bcid.toml."
    fi
    systemctl daemon-reload
    systemctl start bcid || fail "The daemon did not start. For the cause: journalctl -u bcid -n 20"
    cat <<EOF
bcid is running, disarmed, and starts at every boot. Next:
  sudo usermod -aG bcid,dialout ${SUDO_USER:-NAME}    (for each operator, who then logs in again)
  sudoedit /etc/bcid/bcid.toml && sudo systemctl restart bcid
  bcid ctl status
EOF
}

read_options "$@"
venv=$root/opt/bcid/venv
! live || check_system
if ! $files_only; then
    check_python
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    build_wheels
fi
! live || stop_daemon
$files_only || install_wheels
install_files
if live; then start_daemon; else echo "Installed under $root."; fi
