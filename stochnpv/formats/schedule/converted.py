"""The own files of MS Project and Asta, which MPXJ turns into XML in a Java process, and those of ProjectLibre."""

import os
import re
import shutil
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from stochnpv.errors import InputError
from stochnpv.formats.schedule import JAVA_OBJECTS, OLE

MAX_SECONDS = 300
_PROJECTLIBRE_MARK = b"@@@@@@@@@@ProjectLibreSeparator_MSXML@@@@@@@@@@"


class Program(NamedTuple):
    name: str
    suffix: str
    export: str

    @property
    def instead(self) -> str:
        return f"in {self.name}, {self.export}, which needs nothing more"


_PROGRAMS = {
    OLE: Program("MS Project", ".mpp", "save it as XML (File > Save As > XML Format)"),
    JAVA_OBJECTS: Program("ProjectLibre", ".pod", "save it again, or as MS Project XML"),
    b"": Program("Asta Powerproject", ".pp", "export it as MS Project XML"),
}


def program_of(data: bytes) -> Program:
    return next(program for mark, program in _PROGRAMS.items() if data.startswith(mark))


def convert_to_xml(data: bytes) -> bytes:
    program = program_of(data)
    if data.startswith(JAVA_OBJECTS):  # they are followed by the schedule as XML, and are never loaded
        if xml := data.partition(_PROJECTLIBRE_MARK)[2]:
            return xml
        raise InputError(f"this {program.suffix} file is cut short, or from before version 1.5.5: {program.instead}")
    jars = _jars(program)
    command = [_java(program), "-XX:TieredStopAtLevel=1", "-cp", jars, "org.mpxj.sample.MpxjConvert"]
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, f"schedule{program.suffix}"), Path(folder, "schedule.xml")
        source.write_bytes(data)
        try:
            done = subprocess.run([*command, source, target], capture_output=True, timeout=MAX_SECONDS)
        except (OSError, subprocess.TimeoutExpired) as error:
            cause = getattr(error, "strerror", None) or f"it took over {MAX_SECONDS} seconds"
            raise InputError(f"Java could not read this {program.suffix} file ({cause}): {program.instead}") from None
        if done.returncode == 0 and target.exists():
            return target.read_bytes()
    output = (done.stdout + done.stderr).decode(errors="replace")
    if found := re.search(r"Conversion Error: (?:[\w.]+: )*(.*)", output):
        cause = (
            f"MPXJ cannot read this {program.suffix} file, which may be damaged or cut short ({found[1].strip()[:200]})"
        )
    else:
        cause = f"Java could not run MPXJ ({' '.join(output.split())[:200]})"
    raise InputError(f"{cause}: {program.instead}")


def _jars(program: Program) -> str:
    # Importing the package would need JPype, and only its libraries are wanted.
    try:
        spec = find_spec("mpxj")
    except ImportError:
        spec = None
    if not (spec and spec.origin):
        needs = "install Java and run pip install 'stochnpv[mpp]'"
        raise InputError(f"to read {program.suffix} files, {needs}; or, {program.instead}")
    return str(Path(spec.origin).with_name("lib") / "*")


def _java(program: Program) -> str:
    home = os.environ.get("JAVA_HOME")
    if java := (home and shutil.which("java", path=os.path.join(home, "bin"))) or shutil.which("java"):
        return java
    needs = "install Java, and put it on the PATH or set JAVA_HOME"
    raise InputError(f"to read {program.suffix} files, {needs}; or, {program.instead}")
