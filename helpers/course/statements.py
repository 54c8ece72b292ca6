"""Reads the code of a plain solution notebook, statement by statement, and finds declarations."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from helpers.course.names import names_of, without_magics
from helpers.errors import UsageError

DECLARING = ("exercise", "estimate", "number")
BEGIN, END = (f"### {edge} SOLUTION" for edge in ("BEGIN", "END"))
_IMPORTS = (ast.Import, ast.ImportFrom)


@dataclass(eq=False)
class Statement:
    """A top-level statement. `text` includes the comments above it; `lines` are its whole cell."""

    node: ast.stmt
    text: str
    lines: list[str]

    @cached_property
    def names(self) -> tuple[set[str], set[str]]:
        """The global names that it uses, and those that it defines."""
        return names_of(ast.unparse(self.node))

    @property
    def is_import(self) -> bool:
        return isinstance(self.node, _IMPORTS)

    @property
    def modules(self) -> list[str]:
        """The modules that it imports from."""
        if isinstance(self.node, ast.ImportFrom):
            return [self.node.module or ""]
        return (
            [alias.name for alias in self.node.names] if isinstance(self.node, ast.Import) else []
        )

    @cached_property
    def declaration(self) -> ast.Call | None:
        """The call of `exercise`, `estimate` or `number`, if the statement is a declaration."""
        found = [node for node in self._heads() if _called(node) in DECLARING]
        nested = [node for node in ast.walk(self.node) if _is_declaration(node)]
        if nested and isinstance(self.node, ast.ClassDef):
            raise UsageError(
                f"`{self.first_line}` cannot be declared, as only a function can. Ask also for a "
                "function that uses the class and returns what happened, and declare that."
            )
        if any(node not in found for node in nested):
            raise UsageError(
                f"`{self.first_line}` holds a declaration. Write each one at the left margin of a "
                "cell, outside any loop or function: as a decorator, or for a number on its own."
            )
        if found and not isinstance(found[0], ast.Call):
            raise UsageError(f"write @{_called(found[0])}(cases=[...]), with the brackets.")
        return found[0] if found else None  # type: ignore[return-value]

    def _heads(self) -> Iterator[ast.expr]:
        """A function's decorators, or the calls in a chain such as `number(...).wrong(...)`."""
        if isinstance(self.node, ast.FunctionDef):
            yield from self.node.decorator_list
        node = getattr(self.node, "value", None)
        while isinstance(node, ast.Call) and _called(node) in ("number", "wrong", "right"):
            yield node
            node = getattr(node.func, "value", None)

    @property
    def declares(self) -> str:
        """The name of the exercise that it declares, or ""."""
        if self.declaration is None:
            return ""
        if isinstance(self.node, ast.FunctionDef):
            return self.node.name
        name = self._argument("name", 0)
        if not (isinstance(name, ast.Constant) and str(name.value).isidentifier()):
            raise UsageError(f"in `{self.first_line}`, give the name of the variable in quotes.")
        return str(name.value)

    @property
    def varies(self) -> str:
        """The name on which it calls `.wrong` or `.right`, or ""."""
        # Within a definition, `walker.right(1)` is more likely a step than a declaration.
        calls = [node for node in ast.walk(self.node) if isinstance(node, ast.Call) and node.args]
        for head in getattr(self.node, "decorator_list", calls):
            owner = getattr(getattr(head, "func", head), "value", None)
            if _called(head) in ("wrong", "right") and isinstance(owner, ast.Name):
                return owner.id
        return ""

    @property
    def first_line(self) -> str:
        return self.lines[self.node.lineno - 1].strip()[:60]

    def _argument(self, name: str, position: int | None = None) -> ast.expr | None:
        assert self.declaration
        named = [keyword.value for keyword in self.declaration.keywords if keyword.arg == name]
        placed = self.declaration.args[position : position + 1] if position is not None else []
        return next(iter(named + placed), None)

    @property
    def value(self) -> ast.expr | None:
        """What a `number` is declared to be."""
        return None if isinstance(self.node, ast.FunctionDef) else self._argument("value", 1)

    @property
    def points(self) -> float:
        given = self._argument("points") or ast.Constant(1)
        points = given.value if isinstance(given, ast.Constant) else None
        if not isinstance(points, (int, float)) or not 0 <= points < 1000:
            raise UsageError(f"{self.declares}: write its points as a number, as in points=3.")
        return points

    def worth(self, points: float) -> str:
        """The text of a declaration, with these points in place of its own."""
        assert self.declaration
        call, source = self.declaration, "".join(self.lines)
        keywords = [keyword for keyword in call.keywords if keyword.arg != "points"]
        number = ast.Constant(int(points) if points % 1 == 0 else points)
        new = ast.Call(call.func, call.args, [*keywords, ast.keyword("points", number)])
        return self.text.replace(ast.get_source_segment(source, call) or "", ast.unparse(new), 1)

    def answer(self) -> str:
        """The code of an answer cell, with nbgrader's marks round what students do not get."""
        node, lines = self.node, self.lines
        if not isinstance(node, ast.FunctionDef):
            value = ast.unparse(self.value) if self.value else "None"
            return f"{BEGIN}\n{self.declares} = {value}\n{END}"
        others = [d for d in node.decorator_list if _called(d) not in DECLARING]
        head = "".join(f"@{ast.unparse(decorator)}\n" for decorator in others)
        whole = "".join(lines[node.lineno - 1 : node.end_lineno]).rstrip()
        if BEGIN in whole:
            closing = [line for line in lines[node.end_lineno :][:2] if END in line]
            return head + "\n".join([whole, *closing]).rstrip()
        first = node.body[0]
        indent = lines[first.lineno - 1].encode()[: first.col_offset].decode()
        if indent.strip():  # the whole function is on one line
            (spread,) = split(ast.unparse(node))
            return spread.answer()
        cut = first.lineno - 1
        while lines[cut - 1].lstrip()[:1] in ("", "#"):
            cut -= 1
        if ast.get_docstring(node) is not None:
            cut = first.end_lineno or cut
        given = "".join(lines[node.lineno - 1 : cut]).rstrip()
        hidden = "".join(lines[cut : node.end_lineno]).strip("\n")
        return f"{head}{given}\n{indent}{BEGIN}\n{hidden}\n{indent}{END}"

    def for_students(self) -> str:
        """An import, less the names that only an author needs."""
        if self.modules != ["helpers.exercises"] or not isinstance(self.node, ast.ImportFrom):
            return self.text
        if any(alias.asname for alias in self.node.names if alias.name in DECLARING):
            raise UsageError(f"in `{self.first_line}`, import the names as they are, without `as`.")
        kept = [alias for alias in self.node.names if alias.name not in (*DECLARING, "*")]
        return ast.unparse(ast.ImportFrom("helpers.exercises", kept, 0)) + "\n" if kept else ""

    def checks(self, exercises: set[str]) -> bool:
        """Whether it calls `check` or `hint` for one of these exercises."""
        calls = [node for node in ast.walk(self.node) if _called(node) in ("check", "hint")]
        parts = [part for call in calls if isinstance(call, ast.Call) for part in ast.walk(call)]
        return any(str(getattr(x, "id", getattr(x, "value", ""))) in exercises for x in parts)


def _called(node: ast.AST) -> str:
    function = getattr(node, "func", node)
    return getattr(function, "attr", getattr(function, "id", ""))


def _is_declaration(node: ast.AST) -> bool:
    """An author may also have a function of their own that is called `estimate`."""
    if not isinstance(node, ast.Call):
        return False
    if isinstance(node.func, ast.Call):
        return _called(node.func) in DECLARING
    first = getattr(node.args[0], "value", None) if node.args else None
    named = {keyword.arg for keyword in node.keywords} & {"cases", "points", "tolerance"}
    return _called(node) in DECLARING and bool(named or isinstance(first, str))


def split(source: str) -> list[Statement]:
    """The statements of a cell, whose texts together are the cell. Raises SyntaxError."""
    lines = source.splitlines(keepends=True)
    nodes = ast.parse(without_magics(source)).body
    ends = [*(node.end_lineno or 0 for node in nodes[:-1]), len(lines)]
    starts = [0, *ends[:-1]]
    texts = ["".join(lines[start:end]) for start, end in zip(starts, ends)]
    # Statements that share a line would otherwise share their text.
    shared = {
        node.end_lineno for node, after in zip(nodes, nodes[1:]) if node.end_lineno == after.lineno
    }
    return [
        Statement(
            node,
            ast.unparse(node) + "\n" if {node.lineno, node.end_lineno} & shared else text,
            lines,
        )
        for node, text in zip(nodes, texts)
    ]
