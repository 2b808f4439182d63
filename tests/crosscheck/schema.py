"""The keys and choices that the case schema offers, and those that a case uses.

Each is named "analysis: Model.key" or "analysis: Model.key = choice", after the class that declares
it. The distributions serve every analysis alike, and have no analysis in their names.
"""

from pisa_hpc.case.schema import branches, case_schema, root


class Schema:
    def __init__(self):
        self.whole = case_schema()

    def offered(self, analysis):
        found, seen, waiting = set(), set(), [root(self.whole, analysis)]
        while waiting:
            if id(form := waiting.pop()) in seen:
                continue
            seen.add(id(form))
            for key, rule in form["properties"].items():
                name = _name(analysis, form, key)
                found |= {name, *(f"{name} = {choice}" for choice in self._choices(rule))}
                waiting += self._sections(rule)
        return found

    def used(self, case):
        analysis = case["case"]["analysis"]
        return set(self._used(analysis, root(self.whole, analysis), case))

    def _used(self, analysis, form, section):
        for key, value in section.items():
            name, rule = _name(analysis, form, key), form["properties"][key]
            yield name
            for entry in value if isinstance(value, list) else [value]:
                if isinstance(entry, dict):
                    for inner in self._sections(rule):
                        if self._fits(inner, entry):
                            yield from self._used(analysis, inner, entry)
                elif isinstance(entry, str | bool):
                    yield f"{name} = {entry}"

    def _forms(self, rule):
        """What a value, or an entry of a list, may be."""
        for form in branches(self.whole, rule):
            if "items" in form:
                yield from self._forms(form["items"])
            elif "x-random" in form:
                yield from self._forms({"anyOf": form["anyOf"]})
            else:
                yield form

    def _sections(self, rule):
        return [form for form in self._forms(rule) if "properties" in form]

    def _choices(self, rule):
        for form in self._forms(rule):
            choices = [True, False] if form.get("type") == "boolean" else form.get("enum", [])
            yield from (c for c in [*choices, form.get("const")] if isinstance(c, str | bool))

    def _fits(self, form, section):
        rules = form["properties"]
        return section.keys() <= rules.keys() and all(
            section[key] in rules[key].get("enum", [rules[key].get("const", section[key])])
            for key in section
        )


def _name(analysis, form, key):
    shared = "dist" in form["properties"]
    return f"{'' if shared else f'{analysis}: '}{form['title']}.{key}"
