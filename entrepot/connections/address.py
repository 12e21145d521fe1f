"""Where a named database is. Its URL comes only from the environment, and its secrets reach no message."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote, quote_plus

import sqlalchemy as sa

from entrepot.problems import Problem, Refused

# A server that does not answer must not hold up a scheduled run for ever.
CONNECT_SECONDS = 30
_SECRET_KEY = r"(?i)pass|pwd|secret|token|key|credential"
_FORM = "postgresql://user:password@host/name"
_LONGEST_CAUSE = 400  # characters; a driver may quote the whole statement


def variable_of(name: str) -> str:
    return f"ENTREPOT_DATABASE_{name.upper()}"


def cause_of(error: BaseException) -> str:
    """Return the driver's own words, without the statement and the values that SQLAlchemy adds."""
    text = str(getattr(error, "orig", None) or error) or type(error).__name__
    return " ".join(re.split(r"\n+(?:LINE \d+:|Query was:|CONTEXT:)", text)[0].split()).rstrip(".")


@dataclass(frozen=True)
class Address:
    name: str
    url: sa.URL = field(repr=False)

    @classmethod
    def named(cls, name: str) -> Self:
        variable = variable_of(name)
        if not (text := os.environ.get(variable, "").strip()):
            raise Refused(Problem(f"{variable} is not set.", f"Set it to the URL of database {name}, as in {_FORM}."))
        try:
            url = sa.make_url(text)
        except (sa.exc.ArgumentError, ValueError):
            url = None
        # A password ends at its first @, so the rest of it would be shown as the name of a host.
        if url is None or (url.password and "@" in text.partition("://")[2].partition(":")[2].partition("@")[2]):
            remedy = f"Write it as {_FORM}, with %40 for an @ in the password."
            raise Refused(Problem(f"{variable} is not a SQLAlchemy URL.", remedy))
        # Hosting services give out libpq's shorter name.
        return cls(name, url.set(drivername="postgresql") if url.drivername == "postgres" else url)

    @property
    def backend(self) -> str:
        return self.url.get_backend_name()

    @property
    def path(self) -> Path:
        """The file of a database that is one."""
        return Path(self.url.database or "")

    def scrubbed(self, text: str) -> str:
        secrets = {str(self.url.password or "")}
        for key, values in self.url.normalized_query.items():
            for value in values:
                # A value may itself be a list of settings, as ODBC's is.
                pairs = [(key, value), *re.findall(r"(\w+)=\{?((?<=\{)[^}]*|[^;]*)", value)]
                secrets |= {secret for name, secret in pairs if re.search(_SECRET_KEY, name)}
        forms = {
            form for one in secrets if one for form in (one, quote(one, ""), quote_plus(one), " ".join(one.split()))
        }
        for form in sorted(filter(None, forms), key=len, reverse=True):
            text = text.replace(form, "***")
        return text

    @contextmanager
    def explaining(self, what: str, remedy: str) -> Iterator[None]:
        """Turn whatever a driver raises into a refusal. Drivers share no class of error."""
        try:
            yield
        except (Refused, MemoryError):
            raise
        except (ImportError, sa.exc.NoSuchModuleError) as error:
            message = f"Database {self.name} needs a driver that is not installed: {self.scrubbed(cause_of(error))}."
            remedy = f"Install the SQLAlchemy driver for {self.url.drivername}."
            if self.url.drivername in ("postgresql", "postgresql+psycopg"):
                remedy = "Install Entrepot again with the extra `postgresql`."
            raise Refused(Problem(message, remedy)) from None
        except Exception as error:
            cause = self.scrubbed(cause_of(error))[:_LONGEST_CAUSE]
            raise Refused(Problem(f"{what}: {cause}.", remedy)) from None

    def connecting(self) -> Any:
        remedy = f"Check that it is running, and the address and login in {variable_of(self.name)}."
        return self.explaining(f"Database {self.name} cannot be opened", remedy)

    def connect(self) -> sa.Connection:
        waits: dict[str, int] = {}
        if self.backend == "sqlite":
            waits = {"timeout": CONNECT_SECONDS}
        with self.connecting():
            if self.url.get_driver_name().startswith("psycopg"):
                waits = {"connect_timeout": CONNECT_SECONDS}
            arguments = {name: value for name, value in waits.items() if name not in self.url.query}
            return sa.create_engine(self.url, poolclass=sa.NullPool, connect_args=arguments).connect()
