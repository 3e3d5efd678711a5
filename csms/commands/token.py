"""`fairamp token`"""

import sys
from typing import Annotated

from typer import Argument, Option, Typer

from csms.accounts import Scope, new_name, plain_name
from csms.administration import DEFAULT_URL, AsJson, DatabaseUrl, change, look, print_columns
from csms.terminal import print_json

command = Typer(help="The tokens with which programs use the HTTP API.", no_args_is_help=True)

Name = Annotated[str, Argument(metavar="NAME")]


@command.command()
def add(
    name: Name,
    scope: Annotated[list[Scope], Option(help="What it may do. Repeat it for several.")],
    site: Annotated[str | None, Option(help="The only site that it may reach.")] = None,
    database: DatabaseUrl = DEFAULT_URL,
) -> None:
    """Make a token and print it. Only a digest is stored, so it cannot be shown again."""
    from csms.store.accounts import add_token

    name = new_name(name)
    action = f"token add {name} --scope {','.join(scope)}" + (f" --site {site}" if site else "")
    print(
        change(
            database, action, lambda store, now: add_token(store, name, scope, site, now), adds=True
        )
    )
    print("Keep it now: it cannot be shown again.", file=sys.stderr)


@command.command()
def remove(name: Name, database: DatabaseUrl = DEFAULT_URL) -> None:
    """Remove a token. A running server refuses it within two seconds."""
    from csms.store.accounts import remove_token

    name = plain_name(name)
    change(database, f"token remove {name}", lambda store, _: remove_token(store, name))
    print(f"{name} is removed")


@command.command("list")
def show(database: DatabaseUrl = DEFAULT_URL, as_json: AsJson = False) -> None:
    """List the tokens' names and scopes."""
    from csms.store.accounts import list_tokens

    tokens = look(database, list_tokens)
    if as_json:
        print_json({"tokens": tokens})
        return
    rows = (
        (t["name"], ",".join(t["scopes"]), t["site"] or "all", f"{t['created_at']:%Y-%m-%d}")
        for t in tokens
    )
    print_columns([("NAME", "SCOPES", "SITE", "ADDED"), *rows])
