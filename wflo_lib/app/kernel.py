"""Notebooks through papermill, in a kernel of this very interpreter."""

import logging
import sys
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

THIS_INTERPRETER = KernelSpec(
    argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
    env={"PYDEVD_DISABLE_FILE_VALIDATION": "1"},  # or an older ipykernel warns at each start
    language="python",
    display_name="Python 3",
)
# At Python's usual threshold, collecting garbage takes a tenth of the compiling and the drawing.
_FEWER_COLLECTIONS = "__import__('gc').set_threshold(50_000)"
# A reset collects garbage too, and would go through all that the libraries hold, unless that is frozen.
_RESET = "__import__('gc').freeze(); get_ipython().reset()"


def _literal(path: Path) -> str:
    """Escape a path's braces, as papermill takes what stands in them for a parameter to fill in."""
    return str(path).replace("{", "{{").replace("}", "}}")


class OwnKernel(AsyncKernelManager):
    """A manager of a kernel that runs in this Python interpreter.

    It ignores the installed kernels, of which `python3` may be another environment's.
    """

    kernel_spec = THIS_INTERPRETER

    def client(self, **options: Any) -> Any:
        self.channels = super().client(**options)
        return self.channels

    def execute(self, source: Path, target: Path, parameters: dict[str, Any]) -> None:
        """Run a notebook, then clear its variables: the next is spared seconds of imports."""
        logging.getLogger("papermill").setLevel(logging.CRITICAL)  # it also raises each error
        try:
            papermill.execute_notebook(
                _literal(source),
                _literal(target),
                parameters,
                km=self,
                progress_bar=False,
                request_save_on_cell_execute=False,
                extra_arguments=[
                    "--log-level=ERROR",
                    f"--IPKernelApp.exec_lines={_FEWER_COLLECTIONS}",
                ],
            )
            run_sync(self.channels.execute_interactive)(_RESET, silent=True, timeout=120)
        finally:
            if hasattr(self, "channels"):
                self.channels.stop_channels()

    async def close(self) -> None:
        """Ask the kernel to shut down, without interrupting it.

        Jupyter's own shutdown sends an interrupt first. That can reach a kernel which has sent its
        last reply but not yet left the handler, and it then logs an error.
        """
        if self.has_kernel:
            await self.request_shutdown()
            await self.finish_shutdown(pollinterval=0.02)
        await self.cleanup_resources()

    def kill(self) -> None:
        """End a running notebook, from another thread."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()
