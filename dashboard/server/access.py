"""Who can reach the page: Panel's login options, and the warning for a server that is open to others."""

import argparse
import ipaddress
import secrets
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import panel
import psutil
from tornado.process import task_id

from engine.errors import InputError

_LOGIN_PREFIXES = ("--basic-", "--oauth-", "--cookie-", "--login-", "--logout-", "--auth-template")


def login_provider(arguments: Sequence[str]) -> Any:
    """Builds Panel's login from `panel serve` options and PANEL_* variables. Returns None if they ask for none."""
    if not (arguments or panel.config.basic_auth or panel.config.oauth_provider):
        return None
    from panel.command.serve import Serve

    parser = argparse.ArgumentParser(prog="districtionary serve", usage="%(prog)s [OPTIONS]", allow_abbrev=False)
    command = Serve(parser)
    foreign = [word for word in arguments if word.startswith("-") and not word.startswith(_LOGIN_PREFIXES)]
    if foreign := foreign or parser.parse_args(arguments).files:
        raise InputError(f"serve has no option {foreign[0]}. See `districtionary serve --help`.")
    options = parser.parse_args(arguments)
    if not (options.cookie_secret or panel.config.cookie_secret):
        options.cookie_secret = secrets.token_urlsafe(32)  # Logins then last as long as the server.
    try:
        return command.customize_kwargs(options, {}).get("auth_provider")
    except (ValueError, ImportError) as error:
        raise InputError(f"The login options are not valid: {error}") from error


def allowed_origins(given: Iterable[str]) -> list[str]:
    """Writes origins as Bokeh compares them: in lower case, and also without port 443, which browsers omit."""
    hosts = (origin.strip().lower().split("://")[-1].partition("/")[0] for origin in given)
    return [one for host in hosts for one in dict.fromkeys([host, host.removesuffix(":443")])]


def refuse_several_processes() -> None:
    """`panel serve --num-procs` forks, and each process would run jobs that the others cannot see."""
    if task_id() is not None:
        raise InputError(
            "Districtionary runs in one process, which keeps the jobs and uploads of all its visitors.",
            advice="Start `panel serve` without --num-procs.",
        )


def warn_if_open(read_only: bool) -> None:
    """Asks the system where this process listens, which also covers `panel serve`."""
    with suppress(psutil.Error):
        listening = [one.laddr.ip for one in psutil.Process().net_connections() if one.status == psutil.CONN_LISTEN]
        has_login = bool(panel.config.basic_auth or panel.config.oauth_provider) and not panel.config.oauth_optional
        if warning := exposure_warning(listening, read_only or has_login):
            print(warning, file=sys.stderr, flush=True)


def exposure_warning(addresses: Iterable[str], is_guarded: bool) -> str | None:
    exposed = sorted({address for address in addresses if not ipaddress.ip_address(address).is_loopback})
    if is_guarded or not exposed:
        return None
    return (
        f"Warning: the page listens on {', '.join(exposed)} with no login. Whoever can reach it can start jobs and "
        "delete runs. Serve with --read-only, with a login such as --basic-auth, or with --address 127.0.0.1."
    )
