// What a plan cannot know: which files today's new packages bring. This script looks, and fails where it has a doubt.
// It needs only the standard library, and little of that, since every delta pass waits for it.
import { shellWord } from '../../base/shell-word.ts';
import { SCRIPT_FOLDER } from '../seeding/script.ts';

/** The script reads this from `kept.json`. */
export interface KeptNote {
  readonly site: string;
  /** Folders that a clean run has even if they are empty. */
  readonly folders: readonly string[];
  /** The `.dist-info` folders that are there before the step. */
  readonly before: readonly string[];
  readonly kept: Readonly<Record<string, KeptEntry>>;
}

interface KeptEntry {
  readonly version: string;
  readonly info: string;
  readonly paths: readonly string[];
  readonly downloads: readonly string[];
}

/** A line for a plan's script. It writes no bytecode, and runs nothing of the environment's. */
export function keptScript(python: string, args: string): string {
  return `${shellWord(python)} -BES ${SCRIPT_FOLDER}/kept.py ${args}`;
}

export const KEPT_SCRIPT: string = String.raw`
import csv, json, os, re, sys

with open(os.path.join(os.path.dirname(__file__), "kept.json"), encoding="utf-8") as file:
    NOTE = json.load(file)
SITE, KEPT = NOTE["site"], NOTE["kept"]


def canonical(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def installed():
    """The .dist-info folder of each distribution, by name."""
    entries = [entry for entry in os.listdir(SITE) if entry.endswith(".dist-info")] if os.path.isdir(SITE) else []
    infos = {canonical(entry.rsplit("-", 2)[0]): os.path.join(SITE, entry) for entry in entries}
    if len(infos) < len(entries):
        sys.exit("two releases of one package are installed")
    return infos


def added():
    old = set(NOTE["before"]) | {entry["info"] for entry in KEPT.values()}
    return {name: info for name, info in installed().items() if info not in old}


def record(info):
    with open(info + "/RECORD", encoding="utf-8", newline="") as file:
        return {os.path.normpath(os.path.join(SITE, row[0])): row[1] for row in csv.reader(file) if row}


def requirements(info):
    with open(info + "/METADATA", encoding="utf-8", errors="replace") as file:
        headers = file.read().split("\n\n", 1)[0]
    return re.findall(r"(?im)^Requires-Dist:\s*([\w.-]+)\s*(\[[^\]]*\])?\s*(.*)", headers)


def prune(folder):
    while folder not in NOTE["folders"] and folder != "/":
        if os.path.isdir(folder):
            if os.listdir(folder):
                return
            os.rmdir(folder)
        folder = os.path.dirname(folder)


def delete(paths):
    import shutil

    for path in paths:
        if os.path.isdir(path) and not os.path.islink(path):
            shutil.rmtree(path)
        elif os.path.lexists(path):
            os.remove(path)
        prune(os.path.dirname(path))


def remove(name, reason):
    print("%s %s %s" % (name, KEPT[name]["version"], reason))
    entry = KEPT.pop(name)
    delete(entry["paths"] + entry["downloads"])


def check_shared_files(leaving=()):
    """In a clean run either of two packages may write a file last. One that leaves would take the other's files."""
    owners = {path: name for name, entry in KEPT.items() for path in entry["paths"]}
    records = {}
    for name, info in added().items():
        for file, digest in record(info).items():
            path = file
            while path not in owners and path != "/":
                path = os.path.dirname(path)
            owner = owners.get(path, name)
            if owner == name:
                continue
            if owner not in leaving:
                if owner not in records:
                    records[owner] = record(KEPT[owner]["info"])
                if records[owner].get(file, digest) == digest:
                    continue
            sys.exit("%s shares %s with %s" % (name, file, owner))


def check():
    for name, entry in KEPT.items():
        if not os.path.isdir(entry["info"]):
            sys.exit("the install has replaced or removed %s, which was kept" % name)
    check_shared_files()


def unused(*roots):
    """An install before the main one must have done without the packages that are kept."""
    infos, seen = installed(), set()
    queue = [(canonical(root.rstrip("[]")), root.endswith("[]")) for root in roots]
    for name, has_extras in queue:
        if name in KEPT:
            sys.exit("an earlier install needs %s, which was kept" % name)
        if name in infos and (name, has_extras) not in seen:
            seen.add((name, has_extras))
            for other, extras, rest in requirements(infos[name]):
                if has_extras or not re.search(r"\bextra\b", rest):
                    queue.append((canonical(other), bool(extras)))
    check()


def planned(report):
    """The releases that a dry run of uv would install."""
    with open(report, encoding="utf-8", errors="replace") as file:
        return {canonical(name): version for name, version in re.findall(r"(?m)^ [+~] ([\w.-]+)==(\S+)$", file.read())}


def follow(report):
    versions = planned(report)
    for name in [name for name, entry in KEPT.items() if versions.get(name) != entry["version"]]:
        remove(name, "is not what a clean run would install")


def confirm(report):
    versions, infos = planned(report), installed()
    for name, version in versions.items():
        if not infos.get(name, "").endswith("-%s.dist-info" % version):
            sys.exit("a clean run would install %s %s" % (name, version))
    for name in [name for name, entry in KEPT.items() if versions.get(name) != entry["version"]]:
        del KEPT[name]
    check()


if __name__ == "__main__":
    {"check": check, "unused": unused, "follow": follow, "confirm": confirm}[sys.argv[1]](*sys.argv[2:])
`;
