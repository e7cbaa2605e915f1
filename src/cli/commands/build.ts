import type { CommandModule } from 'yargs';
import { EXIT_CODES } from '../exit.ts';
import { flag, repeated, text, treeOptions } from './tree-options.ts';

const RUN = {
  'dry-run': flag('Print what would be built and why, and change nothing'),
  'force-rebuild': flag('Run every step again, even for the images whose tags exist'),
  pull: flag('Also rebuild the images whose outside base or URL has moved'),
  release: flag('Add the placeholder tags and dib.extra-tags'),
  tag: repeated('Give every image this tag too, once all have passed'),
  'no-retag': flag('Tag new images dev-<hash> only'),
  'local-only': flag('Load the images into the local engine, and use no registry'),
  push: flag('Push as well, with --local-only'),
  'include-tests': repeated('Test runners to use: goss'),
  'no-tests': flag('Run no tests'),
  'push-timeout': text('Seconds that a push may take, or a download stand still', { defaultDescription: '1800' }),
  'insecure-registry': flag('Allow plain HTTP or an unchecked certificate'),
};

const BUILDER = {
  backend: text('buildkit, or docker for the local engine', { alias: 'b', defaultDescription: 'buildkit' }),
  builder: text('A buildx builder', { defaultDescription: 'the selected one' }),
  'buildkit-host': text('The address of a BuildKit daemon, such as tcp://buildkit:1234'),
  frontend: text('A Dibble frontend image that the builder can pull', { defaultDescription: 'built when needed' }),
  'rate-limit': text('How many images build at once', {
    defaultDescription: 'one for each core, or more if memory allows',
  }),
  auto: text('The words of DIBBLE_AUTO for every image: seeds, layers, caches'),
  compression: text('gzip, zstd, estargz or uncompressed, for all layers'),
  sbom: text('As for buildx: true'),
  provenance: text('As for buildx: true, or mode=max'),
  network: text('As for buildx: default, none or host'),
  secret: repeated('As for buildx: id=npmrc,src=.npmrc'),
  ssh: repeated('As for buildx: default'),
  'cache-from': repeated('As for buildx, with a place for each image'),
  'cache-to': repeated('As for buildx, with a place for each image'),
  'restore-caches': repeated('Fill cache mounts from the first of these images that exists'),
  'save-caches': text('Push cache mounts to this image, with a tag for each image'),
};

const REPORTS = {
  progress: text('auto, plain, tty or quiet', { defaultDescription: 'auto' }),
  'reports-dir': text('Where each run writes its report', { defaultDescription: 'reports' }),
  'metadata-file': text("Write each image's reference and digest to this JSON file"),
  'no-graph': flag('Leave the graph out of the report'),
  'no-junit': flag('Write no JUnit files'),
};

export const buildCommand: CommandModule = {
  command: 'build [path]',
  describe: "Build, test and push a repository's changed images",
  builder: (yargs) =>
    treeOptions(yargs)
      .options({ ...RUN, ...BUILDER, ...REPORTS })
      .group(Object.keys(RUN), 'The run:')
      .group(Object.keys(BUILDER), 'The builder:')
      .group(Object.keys(REPORTS), 'Output:')
      .example('$0 build --dry-run', 'See what would be built, and why')
      .example('$0 build --local-only --only shop', 'Try one image, with no registry')
      .example('$0 build --include-tests goss --release', 'Build, test and promote')
      .example('$0 build --dry-run --pull', 'List the images whose base has moved')
      .epilogue('Flags beat DIB_* variables (DIB_REGISTRY_URL), which beat .dib.yaml (registry_url).'),
  async handler(flags) {
    const { build } = await import('../../release/command.ts');
    if (!(await build(flags))) process.exitCode = EXIT_CODES.failed;
  },
};
