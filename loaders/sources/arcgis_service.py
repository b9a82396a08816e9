"""Sends requests to an ArcGIS service: retries them, signs in when needed, and keeps secrets out of errors."""

import contextlib
import json
import re
import time
from collections.abc import Mapping
from urllib.parse import quote_plus, urlencode, urlsplit

from index.errors import InputError
from index.normalize.tokenizer import clean_whitespace
from loaders.http_client import REQUEST_ERRORS, HttpClient
from loaders.sources.arcgis_tokens import TOKEN_ENV, SignInOptions, make_token_request, require_safe_token_url
from loaders.sources.esri_json import Json

TIMEOUT_S = 60  # of silence
RETRY_WAITS_S = (0.5, 2.0, 5.0)  # before each retry
MAX_REPLY_BYTES = 2**29
MAX_ERROR_LENGTH = 500  # characters, since the text may come from the server

_TRANSIENT_CODES = (408, 429, 500, 502, 503, 504)
_TOKEN_CODES = (401, 403, 498, 499)  # the last two are Esri's: an invalid token, and a missing one
_REDIRECT_CODES = range(300, 400)


class _RequestError(Exception):
    """A failed request. Its text may come from the server, and so may hold a secret."""

    def __init__(self, reason: str, code: object = None) -> None:
        super().__init__(reason)
        self.code = code  # None if there was no usable reply


class ArcGisService:
    """A FeatureServer or MapServer. Requests use the environment's proxy, and never follow a redirect."""

    def __init__(self, root: str, sign_in: SignInOptions, url_token: str) -> None:
        self.root, self.sign_in = root, sign_in
        self._token = sign_in.read_token() or url_token
        self._credentials = sign_in.read_credentials()
        self._secrets = [self._token, *(self._credentials or ())]
        self._referer = ""  # which a token that we asked for is tied to
        if sign_in.requires_sign_in:
            self._renew_token()

    def request(self, path: str, **parameters: object) -> Json:
        """Return the JSON reply for a path under the service's root. An expired token is renewed."""
        url = self.root + path
        try:
            try:
                return self._send_with_retries(url, parameters, self._token)
            except _RequestError as error:
                if error.code not in _TOKEN_CODES or not self._credentials:
                    raise
            self._renew_token()
            return self._send_with_retries(url, parameters, self._token)
        except _RequestError as error:
            raise self._explain(f"Cannot read {url.removesuffix('/query')}", error) from None

    def _renew_token(self) -> None:
        assert self._credentials is not None
        try:
            token_url = self.sign_in.token_url or self._fetch_token_url()
            require_safe_token_url(token_url, self.root, is_configured=bool(self.sign_in.token_url))
            self._referer = "{0.scheme}://{0.netloc}".format(urlsplit(self.root))
            reply = self._send_with_retries(
                token_url, make_token_request(token_url, self._credentials, self._referer)
            )
            token = reply.get("token") or reply.get("access_token")
            if not isinstance(token, str):
                raise _RequestError("its reply has no token")
        except _RequestError as error:
            raise self._explain(f"Cannot sign in to {self.root}", error, is_sign_in=True) from None
        self._token = token
        self._secrets.append(token)

    def _fetch_token_url(self) -> str:
        """Ask the server where it issues tokens."""
        site = re.split("(?i)/rest/services/", self.root)[0]
        auth_info = self._send_with_retries(f"{site}/rest/info", {}).get("authInfo")
        token_url = auth_info.get("tokenServicesUrl") if isinstance(auth_info, dict) else None
        if not isinstance(token_url, str):
            raise _RequestError("it does not say where to sign in. Give the layer a `token_url` in lvf.toml")
        return re.sub("/tokens/?$", "/tokens/generateToken", token_url)  # older servers name only the folder

    def _send_with_retries(self, url: str, parameters: Mapping[str, object], token: str = "") -> Json:
        fields = {**parameters, "f": "json", **({"token": token} if token else {})}
        for wait_s in RETRY_WAITS_S:
            try:
                return self._send(url, fields)
            except _RequestError as error:
                # ArcGIS also reports a page that timed out in its database as a bad request.
                is_failed_page = error.code == 400 and "outFields" in fields
                if not (error.code is None or error.code in _TRANSIENT_CODES or is_failed_page):
                    raise
            time.sleep(wait_s)
        try:
            return self._send(url, fields)
        except _RequestError as error:
            raise _RequestError(
                f"{error}, {len(RETRY_WAITS_S) + 1} times in a row. Nothing was built", error.code
            ) from None

    def _send(self, url: str, fields: Mapping[str, object]) -> Json:
        try:
            reply = self._fetch_json(url, fields)
        except REQUEST_ERRORS as error:
            raise _RequestError(f"the connection failed ({error})") from None
        except (ValueError, RecursionError):
            raise _RequestError("its reply was cut short, or is not JSON") from None
        if not isinstance(reply, dict):
            raise _RequestError("its reply is not from a feature service")
        if "error" in reply:  # which ArcGIS sends with HTTP 200
            raise _parse_error(
                reply["error"] if isinstance(reply["error"], dict) else {"message": reply["error"]}
            )
        return reply

    def _fetch_json(self, url: str, fields: Mapping[str, object]) -> object:
        """Send one request and decode its reply. An HTTP error is returned in the form of an ArcGIS error."""
        target, body, headers = urlsplit(url).path, None, {"Referer": self._referer} if self._referer else {}
        has_password = "password" in fields or "client_secret" in fields
        # A secret goes in the body, where no proxy logs it. So does a list of ids, which may be long.
        if has_password or "token" in fields or "objectIds" in fields:
            body = urlencode(fields).encode()
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        else:
            target += f"?{urlencode(fields)}"
        use_proxy = (
            not has_password or urlsplit(url).scheme == "https"
        )  # or the proxy could read the password
        with (
            contextlib.closing(HttpClient(url, use_environment_proxy=use_proxy)) as client,
            client.request(target, body, headers, timeout_s=TIMEOUT_S) as response,
        ):
            if not 200 <= response.status < 300:
                return {"error": {"code": response.status, "message": f"HTTP {response.reason}"}}
            return json.loads(response.read(MAX_REPLY_BYTES))

    def _explain(self, intro: str, error: _RequestError, *, is_sign_in: bool = False) -> InputError:
        """Return an error for the user, with the secrets removed in case the server echoed them."""
        reason = str(error)
        forms = {form for secret in self._secrets if secret for form in (secret, quote_plus(secret))}
        for form in sorted(forms, key=len, reverse=True):
            reason = reason.replace(form, "…")
        variables, advice = " and ".join(self.sign_in.credential_variables), ""
        if error.code in _REDIRECT_CODES:
            advice = " Use the URL that it redirects to."
        elif error.code in _TOKEN_CODES and not self._credentials:
            token_env = self.sign_in.token_env or TOKEN_ENV
            advice = f" Set the environment variables {variables}, or put a valid token in {token_env}."
        elif error.code in _TOKEN_CODES or (is_sign_in and error.code):
            advice = f" Check the account in the environment variables {variables}."
        return InputError(f"{intro}: {clean_whitespace(reason)[:MAX_ERROR_LENGTH]}.{advice}")


def _parse_error(error: Json) -> _RequestError:
    """Return the exception for an error that the service reported. Its `details` often have the real cause."""
    details = error.get("details") or []
    texts = [error.get("message"), *(details if isinstance(details, list) else [details])]
    reason = " ".join(dict.fromkeys(str(text) for text in texts if text))
    return _RequestError(f"error {error.get('code')}: {reason}".removesuffix("."), error.get("code") or 0)
