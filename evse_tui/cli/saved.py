"""Between saved connections and the options that they stand in for."""

from argparse import Namespace

from msgspec.structs import asdict

from evse_tui.control.connections import Connection, find_connection, save_connection
from evse_tui.support import documents
from evse_tui.wire.link import check_url, split_credentials


def filled_in(options: Namespace) -> Namespace:
    """The options, with `--connection` supplying those that were not given."""
    saved = asdict(find_connection(options.connection))
    given = {name: value for name, value in vars(options).items() if value or name not in saved}
    return Namespace(**saved | given | {"connection": None})


def switched(options: Namespace, connection: Connection, password: str) -> Namespace:
    """The options for another CSMS. The old one's password, key store and trace stay behind."""
    left_behind = dict.fromkeys(("connection", "save_connection", "cert_store", "trace"))
    fresh = {"password": password, "online": True}
    return Namespace(**vars(options) | left_behind | asdict(connection) | fresh)


def connection_in(options: Namespace) -> Connection:
    options = filled_in(options) if options.connection else options
    fields = {name: getattr(options, name) for name in Connection.__struct_fields__}
    if options.url:
        check_url(options.url.strip())
        fields["url"], user, _ = split_credentials(options.url.strip())
        fields["user"] = options.user or user
    return documents.parse(Connection, fields, "the connection")


def save(options: Namespace) -> None:
    save_connection(options.save_connection, connection_in(options))
