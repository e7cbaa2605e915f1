import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { diskPath } from '../../base/system/file-names.ts';
import { factsOf } from '../../compile/facts.ts';
import { cycleError } from '../../compile/sources/parents.ts';
import { parseReference, type Reference, shortReference } from '../../compile/sources/reference.ts';
import { AUTO_ARG, MANAGED_TAG, MAX_LAYERS_ARG } from '../../protocol/names.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { checkFile } from '../../syntax/limits.ts';
import type { SourceFile, Span } from '../../syntax/source-file.ts';
import { namesOf } from '../catalog.ts';
import { hashInputs } from '../hash/hash.ts';
import { type OutputPlaces, ownPathsIn } from '../hash/own-output.ts';
import { select } from '../hash/select.ts';
import { humanize, WORDS } from '../hash/words.ts';
import { ignoreRulesOf, linkTargetOf, readIfPresent } from '../local-file.ts';
import { isClassic } from './classic.ts';
import { AMD64, type Dependencies, findDependencies, readsOf } from './dependencies.ts';
import type { Image } from './image.ts';
import { findMembers, type Member, type MemberSearch } from './members.ts';

export interface GraphOptions extends MemberSearch {
  /** Absolute. */
  readonly root: string;
  /** Where the images go. */
  readonly registry: string | undefined;
  /** The registry that `.dib.yaml` names. Dockerfiles may go on naming it when the images go elsewhere. */
  readonly fileRegistry: string | undefined;
  readonly placeholderTag: string;
  readonly buildArgs: ReadonlyMap<string, string>;
  readonly platforms: readonly string[];
  readonly target?: string | undefined;
  /** For the images labelled `dib.use-custom-hash-list`. */
  readonly customWords?: readonly string[] | undefined;
  readonly outputs?: OutputPlaces | undefined;
}

/** A managed reference. `parent` is `undefined` if no image of the tree matches it. */
interface Link {
  readonly reference: string;
  readonly parent: string | undefined;
  readonly at: Span;
}

/** The images under a folder, with their hashes, parents before children. It needs no engine and no registry. */
export async function loadGraph(options: GraphOptions): Promise<Image[]> {
  const { buildArgs, platforms, target } = options;
  const members = findMembers(options.root, { buildArgs, buildPlatform: AMD64 }, options);
  const targetOf = ({ dockerfile }: Member) =>
    target && dockerfile.stages.some(({ from }) => from.name === target.toLowerCase()) ? target : undefined;
  if (target && ![...members.values()].some(targetOf)) {
    throw new BuildError('option', `--target: no Dockerfile has a stage named "${target}".`);
  }

  const nameOf = matcher(members, options);
  const images = new Map<string, Image>();
  const dependencies = new Map<string | undefined, Dependencies>();
  const parentFor = (reference: Reference) => dependencies.get(nameOf(reference));
  for (const first of members.values()) {
    // A parent's ENV and ONBUILD change what its child reads, so a child is compiled again once they are known.
    const trail: { member: Member; at?: Span }[] = images.has(first.name) ? [] : [{ member: first }];
    for (let step = trail.at(-1); step; step = trail.at(-1)) {
      const { member } = step;
      const found = await findDependencies(member.dockerfile, {
        buildArgs,
        platforms,
        target: targetOf(member),
        parentFor,
      });
      const links = linksOf(found, nameOf);
      const waiting = links.find(({ parent }) => parent !== undefined && !images.has(parent));
      if (waiting) {
        step.at = waiting.at;
        const start = trail.findIndex((earlier) => earlier.member.name === waiting.parent);
        if (start >= 0)
          throw cycleError(
            'the images',
            trail.slice(start).flatMap(({ at }) => at ?? []),
          );
        trail.push({ member: members.get(waiting.parent as string) as Member });
        continue;
      }
      warnOfOutsiders(links, options);
      warnOfOtherTags(found, member, nameOf, options);
      images.set(member.name, describe(member, found, links, { ...options, target: targetOf(member) }, images));
      dependencies.set(member.name, { ...found, facts: [] });
      trail.pop();
    }
  }
  return [...images.values()];
}

/** Gives the function from a reference to the image of the tree that it means. */
export function matcher(
  members: ReadonlyMap<string, unknown>,
  options: Pick<GraphOptions, 'registry' | 'fileRegistry' | 'placeholderTag'>,
): (reference: Reference) => string | undefined {
  const { registry, fileRegistry, placeholderTag } = options;
  return (reference: Reference): string | undefined => {
    const { tag = 'latest', digest } = reference;
    if (digest || (tag !== MANAGED_TAG && tag !== placeholderTag)) return undefined;
    // With no registry to go by, `latest` could be anybody's image.
    const registries = [registry, fileRegistry].filter((url) => url !== undefined);
    const names = registries.flatMap((url) => namesOf(reference, url));
    if (tag === MANAGED_TAG && !fileRegistry) names.push(...namesOf(reference, undefined));
    return names.find((name) => members.has(name));
  };
}

function linksOf({ facts }: Dependencies, nameOf: (reference: Reference) => string | undefined): Link[] {
  const links = factsOf(facts, 'image').flatMap(({ name, node }) => {
    const reference = parseReference(name);
    const parent = nameOf(reference);
    const isManaged = parent !== undefined || (reference.tag === MANAGED_TAG && !reference.digest);
    return isManaged ? [{ reference: shortReference(reference), parent, at: node.statement.span }] : [];
  });
  return [...new Map(links.map((link) => [link.reference, link])).values()];
}

function warnOfOutsiders(links: readonly Link[], { warn }: GraphOptions): void {
  for (const { reference, at } of links.filter(({ parent }) => parent === undefined)) {
    const message = `no image that is built here matches ${reference}, so it comes from the registry, and may be stale`;
    warn({ code: 'managed-parent', message, spans: [at] });
  }
}

/** dib takes an image of the tree for a parent under any tag. */
function warnOfOtherTags(
  { facts }: Dependencies,
  { name: own }: Member,
  nameOf: (reference: Reference) => string | undefined,
  options: GraphOptions,
): void {
  const named = new Map(factsOf(facts, 'image').map(({ name, node }) => [name, node]));
  for (const [name, node] of named) {
    const reference = parseReference(name);
    const meant =
      reference.digest || nameOf(reference) ? undefined : nameOf({ ...reference, tag: options.placeholderTag });
    if (meant === undefined || meant === own) continue;
    const message = `${shortReference(reference)} comes from the registry as it is, and a change to ${meant} does not rebuild ${own}`;
    options.warn({
      code: 'managed-parent',
      message,
      hint: `To build on it as a parent, use the tag ${MANAGED_TAG}.`,
      spans: [node.statement.span],
    });
  }
}

function describe(
  { name, path, dockerfile, labels, extraTags }: Member,
  found: Dependencies,
  links: readonly Link[],
  options: GraphOptions,
  images: ReadonlyMap<string, Image>,
): Image {
  const { facts } = found;
  const { outputs = {} } = options;
  const folder = dirname(path);
  const ignore = ignoreRulesOf(path, folder, (link) => {
    const message = `${link} is a link that leads out of its folder or nowhere, so the builder does not apply it`;
    options.warn({ code: 'context', message, hint: 'Put a copy of the file in its place.', spans: [] });
  });
  const gossFile = readIfPresent(join(folder, 'goss.yaml')) ?? readIfPresent(join(folder, 'goss.yml'));
  if (gossFile) checkFile(gossFile);
  const goss = gossFile && withUnixLines(gossFile);
  const parents = [...new Set(links.flatMap(({ parent }) => parent ?? []))].sort();
  // A FROM line may use an automatic ARG that nothing declares.
  const used = new Set(
    facts.flatMap((fact) => (fact.kind === 'arg' || (fact.kind === 'variable' && !fact.stage) ? fact.name : [])),
  );
  // These change how the files are laid out, and not the files, unless a stage takes them in.
  for (const name of [AUTO_ARG, MAX_LAYERS_ARG]) {
    const isTakenIn = facts.some((fact) =>
      fact.kind === 'variable' || (fact.kind === 'arg' && fact.stage) ? fact.name === name : false,
    );
    if (!isTakenIn) used.delete(name);
  }
  const reads = [...new Map(readsOf(found).map((read) => [JSON.stringify(read), read])).values()];
  const { hash, hex, digests } = hashInputs({
    dockerfile: withUnixLines(dockerfile.file),
    args: new Map([...options.buildArgs].filter(([arg]) => used.has(arg))),
    target: options.target?.toLowerCase(),
    platforms: options.platforms,
    context: folder,
    files: select({ folder, ignore, leaveOut: ownPathsIn(folder, outputs) }, reads).files,
    goss,
    parents: new Map(parents.map((parent) => [parent, (images.get(parent) as Image).hash])),
  });
  const treeReferences = new Set(links.flatMap(({ reference, parent }) => (parent ? reference : [])));
  const hasOutsideImages = factsOf(facts, 'image').some(
    ({ name }) => !treeReferences.has(shortReference(parseReference(name))),
  );
  const downloads = [...new Set(factsOf(facts, 'download').map(({ url }) => url))];
  const wantsOwnWords = labels.get('dib.use-custom-hash-list')?.toLowerCase() === 'true';
  const texts = [dockerfile.file.text, ...facts.map(({ node }) => node.statement.text)];
  return {
    ...{ name, labels, extraTags, goss, parents, hash, inputs: digests, dockerfile: path, target: options.target },
    ...{ reads, outputs, text: dockerfile.file.text, gossFile: gossFile && resolve(gossFile.name) },
    baseParent: links.find(({ reference }) => reference === found.base)?.parent,
    downloads,
    repository: options.registry ? `${options.registry}/${name}` : name,
    tag: humanize(hex, (wantsOwnWords && options.customWords) || WORDS),
    references: new Map(links.map(({ reference, parent }) => [reference, parent])),
    isPlain:
      isClassic(dockerfile) &&
      readFileSync(diskPath(path)).equals(Buffer.from(dockerfile.file.text)) &&
      linkTargetOf(path) === undefined &&
      !found.hasTriggers &&
      !hasOutsideImages,
    hasOutsideSources: hasOutsideImages || downloads.length > 0,
    hasSeedPoints: texts.some((text) => text.includes('--seed')),
    hasCacheMounts: factsOf(facts, 'mount').some(({ spec }) => spec.type === 'cache'),
  };
}

/** Git may check the same file out with either line end. */
function withUnixLines({ text }: SourceFile): string {
  return text.replaceAll('\r\n', '\n');
}
