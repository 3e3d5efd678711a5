"""`fairamp user`"""

from typing import Annotated

from typer import Argument, Option, Typer

from csms.accounts import Role, new_name, plain_name
from csms.administration import (
    DEFAULT_URL,
    AsJson,
    DatabaseUrl,
    ask_for_password,
    change,
    look,
    print_columns,
)
from csms.terminal import print_json

command = Typer(help="The people who log in to the dashboard.", no_args_is_help=True)

Name = Annotated[str, Argument(metavar="NAME")]


@command.command()
def add(
    name: Name,
    role: Annotated[Role, Option(help="What they may do.")],
    database: DatabaseUrl = DEFAULT_URL,
) -> None:
    """Add a user. The password is typed or piped in."""
    from csms.store.accounts import add_user

    name, hashed = new_name(name), ask_for_password()
    action = f"user add {name} --role {role}"
    change(database, action, lambda store, now: add_user(store, name, role, hashed, now), adds=True)
    print(f"{name} can log in as {role}")


@command.command()
def password(name: Name, database: DatabaseUrl = DEFAULT_URL) -> None:
    """Give a user a new password, and end their log-ins."""
    from csms.store.accounts import set_password

    name, hashed = plain_name(name), ask_for_password()
    change(database, f"user password {name}", lambda store, _: set_password(store, name, hashed))
    print(f"{name} has a new password")


@command.command()
def role(name: Name, role: Role, database: DatabaseUrl = DEFAULT_URL) -> None:
    """Give a user another role."""
    from csms.store.accounts import set_role

    name = plain_name(name)
    change(database, f"user role {name} {role}", lambda store, _: set_role(store, name, role))
    print(f"{name} is now {role}")


@command.command()
def remove(name: Name, database: DatabaseUrl = DEFAULT_URL) -> None:
    """Remove a user, and end their log-ins."""
    from csms.store.accounts import remove_user

    name = plain_name(name)
    change(database, f"user remove {name}", lambda store, _: remove_user(store, name))
    print(f"{name} is removed")


@command.command("list")
def show(database: DatabaseUrl = DEFAULT_URL, as_json: AsJson = False) -> None:
    """List the users."""
    from csms.store.accounts import list_users

    users = look(database, list_users)
    if as_json:
        print_json({"users": users})
    else:
        rows = ((each["name"], each["role"], f"{each['created_at']:%Y-%m-%d}") for each in users)
        print_columns([("NAME", "ROLE", "ADDED"), *rows])
