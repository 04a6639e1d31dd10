"""Boxes: nameless namespaces that end, with all that runs in them, when their maker does."""

from __future__ import annotations

import os
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

_Result = TypeVar("_Result")

PACKAGES = {
    "ip": "iproute2",
    "nsenter": "util-linux",
    "ping": "iputils-ping",
    "vtysh": "frr",
    "ovs-vswitchd": "openvswitch-switch",
}

# The shell is process 1 of the box. It ends when its input closes, and the kernel then ends the
# rest. The private mounts give each box its own FRR sockets and configuration.
_FIRST_PROCESS = """
set -e
mount -t tmpfs lab /run
mkdir /run/frr
if [ -d /etc/frr ]; then mount -t tmpfs lab /etc/frr; chown frr:frr /run/frr; fi
mount -t tmpfs lab /var/tmp
for name in all default; do
    echo 0 > /proc/sys/net/ipv4/conf/$name/rp_filter
    [ ! -d /proc/sys/net/ipv6 ] || echo 1 > /proc/sys/net/ipv6/conf/$name/disable_ipv6
done
ip link set lo up
echo ready
read -r _ || true
"""


class LabError(Exception):
    """The lab could not be built, or did not settle."""


def obstacle() -> str | None:
    """Why this machine cannot run a lab, if it cannot."""
    if os.geteuid() != 0:
        return "the lab needs root, to make network namespaces"
    if missing := sorted({name for tool, name in PACKAGES.items() if not shutil.which(tool)}):
        return f"the lab needs these Debian packages: {' '.join(missing)}"
    if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        return "the lab needs permission to make namespaces, which this container lacks"
    return None


class Box:
    """Its own network, host name, processes and /run."""

    def __init__(self) -> None:
        spaces = ["--net", "--mount", "--uts", "--pid", "--fork", "--kill-child"]
        self._holder = subprocess.Popen(
            ["unshare", *spaces, "sh", "-c", _FIRST_PROCESS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,  # so that Ctrl-C leaves the routers up for a clean stop
        )
        if self._holder.stdout.readline() != "ready\n":
            self.close()
            raise LabError("a namespace could not be set up")
        self.pid = self._holder.pid
        self.enter = ["nsenter", f"--target={self.pid}", "--net", "--mount", "--uts"]

    def run(self, script: str) -> str:
        """Run a shell script inside, and return what it prints. Daemons end with the box."""
        done = subprocess.run(
            [*self.enter, f"--pid=/proc/{self.pid}/ns/pid_for_children", "sh", "-es"],
            input=script,
            capture_output=True,
            text=True,
            timeout=300,
        )
        if done.returncode:
            raise LabError(f"{script}\nfailed with {done.returncode}: {done.stdout}{done.stderr}")
        return done.stdout

    def join(self, name: str, other: Box, other_name: str) -> None:
        """Lay a cable to another box, or within this one."""
        self_end = ["ip", "link", "add", "name", name, "mtu", "1600", "type", "veth"]
        peer = ["peer", "name", other_name, "mtu", "1600", "netns", str(other.pid)]
        subprocess.run([*self.enter, *self_end, *peer], check=True)

    def sent(self) -> dict[str, int]:
        """The packets that each interface has sent."""
        lines = Path(f"/proc/{self.pid}/net/dev").read_text().splitlines()[2:]
        rows = (line.replace(":", " ").split() for line in lines)
        return {row[0]: int(row[10]) for row in rows}

    def close(self) -> None:
        self._holder.kill()
        self._holder.communicate()


def until(condition: Callable[[], _Result], what: str, seconds: float = 120) -> _Result:
    """Poll until the condition gives something true, and return that."""
    deadline, pause = time.monotonic() + seconds, 0.05
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise LabError(f"waited {seconds:g} s in vain for {what}")
        time.sleep(pause := min(pause * 1.5, 1))
    return result
