"""Who may ask. Other users of this machine can reach the port, and so can any page in the user's browser."""

import hmac
import re

from flask import Flask, Response, request

# With any port, since an SSH tunnel may use another one than the server.
_LOCAL = re.compile(r"(?:127\.0\.0\.1|localhost|\[::1\])(?::\d+)?", re.IGNORECASE)
_HEADERS = {
    # plotly styles its charts inline, and saves them through blobs.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def guard(app: Flask, token: str) -> None:
    """Refuse every request that lacks the token, or that names another host or comes from another site."""

    def is_token(given: str) -> bool:
        return hmac.compare_digest(given.encode(errors="replace"), token.encode())

    def cookie() -> str:
        """A browser shares cookies among the ports of one host, and several windows may be open."""
        return f"pepstrata-{request.host.rpartition(':')[2]}"

    def refusal() -> str | None:
        host = request.headers.get("Host", "")
        if not _LOCAL.fullmatch(host):
            return "This window answers only as localhost or 127.0.0.1."
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "This window does not answer other sites."
        if is_token(request.args.get("token", "")):
            return None
        if request.headers.get("Sec-Fetch-Site") in ("same-site", "cross-site"):
            return "This window does not answer other sites."
        if not is_token(request.cookies.get(cookie(), "")):
            return "Open the whole address that `pepstrata app` printed, with its token."
        return None

    @app.before_request
    def check() -> Response | None:
        return Response(reason, 403, mimetype="text/plain") if (reason := refusal()) else None

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        if "token" in request.args and is_token(request.args["token"]) and not refusal():
            response.set_cookie(cookie(), token, httponly=True, samesite="Strict")
        return response
