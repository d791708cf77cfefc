"""Which files of a crate use which, as far as their paths tell."""

import re

IMPORT = re.compile(r"^\s*(pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)
INLINE_TESTS = re.compile(r"\n#\[cfg\((all\()?test\b.*\nmod \w+ \{\n(.*\n)*?\}\n")


def sources(folder):
    """Each source file below a folder, without its tests and comments."""
    files = (
        path
        for path in sorted(folder.rglob("*.rs"))
        if "tests" not in path.relative_to(folder).parts
    )
    for path in files:
        text = INLINE_TESTS.sub("", path.read_text(encoding="utf-8"))
        yield path, re.sub(r"^\s*//.*", "", text, flags=re.MULTILINE)


def flattened(tree):
    """The paths in `a::{b, c::{d, e}}`."""
    while nested := re.search(r"((?:\w+::)*)\{([^{}]*)\}", tree):
        items = [nested[1] + item.strip() for item in nested[2].split(",") if item.strip()]
        tree = tree[: nested.start()] + ",".join(items) + tree[nested.end() :]
    return [item.strip() for item in tree.split(",")]


class Crate:
    def __init__(self, folder):
        self.names = {}
        self.paths = {}
        for file, text in sources(folder):
            parts = file.relative_to(folder).with_suffix("").parts
            module = tuple(part for part in parts if part not in ("mod", "lib", "main"))
            self.names[module] = {}
            inline = re.findall(r"\b[a-z_]\w*(?:::\w+)+", IMPORT.sub("", text))
            self.paths[module] = [path.split("::") for path in inline]
            for is_passed_on, tree in IMPORT.findall(text):
                for item in flattened(tree):
                    path, _, alias = item.partition(" as ")
                    segments = path.removesuffix("::self").split("::")
                    self.names[module][alias or segments[-1]] = segments
                    if not is_passed_on:
                        self.paths[module].append(segments)

    def home_of(self, module, segments, depth=0):
        """The module that defines what a path names, or None if that is in another crate."""
        for place, name in enumerate(segments):
            imported = self.names.get(module, {}).get(name)
            if name == "crate":
                module = ()
            elif name == "super":
                module = module[:-1]
            elif (*module, name) in self.names:
                module = (*module, name)
            elif imported and imported != [name] and depth < 6:
                return self.home_of(module, imported + segments[place + 1 :], depth + 1)
            elif name != "self":
                return module if place else None
        return module

    def uses(self):
        """For each module, those that it uses. Its own parents do not count."""
        used = {}
        for module, paths in self.paths.items():
            homes = {self.home_of(module, path) for path in paths} - {None}
            used[module] = {home for home in homes if module[: len(home)] != home}
        return used
