"""Write docs/case-reference.md from the case models: `python -m docs.case_reference`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pisa_hpc import registry
from pisa_hpc.case.schema import Schema, branches, case_schema, root, tags

PAGE = Path(__file__).with_name("case-reference.md")

_OPENING = """\
# Case reference

Every key of a case file. [Input](input.md) explains units, distributions and tables.
This page is generated from the program's own models by `python -m docs.case_reference`.

A unit is given as US, SI. A *random* value is a number or a [distribution](#distributions).
Where a section can take a `file`, its *columns* come from that file or stand inline as lists.
A key that is *looked up* can be left out where a library entry or a file supplies it.
"""
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true or false"}
_BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_BOUNDS |= {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}
_FILE_KEYS = ("file", "sheet", "decimal")


class Reference:
    """Each model is written out where it is first met, and linked to from then on."""

    def __init__(self) -> None:
        self.schema = case_schema()
        self.names = {id(form): name for name, form in self.schema["$defs"].items()}
        self.kinds = branches(self.schema, self.schema["$defs"]["Distribution"])
        self.written: set[int] = set()

    def page(self) -> str:
        chapters = {"Every analysis": list(self._common())}
        for analysis in registry.ANALYSES:
            title = analysis.replace("-", " ").capitalize()
            case = root(self.schema, analysis)
            chapters[title] = [self._table(case), *self._below(case, "")]
        chapters["Distributions"] = [s for kind in self.kinds for s in self._section(kind, "")]
        links = " · ".join(f"[{name}](#{name.lower().replace(' ', '-')})" for name in chapters)
        body = [text for name, texts in chapters.items() for text in (f"## {name}", *texts)]
        return "\n\n".join([_OPENING + "\n" + links, *body]) + "\n"

    def _common(self) -> Iterator[str]:
        rules = root(self.schema, next(iter(registry.ANALYSES)))["properties"]
        for key in ("case", "scan"):
            yield from self._section(branches(self.schema, rules[key])[0], key)

    def _section(self, form: Schema, path: str) -> Iterator[str]:
        if id(form) in self.written:
            return
        self.written.add(id(form))
        title = " with ".join(filter(None, [path and f"`{path}`", _tags(form)]))
        yield f'<a id="{self._anchor(form)}"></a>\n\n### {title}'
        if "description" in form:
            yield form["description"]
        yield self._table(form)
        yield from self._below(form, path)

    def _below(self, form: Schema, path: str) -> Iterator[str]:
        for key, rule in form["properties"].items():
            for inner, suffix in self._sections_in(rule):
                yield from self._section(inner, f"{path}.{key}{suffix}".lstrip("."))

    def _sections_in(self, rule: Any) -> Iterator[tuple[Schema, str]]:
        for form in branches(self.schema, rule) if isinstance(rule, dict) else []:
            if "properties" in form and form not in self.kinds:
                yield form, ""
            for holder, step in (("items", "[]"), ("additionalProperties", ".NAME")):
                yield from ((f, step + rest) for f, rest in self._sections_in(form.get(holder)))

    def _anchor(self, form: Schema) -> str:
        return "key-" + self.names[id(form)].lower().replace("_", "-")

    def _table(self, form: Schema) -> str:
        columns = form.get("x-columns", [])
        needed = form.get("required", []) + (form["anyOf"][1]["required"] if columns else [])
        rows = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
        for key, rule in form["properties"].items():
            if key in _FILE_KEYS and columns:
                continue
            value = self._value(rule)
            value = value.replace("list of", "column of", 1) if key in columns else value
            default = "required" if key in needed else _default(rule.get("default"))
            default = "required, or looked up" if key in form.get("x-supplied", ()) else default
            meaning = self._meaning(rule).replace("|", "\\|").replace("\n", " ")
            rows.append(f"| `{key}` | {value} | {default} | {meaning} |")
        if columns:
            rows.append(
                "| `file`, `sheet`, `decimal` | text | | A [table file](input.md#tables). |"
            )
        return "\n".join(rows)

    def _meaning(self, rule: Schema) -> str:
        form = branches(self.schema, rule)[0]
        fallback = "Selects this form." if "const" in form else form.get("description", "")
        return rule.get("description") or fallback.partition("\n")[0]

    def _value(self, rule: Schema) -> str:
        return " or ".join(dict.fromkeys(map(self._form, branches(self.schema, rule))))

    def _form(self, form: Schema) -> str:
        if "properties" in form:
            return (
                f"[{', '.join(map(str, tags(form).values())) or 'section'}](#{self._anchor(form)})"
            )
        if "const" in form or "enum" in form:
            return ", ".join(map(_code, form.get("enum", [form.get("const")])))
        if "prefixItems" in form:
            return f"[{'; '.join(map(self._value, form['prefixItems']))}]"
        if form.get("type") == "array":
            most = f" (at most {form['maxItems']:,})" if "maxItems" in form else ""
            return f"list of {self._value(form['items']) if form.get('items') else 'values'}{most}"
        if isinstance(inner := form.get("additionalProperties"), dict):
            return f"{self._value(inner)}, by name"
        return _scalar(form)


def _scalar(form: Schema) -> str:
    kind = form.get("type", "value")
    kind = kind[0] if isinstance(kind, list) else kind
    kind = _TYPES.get(kind, kind)
    if "x-random" in form:
        kind = "random" + {"positive": " > 0", "non-negative": " ≥ 0", "any": ""}[form["x-random"]]
    bounds = ", ".join(
        f"{sign} {_bound(form[key])}" for key, sign in _BOUNDS.items() if key in form
    )
    units = ", ".join(dict.fromkeys(filter(None, form.get("x-unit", []))))
    hours = "(or in hours)" * ("x-hours" in form)
    return " ".join(filter(None, [kind, bounds, units and f"({units})", hours]))


def _bound(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:g}"


def _tags(form: Schema) -> str:
    return ", ".join(f"`{key} = {json.dumps(tag)}`" for key, tag in tags(form).items())


def _default(value: Any) -> str:
    return "" if value in (None, []) or len(json.dumps(value)) > 80 else _code(value)


def _code(value: Any) -> str:
    return f"`{_toml(value)}`"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(entry)}" for key, entry in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


if __name__ == "__main__":
    PAGE.write_text(Reference().page(), encoding="utf-8")
