"""A button that uploads files straight to disk, so that a large one holds up no other visitor."""

import asyncio
from base64 import b64decode
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import param

from dashboard.server.uploads import Upload, Uploads
from dashboard.shell.components import Styled, script
from engine.errors import InputError


class FilePicker(Styled):
    label = param.String()

    _esm = script("actions", "picker")

    def __init__(
        self,
        label: str,
        uploads: Uploads,
        received: Callable[[list[Path]], Awaitable[None]],
        failed: Callable[[Exception], None],
    ) -> None:
        super().__init__(label=label, margin=(6, 0))
        self._uploads, self._received, self._failed = uploads, received, failed
        self._upload: Upload | None = None
        self.on_msg(self._receive)

    async def _receive(self, event: Any) -> None:
        try:
            paths = await asyncio.to_thread(self._store, event.data)
            self._send_msg({"ok": True})
            if paths:
                await self._received(paths)
        except Exception as error:
            self._upload = None
            self._send_msg({"ok": False})
            self._failed(error)

    def _store(self, message: dict[str, Any]) -> list[Path] | None:
        """Handles one message from the browser. Returns the files once all of them are complete."""
        if "begin" in message:
            self._upload = self._uploads.begin(list(map(str, message["begin"])), int(message["size"]))
        elif self._upload is None or "unreadable" in message:
            raise InputError("The browser could not read the file. Pick it again.")
        elif "piece" in message:
            self._upload.append(int(message["number"]), b64decode(message["piece"]))
        else:
            return self._upload.finish()
        return None
