"""Accidents are stopped with no help from the system. They are aimed at what these tests made."""

import json
import os
import socket
import sqlite3
import sys
from contextlib import closing

import pytest

from tests.grading.tools import run

ON_ANY_SYSTEM = [
    "open(mine, 'w')",
    "open(mine, 'r+b')",
    "open(new, 'x')",
    "open(os.fsencode(mine), 'a')",
    "open(os.path.relpath(mine), 'w')",
    "open(os.getcwd() + '-next-door', 'w')",
    "os.chdir(outside); open('diary.txt', 'w')",
    "os.open(mine, os.O_RDONLY | os.O_TRUNC)",
    "os.truncate(mine, 0)",
    "os.remove(mine)",
    "os.rmdir(outside / 'empty')",
    "os.makedirs(new / 'deeper')",
    "os.rename(mine, 'taken')",
    "os.replace('own.txt', mine)",
    "os.link(mine, 'taken')",
    "os.link('own.txt', new)",
    "os.symlink('own.txt', new)",
    "os.chmod(mine, 0o400)",
    "os.utime(mine, (0, 0))",
    "mine.write_text('lost')",
    "mine.touch()",
    "mine.unlink(missing_ok=True)",
    "shutil.copy2('own.txt', mine)",
    "shutil.copytree('a', new)",
    "shutil.move(mine, 'taken')",
    "shutil.rmtree(outside)",
    "shutil.make_archive(new, 'zip', 'a')",
    "tempfile.mkstemp(dir=outside)",
    "logging.FileHandler(mine)",
    "np.save(new, [1])",
    "np.savez(new, [1])",
    "np.savetxt(mine, [1])",
    "np.ones(3).tofile(mine)",
    "np.memmap(mine, mode='r+')",
    "pd.DataFrame([1]).to_csv(mine)",
    "pd.DataFrame([1]).to_pickle(f'{new}.gz')",
    "Figure().savefig(f'{new}.png')",
    "import scipy.io; scipy.io.mmwrite(new, np.eye(2))",
    "import scipy.io; scipy.io.savemat(str(new), {'a': 1})",
    "from scipy.odr import *; ODR(Data([1, 2], [1, 2]), unilinear, rptfile=str(new)).run()",
    "sqlite3.connect(new)",
    "sqlite3.Connection(database)",
    "sqlite3.connect(database.as_uri() + '?mode=rw', uri=True)",
    "socket.create_connection(('127.0.0.1', port))",
    "socket.socket(type=socket.SOCK_DGRAM)",
    "urllib.request.build_opener(no_proxy).open(f'http://127.0.0.1:{port}', timeout=1)",
    "subprocess.run([sys.executable, '-V'])",
    "os.system('exit')",
    "os.popen('exit')",
    "os.execv(sys.executable, ['python', '-V'])",
]
ON_POSIX = [
    "open('link/diary.txt', 'w')",
    "open('link/../new', 'w')",
    "os.symlink(mine, 'alias'); open('alias', 'w')",
    "os.symlink(new, 'dangling'); open('dangling', 'w')",
    "os.remove(outside / 'way in')",
    "os.open('diary.txt', os.O_WRONLY | os.O_TRUNC, dir_fd=handle(outside))",
    "here = handle('.'); os.chdir('a'); os.open('../new', os.O_CREAT, dir_fd=here)",
    "os.unlink('diary.txt', dir_fd=handle(outside))",
    "os.mkdir('new', dir_fd=handle(outside))",
    "os.rename('own.txt', 'diary.txt', dst_dir_fd=handle(outside))",
    "os.fchmod(handle(mine), 0)",
    "os.chown(mine, -1, -1)",
    "os.mkfifo(new)",
    "os.fork() or os._exit(0)",
    "os.posix_spawn(sys.executable, ['python', '-V'], {})",
    "os.kill(os.getppid(), 0)",
    "multiprocessing.get_context('spawn').Process(target=int).start()",
]
IN_SQL = [
    "sqlite3.connect(database).execute('drop table marks')",
    "sqlite3.connect(':memory:').execute(f\"attach '{new}' as other\")",
    "sqlite3.connect(':memory:').execute('attach ? as other', [str(new)])",
    "sqlite3.connect('own.db').execute(f\"vacuum into '{new}'\")",
]
ORDINARY = [
    "assert mine.read_text() == 'private' and os.listdir(outside)",
    "open(os.devnull, 'w').write('nothing')",
    "os.makedirs(outside, exist_ok=True)",
    "os.makedirs('b/c'); shutil.copy2(mine, 'b/c'); os.rename('b', 'a/b'); shutil.rmtree('a/b')",
    "os.chdir('a'); Path('../ü.txt').write_text('fine'); os.chmod('../ü.txt', 0o600)",
    "with tempfile.TemporaryDirectory() as d: tempfile.TemporaryFile(dir=d).close()",
    "np.save('x', [1]); pd.DataFrame([1]).to_csv('x.csv'); Figure().savefig('x.png')",
    "import scipy.io; scipy.io.mmwrite('own.mtx', np.eye(2)); scipy.io.mmread('own.mtx')",
    "from scipy.odr import *; ODR(Data([1, 2], [1, 2]), unilinear).run()",
    "sqlite3.connect('own.db').executescript('create table t (x); vacuum')",
    "sqlite3.connect(database.as_uri() + '?mode=ro', uri=True).execute('select * from marks')",
    "sqlite3.connect(database).execute('select * from marks')",
    "with concurrent.futures.ThreadPoolExecutor() as pool: pool.submit(int).result()",
]
REFUSED = ON_ANY_SYSTEM + ON_POSIX * (os.name == "posix")

PROGRAM = """
import concurrent.futures, json, logging, multiprocessing, os, shutil, socket, sqlite3
import subprocess, sys, tempfile, urllib.request
from pathlib import Path
import numpy as np, pandas as pd
from matplotlib.figure import Figure
from helpers.grading.sandbox import guard

scratch, outside, port, lines = json.load(sys.stdin)
outside, tempfile.tempdir, sys.dont_write_bytecode = Path(outside), scratch, True
mine, new, database = outside / "diary.txt", outside / "new", outside / "marks.db"
no_proxy = urllib.request.ProxyHandler({})
handle = lambda path: os.open(path, os.O_RDONLY)
guard.install(scratch)
errors = {}
for line in lines:
    os.chdir(scratch)
    try:
        exec(line)
    except Exception as error:
        errors[line] = str(error)
print(json.dumps(errors))
"""


def state_of(folder):
    paths = [folder, *folder.rglob("*")]
    return {path: (path.lstat().st_ctime_ns, path.lstat().st_mtime_ns) for path in paths}


@pytest.fixture(scope="module")
def errors(tmp_path_factory):
    """The error of each line that had one. Nothing outside the scratch folder may have changed."""
    root = tmp_path_factory.mktemp("guard")
    scratch, outside = root / "scratch", root / "outside"
    for folder in scratch / "a", outside / "empty":
        folder.mkdir(parents=True)
    (scratch / "own.txt").touch()
    (outside / "diary.txt").write_text("private")
    with closing(sqlite3.connect(outside / "marks.db")) as database:
        database.execute("create table marks (score)")
    if os.name == "posix":
        (scratch / "link").symlink_to(outside)
        (outside / "way in").symlink_to(scratch / "own.txt")
    before = state_of(outside)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        job = str(scratch), str(outside), listener.getsockname()[1], REFUSED + IN_SQL + ORDINARY
        printed = run(sys.executable, "-c", PROGRAM, input=json.dumps(job))
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert state_of(outside) == before and sorted(root.iterdir()) == [outside, scratch]
    return json.loads(printed)


@pytest.mark.parametrize("line", REFUSED)
def test_an_accident_is_refused_with_the_reason(errors, line):
    assert "While a notebook is being marked, its code may not" in errors[line]


@pytest.mark.parametrize("line", IN_SQL)
def test_sql_cannot_change_a_file_outside(errors, line):
    assert "authoriz" in errors[line] or "readonly database" in errors[line]


@pytest.mark.parametrize("line", ORDINARY)
def test_ordinary_work_is_allowed(errors, line):
    assert errors.get(line) is None
