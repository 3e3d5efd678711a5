import graphlib

import grimp

PACKAGE = "simulators.wallbox"


def test_no_module_or_sub_package_imports_itself_through_others():
    graph = grimp.build_graph("simulators", cache_dir=None)
    for squashed in (None, f"{PACKAGE}.v16", f"{PACKAGE}.v201"):
        if squashed:
            graph.squash_module(squashed)
        modules = {PACKAGE, *graph.find_descendants(PACKAGE)}
        imports = {name: graph.find_modules_directly_imported_by(name) for name in modules}
        graphlib.TopologicalSorter(imports).prepare()
