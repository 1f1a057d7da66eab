"""Small programs that do things to a table. Running them says what the table is in the end."""

ROW = "-1.5, -0.5, 0.25, 1.75"

PYTHON_HEAD = """import copy, operator
import numpy as np
from elsewhere import halve
def grow(a, b=None):
    (a if b is None else b)[0] = 9.0
def look(a):
    return a[0] + len(a)
flag, box = True, {}
"""
PYTHON_STARTS = [
    *("T = [ROW]", "T = (ROW)", "T = np.array([ROW])", "T = np.array([ROW]) / 4"),
    *("T = U = np.array([ROW])", "U = T = [ROW]", "T: list = [ROW]", "T, n = [ROW], 4"),
    *("if flag:\n T = np.array([ROW])\nelse:\n T = None", "T = np.array([[ROW]])"),
    *("K = np.int8\nT = np.array([ROW], K)", "T = np.array([ROW], 'b')"),
    "def array(x):\n return x[1:]\nT = array([ROW])",
]
# Expressions for the table, for a view of it, or for a copy. X stands for another of them.
PYTHON_VIEWS = [
    *("X", "X", "X", "X[:]", "X[::-1]", "X[1:]", "X[...]", "X[None][0]", "X.T", "X.real", "X.flat"),
    *("X.copy()", "X.ravel()", "X.reshape(-1)", "X.view()", "X.astype(float, copy=False)"),
    *("np.asarray(X)", "np.array(X)", "np.array(X, copy=False)", "np.flip(X)", "list(X)"),
    *("[X][0]", "{1: X}[1]", "{1: X}.get(1)", "dict(a=X)['a']", "(X if flag else 0)", "(0 or X)"),
    *("(lambda: X)()", "(lambda a: a)(X)", "[a for a in [X]][0]", "(W := X)", "max([X])", "X * 1"),
    *("next(iter([X]))", "[*[X]][0]", "memoryview(X)", "copy.copy(X)", "np.diff(X, 0)", "+X"),
    *("([X] + [])[0]", "X[slice(0, 2)]", "X[()]", "np.float64(X)", "sum([], X)", "X[0]"),
]
PYTHON_ACTS = [
    *("X[0] = 9", "X[0] += 1", "X[1:] = [3, 4, 5]", "del X[0]", "X.append(3)", "n = X.pop()"),
    *("X.fill(2)", "X.sort()", "X.reverse()", "X.__imul__(2)", "X[0], n = 9, 1", "n = X[0] = 9"),
    *("V = X\nV *= 2", "V = X\nV[0] = 9", "V = X\nV = V * 2", "V, n = X, 1\nV[0] = 9"),
    *("grow(X)", "grow([0], b=X)", "grow(*[X])", "grow(**{'a': X})", "look(X)", "n = halve(X)"),
    *("np.negative(X, X)", "np.abs(X, out=X)", "n = np.multiply(X, 2, X)", "np.copyto(X, 1)"),
    *("n = X.round(0, X)", "n = np.ones(4).round(out=X)", "n = np.add(1, 2, out=(X,))"),
    *("list.append(X, 3)", "operator.setitem(X, 0, 9)", "f = X.append\nf(3)", "np.add.at(X, 0, 1)"),
    *(
        "for a in [X]:\n a[0] = 9",
        "for X[0] in [9]:\n pass",
        "for k, a in enumerate([X]):\n a *= 2",
    ),
    *("box[1] = X\nbox[1][0] = 9", "box[1] = X\nfor a in box.values():\n a[0] = 9"),
    *("def f():\n return X\nf()[0] = 9", "def f(a=X):\n a[0] = 9\nf()", "list(map(grow, [X]))"),
    *("class C:\n a = X\nC.a[0] = 9", "match X:\n case a:\n  a[0] = 9", "print(len(X), X[0])"),
    *("T = X", "T = X * 2", "T = X / 8", "T = -X", "T = X + 1", "T = [x / 2 for x in X]", "T *= 2"),
    *("T /= 4", "T //= 1", "T += [3]", "T = X / max(X)", "T = X * 2 if flag else X", "T = halve"),
    *("T = X.astype(int)", "T = X.tolist()", "T, n = X * 2, 1", "n = T = X * 2", "(T := X * 2)"),
    *("globals()['T'][0] = 9", "exec('T[0] = 9')", "U[0] = 9", "for T in [X * 2]:\n pass"),
    *("def f():\n global T\n T = X * 2\nf()", "def f(T):\n T[0] = 9\nf([1])"),
    "def f():\n yield X\nnext(f())[0] = 9",
]
PYTHON_BLOCKS = [
    *("X", "X", "X", "X", "if flag:\n X", "if not flag:\n X", "for _ in range(2):\n X"),
    *("try:\n X\nfinally:\n pass", "def g():\n X\ng()"),
]

C_STARTS = [
    *("float T[] = {ROW};", "static double T[4] = {ROW};", "const float T[] = {ROW};"),
    *(
        "float *T = (float[]){ROW};",
        "float U[4], T[] = {ROW};",
        "float T[] = {ROW}, *p = T; *p = 1;",
    ),
    *("typedef int whole; whole T[] = {ROW};", "int n, T[] = {ROW};", "long long T[] = {ROW};"),
    *("float HI = 1.75; HI++; float T[] = {-1.5, -0.5, 0.25, HI};", "float T[5] = {ROW};"),
    "float HI = 1.75; halve(&HI); float T[] = {-1.5, -0.5, 0.25, HI};",
]
C_HEAD = """#include <stdio.h>
#include <string.h>
#define HALVE(x) x /= 2
#define FIRST T[0]
#define halve(p) (*(p) /= 2)
"""
C_ENTRIES = [
    *("T[0]", "T[i]", "*T", "(T[1])", "*(T + 1)", "(T)[1]", "1[T]", "*&T[1]", "T[i + 1]", "FIRST"),
    *("(&T[0])[1]", "(i ? T : T)[0]", "T\n[0]", "*(1 + T)"),
]
C_ACTS = [
    *("X = 9;", "X *= 2;", "X\n-= 2;", "(X)++;", "++X;", "--X;", "X--;", "HALVE(X);", "halve(&X);"),
    *("s = X = 9;", "s += X;", "s = X * 2;", "if (X > 0) s = 1;", "if (!i) X = 9;", "s = -X--;"),
    *("if (i) s = 1; else X = 9;", "for (i = 0; i < 2; i++) X /= 2;", "s = 1, X = 9;", "halve(T);"),
    *("{ __auto_type q = &X; *q = 9; }", "{ __auto_type q = T; q[0] = 9; }", "memset(T, 0, 4);"),
    *(
        'sscanf("3", "%f", &X);',
        "do X = 9; while (0);",
        "s = 2 * X++;",
        "switch (i) case 0: X = 9;",
    ),
    *("s = i ? 0 : (X = 9);", "{ struct { void *p; } b = {T}; memset(b.p, 0, 8); }", "(void)++X;"),
]
