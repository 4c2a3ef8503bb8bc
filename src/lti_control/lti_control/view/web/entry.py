"""Who may enter. The page, its files and its socket are all asked the same."""

import re
import secrets

# Any port, since a tunnel's near end has its own.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)


def new_token() -> str:
    return secrets.token_hex(16)


def refusal(token: str, offered: str, host: str, origin: str | None) -> str:
    """Why a request with this token and these headers is turned away, or nothing if it is not.

    A foreign Host is a name that has been pointed at this machine. A foreign Origin is another
    site's script, even one served from another port of this machine.
    """
    if not _LOOPBACK.fullmatch(host):
        return "This page answers only to 127.0.0.1 and localhost."
    if origin is not None and origin.lower() != f"http://{host.lower()}":
        return "Other sites may not use this page."
    if not secrets.compare_digest(offered.encode(errors="replace"), token.encode()):
        return "Open the whole address that lti-control printed, with its token."
    return ""
