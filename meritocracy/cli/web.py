"""`merit app`."""

from contextlib import suppress
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def app(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1; 0 takes any free one.")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
) -> None:
    """Select, audit, draw lots or match on a page in your browser."""
    import threading
    import webbrowser

    from meritocracy.web.server import serving

    with suppress(KeyboardInterrupt), serving(port) as (server, address):
        print(f"The app is at {address}\nPress Ctrl-C to stop it and delete what was uploaded.", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.serve_forever()
