"""Files by path or URI: on this machine, on S3, or wherever `hadoop fs` reaches.

A file appears whole or not at all, so a retried task or a killed driver never leaves half of one.
"""

import functools
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Protocol

from ripplerank.jobs.errors import InputError, RunnerError

HADOOP_COMMAND_VARIABLE = "RIPPLERANK_HADOOP"

Bytes = bytes | bytearray | memoryview


@dataclass(frozen=True)
class Entry:
    uri: str
    size: int
    stamp: str  # changes when the file does


class Store(Protocol):
    def open(self, uri: str) -> AbstractContextManager[IO[bytes]]:
        """A stream of the file's bytes. Raises FileNotFoundError, at the latest when it is closed."""

    def write(self, uri: str, data: Bytes) -> None:
        """Makes or replaces a file."""

    def create(self, uri: str, data: Bytes) -> bool:
        """Makes a file unless it exists. Of several who try at once, one gets True."""

    def entries(self, uri: str) -> list[Entry]:
        """The file itself, or all files below the directory, sorted. Empty if there is neither."""

    def move(self, uri: str, destination: str) -> None:
        """Renames a file or directory to a name that is not in use."""

    def remove(self, *uris: str) -> None:
        """Deletes files and directories, where they exist."""


def is_remote(uri: str) -> bool:
    return re.match(r"[a-z][a-z0-9]+://", uri) is not None


def path_of(uri: str) -> str:
    """What all spellings of a URI share: Hadoop adds the name node's host and port."""
    return re.sub(r"^[a-z][a-z0-9]+:(//[^/]*)?", "", uri)


def store_of(uri: str) -> Store:
    if uri.startswith("s3://"):
        return S3Store()
    return HadoopStore() if is_remote(uri) else LocalStore()


def read(uri: str) -> bytes:
    with store_of(uri).open(uri) as stream:
        return stream.read()


def write(uri: str, data: Bytes) -> None:
    store_of(uri).write(uri, data)


def entries(uri: str) -> list[Entry]:
    return store_of(uri).entries(uri)


def remove(*uris: str) -> None:
    """Deletes files and directories of one store."""
    if uris:
        store_of(uris[0]).remove(*uris)


def read_parts(folder: str) -> bytes:
    """A job's output, end to end."""
    if isinstance(store := store_of(folder), HadoopStore):
        return store.read_parts(folder)
    return b"".join(read(entry.uri) for entry in entries(folder) if os.path.basename(entry.uri).startswith("part-"))


def transfer(folder: str, destination: str) -> None:
    """Puts a folder's files under a new name, on any store. What stays behind is the caller's to remove."""
    if folder.removesuffix(path_of(folder)) == destination.removesuffix(path_of(destination)):
        store_of(folder).move(folder, destination)
        return
    for entry in entries(folder):
        write(destination + path_of(entry.uri).removeprefix(path_of(folder)), read(entry.uri))


def _temporary_name(uri: str) -> str:
    # Hadoop skips names that start with a dot.
    return f"{os.path.dirname(uri) or '.'}/.{uuid.uuid4().hex}.tmp"


class LocalStore:
    def open(self, uri: str) -> IO[bytes]:
        return open(uri, "rb")

    def write(self, uri: str, data: Bytes) -> None:
        with self._staged(uri, data) as staged:
            os.replace(staged, uri)

    def create(self, uri: str, data: Bytes) -> bool:
        with self._staged(uri, data) as staged, suppress(FileExistsError):
            os.link(staged, uri)
            return True
        return False

    def entries(self, uri: str) -> list[Entry]:
        paths = [os.path.join(folder, name) for folder, _, names in os.walk(uri) for name in names]
        found = []
        for path in [uri] if os.path.isfile(uri) else sorted(paths):
            with suppress(FileNotFoundError):  # removed while we looked
                status = os.stat(path)
                found.append(Entry(path, status.st_size, str(status.st_mtime_ns)))
        return found

    def move(self, uri: str, destination: str) -> None:
        Path(destination).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(uri, destination)

    def remove(self, *uris: str) -> None:
        for path in map(Path, uris):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)

    @contextmanager
    def _staged(self, uri: str, data: Bytes) -> Iterator[Path]:
        staged = Path(_temporary_name(uri))
        staged.parent.mkdir(parents=True, exist_ok=True)
        try:
            staged.write_bytes(data)
            yield staged
        finally:
            staged.unlink(missing_ok=True)


def hadoop_command() -> list[str]:
    """The command line that starts `hadoop`, on the driver or in a task."""
    if command := os.environ.get(HADOOP_COMMAND_VARIABLE):
        return shlex.split(command)
    homes = [os.environ.get(name) for name in ("HADOOP_HOME", "HADOOP_COMMON_HOME")]
    for candidate in [*(f"{home}/bin/hadoop" for home in homes if home), "hadoop"]:
        if found := shutil.which(candidate):
            return [found]
    raise RunnerError("there is no hadoop command. Put it on PATH, or set HADOOP_HOME.")


class HadoopStore:
    """Every call starts a JVM, so callers make few."""

    _LISTED = re.compile(r"^-\S+\s+\S+\s.*?\s(\d+) (\d{4}-\d\d-\d\d \d\d:\d\d) (.+)$", re.MULTILINE)
    _WILDCARD = re.compile(r"[\\*?\[\]{}]")

    @contextmanager
    def open(self, uri: str) -> Iterator[IO[bytes]]:
        command = [*hadoop_command(), "fs", "-cat", self._escaped(uri)]
        with (
            tempfile.TemporaryFile() as complaints,
            subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=complaints) as cat,
        ):
            assert cat.stdout
            try:
                yield cat.stdout
                if not cat.stdout.read(1) and cat.wait():
                    complaints.seek(0)
                    raise self._failure(command, complaints.read())
            finally:
                cat.kill()

    def write(self, uri: str, data: Bytes) -> None:
        # `-mv` never replaces. If another attempt wins the second race, it wrote the same bytes.
        if not self.create(uri, data) and read(uri) != data:
            self.remove(uri)
            self.create(uri, data)

    def create(self, uri: str, data: Bytes) -> bool:
        self._check_new_name(uri)
        staged = _temporary_name(uri)
        self._fs("-put", "-", staged, data=data)
        try:
            self._fs("-mv", staged, uri)
        except FileExistsError:
            self.remove(staged)
            return False
        return True

    def entries(self, uri: str) -> list[Entry]:
        try:
            listing = self._fs("-ls", "-R", self._escaped(uri))
        except FileNotFoundError:
            return []
        found = [Entry(path, int(size), stamp) for size, stamp, path in self._LISTED.findall(listing)]
        return sorted(found, key=lambda entry: entry.uri)

    def move(self, uri: str, destination: str) -> None:
        self._check_new_name(destination)
        self._fs("-mkdir", "-p", destination.rstrip("/").rpartition("/")[0] + "/")
        self._fs("-mv", self._escaped(uri), destination)

    def remove(self, *uris: str) -> None:
        self._fs("-rm", "-r", "-f", "-skipTrash", *map(self._escaped, uris))

    def read_parts(self, folder: str) -> bytes:
        """With one JVM for all."""
        return self._fs("-cat", f"{self._escaped(folder)}/part-*").encode()

    def _escaped(self, uri: str) -> str:
        """`hadoop fs` takes every name for a pattern."""
        return self._WILDCARD.sub(r"\\\g<0>", uri)

    def _check_new_name(self, uri: str) -> None:
        # Escaping does not help here: where nothing matches, the backslashes become part of the name.
        if self._WILDCARD.search(uri):
            raise InputError(f"{uri}: Hadoop reads \\ * ? [ ] {{ }} as a pattern. Choose a name without them.")

    def _fs(self, *arguments: str, data: Bytes = b"") -> str:
        command = [*hadoop_command(), "fs", *arguments]
        done = subprocess.run(command, input=data, capture_output=True)
        if done.returncode:
            raise self._failure(command, done.stderr)
        return done.stdout.decode()

    def _failure(self, command: list[str], stderr: bytes) -> Exception:
        complaint = stderr.decode(errors="replace").strip()
        if "No such file or directory" in complaint:
            return FileNotFoundError(2, "No such file or directory", command[-1])
        if "File exists" in complaint:
            return FileExistsError(17, "File exists", command[-1])
        return RunnerError(f"`{shlex.join(command)}` failed: {complaint}")


@functools.cache
def s3_client() -> Any:
    try:
        import boto3
    except ImportError:
        raise RunnerError("s3:// needs boto3. Install ripplerank with its `aws` extra.") from None
    return boto3.client("s3")


class S3Store:
    @contextmanager
    def open(self, uri: str) -> Iterator[IO[bytes]]:
        with self._client(uri) as s3:
            body = s3.get_object(**self._address(uri))["Body"]
        try:
            yield body
        finally:
            body.close()

    def write(self, uri: str, data: Bytes) -> None:
        with self._client(uri) as s3:
            s3.put_object(Body=bytes(data), **self._address(uri))

    def create(self, uri: str, data: Bytes) -> bool:
        with suppress(FileExistsError), self._client(uri) as s3:
            s3.put_object(Body=bytes(data), IfNoneMatch="*", **self._address(uri))
            return True
        return False

    def entries(self, uri: str) -> list[Entry]:
        bucket, key = self._address(uri.rstrip("/")).values()
        with self._client(uri) as s3:
            pages = s3.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=key)
            return [
                Entry(f"s3://{bucket}/{item['Key']}", item["Size"], item["ETag"])
                for page in pages
                for item in page.get("Contents", [])
                if (not key or f"{item['Key']}/".startswith(f"{key}/")) and not item["Key"].endswith("/")
            ]

    def move(self, uri: str, destination: str) -> None:
        with self._client(uri) as s3:
            for entry in self.entries(uri):
                s3.copy(self._address(entry.uri), **self._address(destination + entry.uri.removeprefix(uri)))
        self.remove(uri)

    def remove(self, *uris: str) -> None:
        for uri in uris:
            with self._client(uri) as s3:
                for entry in self.entries(uri):
                    s3.delete_object(**self._address(entry.uri))

    def _address(self, uri: str) -> dict[str, str]:
        bucket, _, key = uri.removeprefix("s3://").partition("/")
        return {"Bucket": bucket, "Key": key}

    @contextmanager
    def _client(self, uri: str) -> Iterator[Any]:
        """The client, with its errors turned into ours."""
        client = s3_client()
        from botocore.exceptions import BotoCoreError, ClientError

        try:
            yield client
        except (BotoCoreError, ClientError) as error:
            code = getattr(error, "response", {}).get("Error", {}).get("Code")
            if code == "NoSuchKey":
                raise FileNotFoundError(2, "No such file or directory", uri) from error
            if code in ("PreconditionFailed", "ConditionalRequestConflict"):
                raise FileExistsError(17, "File exists", uri) from error
            raise RunnerError(f"{uri}: {error}") from error
