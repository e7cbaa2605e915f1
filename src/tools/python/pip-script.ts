// Makes pip resolve as it would with nothing installed.
//
// pip tries an installed release first, and then the others from the best down. So if each kept release is the best that
// the command allows, pip tries the same releases in the same order as a clean run. `before` removes the rest, and
// `after` removes what nothing has asked for. pip's own code reads the command and asks the index. It has no public
// interface for that, so only tested releases get here, and any error means a clean pass.
import { NOTES_FOLDER } from '../../protocol/seeds.ts';

export const PIP_SCRIPT: string = `
import json, os, sys
import kept
from kept import KEPT, canonical

NOTES = "${NOTES_FOLDER}/pip.json"


def is_pin(specifier):
    return any(one.operator in ("==", "===") and not one.version.endswith("*") for one in specifier)


def before(*args):
    from concurrent.futures import ThreadPoolExecutor
    from pip._internal.cli.cmdoptions import make_target_python
    from pip._internal.commands import create_command
    from pip._vendor.packaging.specifiers import SpecifierSet
    from pip._vendor.packaging.version import Version

    command = create_command("install")
    options, operands = command.parse_args(list(args))
    options.cache_dir = None
    with command.main_context():
        session = command.get_default_session(options)
        finder = command._build_package_finder(options, session, make_target_python(options))
        lines = [line for line in command.get_requirements(operands, options, finder, session) if line.match_markers()]
        wanted = [line for line in lines if not line.constraint]
        requested = {canonical(line.name) for line in wanted if line.name}
        limits = {name: SpecifierSet() for name in KEPT}
        for line in lines:
            if line.name and canonical(line.name) in limits:
                limits[canonical(line.name)] &= line.specifier
        outrun = []

        def fault(name):
            version, limit = Version(KEPT[name]["version"]), limits[name]
            if os.path.exists(KEPT[name]["info"] + "/REQUESTED") != (name in requested):
                return "is asked for in another way"
            if is_pin(limit):
                return None if limit.contains(str(version), prereleases=True) else "is not the pinned release"
            best = finder.find_best_candidate(name, limit).best_candidate
            if not best or best.link.is_yanked or str(best.version) != str(version):
                return "is not the newest release"
            offered = [Version(str(one.version)) for one in finder.find_all_candidates(name)]
            if any(one.is_prerelease and one > version for one in offered):
                outrun.append(name)

        with ThreadPoolExecutor(8) as pool:
            faults = list(zip(list(KEPT), pool.map(fault, list(KEPT))))
    for name, reason in faults:
        if reason:
            kept.remove(name, reason)
    notes = {
        "kept": list(KEPT),
        "roots": [[canonical(line.name or ""), sorted(line.extras)] for line in wanted],
        "outrun": outrun,
        "follows": not options.ignore_dependencies,
    }
    with open(NOTES, "w") as file:
        json.dump(notes, file)


def reached(notes):
    from importlib.metadata import distributions
    from pip._vendor.packaging.requirements import Requirement

    direct = [name for name, info in kept.added().items() if os.path.exists(info + "/direct_url.json")]
    unnamed = [extras for name, extras in notes["roots"] if not name]
    if any(unnamed) and len(direct) > 1:
        sys.exit("it is not clear which package the extras of a path belong to")
    roots = [root for root in notes["roots"] if root[0]] + [(name, extras) for name in direct for extras in unnamed]
    queue = [(name, extra) for name, extras in roots for extra in ["", *extras]]
    found = {}
    for one in distributions(path=[kept.SITE, *sys.path]):
        found.setdefault(canonical(one.metadata["Name"] or ""), one)
    seen = set()
    for name, extra in queue:
        if (name, extra) in seen:
            continue
        seen.add((name, extra))
        for need in map(Requirement, (notes["follows"] and found[name].requires) or []):
            if need.marker and not any(need.marker.evaluate({"extra": one}) for one in (extra, canonical(extra))):
                continue
            other = canonical(need.name)
            if other in notes["outrun"] and need.specifier.prereleases:
                sys.exit("%s allows a prerelease of %s, which is newer than the kept one" % (name, other))
            queue.extend((other, one) for one in ["", *need.extras])
    return {name for name, _ in seen}


def after():
    orphans = []
    if os.path.exists(NOTES):
        with open(NOTES) as file:
            notes = json.load(file)
        for name in set(KEPT) - set(notes["kept"]):
            del KEPT[name]
        orphans = set(KEPT) - reached(notes)
    # pip takes an installed release for that of an address.
    for name, info in kept.added().items():
        for other, _, rest in kept.requirements(info):
            if rest.startswith("@") and canonical(other) in KEPT:
                sys.exit("%s asks for %s from an address" % (name, other))
    replaced = [name for name, entry in KEPT.items() if not os.path.isdir(entry["info"])]
    kept.check_shared_files([*orphans, *replaced])
    for name in orphans:
        kept.remove(name, "is no longer needed")
    for name in set(replaced) - set(orphans):
        kept.delete(KEPT[name]["downloads"])
        for path in KEPT[name]["paths"]:
            for folder, _, _ in os.walk(path, topdown=False):
                kept.prune(folder)
            kept.prune(os.path.dirname(path))
    if replaced and not all(map(os.path.isdir, kept.NOTE["folders"])):
        sys.exit("pip has removed a folder that a clean run would leave")


{"before": before, "after": after}[sys.argv[1]](*sys.argv[2:])
`;
