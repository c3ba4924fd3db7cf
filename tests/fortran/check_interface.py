#!/usr/bin/env python3
"""Usage: check_interface.py MODULE_FILE [RECORD]

Reads from gfortran's phimix.mod what a compiled program depends on: the components of types, their
tables of procedures, the values of constants, and each procedure's module, name and arguments.
Compares that with RECORD, or prints it.
"""
import gzip
import re
import sys


def parse(text):
    """The nested lists of a module file."""
    stack = [[]]
    for word in re.findall(r"'(?:[^']|'')*'|[()]|[^\s()]+", text):
        if word == "(":
            stack.append([])
        else:
            item = stack.pop() if word == ")" else word.strip("'")
            stack[-1].append(item)
    return stack[0]


class Interface:
    """A line for each public entity, and for all that it leads to."""

    def __init__(self, path):
        with gzip.open(path, "rt") as file:
            sections = parse(file.read().split("\n", 1)[1])
        generics, table, names = sections[2], sections[-2], sections[-1]
        self.symbols = {table[i]: table[i + 1 : i + 6] for i in range(0, len(table), 6)}
        self.numbers = {symbol[0]: number for number, symbol in self.symbols.items()}
        self.seen = set()
        self.lines = set()
        for generic in generics:
            for number in generic[2:]:
                self.visit(number)
        for name, number in zip(names[::3], names[2::3]):
            if name.lower().startswith("phimix_"):
                self.visit(number)
        # A program that passes an integer as class(*) borrows the library's table for that type.
        for name, module, *_ in self.symbols.values():
            if name.startswith("__vtab_INTEGER"):
                self.lines.add(f"variable {module}::{name}")

    def visit(self, number):
        """Notes a symbol, and gives its name."""
        name, module, _, _, body = self.symbols[number]
        if number not in self.seen and module.startswith("phimix"):
            self.seen.add(number)
            flags = body[0]
            if flags[0] == "DERIVED":
                self.visit_type(name, module, body)
            elif flags[0] == "PARAMETER":
                self.lines.add(f"constant {name} = {body[6][3]}")
            elif "SUBROUTINE" in flags or ("FUNCTION" in flags and body[2][0] != "UNKNOWN"):
                arguments = ", ".join(self.argument(formal) for formal in body[5])
                line = f"procedure {module}::{name}({arguments})"
                if "FUNCTION" in flags:
                    line += " " + self.argument(body[7] if body[7] != "0" else number)
                self.lines.add(line)
        return name.lower()

    def visit_type(self, name, module, body):
        components = body[1]
        if "VTYPE" in body[0]:
            slots = [f"{c[1]} {self.spell(c[2])}" for c in components if not c[1].startswith("_")]
            self.lines.add(f"table {name[len('__vtype_'):].lower()}: {', '.join(slots)}".rstrip())
            return
        parts = ", ".join(self.spell(c[2]) + self.extents(c[3]) for c in components)
        self.lines.add(f"type {module}::{name.lower()}: {parts}".rstrip())
        table = self.numbers.get(f"__vtype_{module}_{name}")
        if table:
            self.visit(table)
        for _, binding in body[-6][1] if body[-6] else []:
            if "SPECIFIC" in binding:
                self.visit(binding[-1])

    def spell(self, kind):
        """A type, or the interface of a procedure."""
        if kind[2] != "0":
            return self.visit(kind[2])
        if kind[0] == "CLASS":
            data = self.symbols[kind[1]][4][1][0]
            return f"class({self.spell(data[2])})"
        if kind[0] == "DERIVED":
            return self.visit(kind[1])
        return kind[0].lower() + kind[1]

    @staticmethod
    def extents(shape):
        if not shape:
            return ""
        bounds = [bound[3] for bound in shape[3:] if bound and bound[0] == "CONSTANT"]
        rank = int(shape[0])
        if shape[2] == "ASSUMED_RANK":
            return "(..)"
        if shape[2] in ("ASSUMED_SHAPE", "DEFERRED"):
            return f"({','.join(':' * rank)})"
        return f"({':'.join(bounds)})" if len(bounds) == 2 * rank else "(*)"

    def argument(self, number):
        body = self.symbols[number][4]
        marks = [flag.lower() for flag in body[0] if flag in ("VALUE", "POINTER", "ALLOCATABLE")]
        optional = "?" if "OPTIONAL" in body[0] else ""
        return " ".join(marks + [self.spell(body[2]) + self.extents(body[6]) + optional])


def main():
    found = Interface(sys.argv[1]).lines
    if len(sys.argv) == 2:
        print(*sorted(found), sep="\n")
        return 0
    with open(sys.argv[2], encoding="ascii") as file:
        recorded = {line.rstrip() for line in file if not line.startswith("#")}
    for lines, verdict in (
        (recorded - found, "Compiled programs depend on these. Restore them, or raise soversion:"),
        (found - recorded, "These are missing from the record:"),
    ):
        if lines:
            print(verdict, *sorted(lines), sep="\n  ")
    return int(found != recorded)


if __name__ == "__main__":
    sys.exit(main())
