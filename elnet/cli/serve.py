"""``serve``."""

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def serve(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="An inspection's folder, or a new one.")
    ] = Path("inspection"),
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further name under which clients call the server."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
) -> None:
    """Start the workbench in a browser, and the HTTP API for other software.

    The token that lets a client in is ELNET_TOKEN, or else a random one in the printed address.
    """
    from elnet.server.serving import Server  # Imported here, so that --help is instant.

    server = Server(folder, host=host, port=port, allowed_hosts=allow_host or ())
    print(server.announcement, flush=True)
    if not no_browser:  # In a thread, since the call waits for some browsers to close.
        threading.Thread(target=webbrowser.open, args=[server.entrance], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()
