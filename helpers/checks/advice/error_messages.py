"""What the exceptions that beginners meet mean, in plain words."""

import re

from helpers.checks.run.observation import Cause

# Each row has a name, a pattern for the last line of the traceback, and what it means. The first
# row that matches is used, and the pattern's groups fill the gaps in its text.
_MEANINGS = (
    (
        "hides_builtin",
        r"UnboundLocalError: .*?'(min|max|sum|len|abs|round|range|list|sorted)'",
        "You use `{0}` as the name of a variable. That hides Python's own `{0}` in the whole "
        "function, so give the variable another name.",
    ),
    (
        "used_before_set",
        r"UnboundLocalError: .*?'(\w+)'",
        "`{0}` is used before it has a value. Give it one inside the function, before the loop or "
        "the `if` that needs it. A function cannot update a variable of the notebook this way.",
    ),
    (
        "none_used",
        "NoneType",
        "A value on that line is None. A function with no `return` gives None, and so do methods "
        "such as `x.sort()` and `x.append(...)`.",
    ),
    (
        "function_not_called",
        r"TypeError: .*'(?:builtin_function_or_method|method|function|[\w.]*ufunc|"
        r"[\w.]*cython_function_or_method)'",
        "A function is used there as if it were a number or a list. Call it with round brackets, "
        "as in `rng.random()`.",
    ),
    (
        "rng_as_number",
        r"TypeError: .*'[\w.]*Generator'",
        "`rng` is a generator, and not a number or a function. Ask it for a number with a method, "
        "as in `rng.random()`.",
    ),
    (
        "array_called",
        r"'(?:numpy.ndarray|list|tuple)' object is not callable",
        "Round brackets call a function. To pick an entry of a list or an array, use square ones. "
        "A variable that has the name of a function, such as `sum`, also hides that function.",
    ),
    (
        "number_called",
        r"'(?:numpy.)?(?:float|int)\d*' object is not callable",
        "A number is followed by round brackets. Either a `*` is missing, as in `2(x + 1)`, or a "
        "variable has taken the name of a function, such as `sum` or `max`.",
    ),
    (
        "float_as_count",
        r"float\d*' object cannot be interpreted as an integer|"
        r"expected a sequence of integers or a single integer, got '[\w.(]*\d\.|"
        r"`bins` must be an integer",
        "A count, such as the argument of `range` or the length of an array, must be an `int`, "
        "and here it is a float. Note that `/`, `np.floor` and `np.ceil` always give floats.",
    ),
    (
        "sequence_as_count",
        r"'(?:list|tuple)' object cannot be interpreted as an integer",
        "A whole list stands where a count is needed. Its length is `len(...)`.",
    ),
    (
        "float_as_index",
        r"indices must be integers or slices, not (?:numpy.)?float|only integers, slices|"
        r"arrays used as indices must be of integer|slice indices must be integers",
        "A position in a list or an array must be an `int`, and here it is not. Note that `/`, "
        "`np.floor` and the entries of `np.zeros` are floats, even when they are whole.",
    ),
    (
        "list_not_grown",
        "list assignment index out of range",
        "You assign to a position that the list does not have. A list does not grow that way: use "
        "`append`, or make it long enough first.",
    ),
    (
        "index_out_of_range",
        r"index -?\d+ is out of bounds for axis \d+ with size 0|from empty list|"
        r"zero-size array|empty sequence|argument is empty|need at least one array",
        "The list or array is empty there, so it has no entry to give. Treat that case by itself.",
    ),
    (
        "index_out_of_range",
        r"index (-?\d+) is out of bounds for axis \d+ with size (\d+)",
        "You ask for position {0} of an array of length {1}. Positions start at 0, so the last is "
        "one less than the length.",
    ),
    (
        "index_out_of_range",
        "index out of range",
        "You ask for a position that the list does not have. Positions start at 0, so the last is "
        "one less than the length, and an empty list has none.",
    ),
    (
        "number_as_sequence",
        r"'(?:numpy.)?(?:float|int|bool)\d*' (?:object is not (?:subscriptable|iterable)|"
        r"has no len|object does not support item)|invalid index to scalar|len\(\) of unsized|"
        r"non-iterable (?:numpy.)?(?:float|int)|iteration over a 0-d|"
        r"AttributeError: '(?:numpy.)?(?:float|int|bool)\d*' object",
        "A single number is used there as if it were a list or an array. To repeat something n "
        "times, loop over `range(n)`; to get many random numbers, say how many.",
    ),
    (
        "list_as_array",
        r"unsupported operand.*'list'|can't multiply sequence|can only concatenate list|"
        r"not supported between.*'list'|unary -: 'list'|abs\(\): 'list'|"
        r"'list' object has no attribute '(?:mean|sum|std|var|min|max|cumsum|shape|size|T|"
        r"argmin|argmax|argsort|astype|reshape)'|list indices must be integers or slices, not "
        r"(?:list|tuple)",
        "A plain list does not do arithmetic, or the other things that an array does. Convert it "
        "with `np.array(...)`, or work on one entry at a time.",
    ),
    (
        "array_as_list",
        r"'numpy.ndarray' object has no attribute '(append|extend|pop|remove|insert|index|count)'",
        "A NumPy array has no `{0}`; a list has. Work with a list, and convert it at the end.",
    ),
    (
        "no_such_name",
        r"AttributeError: module '([\w.]+)' has no attribute 'ln'",
        "The natural logarithm is called `log`, and not `ln`.",
    ),
    (
        "no_such_name",
        r"'[\w.]*Generator' object has no attribute '(\w+)'",
        "`rng` has no method called `{0}`. The exercise lists the draws that you may use.",
    ),
    (
        "no_such_name",
        r"AttributeError: (?:module )?'([\w.]+)' (?:object )?has no attribute '(\w+)'",
        "Here `{0}` has nothing called `{1}`. Check the spelling, and what stands before the dot.",
    ),
    (
        "comparison_brackets",
        r"bitwise_(?:and|or)|unsupported operand type\(s\) for [&|]:",
        "`&` and `|` are worked out before `<` and `>`. Put each comparison in brackets of its "
        "own, as in `(x < 1) & (y < 1)`.",
    ),
    (
        "whole_number_array",
        r"Cannot cast ufunc .* from dtype\('float\d+'\) to dtype\('int",
        "That array was made from whole numbers, so it cannot hold fractions. Make it with "
        "`np.zeros(n)`, or with `dtype=float`.",
    ),
    (
        "array_in_one_slot",
        "setting an array element with a sequence",
        "Several numbers are put where there is room for one, or rows of different lengths are "
        "made into one array.",
    ),
    (
        "shapes_differ",
        r"could not be broadcast together|could not broadcast|boolean index did not match|"
        r"mismatch in its core dimension|shapes .* not aligned|cannot reshape array|"
        r"same number of dimensions|must match exactly|not of the same length|too many indices|"
        r"zero-dimensional arrays cannot be concatenated|Incompatible shapes|shape mismatch",
        "The arrays on that line have lengths or shapes that do not fit together. Print the "
        "`.shape` of each one just before it.",
    ),
    (
        "unpacking",
        "values to unpack",
        "The number of names on the left of `=`, or after `for`, differs from the number of values "
        "that they are given. To go through two lists side by side, use `zip`.",
    ),
    (
        "shape_needs_brackets",
        r"Cannot interpret '.*' as a data type",
        "The second argument there is read as a type. The first is the whole shape, in brackets "
        "of its own if it has two parts, as in `(size, 2)`. Limits go to `rng.uniform`.",
    ),
    (
        "second_argument",
        "return arrays must be of ArrayType",
        "That NumPy function takes one value or array, and reads a further argument as a place to "
        "put its result. `np.log` has no base: divide by the logarithm of the base.",
    ),
    (
        "number_as_sequence",
        "object of too small depth",
        "A single number stands where that function needs a list or an array.",
    ),
    (
        "outside_domain",
        "math domain error|expected a (?:positive|nonnegative) input",
        "You take the logarithm of a number that is 0 or negative, or the root of a negative one.",
    ),
    (
        "bad_parameter",
        r"ValueError: (?:high - low|scale|lam|shape|p) < 0|low >= high|"
        r"[Pp]robabilities (?:do not sum|are not non-neg|contain NaN)|left > mode|mode > right",
        "A parameter of that random draw is outside its allowed range. Print the parameters just "
        "before the line, and check their order.",
    ),
    (
        "division_by_zero",
        "ZeroDivisionError",
        "The number that you divide by is 0 for these arguments. Check where a count or a loop "
        "starts, or treat that case by itself.",
    ),
    ("overflow", "OverflowError", "A number on that line has grown too large for a float."),
    (
        "endless_recursion",
        "RecursionError",
        "The function keeps calling itself. Check that it has a case in which it stops.",
    ),
    (
        "wrong_call",
        r"TypeError: .*(?:required (?:positional )?argument|positional arguments? (?:but|\()|"
        r"unexpected keyword|multiple values for|takes no (?:keyword )?arguments|"
        r"takes (?:exactly|at most|at least))",
        "A function on that line is called with other arguments than it takes. Compare the call "
        "with its `def` line, its documentation or the exercise.",
    ),
)


def meaning_of(summary: str) -> Cause | None:
    """`summary` is the last line of a traceback."""
    for name, pattern, meaning in _MEANINGS:
        if match := re.search(pattern, summary):
            return Cause(name, meaning.format(*match.groups()))
    return None
