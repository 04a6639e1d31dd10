"""Routers that are only a NETCONF server: netconfd behind OpenSSH, on loopback.

They hold a configuration by OpenConfig's models, and forward nothing.
"""

import os
import re
import shutil
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from lab.box import until
from lowtide import Netconf

MODELS = Path(os.environ.get("LOWTIDE_YANG") or Path(__file__).parents[1] / ".venv" / "yang")
MODULES = (
    "openconfig-interfaces",
    "openconfig-network-instance",
    "openconfig-platform",
    "openconfig-platform-linecard",
    "openconfig-policy-types",
    "openconfig-isis-types",
    "openconfig-ospf-types",
    "openconfig-network-instance-types",
    "openconfig-vlan-types",
    "iana-if-type",
)
_OTHER_PROTOCOLS = (
    r"import openconfig-(bgp|mpls|aft|local-routing) {[^}]*}"
    r"|uses oc-(bgp|mpls|aft|loc-rt):[\w-]+\s*(;|{[^{}]*({[^}]*}[^{}]*)*})"
)
_SSHD = """
ListenAddress 127.0.0.1:{port}
HostKey {folder}/host
AuthorizedKeysFile {folder}/user.pub
PidFile none
StrictModes no
PasswordAuthentication no
Subsystem netconf /usr/sbin/netconf-subsystem --ncxserver-sockname={port}@{folder}/socket
"""


def obstacle() -> str | None:
    if not all(
        shutil.which(tool, path="/usr/sbin:/usr/bin") for tool in ("netconfd", "sshd", "yanglint")
    ):
        return "NETCONF needs the Debian packages netconfd, openssh-server and libyang2-tools"
    return None if MODELS.is_dir() else f"OpenConfig's models are not in {MODELS}: run make yang"


def _loadable(folder: Path) -> Path:
    """A copy of the models without what netconfd fails on. yanglint gets them whole."""
    (models := folder / "models").mkdir()
    for file in MODELS.glob("openconfig-*"):
        text = re.sub(r"type (leafref|identityref)\s*{[^}]*}", "type string;", file.read_text())
        text = re.sub(r"(?m)^\s*(when|must) [\"'][^;{]*(;|{[^}]*})", "", text)
        (models / file.name).write_text(re.sub(_OTHER_PROTOCOLS, "", text))
    return models


@contextmanager
def server(startup: str, igp: str) -> Iterator[Netconf]:
    """One server with this configuration, for a router whose loopback is 127.0.0.1."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        for name in ("host", "user"):
            subprocess.run(
                ["ssh-keygen", "-qN", "", "-t", "ed25519", "-f", folder / name], check=True
            )
        (folder / "known").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
        (folder / "sshd").write_text(_SSHD.format(port=port, folder=folder))
        (folder / "startup.xml").write_text(startup)
        Path("/run/sshd").mkdir(exist_ok=True)
        netconfd = [
            "/usr/sbin/netconfd",
            *(f"--module={name}" for name in MODULES),
            f"--modpath=/usr/share/yuma/modules:{_loadable(folder)}",
            f"--startup={folder}/startup.xml",
            f"--ncxserver-sockname={folder}/socket",
            f"--port={port}",
            "--superuser=root",
        ]
        log = stack.enter_context((folder / "log").open("w"))
        for command in (netconfd, ["/usr/sbin/sshd", "-De", "-f", folder / "sshd"]):
            process = subprocess.Popen(
                command, stdout=log, stderr=log, cwd=folder, env={"HOME": str(folder)}
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
        until(
            lambda: (folder / "socket").exists() and "listening" in (folder / "log").read_text(),
            "netconfd",
            20,
        )
        reach = Netconf(instance="core", host="{loopback}", port=port, user="root", igp=igp)
        yield replace(reach, key_file=folder / "user", known_hosts=folder / "known")
